"""Noise instructions as disjoint Pauli cases, and the Pauli twirl of any channel."""

from functools import cache, reduce
from itertools import product

import numpy as np
from numpy.typing import NDArray

from aqec_verify.circuits.operations import Case
from aqec_verify.model.pauli import LETTERS, MATRICES

HERALDED = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1", "LOSS")
PAULI_NOISE = (
    "X_ERROR", "Y_ERROR", "Z_ERROR", "DEPOLARIZE1", "DEPOLARIZE2", "PAULI_CHANNEL_1", "PAULI_CHANNEL_2",
    *HERALDED,
)  # fmt: skip

_ROUNDING = 1e-15  # of an amplitude, relative to 1


@cache
def paulis(qubits: int) -> tuple[str, ...]:
    """Every Pauli string, in the order of Stim's arguments."""
    return tuple(map("".join, product(LETTERS, repeat=qubits)))


def cases_of(name: str, arguments: tuple[float, ...]) -> tuple[Case, ...]:
    """The cases of one of `PAULI_NOISE` that can happen."""
    match name:
        case "X_ERROR" | "Y_ERROR" | "Z_ERROR":
            chances = {name[0]: arguments[0]}
        case "DEPOLARIZE1" | "DEPOLARIZE2":
            errors = paulis(int(name[-1]))[1:]
            chances = dict.fromkeys(errors, arguments[0] / len(errors))
        case "PAULI_CHANNEL_1" | "PAULI_CHANNEL_2":
            chances = dict(zip(paulis(int(name[-1]))[1:], arguments, strict=True))
        case "HERALDED_PAULI_CHANNEL_1":
            chances = dict(zip(LETTERS, arguments, strict=True))
        case _:
            chances = dict.fromkeys(LETTERS, arguments[0] / 4)
    return tuple(Case(chance, pauli, name in HERALDED) for pauli, chance in chances.items() if chance > 0)


def twirl(kraus: NDArray[np.complex128]) -> tuple[Case, ...]:
    """The Pauli channel that is left when a channel is conjugated by a random Pauli."""
    chances = np.diag(_process_matrix(kraus)).real.tolist()
    names = paulis(kraus.shape[-1].bit_length() - 1)
    return tuple(Case(p, name, False) for p, name in zip(chances[1:], names[1:], strict=True) if p > 0)


def is_pauli(kraus: NDArray[np.complex128]) -> bool:
    """Whether a channel is its own twirl."""
    process = _process_matrix(kraus)
    return bool(np.abs(process - np.diag(np.diag(process))).max() <= _ROUNDING)


def _process_matrix(kraus: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """χ, with the channel being ρ → Σ χ_PQ P ρ Q."""
    dim = kraus.shape[-1]
    basis = [reduce(np.kron, each) for each in product(MATRICES, repeat=dim.bit_length() - 1)]
    amplitudes = np.einsum("pij,kji->pk", basis, kraus) / dim
    amplitudes[np.abs(amplitudes) <= _ROUNDING] = 0
    return amplitudes @ amplitudes.conj().T
