"""Which flows each elementary fault flips, from one sweep backward in time."""

from collections.abc import Collection, Container, Sequence
from typing import NamedTuple

from scipy.sparse import csr_array

from aqec_verify.circuits import binary
from aqec_verify.circuits.flows import Symbols
from aqec_verify.circuits.operations import (
    Feedback,
    Gate,
    Measure,
    Operation,
    Reset,
    components,
    images,
    qubits_of,
)

_NONE: frozenset[int] = frozenset()


class Responses(NamedTuple):
    """The flows that are flipped, as (fault, flow).

    `after` has rows for each watched operation, in time order: X and Z on each of its qubits, just after it,
    and then a flip of its record. `before` has X and Z on each qubit at the start. `broken` are the parities
    that are no flows, since a measurement or a reset makes them random.
    """

    after: csr_array
    before: csr_array
    broken: set[int]


def responses(
    operations: Sequence[Operation],
    symbols: Symbols,
    flows: Sequence[Collection[int]],
    watched: Container[int],
) -> Responses:
    """Carry flows from the end to the start. Their inputs follow from the rest, and are not read."""
    holders = binary.rows_of(csr_array(binary.matrix(flows, symbols.total).T))
    records = [frozenset(each) for each in holders[symbols.first_record : symbols.first_output]]
    flipped = [frozenset(holders[symbols.first_output + (part ^ 1)]) for part in range(2 * symbols.qubits)]
    rows: list[frozenset[int]] = []
    broken: set[int] = set()

    def by(pauli: list[int]) -> frozenset[int]:
        result = flipped[pauli[0]] if pauli else _NONE
        for part in pauli[1:]:
            result ^= flipped[part]
        return result

    for index in reversed(range(len(operations))):
        operation = operations[index]
        if index in watched:
            record = None if isinstance(operation, Feedback) else getattr(operation, "record", None)
            rows.append(_NONE if record is None else records[record])
            for qubit in reversed(qubits_of(operation)):
                rows += flipped[2 * qubit + 1], flipped[2 * qubit]
        match operation:
            case Gate(name, qubits):
                parts = [2 * qubit + part for qubit in qubits for part in (0, 1)]
                earlier = [by([parts[each] for each in image]) for image in images(name)]
                for part, value in zip(parts, earlier, strict=True):
                    flipped[part] = value
            case Measure(qubits, letters, _, measured):
                pauli = components(qubits, letters)
                broken |= by(pauli)
                for part in pauli:
                    flipped[part ^ 1] ^= records[measured]
            case Reset(qubit, basis):
                broken |= by(components([qubit], basis))
                flipped[2 * qubit] = flipped[2 * qubit + 1] = _NONE
            case Feedback(control, qubit, letter):
                records[control] ^= by(components([qubit], letter))
    return Responses(binary.matrix(rows[::-1], len(flows)), binary.matrix(flipped, len(flows)), broken)
