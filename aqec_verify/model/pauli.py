"""Pauli operators."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.model.linalg import Array, real_if_possible

LETTERS = "IXYZ"
MATRICES = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# A global phase does not change a Kraus operator's action, and this one keeps Pauli noise real.
REAL_MATRICES = (MATRICES * np.array([1, 1, 1j, 1])[:, None, None]).real


class Pauli(NamedTuple):
    """A Hermitian Pauli string. `letters[0]` acts on qubit 0."""

    letters: str
    sign: int = 1

    def __str__(self) -> str:
        return f"-{self.letters}" if self.sign < 0 else self.letters

    def commutes_with(self, other: "Pauli") -> bool:
        pairs = zip(self.letters, other.letters, strict=True)
        return sum(a != b and "I" not in (a, b) for a, b in pairs) % 2 == 0

    def apply(self, columns: Array) -> Array:
        """The operator times `columns` (2ⁿ, ...), without building its matrix."""
        result = self.sign * columns
        for qubit, letter in enumerate(self.letters):
            if letter != "I":
                result = real_if_possible(MATRICES[LETTERS.index(letter)]) @ result.reshape(2**qubit, 2, -1)
        return real_if_possible(result.reshape(columns.shape))

    def matrix(self) -> Array:
        return self.apply(np.eye(2 ** len(self.letters)))


def require_commuting(paulis: Sequence[Pauli], kind: str) -> None:
    """Refuse a list of `kind` that has an anticommuting pair."""
    for first, second in combinations(paulis, 2):
        if not first.commutes_with(second):
            raise InputError(f"the {kind} {first} and {second} do not commute")
