"""What every climb of the search shares: its points, and when it stops."""

import math
import time
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from aqec_verify.model import Array
from aqec_verify.solvers.lbfgs import Ascent

Point = list[Array]
"""The arrays that a landscape climbs over."""

Stage = Literal["first", "race", "last"]
"""Whether a climb is the first from its starts, a later heat of the race, or the polishing."""

_RETUNE = 25  # iterations between changes to the objective


class Climber(NamedTuple):
    """A point and its fidelity. `settled` says that climbing on would gain nothing."""

    point: Point
    value: float = -math.inf
    settled: bool = False

    @property
    def is_complex(self) -> bool:
        return any(map(np.iscomplexobj, self.point))


def ascend(
    ascent: Ascent,
    iterations: int,
    *,
    deadline: float,
    flat: float,
    target: float = math.inf,
    retune: Callable[[Point], None] | None = None,
) -> Array:
    """Climb, and say which starts have settled. `retune` adjusts the objective now and then.

    It stops early at the `deadline`, when one start is at `target`, or when none expects to gain `flat`.
    """
    quiet = np.zeros(len(ascent.values), int)
    for iteration in range(1, iterations + 1):
        if quiet.min() >= 3 or time.time() > deadline or ascent.values.max() >= target:
            break
        ascent.advance()
        quiet = np.where(np.abs(ascent.slopes) < flat, quiet + 1, 0)
        if retune is not None and (iteration % _RETUNE == 0 or quiet.min() >= 3):
            before = ascent.values
            retune(ascent.point)
            ascent.remeasure()
            quiet[np.abs(ascent.values - before) > 10 * flat] = 0
    return quiet >= 3


def gaussian(rng: np.random.Generator, size: tuple[int, ...], real: bool) -> Array:
    """Independent entries of variance 1."""
    return rng.normal(size=size) if real else rng.normal(size=(*size, 2)).view(complex)[..., 0] / math.sqrt(2)
