"""Keeping a search within a bound on the energy.

A climb pays an augmented Lagrangian's penalty, so it ends next to the bound. Whatever code is kept is then
moved exactly within it.
"""

from collections.abc import Sequence

import numpy as np

from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.code import replace_step
from aqec_verify.model.linalg import polar
from aqec_verify.solvers.photons import energies, photon_numbers

ROOM = 1e-9  # below the bound, for the rounding of a certificate
ROUNDING = 1e-12  # above it, for a step that is held
_FILTERS = 10.0 ** np.arange(-6, 2)


class Penalty:
    """What each start of one climb pays for its energies, which have axes (step, start)."""

    def __init__(self, energy: float, stiffness: float, steps: int, starts: int) -> None:
        self._limit, self._stiffness = energy - ROOM, stiffness
        self._multipliers = np.zeros((steps, starts))

    def prices(self, found: Array) -> Array:
        """The slope of the cost in each energy."""
        return np.maximum(self._multipliers + self._stiffness * (found - self._limit), 0)

    def cost(self, found: Array) -> Array:
        """What is subtracted from the objective. At a solution it is 0."""
        return (self.prices(found) ** 2 - self._multipliers**2).sum(axis=0) / (2 * self._stiffness)

    def update(self, found: Array) -> None:
        """Take the present prices as the multipliers."""
        self._multipliers = self.prices(found)


def envelope(noise: Noise, energy: float | None) -> Array:
    """A factor for each output amplitude of a random step, which gives it about this energy."""
    if energy is None:
        return np.ones((1, 1))
    mean = energy / len(noise.oscillators)
    return np.sqrt(mean / (mean + 1)) ** photon_numbers(noise)[:, None]


def within_energy(code: Code, noise: Noise, energy: float, free: Sequence[int]) -> Code | None:
    """The code, with free steps cooled just enough to keep the bound, or None if that cannot be done."""
    for index in range(len(code.checks) + 1):
        earlier = [each for each in free if each <= index]
        if earlier and energies(code, noise)[index] > energy - ROOM / 2:
            code = _cooled(code, noise, earlier[-1], index, energy - ROOM)
    return code if energies(code, noise).max() <= energy + ROUNDING else None


def _cooled(code: Code, noise: Noise, index: int, measured: int, target: float) -> Code:
    """Step `index` followed by exp(−τ n̂) and made physical, with the τ that takes an energy to `target`."""
    from scipy.optimize import brentq

    step, numbers = code.steps[index], photon_numbers(noise)[:, None]

    def filtered(strength: float) -> Code:
        stacked = (np.exp(-strength * numbers) * step.kraus).reshape(step.rows, -1, step.in_dim)
        return replace_step(code, index, Step(polar(stacked).reshape(step.kraus.shape), memory=step.memory))

    def excess(strength: float) -> float:
        return float(energies(filtered(strength), noise)[measured]) - target

    enough = next((strength for strength in _FILTERS if excess(strength) < 0), None)
    return code if enough is None else filtered(brentq(excess, 0, enough, xtol=1e-14))
