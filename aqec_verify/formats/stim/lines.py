"""The instructions of a circuit with their line numbers, and with REPEAT blocks unrolled."""

import re
from typing import Any, NamedTuple

from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.subsystems import optional

MAX_TARGETS = 20_000
MAX_CHARACTERS = 1_000_000

_REPEAT = re.compile(r"REPEAT(?:\[[^\]]*\])?\s+(\d{1,19})\s*\{(.*)", re.IGNORECASE)
_WITHOUT_EFFECT = {
    "TICK",
    "DETECTOR",
    "OBSERVABLE_INCLUDE",
    "QUBIT_COORDS",
    "SHIFT_COORDS",
    "I_ERROR",
    "II_ERROR",
}
_MEASURING = {"M", "MX", "MY", "MXX", "MYY", "MZZ", "MPP", "MR", "MRX", "MRY", "R", "RX", "RY"}
_NOISE = {
    "X_ERROR", "Y_ERROR", "Z_ERROR", "DEPOLARIZE1", "DEPOLARIZE2", "PAULI_CHANNEL_1", "PAULI_CHANNEL_2",
    "E", "ELSE_CORRELATED_ERROR",
}  # fmt: skip


class Line(NamedTuple):
    """An instruction: its name as Stim spells it, its arguments, and the targets of each application."""

    number: int
    name: str
    arguments: list[float]
    groups: list[list[Any]]
    records: int

    @property
    def is_noise(self) -> bool:
        return self.name in _NOISE

    @property
    def qubits(self) -> list[int]:
        return [each.qubit_value for group in self.groups for each in group if each.qubit_value is not None]


def read_lines(text: str) -> list[Line]:
    """The instructions that act, in the order in which they run."""
    if len(text) > MAX_CHARACTERS:
        raise LimitError(f"a circuit may have {MAX_CHARACTERS} characters, not {len(text)}")
    blocks: list[tuple[int, int, list[Line]]] = [
        (0, 1, [])
    ]  # the line, the count and the body of each open one
    for number, rest in enumerate(map(str.strip, text.split("\n")), 1):
        if rest.startswith("}"):
            if len(blocks) == 1:
                raise InputError(f"line {number}: this }} closes no REPEAT block")
            _, count, body = blocks.pop()
            if body:
                _require_short(_targets(blocks[-1][2]) + count * _targets(body))
                blocks[-1][2].extend(body * count)
            rest = rest[1:].strip()
        if repeat := _REPEAT.fullmatch(rest):
            if int(repeat[1]) == 0:
                raise InputError(f"line {number}: a block must repeat at least once")
            blocks.append((number, int(repeat[1]), []))
            rest = repeat[2]
            if len(blocks) > 24:
                raise LimitError(f"line {number}: REPEAT blocks are nested more than 23 deep")
        blocks[-1][2].extend(_instructions(number, rest))
    if len(blocks) > 1:
        raise InputError(f"line {blocks[-1][0]}: this REPEAT block is never closed")
    _require_short(_targets(blocks[0][2]))
    return blocks[0][2]


def _instructions(number: int, text: str) -> list[Line]:
    stim = optional("stim")
    try:
        circuit = stim.Circuit(text + "\n")
    except (ValueError, IndexError, TypeError) as error:
        raise InputError(f"line {number}: {error!s:.200}") from error
    lines = []
    for each in circuit:
        if each.name in _WITHOUT_EFFECT:
            continue
        if each.name not in _NOISE | _MEASURING and not stim.gate_data(each.name).is_unitary:
            raise InputError(
                f"line {number}: {each.name} is not supported; Clifford gates, Pauli measurements, "
                "resets and unheralded Pauli noise are"
            )
        if any(target.is_sweep_bit_target for target in each.targets_copy()):
            raise InputError(f"line {number}: {each.name} with a sweep bit is not supported")
        lines.append(
            Line(number, each.name, each.gate_args_copy(), each.target_groups(), each.num_measurements)
        )
    return lines


def _targets(lines: list[Line]) -> int:
    return sum(len(line.groups) or 1 for line in lines)


def _require_short(targets: int) -> None:
    if targets > MAX_TARGETS:
        raise LimitError(f"unrolled, the circuit has {targets} operations, and the limit is {MAX_TARGETS}")
