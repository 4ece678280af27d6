"""The SDP of a step and its dual have the same value."""

from dataclasses import replace

import numpy as np

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.model.code import replace_step
from aqec_verify.model.rows import row_choi
from aqec_verify.solvers.problem import step_problems
from proofs_checks.cases.heralds import heralded
from proofs_checks.cases.steps import crosschecks, whole
from proofs_checks.cases.steps.cases import (
    MAX_COMPARED,
    any_step,
    correcting,
    generic,
    left_out,
    on_every_step,
    parked,
    problem_steps,
)
from proofs_checks.cases.steps.floating import AGREEMENT
from proofs_checks.cases.steps.program import Points, Program
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.evidence import Property
from proofs_checks.harness.judgement import Judgement, all_of, equal, size_of
from proofs_checks.harness.results import Table
from proofs_checks.harness.settings import Settings


def no_gap(program: Program) -> Judgement:
    """Feasible points of equal value prove it, whichever solver found them."""
    solutions = list(program.solutions())
    value = program.value(solutions[0].x)

    def closes(points: Points) -> Judgement:
        x, y, source, tolerance = points
        judgement = all_of(
            program.feasible(x, tolerance),
            program.positive(program.slack(y), "I ⊗ Y − W ⪰ 0", tolerance),
            equal(program.value(x), program.bound(y), "Tr WX = Tr Y", tolerance=tolerance),
            equal(program.value(x), value, "agreement with the first solver", tolerance=tolerance),
        )
        return replace(judgement, detail=f"with {source}, {judgement.detail}")

    return all_of(*map(closes, solutions))


def identity_is_feasible(program: Program) -> Judgement:
    return program.feasible(program.mixed * program.outcomes * program.out_dim)


def slater_points_are_feasible(program: Program) -> Judgement:
    """W has its true size here. If its trace is at most 1, so are its eigenvalues: nothing is at stake."""
    weights = program.scale * program.weights
    dual = program.positive(np.eye(weights.shape[1], dtype=int) - weights, "I ⊗ I − W ⪰ 0")
    heaviest = max(size_of(np.trace(each)) for each in weights)
    return all_of(program.feasible(program.mixed), dual).counting_if(heaviest > 1 + 1e-6)


def value_is_the_fidelity(case: whole.Whole) -> Judgement:
    """A real W would hide a lost conjugate."""
    code, noise, index, other = case
    problems = step_problems(code, noise, index)
    value = sum(problem.value(row_choi(other, row)) for row, problem in enumerate(problems))
    judgement = equal(value, fidelity(replace_step(code, index, other), noise), "Σ Tr WX = F")
    return judgement.counting_if(any(np.abs(each.weights.imag).max() > 1e-6 for each in problems))


def remark(settings: Settings) -> Table:
    text = (
        "Every case is solved by the fast solver, and those up to about two qubits also by PICOS and by "
        "CVXPY,"
        f"with the primal and the dual as separate problems, which must agree to {AGREEMENT:g}."
    )
    if settings.problem and any(len(step.cases) > MAX_COMPARED for step in problem_steps(settings.problem)):
        text += f" Those two take only the {MAX_COMPARED} likeliest memory states of each step."
    return Table(title=text)


CLAIM = Claim(
    title="the SDP of a step has no duality gap",
    source="Lemma 1",
    position=50,
    statements=[
        Statement(
            text="For the encoder, each check and the decoder, the primal and the dual SDP reach the same "
            "value.",
            latex=r"\max_X \sum_o \operatorname{Tr}(W_o X_o) = \min_Y \operatorname{Tr} Y",
            evidence=on_every_step(no_gap, examples=30),
        ),
        Statement(
            text="The proof's interior point X = I ⊗ I is feasible.",
            erratum=Erratum("misprint", "it lacks the factor 1/(outcomes · d_out)."),
            evidence=on_every_step(identity_is_feasible, examples=10),
        ),
        Statement(
            role="corrected",
            text="With that factor it is, and so is the proof's dual point Y = I.",
            evidence=on_every_step(
                slater_points_are_feasible, random=[parked, parked, any_step], examples=45
            ),
        ),
        Statement(
            role="cross-check",
            text="The SDP is about the fidelity: with any step X in its place, the model gives F = Σ Tr WX.",
            evidence=Property(
                predicate=value_is_the_fidelity,
                random=[whole.family(each) for each in (generic, correcting, heralded)],
                instances=whole.given_cases,
                examples=60,
            ),
        ),
        Statement(
            role="cross-check",
            text="Dual bounds are attained: by the best decoder, and in a certificate by each step's "
            "optimum.",
            evidence=Property(
                predicate=crosschecks.bounds_are_attained,
                random=[whole.family(each, small=True) for each in (generic, correcting, heralded)],
                examples=12,
            ),
        ),
        Statement(
            role="addition",
            text="There is no duality gap under a bound on an oscillator's energy either.",
            evidence=Property(
                predicate=crosschecks.no_gap_under_an_energy_bound,
                random=[crosschecks.random_bounded],
                examples=16,
            ),
        ),
    ],
    tables=lambda settings: [remark(settings), *left_out(settings)],
)
