"""One step of a code: an encoder, a check or a decoder."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.model.linalg import PHYSICAL_TOLERANCE, Array, as_array, dagger
from aqec_verify.runtime.limits import require_count, require_memory


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Step:
    """An instrument for each incoming state of the classical memory, and each flag that the noise raises.

    Args:
        kraus: Operators with axes (row, outcome, Kraus, out, in). Leading axes of length 1 may be left out.
            A row is an incoming memory state. With F flags, it is memory state · F + flag.
        memory: `memory[row, outcome]` is the memory state that follows. By default it is the outcome.
        flag_dims: For a step that reads the flag of a heralded round, the dimension that reaches it under
            each flag. The input axis is as long as the largest, and the unused columns are zero.

    Examples:
        >>> Step([[0, 1], [1, 0]])
        Step(2 → 2, 1 outcome, memory 1 → 1, 1 Kraus operator each)
    """

    kraus: Array
    memory: Array
    flag_dims: tuple[int, ...]

    def __init__(
        self, kraus: ArrayLike, *, memory: ArrayLike | None = None, flag_dims: Sequence[int] | None = None
    ) -> None:
        array = as_array("a step", kraus)
        if not 2 <= array.ndim <= 5:
            raise InputError(f"a step has 2 to 5 axes (memory, outcome, Kraus, out, in), not {array.ndim}")
        array = array.reshape((1,) * (5 - array.ndim) + array.shape)
        object.__setattr__(self, "kraus", array)
        object.__setattr__(self, "flag_dims", _flag_dims(flag_dims, array.shape))
        self._require_trace_preserving()
        object.__setattr__(self, "memory", _memory_table(memory, array.shape[:2]))

    @classmethod
    def from_instruments(
        cls, instruments: Sequence[ArrayLike], *, memory: ArrayLike | None = None, flags: int = 1
    ) -> "Step":
        """A step from one instrument for each row, padded with zeros where their shapes differ.

        Args:
            instruments: Operators with axes (outcome, Kraus, out, in), for each memory state and within it
                each flag. Leading axes of length 1 may be left out.
            memory: As in `Step`.
            flags: The number of values of the flag that it reads.

        Returns:
            The step.

        Examples:
            Keep the qubit under flag 0. Under flag 1 it is lost, so prepare |0⟩.

            >>> Step.from_instruments([np.eye(2), [[1], [0]]], flags=2).flag_dims
            (2, 1)
        """
        arrays = [as_array(f"instrument {row}", each) for row, each in enumerate(instruments)]
        if not arrays or not all(2 <= each.ndim <= 4 for each in arrays):
            raise InputError("a step needs instruments, each with 2 to 4 axes (outcome, Kraus, out, in)")
        shapes = np.array([(1,) * (4 - each.ndim) + each.shape for each in arrays])
        if len(set(shapes[:, 2])) > 1:
            raise InputError("the instruments of a step must all give the same dimension")
        size = shapes.max(axis=0)
        require_memory(2 * len(arrays) * size.prod(dtype=float), f"a step of {len(arrays)} instruments")
        kraus = np.zeros((len(arrays), *size), complex if any(map(np.iscomplexobj, arrays)) else float)
        for row, (each, (outcomes, rank, _, in_dim)) in enumerate(zip(arrays, shapes, strict=True)):
            kraus[row, :outcomes, :rank, :, :in_dim] = each
        flags = require_count("flags", flags, 1, len(arrays))
        return cls(kraus, memory=memory, flag_dims=shapes[:flags, 3].tolist())

    @property
    def rows(self) -> int:
        """The number of instruments: one for each incoming memory state and flag."""
        return self.kraus.shape[0]

    @property
    def outcomes(self) -> int:
        """The number of outcomes of each instrument."""
        return self.kraus.shape[1]

    @property
    def out_dim(self) -> int:
        """The dimension that it gives."""
        return self.kraus.shape[3]

    @property
    def in_dim(self) -> int:
        """The dimension that it takes. With flags, the largest."""
        return self.kraus.shape[4]

    @property
    def flags(self) -> int:
        """The number of values of the flag that it reads: 1 if it reads none."""
        return len(self.flag_dims)

    @property
    def memory_in(self) -> int:
        """The number of memory states that it reads."""
        return self.rows // self.flags

    @property
    def memory_out(self) -> int:
        """The number of memory states that it writes."""
        return int(self.memory.max()) + 1

    def instrument(self, row: int = 0) -> Array:
        """The Kraus operators of one row, without copying them.

        Args:
            row: The incoming memory state, or with F flags, memory state · F + flag.

        Returns:
            An array with axes (outcome, Kraus, out, in), without the columns that its flag leaves unused.

        Examples:
            >>> Step(np.eye(3, 2)).instrument().shape
            (1, 1, 3, 2)
        """
        return self.kraus[row, ..., : self.flag_dims[row % self.flags]]

    def to_array(self) -> Array:
        """The step as one array, with outcomes that write the same memory state merged.

        Returns:
            An array with axes (row, memory out, Kraus, out, in), zero-padded.

        Examples:
            >>> Step(np.eye(3, 2)).to_array().shape
            (1, 1, 1, 3, 2)
        """
        shared = max(int(np.bincount(row).max()) for row in self.memory)
        require_memory(self.kraus[:, 0].size * self.memory_out * shared, "the step as one array")
        dense = np.zeros((self.rows, self.memory_out, shared, *self.kraus.shape[2:]), self.kraus.dtype)
        for (row, outcome), target in np.ndenumerate(self.memory):
            slot = np.count_nonzero(self.memory[row, :outcome] == target)
            dense[row, target, slot] = self.kraus[row, outcome]
        return dense.reshape(self.rows, self.memory_out, -1, self.out_dim, self.in_dim)

    def __repr__(self) -> str:
        flags = f"{self.flags} flags, " if self.flags > 1 else ""
        return (
            f"Step({self.in_dim} → {self.out_dim}, {flags}{counted(self.outcomes, 'outcome')}, memory "
            f"{self.memory_in} → {self.memory_out}, {counted(self.kraus.shape[2], 'Kraus operator')} each)"
        )

    def _require_trace_preserving(self) -> None:
        require_memory(2 * self.rows * self.in_dim**2, f"a step on dimension {self.in_dim}")
        stacked = self.kraus.reshape(self.rows, -1, self.in_dim)
        used = np.arange(self.in_dim) < np.array(self.flag_dims * self.memory_in)[:, None]
        if self.flags > 1 and (stacked.any(axis=1) & ~used).any():
            raise InputError("the step has entries in columns that its flags leave unused")
        gram = dagger(stacked) @ stacked
        np.einsum("rii->ri", gram)[...] -= used
        defects = np.abs(gram).max(axis=(1, 2))
        if not defects.max() <= PHYSICAL_TOLERANCE:
            state, flag = divmod(defects.argmax(), self.flags)
            where = f" in memory state {state}" if self.memory_in > 1 else ""
            if self.flags > 1:
                where += f" under flag {flag}"
            raise InputError(
                f"the step does not keep trace{where}: Σ K†K is {defects.max():.2g} from the identity"
            )


def counted(number: int, noun: str) -> str:
    """'1 check', '2 checks'."""
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def described(flag_dims: Sequence[int]) -> str:
    """'dimension 4', or '2 flags with the dimensions 4, 2'."""
    if len(flag_dims) == 1:
        return f"dimension {flag_dims[0]}"
    listed = [*flag_dims[:3], "…", flag_dims[-1]] if len(flag_dims) > 5 else flag_dims
    return f"{len(flag_dims)} flags with the dimensions {', '.join(map(str, listed))}"


def _flag_dims(given: Sequence[int] | None, shape: tuple[int, ...]) -> tuple[int, ...]:
    if given is None:
        return (shape[4],)
    dims = tuple(require_count("the dimension under a flag", each, 1, shape[4]) for each in given)
    if shape[4] not in dims or shape[0] % len(dims):
        raise InputError(
            f"a step of shape {shape} cannot read {len(dims)} flags: it needs a row for each memory state "
            "and flag, and as many columns as the largest of `flag_dims`"
        )
    return dims


def _memory_table(memory: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    table = np.tile(np.arange(shape[1]), (shape[0], 1)) if memory is None else np.array(memory)
    if table.shape != shape or table.dtype.kind not in "iu" or table.min() < 0:
        raise InputError(
            f"`memory` must hold a state number for each memory state and outcome: shape {shape}"
        )
    table.flags.writeable = False
    return table
