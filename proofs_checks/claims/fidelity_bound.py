"""If the environment and the memory learn little, some decoder has a fidelity near 1."""

import math
from collections.abc import Iterable
from functools import partial

import sympy as sp

from proofs_checks.cases.recovery.subjects import Subject, given_case, random_cases, rational_cases
from proofs_checks.harness.claim import Claim, Statement
from proofs_checks.harness.evidence import Property
from proofs_checks.harness.judgement import (
    Judgement,
    Value,
    all_of,
    at_most,
    equal,
    is_exact,
    not_applicable,
    root,
    shown,
)

_ROUNDING = 1e-12


def printed_bound(subject: Subject) -> Judgement:
    """The theorem names no decoder, so it is given the best one."""
    if not _keeps_trace(subject):
        return _loses_trace(subject)
    epsilon = _largest(each.information for each in subject.outcomes)
    return at_most(1 - 2 * root(epsilon), subject.best_fidelity, "1 − 2√ε ≤ F_best")


def printed_bound_with_hypothesis(subject: Subject) -> Judgement:
    if not _keeps_trace(subject):
        return _loses_trace(subject)
    lack = _largest(each.deficit - each.information for each in subject.outcomes)
    if equal(lack, 0, "", tolerance=_ROUNDING).verdict != "holds":
        return not_applicable(f"a memory state leaves R {shown(lack)} bits short of maximally mixed")
    epsilon = _largest(each.information for each in subject.outcomes)
    return at_most(1 - 2 * root(epsilon), subject.fidelity(subject.uhlmann), "1 − 2√ε ≤ F_Uhlmann")


def deficit_bound(subject: Subject) -> Judgement:
    reached = subject.fidelity(subject.petz)
    bound = sum(each.probability * 2**-each.deficit for each in subject.outcomes)
    judgement = at_most(bound, reached, "Σ p 2^−δ ≤ F_Petz")
    if not _keeps_trace(subject):
        return judgement
    epsilon = _largest(each.deficit for each in subject.outcomes)
    return all_of(
        judgement,
        at_most(1 - epsilon * (sp.log if is_exact(epsilon) else math.log)(2), reached, "1 − ε ln 2 ≤ F_Petz"),
        at_most(1 - 2 * root(epsilon), reached, "1 − 2√ε ≤ F_Petz"),
    )


def _keeps_trace(subject: Subject) -> bool:
    return equal(subject.survival, 1, "", tolerance=1e-10).verdict == "holds"


def _loses_trace(subject: Subject) -> Judgement:
    return not_applicable(f"the noise loses {shown(1 - subject.survival)} of the trace")


def _largest(values: Iterable[Value]) -> Value:
    largest, *others = values
    for value in others:
        if at_most(value, largest, "", tolerance=0).verdict != "holds":
            largest = value
    return largest


_evidence = partial(Property, fixed=rational_cases, instances=given_case)
_keeping_trace = partial(random_cases, lossy=False)

CLAIM = Claim(
    title="the fidelity of an approximate code",
    source="Theorem 5",
    position=40,
    statements=[
        Statement(
            text="If S(R) + S(E) − S(RE) < ε in every memory state, a decoder reaches F ≥ 1 − 2√ε.",
            latex=r"S(\rho_m^R) + S(\rho_m^E) - S(\rho_m^{RE}) < \varepsilon"
            r" \implies F \ge 1 - 2 \sqrt{\varepsilon}",
            expected="refuted",
            missing="every memory state must leave the reference R maximally mixed.",
            evidence=_evidence(predicate=printed_bound, random=_keeping_trace, examples=50),
        ),
        Statement(
            kind="corrected",
            text="If also every memory state leaves R maximally mixed, the paper's own decoder (Uhlmann's) "
            "reaches F ≥ 1 − 2√ε.",
            latex=r"\rho_m^R = I/d \implies F_{\mathrm{Uhlmann}} \ge 1 - 2 \sqrt{\varepsilon}",
            evidence=_evidence(predicate=printed_bound_with_hypothesis, random=_keeping_trace),
        ),
        Statement(
            kind="corrected",
            text="For any code, F_Petz ≥ Σ_m p_m 2^−δ_m with δ_m = log d + S(E) − S(RE). If the noise keeps "
            "trace and every δ_m < ε, then F_Petz ≥ 1 − ε ln 2, and so F_Petz ≥ 1 − 2√ε.",
            latex=r"F_{\mathrm{Petz}} \ge \sum_m p_m \, 2^{-\delta_m} \ge 1 - \varepsilon \ln 2",
            evidence=_evidence(predicate=deficit_bound, random=random_cases),
        ),
    ],
)
