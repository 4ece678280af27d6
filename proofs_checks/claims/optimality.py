"""A condition that tells whether a step is optimal."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from aqec_verify.model import Array
from proofs_checks.cases.steps.cases import left_out, on_every_step
from proofs_checks.cases.steps.program import OWN_STEP, Program
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.judgement import Judgement, all_of, iff

Condition = Callable[[Program, Array], Judgement]


def with_dual_optimum(program: Program, x: Array) -> Judgement:
    return program.positive(program.slack(program.optimum.y) @ x, "(I ⊗ Y − W)X ⪰ 0")


def complementary(program: Program, x: Array) -> Judgement:
    product = program.slack(program.optimum.y) @ x
    return all_of(*(program.positive(side * product, "(I ⊗ Y − W)X = 0") for side in (1, -1)))


def with_closed_form(program: Program, x: Array) -> Judgement:
    return program.positive(program.slack(program.multiplier(x)) @ x, "(I ⊗ Ȳ − W)X ⪰ 0")


def dual_feasible(program: Program, x: Array) -> Judgement:
    return program.positive(program.slack(program.multiplier(x)), "I ⊗ Ȳ − W ⪰ 0")


def characterises(condition: Condition, program: Program) -> Judgement:
    """X meets the condition exactly when it is optimal, for feasible X of both kinds."""
    parts = []
    for name, x in program.rivals():
        part = iff(condition(program, x), program.optimal(x))
        # A step from a search is often optimal to within its tolerance, which is neither yes nor no.
        if part.verdict != "inconclusive" or name != OWN_STEP:
            parts.append(replace(part, detail=f"for {name}, {part.detail}"))
    return all_of(*parts)


CLAIM = Claim(
    title="when a step is optimal",
    source="Lemmas 2 and 5 to 9",
    position=60,
    statements=[
        Statement(
            text="X is optimal if and only if (I ⊗ Y − W)X ⪰ 0, where Y is the dual optimum.",
            latex=r"X \text{ optimal} \iff (I \otimes Y^* - W_o) X_o \succeq 0 \quad \forall o",
            evidence=on_every_step(partial(characterises, with_dual_optimum), examples=30),
            erratum=Erratum("misprint", "the product equals 0, as the first line of the proof has it."),
        ),
        Statement(
            role="corrected",
            text="X is optimal if and only if (I ⊗ Y − W)X = 0.",
            latex=r"X \text{ optimal} \iff (I \otimes Y^* - W_o) X_o = 0 \quad \forall o",
            evidence=on_every_step(partial(characterises, complementary), examples=40),
        ),
        Statement(
            text="The printed condition again, where Y is the lemma's closed form Ȳ = Σ Tr_out(WX).",
            latex=r"X \text{ optimal} \iff (I \otimes \bar Y - W_o) X_o \succeq 0 \quad \forall o",
            evidence=on_every_step(partial(characterises, with_closed_form), examples=30),
            erratum=Erratum(
                "missing hypothesis",
                "that Ȳ is dual feasible. The product vanishes at every stationary point, even the worst.",
            ),
        ),
        Statement(
            role="corrected",
            text="X is optimal if and only if Ȳ = Σ Tr_out(WX) is Hermitian and I ⊗ Ȳ − W ⪰ 0 for each "
            "outcome.",
            latex=r"X \text{ optimal} \iff I \otimes \bar Y - W_o \succeq 0 \quad \forall o",
            evidence=on_every_step(partial(characterises, dual_feasible), examples=80),
        ),
    ],
    tables=left_out,
)
