"""Choosing a level of the relaxation that fits, and solving it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from aqec_verify.errors import InputError, LimitError, SolverError
from aqec_verify.model import Array, Noise
from aqec_verify.model.comb import to_comb
from aqec_verify.model.linalg import real_if_possible
from aqec_verify.optimality.ceiling.relaxation import Cut, Relaxation
from aqec_verify.optimality.ceiling.solver import solve
from aqec_verify.runtime.limits import require_count, require_memory

MAX_SIZE = 1024  # the dimension of J, which the checker holds as a dense matrix
_MAX_ROUNDS = 4
# Cuts × unknowns², which the solver's time follows: minutes at the first, a few seconds at the second.
_MAX_WORK, _CHEAP_WORK = 1.4e8, 1e7
_WORTHWHILE = 1e-7  # what level 2 must gain to be worth its larger dual point
_ACCURACY = 1e-5


@dataclass(frozen=True, eq=False, kw_only=True)
class Ceiling:
    """No code of this logical dimension has a fidelity above `value`; with `memory`, checks have outcomes.

    The value is in floating point, and `certify(code, noise, ceiling=...)` proves it. `level` is that of the
    relaxation that gave it.
    """

    value: float
    logical_dim: int
    memory: bool
    level: int
    _comb: Array = field(repr=False)
    _duals: dict[Cut, Array] = field(repr=False)


def ceiling(
    noise: Noise,
    *,
    logical_dim: int = 2,
    outcomes: int = 1,
    level: int | None = None,
    gap: float = 1e-10,
    progress: Callable[[str], None] | None = None,
) -> Ceiling:
    """Bound the fidelity of every code that has one check between each two rounds of the noise.

    With `outcomes` above 1 the checks may have any number of outcomes, which later steps may read. Level 1
    is the PPT and no-signalling relaxation (Leung and Matthews, arXiv:1406.7142), and level 2 adds a
    symmetric copy of the encoder (Berta et al., arXiv:1810.12197). By default level 2 is used where it takes
    seconds and is tighter.
    The solver aims for this duality `gap`; a larger one is quicker, and raises the bound by about that much.

    >>> import aqec_verify as av
    >>> round(ceiling(av.noises.local_damping(n=1, gamma="1/2", checks=1), outcomes=2).value, 6)
    0.734035
    """
    if not 0 < gap < 1:
        raise InputError(f"the gap must lie between 0 and 1, not {gap}")
    comb, memory, levels = _plan(noise, logical_dim, outcomes, level)
    best = None
    for number, relaxation in levels.items():

        def report(reached: float, number: int = number) -> None:
            if progress is not None:
                progress(f"solving level {number} of the ceiling: duality gap {reached:.0e}")

        constant, objective, blocks = relaxation.pose()
        lower, upper, solved = solve(
            objective, [block.pencil for block in blocks], relaxation.size, gap, report
        )
        if best is None and not upper - lower <= max(gap, _ACCURACY):
            raise SolverError(f"the solver of the ceiling stopped at a duality gap of {upper - lower:.1e}")
        value, duals = min(constant + upper, 1.0), relaxation.duals(blocks, solved)
        if best is None or value < best.value - max(gap, _WORTHWHILE):
            best = Ceiling(
                value=value, logical_dim=logical_dim, memory=memory, level=number, _comb=comb, _duals=duals
            )
    assert best is not None
    return best


def require_within_limits(noise: Noise, logical_dim: int, outcomes: int) -> None:
    """Refuse now a problem that `ceiling` would refuse."""
    _plan(noise, logical_dim, outcomes, None)


def _plan(
    noise: Noise, logical_dim: int, outcomes: int, level: int | None
) -> tuple[Array, bool, dict[int, Relaxation]]:
    """The comb, whether memory counts, and the levels to solve."""
    if not isinstance(noise, Noise):
        raise InputError(f"a ceiling is for a Noise, not for a {type(noise).__name__}")
    logical = require_count("the logical dimension", logical_dim, 2, MAX_SIZE)
    memory = require_count("outcomes", outcomes, 1, 2**62) > 1 and noise.checks > 0
    first = 1 if level is None else require_count("the level", level, 1, 2)
    size = logical**2 * math.prod(map(math.prod, noise.dims))
    sizes = {1: size, 2: size * logical * noise.dims[0][0]}
    if sizes[first] > MAX_SIZE or len(noise.dims) > _MAX_ROUNDS:
        reach = "four qubits with no check, or two with one" if first == 1 else "two qubits with no check"
        needed = float(min(sizes[first], 10**100))
        raise LimitError(
            f"level {first} of the ceiling would need {len(noise.dims) + 1} steps and matrices of dimension "
            f"{needed:.6g} ({16e-9 * needed**2:.2g} GB each); its limits are {_MAX_ROUNDS + 1} steps and "
            f"dimension {MAX_SIZE}, which for a logical qubit is {reach}"
        )
    comb = real_if_possible(to_comb(noise))
    levels = {first: Relaxation(comb, noise.dims, logical, memory, [0] * (first - 1))}
    unknowns = levels[first].unknowns
    if levels[first].work > _MAX_WORK:
        raise LimitError(
            f"the noise has too little phase symmetry for level {first} of the ceiling: it leaves about "
            f"{unknowns:.0f} unknowns ({16e-9 * unknowns**2:.2g} GB), and the limit for this shape is "
            f"{unknowns * math.sqrt(_MAX_WORK / levels[first].work):.0f}"
        )
    require_memory(2 * unknowns**2, "the ceiling")
    if level is None and sizes[2] <= MAX_SIZE:
        second = Relaxation(comb, noise.dims, logical, memory, [0])
        levels |= {2: second} if second.work <= _CHEAP_WORK else {}
    return comb, memory, levels


def dual_point(result: Ceiling, noise: Noise) -> dict[Cut, Array]:
    """The matrix of each cut, for a certificate about `noise`."""
    inner = math.prod(map(math.prod, noise.dims))
    if inner != len(result._comb) or not np.allclose(to_comb(noise), result._comb, rtol=0, atol=1e-12):
        raise InputError("the ceiling was computed for another noise")
    return result._duals
