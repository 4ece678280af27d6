"""The comparisons that predicates are written in.

Each takes floats, which it compares within a tolerance, or SymPy expressions, which it compares exactly. So
one predicate serves random cases, exact cases and counterexamples alike.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from proofs_checks.harness.numbers import SAMPLE, Expr, sign, tidy
from proofs_checks.harness.results import Verdict

TOLERANCE = 1e-9
CLEARLY_POSITIVE = 1e-3
"""One measure of a defect can go as the square root of another, so TOLERANCE in one is more in another."""

Value = float | Expr


@dataclass(frozen=True)
class Judgement:
    """A statement on one case. `excess` is how far it is from holding: a − b for a ≤ b, |a − b| for a = b.

    A case is `informative` unless the statement is bound to hold on it for a trivial reason.
    """

    verdict: Verdict
    detail: str
    excess: float | None = None
    applies: bool = True
    informative: bool = True

    def counting_if(self, at_stake: object) -> "Judgement":
        """The same judgement, informative only if something was at stake."""
        return replace(self, informative=self.informative and bool(at_stake))


def decided(holds: bool, detail: str, excess: float | None = None) -> Judgement:
    return Judgement("holds" if holds else "refuted", detail, excess)


def undecided(reason: str) -> Judgement:
    return Judgement("inconclusive", reason)


def not_applicable(reason: str) -> Judgement:
    """The case does not meet the statement's hypothesis."""
    return Judgement("inconclusive", f"the hypothesis does not apply: {reason}", applies=False)


def out_of_scope(reason: str) -> Judgement:
    """The case is larger than the statement's text says that it is checked for."""
    return Judgement("inconclusive", f"not checked: {reason}", applies=False)


def equal(left: Value, right: Value, relation: str, *, tolerance: float = TOLERANCE) -> Judgement:
    """left = right. `relation` says so in the statement's own symbols."""
    return _compare(left, right, relation, tolerance, two_sided=True)


def at_most(left: Value, right: Value, relation: str, *, tolerance: float = TOLERANCE) -> Judgement:
    """left ≤ right.

    >>> at_most(1, sp.Rational(1, 2), "bound ≤ F").detail
    'bound ≤ F fails: 1 against 1/2'
    """
    return _compare(left, right, relation, tolerance, two_sided=False)


def same_array(
    left: ArrayLike, right: ArrayLike, relation: str, *, tolerance: float = TOLERANCE
) -> Judgement:
    """Two arrays or SymPy matrices are equal, entry by entry."""
    difference = np.asarray(left) - np.asarray(right)
    if difference.dtype != object:
        distance = float(np.abs(difference).max(initial=0))
    else:
        suspects = (tidy(entry) for entry in difference.flat if sign(entry) != 0)
        distance = abs(max(suspects, key=lambda entry: abs(rounded(entry)), default=sp.S.Zero))
    judgement = equal(distance, 0, relation, tolerance=tolerance)
    if judgement.verdict == "inconclusive":
        return judgement
    words = "to within" if judgement.verdict == "holds" else "fails by"
    return replace(judgement, detail=f"{relation} {words} {shown(distance)}")


def vanish_together(first: Value, second: Value, names: tuple[str, str]) -> Judgement:
    """first = 0 ⇔ second = 0, for two quantities that cannot be negative."""
    detail = f"{names[0]} = {shown(first)} and {names[1]} = {shown(second)}"
    zero = [equal(value, 0, "").verdict for value in (first, second)]
    if "inconclusive" in zero:
        return undecided(detail)
    if "holds" not in zero:
        return decided(True, f"{detail}, so neither is 0")
    excess = _size(abs(first) + abs(second))
    if zero[0] != zero[1] and not is_exact(first - second) and (excess or 0) < CLEARLY_POSITIVE:
        return undecided(f"{detail}, too near 0 to tell in floating point")
    if zero[0] != zero[1]:
        return decided(False, detail, excess)
    return decided(True, f"{detail}, so both count as 0", excess)


