"""A run of Stim's gates, measurements and resets as one check."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import stim

from aqec_verify.circuits.circuit import Instruction
from aqec_verify.errors import InputError
from aqec_verify.formats.stim.noise import HERALDED
from aqec_verify.formats.subsystems import joined, on_qubits
from aqec_verify.formats.tables import located
from aqec_verify.model import Array, Code, Step
from aqec_verify.model.linalg import real_if_possible, stack_padded
from aqec_verify.model.pauli import Pauli
from aqec_verify.runtime.limits import require_memory

RESETS = ("R", "RX", "RY")

Place = Mapping[int, int]
"""The position of each of the circuit's qubits."""


@dataclass
class Record:
    """The bits of the memory state so far, and the position among them of each entry of Stim's `rec`."""

    bits: int = 0
    entries: list[int] = field(default_factory=list)

    def add_bit(self, *, is_entry: bool = True) -> None:
        if is_entry:
            self.entries.append(self.bits)
        self.bits += 1

    def add_flags(self, noise: list[Instruction]) -> None:
        """Add the flags of a round. That of a loss is kept, but `rec` does not count it."""
        for line in noise:
            for _ in line.groups if line.name in HERALDED else ():
                self.add_bit(is_entry=line.name != "LOSS")


class _Application(NamedTuple):
    """An instruction on one group of targets. A controlling result lies `shift` bits from the end."""

    line: Instruction
    group: Sequence[Any]
    shift: int | None


def measures(line: Instruction) -> bool:
    """Whether each application of an instruction of a check adds a bit to the record."""
    return line.name.startswith("M")


def with_instructions(code: Code, lines: list[Instruction], place: Place, record: Record, flags: int) -> Code:
    """The code with these instructions as its next check, after a round with this many `flags`."""
    rows, earlier = code.memory * flags, record.bits
    applications, reads = [], False
    for line in lines:
        for group in line.groups:
            back = max((-each.value for each in group if each.is_measurement_record_target), default=0)
            if back > len(record.entries):
                raise InputError(f"line {line.line}: rec[-{back}] is before the first measurement")
            reads |= bool(back) and record.entries[-back] < earlier
            shift = record.bits - 1 - record.entries[-back] if back else None
            applications.append(_Application(line, group, shift))
            if measures(line):
                record.add_bit()
    instruments = [_instrument(applications, place, row, rows) for row in range(rows if reads else 1)]
    memory = np.arange(rows * len(instruments[0])).reshape(rows, -1)
    check = Step.from_instruments(instruments if reads else instruments * rows, memory=memory, flags=flags)
    return Code(code.encoder, (*code.checks, check))


def _instrument(applications: list[_Application], place: Place, row: int, rows: int) -> Array:
    """Kraus operators (outcome, Kraus, out, in) after the record `row`."""
    dim = 2 ** len(place)
    require_memory(8 * rows * dim**2, f"a check on {len(place)} qubits")
    branches = {row: np.eye(dim)[:, None]}  # for each record, operators (out, Kraus, in)
    for application in applications:
        with located(f"line {application.line.line}"):
            branches = _applied(application, place, branches)
            widest = max(each.size for each in branches.values())
            require_memory(8 * rows * len(branches) * widest, "the check")
    return stack_padded([each.swapaxes(0, 1) for each in branches.values()])


def _applied(application: _Application, place: Place, branches: dict[int, Array]) -> dict[int, Array]:
    line, group, shift = application
    if shift is not None:
        pauli = _feedback(line.name, group, place)
        return {
            record: _act(pauli, each) if record >> shift & 1 else each for record, each in branches.items()
        }
    if line.name in ("SPP", "SPP_DAG"):
        pauli, phase = _product(group, "", place), -1j if line.name == "SPP" else 1j
        return {
            record: (each + phase * _act(pauli, each)) / math.sqrt(2) for record, each in branches.items()
        }
    if not measures(line) and line.name not in RESETS:
        wires = [place[target.qubit_value] for target in group]
        unitary = _unitary(line.name) if line.kraus is None else line.kraus[0]
        return {record: on_qubits(unitary, wires, each) for record, each in branches.items()}

    basis = line.name[-1] if line.name[-1] in "XY" else "Z"
    if line.name == "MPAD":
        measured = Pauli("I" * len(place), -1 if group[0].value else 1)
    else:
        measured = _product(group, basis, place)
    result = {}
    for record, operators in branches.items():
        image = _act(measured, operators)
        parts = [(operators + image) / 2, (operators - image) / 2]
        if "R" in line.name:
            excited = int(measured.sign > 0)
            parts[excited] = _act(_product(group, "X" if basis == "Z" else "Z", place), parts[excited])
        if not measures(line):
            result[record] = joined(parts)
            continue
        wrong = sum(line.arguments)  # the probability that the reported bit is flipped
        for bit in (0, 1):
            result[2 * record + bit] = joined(
                [math.sqrt(1 - wrong) * parts[bit], math.sqrt(wrong) * parts[1 - bit]]
            )
    return result


def _feedback(name: str, group: Sequence[Any], place: Place) -> Pauli:
    """The Pauli operator that a measurement result switches on."""
    bases = name.split("C")  # the basis of each end: XCZ, or CX for ZCX
    control = int(not group[0].is_measurement_record_target)
    target = group[1 - control]
    if (bases[control] or "Z") != "Z" or target.is_measurement_record_target:
        raise InputError(f"{name} can use a measurement result only to control a qubit")
    return _product([target], bases[1 - control] or "Z", place)


def _product(group: Sequence[Any], basis: str, place: Place) -> Pauli:
    """The product of Pauli targets, with `basis` on those that are plain qubits."""
    total = stim.PauliString(len(place))
    for target in group:
        letter = basis if target.pauli_type == "I" else target.pauli_type
        sign = "-" if target.is_inverted_result_target else "+"
        total *= stim.PauliString(f"{sign}{letter}{place[target.qubit_value]}")
    if total.sign.imag:
        raise InputError("the product of these Pauli operators is not Hermitian")
    return _pauli(total)


def _pauli(string: Any) -> Pauli:
    return Pauli(str(string)[1:].replace("_", "I"), int(string.sign.real))


@cache
def _unitary(name: str) -> Array:
    """A gate in double precision, from what it does to Pauli strings. Stim's own matrices are single."""
    tableau = stim.gate_data(name).tableau
    projector = np.eye(2 ** len(tableau))
    for qubit in range(len(tableau)):
        projector = (projector + _pauli(tableau.z_output(qubit)).apply(projector)) / 2
    first = projector.diagonal().real.argmax()
    columns = projector[:, [first]] / math.sqrt(projector[first, first].real)
    for qubit in reversed(range(len(tableau))):
        columns = np.hstack([columns, _pauli(tableau.x_output(qubit)).apply(columns)])
    return real_if_possible(columns)


def _act(pauli: Pauli, operators: Array) -> Array:
    return pauli.apply(operators) if operators.size else operators
