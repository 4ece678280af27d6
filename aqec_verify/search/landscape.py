"""The fidelity as a function of the free steps of a shape, and climbing it."""

import math
from collections.abc import Sequence

import numpy as np

from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.linalg import pad, polar
from aqec_verify.runtime.limits import require_memory
from aqec_verify.search.budget import Penalty, envelope
from aqec_verify.search.climbing import Climber, Point, Stage, ascend, gaussian
from aqec_verify.search.isometries import Isometries
from aqec_verify.search.objective import Objective
from aqec_verify.search.shape import Shape, Slot
from aqec_verify.solvers.lbfgs import Ascent

_MAX_CHECK_RANK = 16
_HISTORY = 10
_BATCH_WORK = 1e7  # cheaper starts move in batches, which share NumPy's overhead
_STIFFNESS = 0.3  # of the penalty on the energy
_WEAK = 1e-6  # a Kraus operator that a compact code does without


class Landscape:
    """A point holds the Kraus operators of each free step, in arrays of the shapes `sizes`.

    `work` counts the products in one evaluation, and `batch` starts move together. If it is `exact`, the
    value of a climber is the fidelity of its code.
    """

    def __init__(self, noise: Noise, shape: Shape, energy: float | None = None) -> None:
        self.shape, self._energy, self.exact = shape, energy, energy is None
        everything = step_sizes(shape)
        self.sizes = [everything[index] for index in shape.free]
        self.work = require_room(noise, shape)
        # A start on four qubits; but among symmetric codes a seed nearly always wins.
        self._affordable = 2e6 if noise.symmetry is None else 1e5
        self.batch = math.ceil(math.sqrt(_BATCH_WORK / self.work))
        parts = [part for chain in noise.chains for each in chain.rounds for part in each.parts]
        data = [factor for part in parts for factor in part.factors]
        data += [slot.fixed for slot in shape.slots if slot.fixed is not None]
        self.is_real = not any(map(np.iscomplexobj, data))
        self._envelopes = [envelope(noise, energy if index <= noise.checks else None) for index in shape.free]
        self._objective = Objective(noise, shape.logical_dim, [slot.table for slot in shape.slots])

    def default_starts(self) -> int:
        """32 random starts, and fewer where each is dear."""
        return max(2, min(32, round(32 * math.sqrt(self._affordable / self.work))))

    def random(self, rng: np.random.Generator, number: int = 0) -> Point:
        """Random isometries, of which every fourth is real."""
        real = self.is_real and number % 4 == 3
        pairs = zip(self._envelopes, self.sizes, strict=True)
        return [_physical(factors * gaussian(rng, size, real)) for factors, size in pairs]

    def near(self, code: Code, rng: np.random.Generator, spread: float) -> Point:
        """A point about `spread` from a code of this shape, so that it can grow new Kraus operators."""
        point = []
        for index, size in zip(self.shape.free, self.sizes, strict=True):
            kraus = pad(principal(code.steps[index].kraus)[:, :, : size[2]], 2, size[2])
            shake = gaussian(rng, size, real=False) / math.sqrt(math.prod(size[1:4]))
            point.append(_physical(kraus + spread * shake))
        return point

    def compact(self, code: Code) -> Point:
        """A code of this shape as a point, with as few Kraus operators as it needs."""
        return [principal(code.steps[index].kraus, _WEAK) for index in self.shape.free]

    def code(self, point: Point, *, compact: bool = False) -> Code:
        """The code at a point."""
        if compact:
            slots = (self.shape.slots[index] for index in self.shape.free)
            point = [principal(slot.trimmed(each), _WEAK) for slot, each in zip(slots, point, strict=True)]
        return self.shape.code(point)

    def climb(
        self,
        points: Sequence[Point],
        iterations: int,
        *,
        deadline: float = math.inf,
        stage: Stage = "race",
        target: float = math.inf,
        flat: float = 1e-14,
    ) -> list[Climber]:
        """Climb from points of equal ranks in lockstep. The "last" stage pays more heed to rare inputs."""
        sizes, rounds = [each.shape for each in points[0]], len(self.shape.slots) - 1
        penalty = None if self._energy is None else Penalty(self._energy, _STIFFNESS, rounds, len(points))

        def steps(isometries: Point) -> list[Array]:
            free = (each.reshape(-1, *size) for each, size in zip(isometries, sizes, strict=True))
            return [next(free) if slot.fixed is None else slot.fixed[None] for slot in self.shape.slots]

        def evaluate(isometries: Point) -> tuple[Array, list[Array]]:
            values, actions = self._objective(steps(isometries), penalty)
            pairs = zip(self.shape.free, isometries, strict=True)
            return values, [actions[index].reshape(each.shape) for index, each in pairs]

        def reprice(isometries: Point) -> None:
            assert penalty is not None
            penalty.update(self._objective.energies(steps(isometries)))

        start = [np.stack(step) for step in zip(*points, strict=True)]
        start = [each if self.is_real else each.astype(complex) for each in start]
        stacked = [each.reshape(*each.shape[:2], -1, each.shape[-1]) for each in start]
        ascent = Ascent(Isometries(evaluate, 1e-3 if stage == "last" else 1e-2), stacked, _HISTORY)
        retune = None if penalty is None else reprice
        settled = ascend(ascent, iterations, deadline=deadline, flat=flat, target=target, retune=retune)
        reached = [each.reshape(-1, *size) for each, size in zip(ascent.point, sizes, strict=True)]
        return [
            Climber([each[index].copy() for each in reached], float(value), bool(settled[index]))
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


def _physical(kraus: Array) -> Array:
    return polar(kraus.reshape(len(kraus), -1, kraus.shape[-1])).reshape(kraus.shape)
