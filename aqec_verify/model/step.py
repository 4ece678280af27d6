"""One step of a code: an encoder, a check or a decoder."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.model.linalg import PHYSICAL_TOLERANCE, Array, as_array, dagger, stack_padded
from aqec_verify.runtime.limits import require_memory


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Step:
    """An instrument for each incoming state of the classical memory.

    `kraus` has axes (incoming memory, outcome, Kraus, out, in); leading axes of length 1 may be left out.
    `memory[m, o]` is the memory state that follows outcome o in state m. By default it is the outcome.

    >>> Step([[0, 1], [1, 0]])
    Step(2 → 2, 1 outcome, memory 1 → 1, 1 Kraus operator each)
    """

    kraus: Array
    memory: Array

    def __init__(self, kraus: ArrayLike, *, memory: ArrayLike | None = None) -> None:
        array = as_array("a step", kraus)
        if not 2 <= array.ndim <= 5:
            raise InputError(f"a step has 2 to 5 axes (memory, outcome, Kraus, out, in), not {array.ndim}")
        array = array.reshape((1,) * (5 - array.ndim) + array.shape)
        _require_trace_preserving(array)
        object.__setattr__(self, "kraus", array)
        object.__setattr__(self, "memory", _memory_table(memory, array.shape[:2]))

    @property
    def in_dim(self) -> int:
        return self.kraus.shape[4]

    @property
    def out_dim(self) -> int:
        return self.kraus.shape[3]

    @property
    def outcomes(self) -> int:
        return self.kraus.shape[1]

    @property
    def memory_in(self) -> int:
        return self.kraus.shape[0]

    @property
    def memory_out(self) -> int:
        return int(self.memory.max()) + 1

    def to_array(self) -> Array:
        """The step with axes (memory in, memory out, Kraus, out, in), zero-padded."""
        shared = max(int(np.bincount(row).max()) for row in self.memory)
        require_memory(self.kraus[:, 0].size * self.memory_out * shared, "the step as one array")
        dense = np.zeros((self.memory_in, self.memory_out, shared, *self.kraus.shape[2:]), self.kraus.dtype)
        for (state, outcome), target in np.ndenumerate(self.memory):
            slot = np.count_nonzero(self.memory[state, :outcome] == target)
            dense[state, target, slot] = self.kraus[state, outcome]
        return dense.reshape(self.memory_in, self.memory_out, -1, self.out_dim, self.in_dim)

    def __repr__(self) -> str:
        return (
            f"Step({self.in_dim} → {self.out_dim}, {counted(self.outcomes, 'outcome')}, memory "
            f"{self.memory_in} → {self.memory_out}, {counted(self.kraus.shape[2], 'Kraus operator')} each)"
        )


def channel_step(channels: list[Array]) -> Step:
    """A step with one outcome, from Kraus operators (k, out, in) for each incoming memory state."""
    return Step(stack_padded(channels)[:, None])


def counted(number: int, noun: str) -> str:
    """'1 check', '2 checks'."""
    return f"{number} {noun}{'s' * (number != 1)}"


def _require_trace_preserving(kraus: Array) -> None:
    in_dim = kraus.shape[-1]
    require_memory(2 * len(kraus) * in_dim**2, f"a step on dimension {in_dim}")
    stacked = kraus.reshape(len(kraus), -1, in_dim)
    defects = np.abs(dagger(stacked) @ stacked - np.eye(in_dim)).max(axis=(1, 2))
    if not defects.max() <= PHYSICAL_TOLERANCE:
        where = f" in memory state {defects.argmax()}" if len(kraus) > 1 else ""
        raise InputError(
            f"the step does not keep trace{where}: Σ K†K is {defects.max():.2g} from the identity"
        )


def _memory_table(memory: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    table = np.tile(np.arange(shape[1]), (shape[0], 1)) if memory is None else np.array(memory)
    if table.shape != shape or table.dtype.kind not in "iu" or table.min() < 0:
        raise InputError(
            f"`memory` must hold a state number for each memory state and outcome: shape {shape}"
        )
    table.flags.writeable = False
    return table
