"""Finding the bounds that apply and fit, and taking the least."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from aqec_verify.checker.proofs import ceiling as proofs
from aqec_verify.checker.proofs.cloning import cloning_bound
from aqec_verify.errors import InputError, LimitError, SolverError
from aqec_verify.model import Array, Noise
from aqec_verify.model.comb import to_comb
from aqec_verify.model.linalg import real_if_possible
from aqec_verify.model.noise import flags_as_levels
from aqec_verify.optimality.ceiling.cloning import copies_of
from aqec_verify.optimality.ceiling.relaxation import Relaxation
from aqec_verify.optimality.ceiling.solver import solve
from aqec_verify.runtime.limits import require_count, require_memory

MAX_SIZE = 4096  # the dimension of J
_MAX_DENSE = 1024  # up to this dimension a dual point is one matrix, as the first certificates have it
_MAX_LOGICAL = 1024
_MAX_ROUNDS = 4
# Cuts × unknowns², which the solver's time follows: minutes at the first, seconds at the second.
_MAX_WORK, _CHEAP_WORK = 1.4e8, 2e7
_WORTHWHILE = 1e-7  # what a later bound must gain to take the place of an earlier one
_ACCURACY = 1e-5


@dataclass(frozen=True, eq=False, kw_only=True)
class Ceiling:
    """A fidelity that no code of one shape exceeds. `certify(code, noise, ceiling=...)` proves it.

    Attributes:
        value: The bound, in floating point.
        logical_dim: The logical dimension of the codes.
        memory: Whether their checks may have any number of outcomes, which later steps may read.
        level: The level of the relaxation that gave it, or 0 if extendibility did.

    Examples:
        >>> import aqec_verify as av
        >>> ceiling(av.noises.local_damping(n=9, gamma="1/2"))
        Ceiling(value=0.75, logical_dim=2, memory=False, level=0)
    """

    value: float
    logical_dim: int
    memory: bool
    level: int
    _claim: proofs.Ceiling = field(repr=False)
    _comb: Array | None = field(default=None, repr=False)

    @property
    def method(self) -> Literal["extendibility", "relaxation"]:
        """Which kind of bound it is: "extendibility" at level 0, and else "relaxation"."""
        return "relaxation" if self.level else "extendibility"


class _Plan(NamedTuple):
    """The shape, the copies that the noise extends to (1 if that bound is not used), and what to solve."""

    logical_dim: int
    memory: bool
    copies: float
    levels: dict[int, Relaxation]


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

    Args:
        noise: Under a symmetric form, a relaxation bounds the symmetric codes only.
        logical_dim: The logical dimension of the codes.
        outcomes: Above 1, the checks may have any number of outcomes, which later steps may read.
        level: One bound alone. 0 is no-cloning, for extendible noise of any size. 1 is the PPT and
            no-signalling relaxation (Leung and Matthews, arXiv:1406.7142), and 2 adds a symmetric copy of
            the encoder (Berta et al., arXiv:1810.12197). By default it is the least of those that apply,
            with level 2 only where it takes seconds.
        gap: The duality gap to aim for. A larger one is quicker, and raises the bound by about that much.
        progress: Called with a short status at each iteration.

    Returns:
        The bound, and which one it is.

    Raises:
        LimitError: The relaxation is too large, and the noise is not extendible.

    Examples:
        >>> import aqec_verify as av
        >>> round(ceiling(av.noises.local_damping(n=1, gamma="1/2", checks=1), outcomes=2).value, 6)
        0.734035
    """
    if not 0 < gap < 1:
        raise InputError(f"the gap must lie between 0 and 1, not {gap}")
    logical, memory, copies, levels = _plan(noise, logical_dim, outcomes, level)

    def found(value: float, claim: proofs.Ceiling, comb: Array | None = None) -> Ceiling:
        return Ceiling(
            value=value, logical_dim=logical, memory=memory, level=claim.level, _claim=claim, _comb=comb
        )

    bounds: list[Ceiling] = []
    for number, relaxation in levels.items():

        def report(reached: float, number: int = number) -> None:
            if progress is not None:
                progress(f"solving level {number} of the ceiling: duality gap {reached:.0e}")

        constant, objective, blocks = relaxation.pose()
        lower, upper, solved = solve(
            objective, [block.pencil for block in blocks], relaxation.size, gap, report
        )
        if not bounds and copies == 1 and not upper - lower <= max(gap, _ACCURACY):
            raise SolverError(f"the solver of the ceiling stopped at a duality gap of {upper - lower:.1e}")
        cuts = [
            (set(cut), relaxation.dense(dual) if relaxation.size <= _MAX_DENSE else dual)
            for cut, dual in relaxation.duals(blocks, solved).items()
        ]
        claim = proofs.Ceiling(logical, memory, number, cuts)
        bounds.append(found(min(constant + upper, 1.0), claim, relaxation.comb))
    if copies > 1:
        bounds.append(
            found(float(cloning_bound(logical, copies)), proofs.Ceiling(logical, memory, 0, (), copies))
        )
    least = min(each.value for each in bounds)
    return next(each for each in bounds if each.value <= least + _WORTHWHILE)


