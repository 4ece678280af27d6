"""Confidence intervals for the mean of a loss that is rare, skewed and perhaps weighted."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aqec_verify.circuits.estimates import Estimate

_TAIL = 0.005  # each side's share of the 1%
# A stake is the share of the capital that one shot can lose. The best is at least the relative precision.
_STAKES = np.array([0.9, *(0.6 * 0.5 ** np.arange(15))])
_CAPITAL = np.array([1.0] * 8 + [0.5 ** (1 + j / 2) for j in range(8)])
_LOG_CAPITAL = np.log(_CAPITAL / _CAPITAL.sum())
# For x ≥ −1, log(1 + λx) ≥ λx − ψ(λ)x² (Fan's inequality), so the first two moments are all that is needed.
_PSI = -_STAKES - np.log1p(-_STAKES)


def exact(value: float) -> Estimate:
    """A number that is known but for rounding."""
    return Estimate(float(value), float(value), float(value), "exact")


def bounds(lower: float, upper: float) -> Estimate:
    """A number of which only these bounds are known."""
    return Estimate((lower + upper) / 2, lower, upper, "bounds")


def complement(loss: Estimate) -> Estimate:
    """The fidelity that goes with an infidelity."""
    value, lower, upper = (min(max(1 - each, 0.0), 1.0) for each in (loss.value, loss.upper, loss.lower))
    return Estimate(value, lower, upper, loss.basis)


def within(estimate: Estimate, precision: float) -> bool:
    """Whether both ends differ from the value by at most this share of it."""
    return max(estimate.upper - estimate.value, estimate.value - estimate.lower) <= precision * estimate.value


@dataclass(frozen=True)
class Tally:
    """All that is kept of some shots. The arrays have an entry for each quantity."""

    shots: int
    sums: NDArray[np.float64]
    squares: NDArray[np.float64]
    least: NDArray[np.float64]
    most: NDArray[np.float64]

    @classmethod
    def of(cls, values: ArrayLike, counts: ArrayLike | None = None, shots: int | None = None) -> Self:
        """Rows of `values` (row, quantity) that came up `counts` times. Any further `shots` gave zeros."""
        rows = np.asarray(values, dtype=float)
        times = np.ones((len(rows), 1)) if counts is None else np.asarray(counts, dtype=float)[:, None]
        return cls(
            int(times.sum()) if shots is None else shots,
            (times * rows).sum(axis=0),
            (times * rows**2).sum(axis=0),
            rows.min(axis=0, initial=0),
            rows.max(axis=0, initial=0),
        )

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.shots + other.shots,
            self.sums + other.sums,
            self.squares + other.squares,
            np.minimum(self.least, other.least),
            np.maximum(self.most, other.most),
        )

    def estimate(self, quantity: int, largest: float | None, known: float = 0) -> Estimate:
        """`known` plus the mean of a quantity that lies from 0 to `largest`, which may be infinite.

        With None the quantity may have either sign, and only its mean is given.
        """
        if largest is None:
            return Estimate(float(known + self.sums[quantity] / self.shots), -math.inf, math.inf, "samples")
        most = float(self.most[quantity])
        if not -1e-9 <= self.least[quantity] <= most <= largest + 1e-9:
            raise ValueError(f"a sampled value is outside [0, {largest}], which its interval assumes")
        mean = min(max(float(self.sums[quantity]) / self.shots, 0.0), largest)
        variance = max(float(self.squares[quantity]) / self.shots - mean**2, 0.0)
        if math.isinf(largest):
            lower, upper = _gamma(self.shots, mean, variance, most)
        else:
            lower, upper = _betting(self.shots, mean, variance, largest)
        return Estimate(float(known + mean), float(known + lower), float(known + upper), "samples")


def _betting(shots: int, mean: float, variance: float, largest: float) -> tuple[float, float]:
    """An interval that holds for any distribution on [0, largest], whenever the sampling stops.

    If the mean is μ, a gambler who stakes on each X − μ has a fair game, and by Ville's inequality ever
    multiplies their capital by 200 with probability at most 1/200. So a μ at which they did is ruled out.
    One gambler bets on each side, and spreads their capital over a range of stakes.
    """

    def refuted(guess: float) -> bool:
        gain = abs(mean - guess) / largest
        growth = _STAKES * gain - _PSI * (gain**2 + variance / largest**2)
        return bool(np.logaddexp.reduce(_LOG_CAPITAL + shots * growth) >= -math.log(_TAIL))

    return (_edge(refuted, mean, 0.0), _edge(refuted, mean, largest)) if largest else (0.0, 0.0)


def _edge(refuted: Callable[[float], bool], inside: float, outside: float) -> float:
    """The point between `inside` and `outside` from which on every mean is refuted."""
    for _ in range(60):
        middle = (inside + outside) / 2
        inside, outside = (inside, middle) if refuted(middle) else (middle, outside)
    return outside


def _gamma(shots: int, mean: float, variance: float, most: float) -> tuple[float, float]:
    """An approximate interval for values with no useful bound, after Fay and Feuer's for weighted counts.

    The mean is taken to be gamma distributed. A tail that the shots missed is what makes a normal interval
    too low, so the upper end supposes one more shot of twice the largest value seen.
    """
    from scipy.special import gammaincinv, ndtr, stdtrit

    if shots < 2 or most <= 0:
        return 0.0, math.inf
    tail = ndtr(stdtrit(shots - 1, _TAIL))  # Student's allowance for an estimated variance

    def quantile(centre: float, spread: float, level: float) -> float:
        return gammaincinv(centre**2 / spread, level) * spread / centre if spread > 0 else centre

    spread, unseen = variance / (shots - 1), 2 * most / shots
    return quantile(mean, spread, tail), quantile(mean + unseen, spread + unseen**2, 1 - tail)
