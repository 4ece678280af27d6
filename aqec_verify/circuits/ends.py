"""The two ends of a memory experiment: its data qubits, with the resets and readouts that opening drops."""

from typing import NamedTuple

import stim

from aqec_verify.circuits.channels import PAULI_NOISE
from aqec_verify.circuits.circuit import MAX_QUBITS, Circuit, Instruction
from aqec_verify.errors import InputError, LimitError

READOUTS = {"M": "Z", "MX": "X", "MY": "Y"}
RESETS = {"R": "Z", "RX": "X", "RY": "Y"}
CHAINED = ("E", "ELSE_CORRELATED_ERROR")
ANNOTATIONS = ("TICK", "DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS")
_IDLE = {*PAULI_NOISE, *CHAINED, "CHANNEL", "I", "II", "I_ERROR", "II_ERROR"}

Place = tuple[int, int]  # an instruction, and one of its groups


class Ends(NamedTuple):
    """Qubits are the file's indices. `unprepared` ones rely on Stim's starting every qubit in 0."""

    labels: tuple[int, ...]
    data: tuple[int, ...]
    prepared: dict[int, str]
    unprepared: tuple[int, ...]
    dropped: set[Place]


def find_ends(circuit: Circuit) -> Ends:
    """The data qubits: those named, or else those that end in a plain readout which controls nothing."""
    labels, first, last, controlling = _scan(circuit)
    if len(labels) > MAX_QUBITS:
        raise LimitError(f"the circuit has {len(labels)} qubits, and the limit is {MAX_QUBITS}")
    if not labels:
        raise InputError("the circuit acts on no qubits")

    def name(place: Place) -> str:
        return circuit.instructions[place[0]].name

    read = {q: place for q, place in last.items() if name(place) in READOUTS and place not in controlling}
    data = set(read if circuit.data is None else circuit.data)
    if strangers := sorted(data - labels):
        raise InputError(f"nothing in the circuit acts on qubit {strangers[0]}, so it is no data qubit")
    if not data:
        return Ends(tuple(sorted(labels)), tuple(sorted(labels)), {}, (), set())
    for qubit in data:
        if last.get(qubit) in controlling and name(last[qubit]) in READOUTS:
            line = circuit.instructions[last[qubit][0]].line
            raise InputError(f"line {line}: the readout of data qubit {qubit} controls a later gate")
    reset = {q: place for q, place in first.items() if name(place) in RESETS}
    return Ends(
        labels=tuple(sorted(labels)),
        data=tuple(sorted(data)),
        prepared={q: RESETS[name(place)] for q, place in reset.items() if q in data},
        unprepared=tuple(sorted(labels - data - set(reset))),
        dropped={place for ends in (read, reset) for q, place in ends.items() if q in data},
    )


def makes_records(name: str) -> bool:
    """Whether each group of an instruction adds an entry to rec[]."""
    return name not in ("CHANNEL", "LOSS") and stim.gate_data(name).produces_measurements


def looked_back(instruction: Instruction, offset: int, records: int) -> int:
    """The position of rec[offset], after so many records."""
    if records + offset < 0:
        raise InputError(
            f"line {instruction.line}: rec[{offset}] lies before the first measurement: {records} came so far"
        )
    return records + offset


def _scan(circuit: Circuit) -> tuple[set[int], dict[int, Place], dict[int, Place], set[Place]]:
    """All qubits, the first and the last operation on each, and the measurements that are fed back."""
    labels: set[int] = set()
    first: dict[int, Place] = {}
    last: dict[int, Place] = {}
    measurements: list[Place] = []
    controlling: set[Place] = set()
    for index, instruction in enumerate(circuit.instructions):
        name = instruction.name
        if name in ANNOTATIONS:
            continue
        if makes_records(name):
            measurements += [(index, position) for position in range(len(instruction.groups))]
        for position, group in enumerate(() if name == "MPAD" else instruction.groups):
            for target in group:
                if (qubit := target.qubit_value) is not None:
                    labels.add(qubit)
                    if name not in _IDLE:
                        first.setdefault(qubit, (index, position))
                        last[qubit] = (index, position)
                elif target.is_measurement_record_target:
                    controlling.add(measurements[looked_back(instruction, target.value, len(measurements))])
    return labels, first, last, controlling
