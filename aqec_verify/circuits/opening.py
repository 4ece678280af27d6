"""A memory experiment, opened into a dynamical code: its operations, detectors and logical qubits."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from aqec_verify.circuits import binary
from aqec_verify.circuits.annotations import Declared
from aqec_verify.circuits.circuit import Circuit
from aqec_verify.circuits.ends import find_ends
from aqec_verify.circuits.flows import Flow, Pauli, Symbols, find_flows
from aqec_verify.circuits.locality import localize
from aqec_verify.circuits.lowering import Lowering
from aqec_verify.circuits.operations import Channel, Operation, PauliNoise


@dataclass(frozen=True, eq=False, kw_only=True)
class Opened:
    """A circuit without the resets and readouts of its data qubits. Qubits and records count from 0.

    Attributes:
        labels: The file's index of each qubit.
        data: The qubits that carry the input. Each other one begins with a reset.
        prepared: The basis of each reset that was dropped.
        operations: In time order.
        records: How many measurements there are, with the heralds.
        heralds: The records that flag noise.
        detectors: A local basis of the centre of the flows, in time order.
        logicals: The flows of X and Z, for each logical qubit.
        coordinates: Those that the file gives, by qubit.
        notes: Where the file's annotations disagree with its flows, and what was not used.
    """

    labels: tuple[int, ...]
    data: tuple[int, ...]
    prepared: dict[int, str]
    operations: tuple[Operation, ...]
    records: int
    heralds: tuple[int, ...]
    detectors: tuple[Flow, ...]
    logicals: tuple[tuple[Flow, Flow], ...]
    coordinates: dict[int, tuple[float, ...]]
    notes: tuple[str, ...]

    @property
    def qubits(self) -> int:
        return len(self.labels)

    @property
    def k(self) -> int:
        return len(self.logicals)

    @property
    def flows(self) -> tuple[Flow, ...]:
        """The detectors, and then X and Z of each logical qubit."""
        return (*self.detectors, *(flow for pair in self.logicals for flow in pair))

    @cached_property
    def is_pauli(self) -> bool:
        return not any(isinstance(each, Channel) for each in self.operations)

    @cached_property
    def has_noise(self) -> bool:
        return any(isinstance(each, PauliNoise | Channel) for each in self.operations)

    @cached_property
    def input_stabilizers(self) -> tuple[Pauli, ...]:
        return _independent(flow.input for flow in self.detectors)

    @cached_property
    def output_stabilizers(self) -> tuple[Pauli, ...]:
        return _independent(flow.output for flow in self.detectors)


def open_circuit(circuit: Circuit) -> Opened:
    """Drop the ends of the data qubits, and find the detectors and logical qubits of what is left."""
    ends = find_ends(circuit)
    lowered = Lowering(circuit, ends)
    # A chain of correlated errors may have turned out to hold no case.
    lowered.operations = [op for op in lowered.operations if not isinstance(op, PauliNoise) or op.cases]
    symbols = Symbols(len(ends.labels), lowered.records)
    found, pairs = find_flows(lowered.operations, symbols)
    logicals = tuple((symbols.flow(x), symbols.flow(z)) for x, z in pairs)
    declared = Declared(lowered, symbols, logicals)
    detectors = localize(lowered.operations, symbols, found, declared.detectors)
    flags = {symbols.first_record + record for record in lowered.heralds}
    notes = declared.disagreements([each for each in detectors if each[0] not in flags])
    notes += [f"Line {line}: {remark}." for remark, line in lowered.unused.items()]
    return Opened(
        labels=ends.labels,
        data=tuple(lowered.index[label] for label in ends.data),
        prepared={lowered.index[label]: basis for label, basis in ends.prepared.items()},
        operations=tuple(lowered.operations),
        records=lowered.records,
        heralds=tuple(lowered.heralds),
        detectors=tuple(map(symbols.flow, detectors)),
        logicals=logicals,
        coordinates=lowered.coordinates,
        notes=tuple(notes),
    )


def _independent(paulis: Iterable[Pauli]) -> tuple[Pauli, ...]:
    span = binary.Span()
    return tuple(each for each in paulis if span.add(each.components()))
