"""The family of codes that a search ranges over: dimensions, outcomes, memory, and the steps held fixed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aqec_verify.errors import InputError, unknown
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.code import step_name
from aqec_verify.model.linalg import real_if_possible
from aqec_verify.runtime.limits import require_count, require_memory

MAX_OUTCOMES = 1024
MEMORIES = ("last", "all")


class Slot(NamedTuple):
    """The place of one step. `table` is its `Step.memory`, and `fixed` its Kraus operators if it is held."""

    table: Array
    out_dim: int
    in_dim: int
    fixed: Array | None = None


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
        steps = [
            Step(next(given) if slot.fixed is None else slot.fixed, memory=slot.table) for slot in self.slots
        ]
        return Code(steps[0], steps[1:-1], steps[-1])

    def embedded(self, code: Code) -> Code | None:
        """`code` in this shape, with the fixed steps in place of its own, or None if it does not fit."""
        if len(code.steps) != len(self.slots):
            return None
        arrays, own = [], np.zeros(1, int)  # `own` is the code's memory state in each of the shape's
        for step, slot in zip(code.steps, self.slots, strict=True):
            states, outcomes = slot.table.shape
            if (step.out_dim, step.in_dim) != (slot.out_dim, slot.in_dim) or step.outcomes > outcomes:
                return None
            if slot.fixed is None:
                arrays.append(np.zeros((states, outcomes, *step.kraus.shape[2:]), step.kraus.dtype))
                arrays[-1][:, : step.outcomes] = step.kraus[own]
            reached, following = slot.table[:, : step.outcomes], step.memory[own]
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
    for index, (out_dim, in_dim) in enumerate(step_dims(noise, code.logical_dim)):
        last = index == noise.checks + 1
        if last:
            held = code.decoder.kraus[pairs[:, 1]] if code.decoder and index in fixed else None
            slots.append(Slot(np.zeros((len(pairs), 1), int), out_dim, in_dim, held))
            break
        step = code.steps[index]
        count = step.outcomes if index == 0 or index in fixed else max(outcomes, step.outcomes)
        entries += len(pairs) * count * max(out_dim * in_dim, 16)
        require_memory(10 * entries, f"a code with {len(pairs) * count} memory states after check {index}")
        kept = np.arange(count) + (count * np.arange(len(pairs))[:, None] if memory == "all" else 0)
        own = step.memory[pairs[:, 1]][:, np.arange(count) % step.outcomes]
        held = real_if_possible(step.kraus[pairs[:, 1]]) if index in fixed else None
        following = np.stack(np.broadcast_arrays(kept, own), axis=-1).reshape(-1, 2)
        pairs, table = np.unique(following, axis=0, return_inverse=True)
        slots.append(Slot(table.reshape(-1, count), out_dim, in_dim, held))
    return Shape(tuple(slots))


def step_dims(noise: Noise, logical_dim: int) -> list[tuple[int, int]]:
    """The (output, input) dimension of each step of a code for this noise."""
    outputs = [*(before for before, _ in noise.dims), logical_dim]
    inputs = [logical_dim, *(after for _, after in noise.dims)]
    return list(zip(outputs, inputs, strict=True))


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