def iff(left: Judgement, right: Judgement) -> Judgement:
    """Both hold or both fail.

    >>> iff(decided(True, "ZX ⪰ 0"), decided(False, "X is not optimal")).detail
    'ZX ⪰ 0, yet X is not optimal'
    """
    for side in (left, right):
        if side.verdict == "inconclusive":
            return undecided(side.detail)
    if left.verdict != right.verdict:
        return decided(False, f"{left.detail}, yet {right.detail}")
    excess = max(left.excess or 0, right.excess or 0) if left.verdict == "holds" else 0.0
    return decided(True, f"{left.detail}, and {right.detail}", excess)


def all_of(*parts: Judgement) -> Judgement:
    """Every part holds. Parts that do not apply are left out, unless none applies."""
    applicable = [part for part in parts if part.applies] or [parts[0]]
    for verdict in ("refuted", "inconclusive"):
        for part in applicable:
            if part.verdict == verdict:
                return part
    excess = max((part.excess for part in applicable if part.excess is not None), default=None)
    detail, informative = "; ".join(p.detail for p in applicable), any(p.informative for p in applicable)
    return replace(applicable[0], detail=detail, excess=excess, informative=informative)


def agree(exact: Any, computed: Any, name: str) -> Judgement:
    """Exact numbers, at the sample strengths, are those that floating point gives. None stands for unknown.

    >>> agree([sp.sqrt(2), 1], [1.4142, 1], "σ").detail
    'exact σ = computed σ fails by 1.35624e-05'
    """
    if exact is None:
        return decided(True, f"no exact {name}")
    if computed is None or np.size(exact) != np.size(computed):
        return decided(False, f"floating point gives no {name} to match the exact one")
    return same_array(np.ravel(rounded(exact)), np.ravel(computed), f"exact {name} = computed {name}")


def rounded(values: Any) -> Any:
    """Numbers or SymPy expressions, at the sample strengths, as a complex array."""
    array = np.asarray(values)
    if array.dtype != object:
        return array.astype(complex)
    return np.array([complex(sp.S(each).xreplace(SAMPLE)) for each in array.flat]).reshape(array.shape)


def size_of(value: Value) -> float:
    """A real value as a float, at the sample strengths. It serves to count cases, never to judge them."""
    return float(rounded(value).real)


def largest(values: Iterable[Value]) -> Value:
    best, *others = values
    for value in others:
        if at_most(value, best, "", tolerance=0).verdict != "holds":
            best = value
    return best


def root(value: Value) -> Value:
    """The square root, exact if the value is."""
    return sp.sqrt(value) if is_exact(value) else math.sqrt(value)


def is_exact(value: Value) -> bool:
    return isinstance(value, sp.Basic)


def shown(value: Value) -> str:
    """A value as text: exact ones in full."""
    return str(value) if is_exact(value) else f"{np.real_if_close(complex(value), tol=1e-12).item():.6g}"


def _compare(left: Value, right: Value, relation: str, tolerance: float, *, two_sided: bool) -> Judgement:
    difference = left - right
    if is_exact(difference):
        side = sign(difference)
        if side is None:
            return undecided(f"SymPy could not decide whether {relation}")
        holds = side < 0 and not two_sided
        if side == 0:
            return decided(True, f"{relation}, with exact equality", 0.0)
        excess = _size(abs(difference) if two_sided else difference)
    else:
        excess = float(abs(difference) if two_sided else difference)
        if math.isnan(excess):
            return undecided(f"{relation} met a value that is not a number")
        holds = excess <= tolerance
    detail = f"{relation}{'' if holds else ' fails'}: {shown(left)} against {shown(right)}"
    return decided(holds, detail, excess)


def _size(value: Value) -> float | None:
    """The value as a float, unless it depends on γ."""
    return None if is_exact(value) and sp.S(value).free_symbols else float(value)
