"""The six operations to which every instruction reduces, on qubits and records numbered from 0."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

_PARTS = {"I": (), "X": (0,), "Y": (0, 1), "Z": (1,)}


class Gate(NamedTuple):
    """A Clifford gate on one or two qubits, by Stim's name.

    Where one operation of the file is several gates, `whole` is empty but in the last, which has its qubits.
    """

    name: str
    qubits: tuple[int, ...]
    line: int
    tick: int
    whole: tuple[int, ...] | None = None


class Measure(NamedTuple):
    """A Pauli measurement, with a letter for each qubit. With no qubits, it reports `inverted`."""

    qubits: tuple[int, ...]
    pauli: str
    inverted: bool
    record: int
    line: int
    tick: int


class Reset(NamedTuple):
    """A qubit is discarded, and replaced by the +1 state of `basis`."""

    qubit: int
    basis: str
    line: int
    tick: int


class Feedback(NamedTuple):
    """A Pauli that is applied if the reported bit is 1."""

    record: int
    qubit: int
    pauli: str
    line: int
    tick: int


class Case(NamedTuple):
    """One thing that noise may do: a Pauli, with a letter for each qubit, and perhaps a flipped record."""

    probability: float
    pauli: str
    flips: bool
    line: int | None = None  # in a chain of correlated errors, each case has its own


class PauliNoise(NamedTuple):
    """Disjoint cases. With the remaining probability, nothing happens."""

    qubits: tuple[int, ...]
    cases: tuple[Case, ...]
    record: int | None
    line: int
    tick: int


class Channel(NamedTuple):
    """Noise that is not Pauli: (Kraus, out, in), the first qubit being the most significant."""

    qubits: tuple[int, ...]
    kraus: NDArray[np.complex128]
    label: str
    line: int
    tick: int


Operation = Gate | Measure | Reset | Feedback | PauliNoise | Channel


def qubits_of(operation: Operation) -> tuple[int, ...]:
    return (operation.qubit,) if isinstance(operation, Reset | Feedback) else operation.qubits


def components(qubits: Iterable[int], pauli: str) -> list[int]:
    """The factors of a Pauli, with 2q for X on qubit q and 2q + 1 for Z."""
    return [2 * qubit + part for qubit, letter in zip(qubits, pauli, strict=True) for part in _PARTS[letter]]


@cache
def images(gate: str) -> tuple[list[int], ...]:
    """The components into which a gate turns X and Z of its first qubit, and then of its second."""
    tableau = stim.gate_data(gate).tableau
    qubits = range(len(tableau))
    outputs = (each for q in qubits for each in (tableau.x_output(q), tableau.z_output(q)))
    return tuple(components(qubits, "".join("IXYZ"[letter] for letter in each)) for each in outputs)
