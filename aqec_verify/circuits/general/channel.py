"""The logical channel that is left after the best Pauli correction, averaged over the records."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from aqec_verify.circuits.estimates import Basis
from aqec_verify.circuits.general import transfers
from aqec_verify.circuits.general.generators import ends
from aqec_verify.circuits.opening import Opened
from aqec_verify.model import Array


@dataclass(frozen=True, kw_only=True)
class LogicalChannel:
    """What remains of the logical qubits' channel ρ ↦ Σ χ[P, Q] PρQ after the best Pauli in each record.

    The sign of an entry off the diagonal depends on the Pauli frame of the record, so a plain mean would
    cancel. Those entries are given by their root mean square.

    Attributes:
        paulis: The logical Pauli strings, the identity first.
        probabilities: The Pauli part: the mean of χ[P, P] for each.
        coherences: The coherent part: the root mean square of χ[P, Q], with 0 on the diagonal. It is None
            where only the Pauli part was computed.
        operators: The logical X and Z of each logical qubit, on the circuit's qubits at its end.
        basis: `exact`, or `samples`.

    Examples:
        >>> turn = LogicalChannel(
        ...     paulis=("I", "X"), probabilities=(0.9, 0.1), coherences=((0, 0.3), (0.3, 0)),
        ...     operators=(("X0", "Z0"),), basis="exact",
        ... )
        >>> round(turn.coherent_share, 6)
        0.9
    """

    paulis: tuple[str, ...]
    probabilities: tuple[float, ...]
    coherences: tuple[tuple[float, ...], ...] | None
    operators: tuple[tuple[str, str], ...]
    basis: Basis

    @property
    def coherent_share(self) -> float | None:
        """The mean of Σ |χ[I, P]|² over the infidelity: 0 for Pauli noise, near 1 for a small rotation."""
        if self.coherences is None:
            return None
        infidelity = sum(self.probabilities[1:])
        return sum(each**2 for each in self.coherences[0]) / infidelity if infidelity > 0 else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The channel as JSON values."""
        return {
            "paulis": list(self.paulis),
            "probabilities": list(self.probabilities),
            "coherences": None if self.coherences is None else [list(row) for row in self.coherences],
            "coherent_share": self.coherent_share,
            "operators": [{"X": x, "Z": z} for x, z in self.operators],
            "basis": self.basis,
        }


def logical_channel(opened: Opened, means: Array, basis: Basis) -> LogicalChannel:
    """From the means of χ[P, P] and then, if they are known, of |χ[P, Q]|² above the diagonal."""
    names = tuple(map("".join, product("IXYZ", repeat=opened.k)))
    order, size = [transfers.number(name) for name in names], len(names)
    errors = means[order[1:]].tolist()
    coherences = None
    if len(means) > size:
        upper = np.zeros((size, size))
        upper[np.triu_indices(size, 1)] = np.sqrt(means[size:])
        coherences = tuple(map(tuple, (upper + upper.T)[np.ix_(order, order)].tolist()))

    def text(letters: dict[int, str]) -> str:
        return "*".join(f"{letter}{opened.labels[qubit]}" for qubit, letter in letters.items())

    return LogicalChannel(
        paulis=names,
        probabilities=(max(1 - sum(errors), 0.0), *errors),
        coherences=coherences,
        operators=tuple((text(x), text(z)) for x, z in ends(opened)[1].logicals),
        basis=basis,
    )
