"""What a curve of infidelity against γ says: its leading term, and where it crosses another."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

Curve = Callable[[Fraction | None], tuple[float, float]]
"""The infidelity at a strength, if the noise has one, and how far that may be off."""

SMALL = tuple(Fraction(1, 2**power) for power in (9, 8, 7, 6, 5, 4, 3))
"""The strengths that a leading term is read from: the least four that are resolved."""
_SHRINKS = (1, 2**4, 2**8)  # a small leading term shows only at far smaller strengths
_RESOLVED = 1e4  # an infidelity must be this many times its error
_ORDER_TOLERANCE = 0.05


@dataclass(frozen=True, kw_only=True)
class LeadingTerm:
    """1 − F ≈ coefficient · γ^order for small γ, extrapolated in floating point.

    Attributes:
        order: The power of γ.
        coefficient: Its factor.
        uncertainty: How much the coefficient moves when the extrapolation uses one point fewer.
    """

    order: int
    coefficient: float
    uncertainty: float


def leading_term(curve: Curve) -> LeadingTerm | None:
    """None if the infidelity is lost in rounding, or does not start with a whole power.

    >>> term = leading_term(lambda gamma: (float(3 * gamma**2 + gamma**3), 0.0))
    >>> term.order, round(term.coefficient, 9)
    (2, 3.0)
    """
    for shrink in _SHRINKS:
        if term := _term_from(curve, [gamma / shrink for gamma in SMALL]):
            return term
    return None


def _term_from(curve: Curve, strengths: Sequence[Fraction]) -> LeadingTerm | None:
    points = []
    for gamma in strengths:
        value, error = curve(gamma)
        if value > _RESOLVED * error:
            points.append((float(gamma), value))
        if len(points) == 4:
            break
    if len(points) < 3:
        return None
    gammas, values = np.array(points).T
    slope = _at_zero(gammas[:-1], np.diff(np.log(values)) / np.diff(np.log(gammas)))
    order = round(slope)
    if abs(slope - order) > _ORDER_TOLERANCE:
        return None
    scaled = values / gammas**order
    coefficient = _at_zero(gammas, scaled)
    uncertainty = abs(coefficient - _at_zero(gammas[:-1], scaled[:-1]))
    return LeadingTerm(order=order, coefficient=coefficient, uncertainty=uncertainty)


def _at_zero(gammas: np.ndarray, values: np.ndarray) -> float:
    return float(np.polynomial.Polynomial.fit(gammas, values, len(gammas) - 1)(0))


def advantage(curve: Curve, baseline: Curve, gamma: Fraction | None) -> float:
    """How much less the curve loses than the baseline. It is 0 where rounding could explain it."""
    (value, error), (other, other_error) = curve(gamma), baseline(gamma)
    return other - value if abs(other - value) > 10 * (error + other_error) else 0.0


def break_even(curve: Curve, baseline: Curve, gammas: Sequence[Fraction]) -> float | None:
    """The least strength, to six digits, at which the curve goes from below the baseline to above it."""
    apart = [gamma for gamma in sorted(gammas) if advantage(curve, baseline, gamma)]
    for low, high in pairwise(apart):
        if advantage(curve, baseline, low) > 0 > advantage(curve, baseline, high):
            root = brentq(lambda x: advantage(curve, baseline, Fraction(x)), low, high, rtol=1e-7)
            return round(float(root), 5 - math.floor(math.log10(root)))
    return None
