"""Pauli strings as text."""

from collections.abc import Sequence

from aqec_verify.errors import InputError
from aqec_verify.model.pauli import Pauli


def parse_paulis(texts: Sequence[str], n: int | None = None) -> list[Pauli]:
    """Pauli strings on a common number of qubits: `n` where it is known."""
    paulis = [Pauli(text.lstrip("+-").upper(), -1 if text.startswith("-") else 1) for text in texts]
    for text, pauli in zip(texts, paulis, strict=True):
        if not pauli.letters or set(pauli.letters) - set("IXYZ"):
            raise InputError(f"{text!r} is not a Pauli string")
        if len(pauli.letters) != (n or len(paulis[0].letters)):
            raise InputError(f"{text!r} is not on {n or len(paulis[0].letters)} qubits")
    return paulis
