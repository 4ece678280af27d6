"""A circuit as it was read: Stim's instructions, each with its line."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_QUBITS = 4096
MAX_OPERATIONS = 2_000_000


@dataclass(frozen=True, eq=False)
class Instruction:
    """One instruction, with any tag resolved.

    Attributes:
        name: Stim's name for it; or `CHANNEL`, for `kraus`; or `LOSS`, for an erasure whose flag is no
            entry of the measurement record.
        arguments: The numbers in parentheses.
        groups: The `stim.GateTarget`s of each application.
        line: Its line in the file, or 0 if it has none.
        kraus: (Kraus, out, in) of a `CHANNEL` on one or two qubits, the first being the most significant.
        label: What to call a `CHANNEL`.
    """

    name: str
    arguments: tuple[float, ...]
    groups: tuple[tuple[Any, ...], ...]
    line: int
    kraus: NDArray[np.complex128] | None = None
    label: str = ""


@dataclass(frozen=True, eq=False)
class Circuit:
    """A circuit with its REPEAT blocks unrolled.

    Attributes:
        instructions: In the order in which they run.
        source: The name of its file.
        tick_noise: An instruction without targets, for every qubit after each `TICK`.
        data: The data qubits, if they are not those that are read out at the end.
    """

    instructions: tuple[Instruction, ...]
    source: str = ""
    tick_noise: Instruction | None = None
    data: tuple[int, ...] | None = None
