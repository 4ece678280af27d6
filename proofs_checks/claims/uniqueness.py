"""Whether the optimal code, or the optimum of one step, is unique."""

import math

import numpy as np

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.analysis.recovery import petz
from aqec_verify.model import Step
from aqec_verify.model.code import replace_step
from aqec_verify.optimality.diagnostics import diagnose
from aqec_verify.strategies.source import Source
from proofs_checks.cases.heralds import heralded
from proofs_checks.cases.steps import whole
from proofs_checks.cases.steps.cases import (
    any_step,
    correcting,
    correcting_step,
    decoded,
    generic,
    generic_step,
    left_out,
    on_every_step,
)
from proofs_checks.cases.steps.program import Program
from proofs_checks.cases.steps.tables import uniqueness_table
from proofs_checks.cases.steps.twins import Twins, exact_twins, float_twins
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.evidence import Case, Property, required_code
from proofs_checks.harness.judgement import (
    Judgement,
    all_of,
    at_most,
    decided,
    equal,
    iff,
    not_applicable,
    out_of_scope,
    shown,
    undecided,
)
from proofs_checks.harness.settings import Settings

_MOVED = 1e-5  # a distance between Choi matrices that rounding does not explain


def code_unique(twins: Twins) -> Judgement:
    """No code exceeds the trace that survives, so one that reaches it is known to be optimal."""
    if equal(twins.fidelity, twins.survival, "F = survival").verdict != "holds":
        return not_applicable("the code is not perfect, so it is not known to be the best of all codes")
    same = equal(twins.twin_fidelity, twins.fidelity, "the fidelity with U and U†")
    if same.verdict != "holds" or equal(twins.square_distance, 0, "").verdict != "refuted":
        return undecided("U and U† gave no second optimal code")
    return decided(
        False,
        f"U before the encoder and U† after the decoder keep F = {shown(twins.fidelity)}, and move the "
        f"encoder by {shown(twins.square_distance)} in ‖·‖²_F",
    )


def step_unique(program: Program) -> Judgement:
    """Finding no second optimum proves nothing unless the step is nondegenerate."""
    search = program.no_second_optimum()
    if search.verdict == "holds" and not program.degeneracy.nondegenerate:
        return undecided("no second optimum was found, but σ is not clearly positive")
    return search


def unique_if_nondegenerate(program: Program) -> Judgement:
    if program.degeneracy.nondegenerate is None:
        return undecided("no spectral gap decides whether the step is nondegenerate")
    if not program.degeneracy.nondegenerate:
        return not_applicable("it is degenerate")
    return program.no_second_optimum()


def repeated_if_degenerate(program: Program) -> Judgement:
    found = program.degeneracy
    if found.nondegenerate or found.strictly_complementary is False:
        return not_applicable("it is nondegenerate, or not strictly complementary")
    search = program.no_second_optimum()
    if search.verdict != "refuted" and None in (found.nondegenerate, found.strictly_complementary):
        return undecided("no spectral gap decides the ranks of X and Z")
    return iff(decided(False, "σ is not positive"), search)


def diagnosis_is_true(case: whole.Whole) -> Judgement:
    """What `diagnose` reports of a step, against the model's own fidelity with the steps that it offers."""
    code, noise, index, other = case
    (found,) = diagnose(code, noise, steps=[index])
    if found.optimum is None or found.gap is None:
        return out_of_scope(str(found.reason))

    def with_step(step: Step) -> float:
        return fidelity(replace_step(code, index, step), noise)

    def distance(step: Step, optimum: Step = found.optimum) -> float:
        return math.hypot(*(np.linalg.norm(step.choi(row) - optimum.choi(row)) for row in range(step.rows)))

    best, given = with_step(found.optimum), with_step(code.steps[index])
    parts = [
        equal(best, given + found.gap, "the optimum gains the gap"),
        decided(found.optimal == (best - given <= 1e-6), f"optimal: {found.optimal}"),
        at_most(with_step(other), best, "no other step is better"),
        decided((found.second_optimum is None) == (found.unique is not False), f"unique: {found.unique}"),
    ]
    if found.second_optimum is not None:
        parts += [
            equal(with_step(found.second_optimum), best, "the second optimum is as good"),
            equal(distance(found.second_optimum), found.distance, "it is as far as told", tolerance=_MOVED),
            at_most(_MOVED, found.distance, "it is another step"),
        ]
    if found.robustness is not None:
        reach = found.robustness * math.sqrt(max(best - with_step(other), 0))
        parts.append(at_most(distance(other), reach, "‖X − X*‖ ≤ C√ε", tolerance=_MOVED))
    return all_of(*parts)


def random_twins(source: Source, settings: Settings) -> Case[Twins]:
    code, noise = correcting(source, settings.request())
    return float_twins(code.with_decoder(petz(code, noise)), noise)


CLAIM = Claim(
    title="whether the optimum is unique",
    source="Theorem 1",
    position=80,
    statements=[
        Statement(
            text="The optimal encoder, checks and decoder are unique, as a whole.",
            evidence=Property(
                predicate=code_unique,
                fixed=exact_twins,
                random=[random_twins],
                quantities=Twins._asdict,
                instances=lambda problem: [
                    float_twins(decoded(required_code(problem), problem.noise), problem.noise)
                ],
                examples=20,
            ),
            erratum=Erratum(
                "false",
                "they are unique up to a choice of basis at best. The theorem's proof is about one step "
                "at a time.",
            ),
        ),
        Statement(
            text="With the other steps fixed, the optimum of each step is unique.",
            evidence=on_every_step(step_unique, examples=30),
            erratum=Erratum("missing hypothesis", "that the step is nondegenerate."),
        ),
        Statement(
            role="corrected",
            text="The optimum of a nondegenerate step is unique.",
            latex=r"\sigma > 0 \implies X^* \text{ is unique}",
            evidence=on_every_step(
                unique_if_nondegenerate, random=[generic_step, generic_step, any_step], examples=60
            ),
        ),
        Statement(
            role="addition",
            text="A degenerate step with rank X* = dim ker Z (strict complementarity) has a second optimum.",
            evidence=on_every_step(
                repeated_if_degenerate, random=[correcting_step, correcting_step, any_step], examples=45
            ),
        ),
        Statement(
            role="cross-check",
            text="The optima that `diagnose` offers have, in the model, the fidelity and the distance that "
            "it reports.",
            evidence=Property(
                predicate=diagnosis_is_true,
                random=[whole.family(each) for each in (generic, correcting, heralded)],
                examples=30,
            ),
        ),
    ],
    tables=lambda settings: [*uniqueness_table(settings), *left_out(settings)],
)
