"""A run of Stim's gates, measurements and resets as one check."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.formats.stim.lines import Line
from aqec_verify.formats.subsystems import optional
from aqec_verify.formats.tables import located
from aqec_verify.model import Array, Code, Step
from aqec_verify.model.linalg import compressed, real_if_possible, stack_padded
from aqec_verify.model.pauli import Pauli
from aqec_verify.runtime.limits import require_memory

RESETS = ("R", "RX", "RY")

Place = Mapping[int, int]
"""The position of each of the circuit's qubits."""


def with_instructions(code: Code, lines: list[Line], place: Place) -> Code:
    """The code with these instructions as its next check. Its memory state is the record so far."""
    earlier = code.memory.bit_length() - 1
    states = code.memory if _reads_earlier(lines, earlier) else 1
    kraus = stack_padded([_instrument(lines, place, state, states) for state in range(states)], axis=1)
    outcomes = kraus.shape[1]
    return code.with_check(Step(kraus, memory=np.arange(states * outcomes).reshape(states, outcomes)))


def _reads_earlier(lines: list[Line], earlier: int) -> bool:
    """Whether a gate is controlled by one of the `earlier` results, which came before this check."""
    own, reads = 0, False
    for line in lines:
        back = max(
            (-t.value for group in line.groups for t in group if t.is_measurement_record_target), default=0
        )
        if back > earlier + own:
            raise InputError(f"line {line.number}: rec[-{back}] is before the first measurement")
        reads |= back > own
        own += line.records
    return reads


def _instrument(lines: list[Line], place: Place, state: int, states: int) -> Array:
    """Kraus operators (outcome, Kraus, out, in) in one memory state."""
    dim = 2 ** len(place)
    branches = {state: np.eye(dim)[:, None]}  # for each record, operators (out, Kraus, in)
    for line in lines:
        for group in line.groups:
            with located(f"line {line.number}"):
                branches = _applied(line, group, place, branches)
            widest = max(each.size for each in branches.values())
            require_memory(8 * states * len(branches) * widest, f"the check at line {line.number}")
    return stack_padded([each.swapaxes(0, 1) for each in branches.values()])


def _applied(line: Line, group: list[Any], place: Place, branches: dict[int, Array]) -> dict[int, Array]:
    if any(target.is_measurement_record_target for target in group):
        back, pauli = _feedback(line.name, group, place)
        return {
            record: _act(pauli, each) if record >> back - 1 & 1 else each for record, each in branches.items()
        }
    if line.name in ("SPP", "SPP_DAG"):
        pauli, phase = _product(group, "", place), -1j if line.name == "SPP" else 1j
        return {
            record: (each + phase * _act(pauli, each)) / math.sqrt(2) for record, each in branches.items()
        }
    if not line.records and line.name not in RESETS:
        wires = [place[target.qubit_value] for target in group]
        return {record: _gate(_unitary(line.name), wires, each) for record, each in branches.items()}

    basis = line.name[-1] if line.name[-1] in "XY" else "Z"
    measured = _product(group, basis, place)
    result = {}
    for record, operators in branches.items():
        image = _act(measured, operators)
        parts = [(operators + image) / 2, (operators - image) / 2]
        if "R" in line.name:
            excited = int(measured.sign > 0)
            parts[excited] = _act(_product(group, "X" if basis == "Z" else "Z", place), parts[excited])
        if not line.records:
            result[record] = _joined(parts)
            continue
        wrong = sum(line.arguments)  # the probability that the reported bit is flipped
        for bit in (0, 1):
            result[2 * record + bit] = _joined(
                [math.sqrt(1 - wrong) * parts[bit], math.sqrt(wrong) * parts[1 - bit]]
            )
    return result


def _feedback(name: str, group: list[Any], place: Place) -> tuple[int, Pauli]:
    """How far back the controlling result is, and the Pauli operator that it switches on."""
    bases = name.split("C")  # the basis of each end: XCZ, or CX for ZCX
    control = int(not group[0].is_measurement_record_target)
    target = group[1 - control]
    if (bases[control] or "Z") != "Z" or target.is_measurement_record_target:
        raise InputError(f"{name} can use a measurement result only to control a qubit")
    return -group[control].value, _product([target], bases[1 - control] or "Z", place)


def _product(group: list[Any], basis: str, place: Place) -> Pauli:
    """The product of Pauli targets, with `basis` on those that are plain qubits."""
    string = optional("stim").PauliString
    total = string(len(place))
    for target in group:
        letter = basis if target.pauli_type == "I" else target.pauli_type
        total *= string(f"{'-' * target.is_inverted_result_target}{letter}{place[target.qubit_value]}")
    if total.sign.imag:
        raise InputError("the product of these Pauli operators is not Hermitian")
    return _pauli(total)


def _pauli(string: Any) -> Pauli:
    return Pauli(str(string)[1:].replace("_", "I"), int(string.sign.real))


@cache
def _unitary(name: str) -> Array:
    """A gate in double precision, from what it does to Pauli strings. Stim's own matrices are single."""
    tableau = optional("stim").gate_data(name).tableau
    projector = np.eye(2 ** len(tableau))
    for qubit in range(len(tableau)):
        projector = (projector + _pauli(tableau.z_output(qubit)).apply(projector)) / 2
    first = projector.diagonal().real.argmax()
    columns = projector[:, [first]] / math.sqrt(projector[first, first].real)
    for qubit in reversed(range(len(tableau))):
        columns = np.hstack([columns, _pauli(tableau.x_output(qubit)).apply(columns)])
    return real_if_possible(columns)


def _gate(unitary: Array, wires: list[int], operators: Array) -> Array:
    tensor = operators.reshape((2,) * (len(operators).bit_length() - 1) + operators.shape[1:])
    front = np.moveaxis(tensor, wires, range(len(wires)))
    acted = (unitary @ front.reshape(len(unitary), -1)).reshape(front.shape)
    return np.moveaxis(acted, range(len(wires)), wires).reshape(operators.shape)


def _act(pauli: Pauli, operators: Array) -> Array:
    return pauli.apply(operators) if operators.size else operators


def _joined(parts: list[Array]) -> Array:
    """The Kraus operators together, less those that vanish, and no more of them than their span needs."""
    operators = np.concatenate(parts, axis=1)
    operators = operators[:, np.abs(operators).max(axis=(0, 2)) > 1e-14]
    dim, count, _ = operators.shape
    return operators if count <= dim**2 else compressed(operators.swapaxes(0, 1)).swapaxes(0, 1)
