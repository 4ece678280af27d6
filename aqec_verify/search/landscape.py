"""The fidelity as a function of the free steps of a shape, and climbing it."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.linalg import pad, polar
from aqec_verify.runtime.limits import require_memory
from aqec_verify.search.isometries import Isometries
from aqec_verify.search.objective import Objective
from aqec_verify.search.shape import Shape, Slot
from aqec_verify.solvers.lbfgs import Ascent

_MAX_CHECK_RANK = 16
_HISTORY = 10

Point = list[Array]
"""The Kraus operators of each free step, with the axes of `Step.kraus`."""


class Climber(NamedTuple):
    """A point and its fidelity. `settled` says that climbing on would gain nothing."""

    point: Point
    value: float = -math.inf
    settled: bool = False

    @property
    def is_complex(self) -> bool:
        return any(map(np.iscomplexobj, self.point))


class Landscape:
    """`sizes` holds the array shape of each free step, and `work` the products in one evaluation."""

    def __init__(self, noise: Noise, shape: Shape) -> None:
        self.shape = shape
        everything = step_sizes(shape)
        self.sizes = [everything[index] for index in shape.free]
        self.work = require_room(noise, shape)
        data = [f for chain in noise.chains for each in chain.rounds for f in each.factors]
        data += [slot.fixed for slot in shape.slots if slot.fixed is not None]
        self.is_real = not any(map(np.iscomplexobj, data))
        self._objective = Objective(noise, shape.logical_dim, [slot.table for slot in shape.slots])

    def random(self, rng: np.random.Generator, *, real: bool = False) -> Point:
        """Haar-random isometries."""
        return [_physical(_gaussian(rng, size, real and self.is_real)) for size in self.sizes]

    def near(self, code: Code, rng: np.random.Generator, spread: float) -> Point:
        """A point about `spread` from a code of this shape, so that it can grow new Kraus operators."""
        point = []
        for index, size in zip(self.shape.free, self.sizes, strict=True):
            kraus = pad(principal(code.steps[index].kraus)[:, :, : size[2]], 2, size[2])
            shake = _gaussian(rng, size, real=False) / math.sqrt(math.prod(size[1:4]))
            point.append(_physical(kraus + spread * shake))
        return point

    def climb(
        self,
        points: Sequence[Point],
        iterations: int,
        *,
        deadline: float = math.inf,
        floor: float = 1e-2,
        target: float = math.inf,
        flat: float = 1e-14,
    ) -> list[Climber]:
        """Climb from points of equal ranks in lockstep.

        It stops early at the `deadline`, when one is at `target`, or when none expects to gain `flat`.
        """
        sizes = [each.shape for each in points[0]]

        def evaluate(isometries: list[Array]) -> tuple[Array, list[Array]]:
            free = (each.reshape(-1, *size) for each, size in zip(isometries, sizes, strict=True))
            steps = [next(free) if slot.fixed is None else slot.fixed[None] for slot in self.shape.slots]
            values, actions = self._objective(steps)
            pairs = zip(self.shape.free, isometries, strict=True)
            return values, [actions[index].reshape(each.shape) for index, each in pairs]

        start = [np.stack(step) for step in zip(*points, strict=True)]
        start = [each if self.is_real else each.astype(complex) for each in start]
        stacked = [each.reshape(*each.shape[:2], -1, each.shape[-1]) for each in start]
        ascent = Ascent(Isometries(evaluate, floor), stacked, _HISTORY)
        quiet = np.zeros(len(points), int)
        for _ in range(iterations):
            if quiet.min() >= 3 or time.time() > deadline or ascent.values.max() >= target:
                break
            ascent.advance()
            quiet = (quiet + 1) * (np.abs(ascent.slopes) < flat)
        reached = [each.reshape(-1, *size) for each, size in zip(ascent.point, sizes, strict=True)]
        return [
            Climber([each[index].copy() for each in reached], float(value), bool(quiet[index] >= 3))
            for index, value in enumerate(ascent.values)
        ]


def require_room(noise: Noise, shape: Shape) -> float:
    """Refuse a search that does not fit in memory. Returns the products in one evaluation."""
    environments = [[1, *(each.env_out for each in chain.rounds)] for chain in noise.chains]
    middles = shape.logical_dim**2 * (np.array(environments, float) ** 2).sum(axis=0)
    work = held = peak = 0.0
    for (states, outcomes, rank, out_dim, in_dim), middle in zip(step_sizes(shape), middles, strict=True):
        entries = float(states) * outcomes * rank * out_dim * in_dim
        work += entries * (middle * (3 * in_dim + 2 * out_dim) + 12 * in_dim + 4 * _HISTORY)
        held += entries * (2 * _HISTORY + 16) + states * in_dim**2 * middle
        peak = max(peak, 3 * entries * middle)
    require_memory(held + peak, "searching for a code of this size")
    return work


def principal(kraus: Array, cutoff: float = 0) -> Array:
    """The same step with orthogonal Kraus operators, strongest first, less those weaker than `cutoff`."""
    _, strengths, operators = np.linalg.svd(kraus.reshape(*kraus.shape[:3], -1), full_matrices=False)
    needed = -(-kraus.shape[4] // (kraus.shape[1] * kraus.shape[3]))
    rank = max(int((strengths > cutoff).sum(axis=-1).max()), needed)
    strongest = (strengths[..., None] * operators)[:, :, :rank]
    return _physical(pad(strongest, 2, rank).reshape(*kraus.shape[:2], rank, *kraus.shape[3:]))


def step_sizes(shape: Shape) -> list[tuple[int, ...]]:
    """The array shape that the search gives each step."""

    def rank(index: int, slot: Slot) -> int:
        # Some optimum has at most in_dim Kraus operators, and spare ones open ways out of local maxima.
        outcomes = slot.table.shape[1]
        wanted = min(slot.in_dim, _MAX_CHECK_RANK) if index < len(shape.slots) - 1 else slot.in_dim
        return max(-(-wanted // outcomes) if index else 1, -(-slot.in_dim // (outcomes * slot.out_dim)))

    return [
        (*slot.table.shape, rank(index, slot), slot.out_dim, slot.in_dim)
        if slot.fixed is None
        else slot.fixed.shape
        for index, slot in enumerate(shape.slots)
    ]


def _gaussian(rng: np.random.Generator, size: tuple[int, ...], real: bool) -> Array:
    return rng.normal(size=size) if real else rng.normal(size=(*size, 2)).view(complex)[..., 0] / math.sqrt(2)


def _physical(kraus: Array) -> Array:
    return polar(kraus.reshape(len(kraus), -1, kraus.shape[-1])).reshape(kraus.shape)
