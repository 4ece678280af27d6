"""The distance to the optima is bounded by a root of the loss, and the singularity degree says which."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from proofs_checks.cases.steps import faces, flat
from proofs_checks.cases.steps.cases import EVERY_KIND, damping_cases, left_out, on_every_step
from proofs_checks.cases.steps.examples import exact_cases
from proofs_checks.cases.steps.program import FIT, Program
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.evidence import Case, Property
from proofs_checks.harness.judgement import (
    Judgement,
    Value,
    at_most,
    decided,
    equal,
    not_applicable,
    out_of_scope,
    shown,
    size_of,
)

Compare = Callable[..., Judgement]

_STILL = 1e-14  # a loss at a rotation of 1/10 below which the path stays among the optima


def feasible_set_is_regular(program: Program) -> Judgement:
    """The reduction starts from an optimum, which is on the boundary and so leaves the question open."""
    reduction = faces.feasible_set(program)
    judgement = decided(reduction.degree == 0, f"the feasible set has singularity degree {reduction.degree}")
    return judgement.counting_if(not reduction.spanned)


def bound_with_optimal_set(program: Program) -> Judgement:
    return _exponent_against(program, faces.optimal_set(program).degree, at_most)


def bound_with_feasible_set(program: Program) -> Judgement:
    return _exponent_against(program, faces.feasible_set(program).degree, at_most)


def degree_one_if_complementary(program: Program) -> Judgement:
    if not program.degeneracy.strictly_complementary or not program.contested:
        return not_applicable("the step is not known to be strictly complementary, or every step is optimal")
    degree = faces.optimal_set(program).degree
    return decided(degree == 1, f"the set of optima has singularity degree {degree}")


def bound_is_attained(program: Program) -> Judgement:
    return _exponent_against(program, faces.optimal_set(program).degree, equal)


def _exponent_against(program: Program, degree: int, compare: Compare) -> Judgement:
    """dist = O(ε^p) needs an exponent of p or more on every path. This one rotates an optimum's output."""
    if program.out_dim == 1 or size_of(program.loss(program.path(program.fraction(1, 10)))) < _STILL:
        return not_applicable("a rotation of the output stays among the optima")
    exponent, how = program.exponent(faces.square_distance(program, faces.optimal_set(program)))
    promised: Value = program.fraction(1, 2**degree)
    detail = f"the degree is {degree}, and the distance goes as ε to the power {shown(exponent)} ({how})"
    return replace(compare(promised, exponent, "", tolerance=FIT), detail=detail)


@cache
def _ordinary_cases() -> list[Case[Program]]:
    """The exact steps on one qubit, without a symbolic γ, and the steps under the paper's damping."""
    exact = [
        case
        for case in exact_cases()
        if case.data.weights.shape == (1, 4, 4) and not any(w.free_symbols for w in case.data.weights.flat)
    ]
    return [*exact, *damping_cases()]


def _degrees(program: Program) -> dict[str, Any]:
    return {"degree": faces.optimal_set(program).degree, "face": faces.optimal_set(program).face}


def _evidence(predicate: Callable[[Program], Judgement], *, with_flat: bool = True) -> Property[Program]:
    def if_small(program: Program) -> Judgement:
        return (
            predicate(program) if faces.is_small(program) else out_of_scope("the step is too large to reduce")
        )

    ordinary = replace(on_every_step(if_small, examples=30), fixed=_ordinary_cases, quantities=_degrees)
    if not with_flat:
        return ordinary
    return replace(
        ordinary,
        fixed=lambda: [*_ordinary_cases(), flat.exact_case()],
        random=[*EVERY_KIND, flat.random_case],
        examples=40,
    )


CLAIM = Claim(
    title="the singularity degree sets the exponent",
    source="Fact 6, Lemma 4",
    position=95,
    tables=left_out,
    statements=[
        Statement(
            text="A feasible X within ε of the optimal value is within O(ε^{1/2^d}) of the set of optima, "
            "where d is the singularity degree of that set.",
            latex=r"\operatorname{dist}(X, \mathcal{P}) \le \mathcal{O}(\varepsilon^{2^{-d}})",
            evidence=_evidence(bound_with_optimal_set),
        ),
        Statement(
            text="The feasible set of every step has singularity degree 0.",
            evidence=_evidence(feasible_set_is_regular),
        ),
        Statement(
            text="That degree may be taken for d, as the proof of Lemma 4 does.",
            erratum=Erratum("false", "d is the degree of the set of optima, which is larger."),
            evidence=_evidence(bound_with_feasible_set),
        ),
        Statement(
            role="corrected",
            text="The set of optima of a strictly complementary step has degree 1, unless every step is "
            "optimal. So Fact 6 gives O(√ε).",
            evidence=_evidence(degree_one_if_complementary, with_flat=False),
        ),
        Statement(
            role="addition",
            text="Fact 6 is attained, with the exponent 1/2 at degree 1. Degree 2 occurs too: some encoders "
            "have a unique optimum, and yet only the exponent 1/4.",
            latex=r"\operatorname{dist}(X_\theta, \mathcal{P}) = \Theta(\varepsilon^{2^{-d}})",
            evidence=replace(_evidence(bound_is_attained), instances=lambda problem: ()),
        ),
    ],
)
