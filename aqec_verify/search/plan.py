"""What a search is asked for. It is settled, or refused, before any work."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from aqec_verify.errors import InputError, unknown
from aqec_verify.model import Code, Noise
from aqec_verify.model.branches import require_fit
from aqec_verify.model.code import step_name
from aqec_verify.runtime.limits import require_count
from aqec_verify.search.budget import ROUNDING
from aqec_verify.search.landscape import require_room
from aqec_verify.search.seeds import unencoded
from aqec_verify.search.shape import Shape, fixed_steps, shape_of
from aqec_verify.solvers.photons import energies, photon_numbers
from aqec_verify.solvers.problem import require_step_memory

_MAX_ENERGY = 10**6


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `optimize` that decide its result. `effort` scales the number of iterations."""

    outcomes: int = 1
    memory: str = "last"
    logical_dim: int | None = None
    fix: tuple[str, ...] = ()
    energy: Fraction | None = None
    method: str = "fast"
    starts: int | None = None
    seed: int = 0
    time: float | None = None
    effort: float = 1


@dataclass(frozen=True, eq=False)
class Plan:
    """A search within the limits. `shape` is the codes that it ranges over, `work` the cost of one."""

    noise: Noise
    start: Code | None
    settings: Settings
    shape: Shape
    work: float


def planned(noise: Noise, start: Code | None, settings: Settings) -> Plan:
    """The plan of a search. Bad settings, and sizes past the limits, are refused."""
    if not isinstance(noise, Noise) or not isinstance(start, Code | None):
        raise InputError("a search takes a Noise, and a Code to start from")
    if settings.method not in ("fast", "seesaw"):
        raise unknown("method", settings.method, ("fast", "seesaw"))
    require_count("seed", settings.seed, 0, 2**64 - 1)
    if settings.starts is not None:
        require_count("starts", settings.starts, int(start is None), 10**6)
    if settings.time is not None and not settings.time > 0:
        raise InputError(f"time must be a positive number of seconds, not {settings.time}")
    if start is None:
        logical = 2 if settings.logical_dim is None else settings.logical_dim
        frame = unencoded(noise, require_count("the logical dimension", logical, 2, 1024))
    elif settings.logical_dim in (None, start.logical_dim):
        frame = start
    else:
        raise InputError(
            f"the starting code has logical dimension {start.logical_dim}, not {settings.logical_dim}"
        )
    require_fit(frame, noise)
    shape = shape_of(noise, frame, settings.outcomes, settings.memory, fixed_steps(settings.fix, start))
    work = require_room(noise, shape)
    if settings.method == "seesaw":
        for slot in (shape.slots[index] for index in shape.free):
            require_step_memory(slot.table.shape[1], slot.out_dim, slot.row_dims)
    if settings.energy is not None:
        _require_reachable(settings.energy, noise, frame, shape)
    return Plan(noise, start, settings, shape, work)


def _require_reachable(energy: Fraction, noise: Noise, frame: Code, shape: Shape) -> None:
    least = float(np.sort(photon_numbers(noise))[: shape.logical_dim].mean())
    if not least + 1e-6 < energy <= _MAX_ENERGY:
        raise InputError(
            f"the energy must be above {least:g}, the mean photon number of the {shape.logical_dim} lowest "
            f"states, and at most {_MAX_ENERGY}, not {energy}"
        )
    for index, spent in enumerate(energies(frame, noise)[: shape.free[0]]):
        if spent > float(energy) + ROUNDING:
            raise InputError(
                f"the {step_name(index, noise.checks)} is held fixed, but leaves {spent:.9g} photons: "
                f"more than the energy {energy}"
            )
