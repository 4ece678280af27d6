"""Whether the optimal code, or the optimum of one step, is unique."""

from aqec_verify.analysis.recovery import petz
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
from proofs_checks.cases.steps.crosschecks import diagnosis_is_true
from proofs_checks.cases.steps.program import Program
from proofs_checks.cases.steps.tables import uniqueness_table
from proofs_checks.cases.steps.twins import Twins, exact_twins, float_twins
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.evidence import Case, Property, required_code
from proofs_checks.harness.judgement import (
    Judgement,
    decided,
    equal,
    iff,
    not_applicable,
    shown,
    undecided,
)
from proofs_checks.harness.settings import Settings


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
            text="What `diagnose` reports of a step is true: its optima have that fidelity and distance in "
            "the model, and its σ, λ and ranks follow from their definitions.",
            evidence=Property(
                predicate=diagnosis_is_true,
                fixed=whole.damped_decoders,
                random=[*map(whole.family, (generic, correcting, heralded)), whole.with_unused_inputs],
                examples=40,
            ),
        ),
    ],
    tables=lambda settings: [*uniqueness_table(settings), *left_out(settings)],
)
