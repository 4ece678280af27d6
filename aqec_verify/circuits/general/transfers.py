"""Pauli transfer matrices of operations on one or two qubits.

A state is its coefficients Tr(Pρ). A qubit's Pauli is numbered x + 2z, and the first qubit is the most
significant, so the number of a product is the XOR of the numbers.
"""

from functools import cache, reduce

import numpy as np
import stim

from aqec_verify.model import Array
from aqec_verify.model.pauli import MATRICES

LETTERS = "IXZY"
DISCARD = np.diag([1.0, 0, 0, 0])
"""Replaces a qubit by the maximally mixed state."""


def number(letters: str) -> int:
    """The number of a Pauli string."""
    return reduce(lambda total, letter: 4 * total + LETTERS.index(letter), letters, 0)


@cache
def paulis(qubits: int) -> Array:
    """All Pauli matrices, in the order of their numbers."""
    return reduce(np.kron, [MATRICES[[0, 1, 3, 2]]] * qubits, np.ones((1, 1, 1), complex))


@cache
def commutation(qubits: int) -> Array:
    """1 where two Paulis commute and −1 elsewhere. Row P is the diagonal of the transfer matrix of P."""
    one = np.array([[1.0, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
    return reduce(np.kron, [one] * qubits, np.ones((1, 1)))


def snapped(transfer: Array) -> Array:
    """Without the entries that are rounding, each of which would widen the plan."""
    return np.where(np.abs(transfer) > 1e-15, transfer, 0.0)


def of_kraus(kraus: Array) -> Array:
    """The transfer matrix of Kraus operators (Kraus, out, in)."""
    dim = kraus.shape[1]
    basis = paulis(dim.bit_length() - 1)
    images = (kraus[:, None] @ basis @ kraus.conj().swapaxes(1, 2)[:, None]).sum(axis=0)
    return snapped(np.einsum("aij,bji->ab", basis, images).real / dim)


def of_channel(kraus: Array) -> Array:
    """The transfer matrix of a channel, which keeps trace exactly."""
    transfer = of_kraus(kraus)
    transfer[0] = np.eye(len(transfer))[0]
    return transfer


@cache
def of_gate(name: str) -> Array:
    """The transfer matrix of one of Stim's gates: a permutation with signs."""
    return np.round(of_kraus(stim.gate_data(name).tableau.to_unitary_matrix(endian="big")[None]))


@cache
def of_measurement(letters: str) -> Array:
    """The transfer matrices of the outcomes +1 and −1."""
    basis = paulis(len(letters))
    return np.array([of_kraus((basis[:1] + sign * basis[number(letters)]) / 2) for sign in (1, -1)])


@cache
def of_reset(letter: str) -> Array:
    """Replaces a qubit by the +1 state of a Pauli."""
    transfer = DISCARD.copy()
    transfer[number(letter), 0] = 1
    return transfer