def require_within_limits(
    noise: Noise, logical_dim: int, outcomes: int, level: int | None = None
) -> list[int]:
    """Refuse now a problem that `ceiling` would refuse, or list the levels that it would compare."""
    plan = _plan(noise, logical_dim, outcomes, level)
    return [0, *plan.levels] if plan.copies > 1 else list(plan.levels)


def claim_of(result: Ceiling, noise: Noise) -> proofs.Ceiling:
    """What a certificate about `noise` needs to prove this ceiling."""
    if result._comb is None:
        fits = copies_of(noise) >= result._claim.copies
    else:
        fits = _inner(noise) == len(result._comb)
        fits = fits and np.allclose(to_comb(flags_as_levels(noise)), result._comb, rtol=0, atol=1e-12)
    if not fits:
        raise InputError("the ceiling was computed for another noise")
    return result._claim


def _plan(noise: Noise, logical_dim: int, outcomes: int, level: int | None) -> _Plan:
    if not isinstance(noise, Noise):
        raise InputError(f"a ceiling is for a Noise, not for a {type(noise).__name__}")
    logical = require_count("the logical dimension", logical_dim, 2, _MAX_LOGICAL)
    memory = require_count("outcomes", outcomes, 1, 2**62) > 1 and noise.checks > 0
    if level is not None and require_count("the level", level, 0, 2) > 0:
        return _Plan(logical, memory, 1, {level: _relaxation(noise, logical, memory, level)})
    plan = _Plan(logical, memory, copies_of(noise), {})
    inapplicable = "no-cloning needs a channel on each system, as strong as damping of 1/2"
    if level == 0:
        if plan.copies == 1:
            raise InputError(f"level 0 of the ceiling does not apply: {inapplicable}")
        return plan
    try:
        plan.levels[1] = _relaxation(noise, logical, memory, 1)
        if (second := _relaxation(noise, logical, memory, 2)).work <= _CHEAP_WORK:
            plan.levels[2] = second
    except LimitError as error:
        if not plan.levels and plan.copies == 1:
            raise LimitError(f"{error}. No other bound applies: {inapplicable}") from error
    return plan


def _relaxation(noise: Noise, logical: int, memory: bool, level: int) -> Relaxation:
    """This level, if it is within the limits."""
    size = logical**2 * _inner(noise) * (logical * noise.dims[0][0]) ** (level - 1)
    if size > MAX_SIZE or len(noise.dims) > _MAX_ROUNDS:
        reach = "five qubits with no check, or two with one" if level == 1 else "three qubits with no check"
        raise LimitError(
            f"level {level} of the ceiling would need {len(noise.dims) + 1} steps and matrices of dimension "
            f"{float(min(size, 10**100)):.6g}; its limits are {_MAX_ROUNDS + 1} steps and dimension "
            f"{MAX_SIZE}, which for a logical qubit is {reach}"
        )
    plain = flags_as_levels(noise)
    relaxation = Relaxation(real_if_possible(to_comb(plain)), plain.dims, logical, memory, [0] * (level - 1))
    if relaxation.work > _MAX_WORK:
        raise LimitError(
            f"the noise has too little symmetry for level {level} of the ceiling: it leaves about "
            f"{relaxation.unknowns:.0f} unknowns, and {relaxation.work / _MAX_WORK:.2g} times the work that "
            "is allowed"
        )
    require_memory(2 * relaxation.unknowns**2, "the ceiling")
    return relaxation


def _inner(noise: Noise) -> int:
    """The dimension of the comb, with its flags as levels."""
    return math.prod(
        dim * sum(outputs) for (dim, _), outputs in zip(noise.dims, noise.flag_dims, strict=True)
    )
