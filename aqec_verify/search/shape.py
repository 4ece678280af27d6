"""The family of codes that a search ranges over: dimensions, outcomes, memory, and the steps held fixed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aqec_verify.errors import InputError, unknown
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.code import step_name
from aqec_verify.model.linalg import pad
from aqec_verify.model.rows import in_states, reading, takes
from aqec_verify.runtime.limits import require_count, require_memory

MAX_OUTCOMES = 1024
MEMORIES = ("last", "all")


class Slot(NamedTuple):
    """The place of one step. `table` is its `Step.memory`, and `fixed` its Kraus operators if it is held."""

    table: Array
    out_dim: int
    flag_dims: tuple[int, ...]
    fixed: Array | None = None

    @property
    def in_dim(self) -> int:
        return max(self.flag_dims)

    @property
    def row_dims(self) -> tuple[int, ...]:
        """The input dimension for each memory state and flag."""
        return self.flag_dims * (len(self.table) // len(self.flag_dims))

    def trimmed(self, kraus: Array) -> Array:
        """Without the columns that a flag leaves unused. To a climb they are inputs that never occur."""
        used = np.arange(self.in_dim) < np.array(self.row_dims)[:, None]
        return kraus if used.all() else kraus * used[:, None, None, None]

    def step(self, kraus: Array) -> Step:
        return Step(self.trimmed(kraus), memory=self.table, flag_dims=self.flag_dims)


@dataclass(frozen=True, eq=False)
class Shape:
    """A slot for each step, from the encoder to the decoder."""

    slots: tuple[Slot, ...]

    @property
    def logical_dim(self) -> int:
        return self.slots[0].in_dim

    @property
    def outcomes(self) -> int:
        """The most outcomes of any step."""
        return max(slot.table.shape[1] for slot in self.slots)

    @property
    def free(self) -> list[int]:
        """The positions of the steps that may change."""
        return [index for index, slot in enumerate(self.slots) if slot.fixed is None]

    @property
    def holds_a_step(self) -> bool:
        return len(self.free) < len(self.slots)

    def code(self, free: Sequence[Array]) -> Code:
        """The code with these Kraus operators in its free steps."""
        given = iter(free)
        steps = [slot.step(next(given) if slot.fixed is None else slot.fixed) for slot in self.slots]
        return Code(steps[0], steps[1:-1], steps[-1])

    def embedded(self, code: Code) -> Code | None:
        """`code` in this shape, with the fixed steps in place of its own, or None if it does not fit."""
        if len(code.steps) != len(self.slots):
            return None
        arrays, own = [], np.zeros(1, int)  # `own` is the code's memory state in each of the shape's
        for step, slot in zip(code.steps, self.slots, strict=True):
            outcomes = slot.table.shape[1]
            if step.out_dim != slot.out_dim or not takes(step, slot.flag_dims) or step.outcomes > outcomes:
                return None
            placed = in_states(reading(step, slot.flag_dims), own)
            if slot.fixed is None:
                arrays.append(pad(placed.kraus, 1, outcomes))
            reached, following = slot.table[:, : step.outcomes], placed.memory
            own = np.zeros(slot.table.max() + 1, int)
            own[reached] = following
            if (own[reached] != following).any():
                return None
        return self.code(arrays)


def shape_of(
    noise: Noise, code: Code, outcomes: int = 1, memory: str = "last", fixed: Sequence[int] = ()
) -> Shape:
    """The smallest shape with these outcomes and this kind of memory that contains `code`.

    A state of its memory is a pair: what that kind of memory holds, and what the code's own holds.
    """
    require_count("outcomes", outcomes, 1, MAX_OUTCOMES)
    if memory not in MEMORIES:
        raise unknown("kind of memory", memory, MEMORIES)
    slots, pairs, entries = [], np.zeros((1, 2), int), 0
    *coding, (logical, last_dims) = step_dims(noise, code.logical_dim)
    for index, (out_dim, flag_dims) in enumerate(coding):
        step, rows = reading(code.steps[index], flag_dims), len(pairs) * len(flag_dims)
        count = step.outcomes if index == 0 or index in fixed else max(outcomes, step.outcomes)
        entries += rows * count * max(out_dim * step.in_dim, 16)
        require_memory(10 * entries, f"a code with {len(pairs) * count} memory states after check {index}")
        step = in_states(step, pairs[:, 1])
        earlier = np.arange(rows)[:, None] // len(flag_dims) if memory == "all" else 0
        own = step.memory[:, np.arange(count) % step.outcomes]
        following = np.stack(np.broadcast_arrays(np.arange(count) + count * earlier, own), axis=-1)
        pairs, table = np.unique(following.reshape(-1, 2), axis=0, return_inverse=True)
        slots.append(
            Slot(table.reshape(-1, count), out_dim, flag_dims, step.kraus if index in fixed else None)
        )
    held = None
    if code.decoder and len(coding) in fixed:
        held = in_states(reading(code.decoder, last_dims), pairs[:, 1]).kraus
    return Shape((*slots, Slot(np.zeros((len(pairs) * len(last_dims), 1), int), logical, last_dims, held)))


def step_dims(noise: Noise, logical_dim: int) -> list[tuple[int, tuple[int, ...]]]:
    """For each step of a code for this noise, its output dimension, and its input's under each flag."""
    outputs = [*(before for before, _ in noise.dims), logical_dim]
    return list(zip(outputs, [(logical_dim,), *noise.flag_dims], strict=True))


def fixed_steps(names: Sequence[str], code: Code | None) -> list[int]:
    """The positions of the steps named 'encoder', 'check-1', …, 'checks' or 'decoder'."""
    if not names:
        return []
    if code is None:
        raise InputError("a step can be held fixed only in a starting code: give one")
    checks = len(code.checks)
    known = {step_name(index, checks).replace(" ", "-"): [index] for index in range(checks + 2)}
    known["checks"] = list(range(1, checks + 1))
    chosen: set[int] = set()
    for name in names:
        key = re.sub(r"[ _-]*(\d+)$", r"-\1", str(name).strip().lower())
        if key not in known:
            raise unknown("step", str(name), known)
        chosen.update(known[key])
    if checks + 1 in chosen and code.decoder is None:
        raise InputError("the decoder cannot be held fixed: the starting code has none")
    if len(chosen) == checks + 2:
        raise InputError("every step is held fixed, so there is nothing to optimise")
    return sorted(chosen)
