"""The SDP of a step and its dual have the same value."""

from dataclasses import replace

import numpy as np

from proofs_checks.cases.steps.cases import MAX_COMPARED, left_out, on_every_step, problem_steps
from proofs_checks.cases.steps.floating import AGREEMENT
from proofs_checks.cases.steps.program import Points, Program
from proofs_checks.harness.claim import Claim, Statement
from proofs_checks.harness.settings import Settings
from proofs_checks.harness.judgement import Judgement, all_of, equal
from proofs_checks.harness.results import Table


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

    slater = program.positive(program.slack(np.eye(program.in_dim, dtype=int)), "Y = I is feasible")
    return all_of(*map(closes, solutions), program.feasible(program.mixed), slater)


def remark(settings: Settings) -> Table:
    steps = [] if settings.problem is None else problem_steps(settings.problem)
    many = any(len(step.cases) > MAX_COMPARED for step in steps)
    return Table(
        title="The proof's interior point I ⊗ I is not feasible, and I/(outcomes · d_out) is checked in its "
        "place. Every case is solved by the fast solver, and those up to about two qubits also by PICOS and "
        f"by CVXPY, with the primal and the dual as separate problems, which must agree to {AGREEMENT:g}."
        + f" Those two take only the {MAX_COMPARED} likeliest memory states of each step."
        * many
    )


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
        )
    ],
    tables=lambda settings: [remark(settings), *left_out(settings)],
)
