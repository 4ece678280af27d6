"""An opened circuit as a network of maps on one or two wires, from preparing the code to reading it out.

A wire is a qubit from one reset to the next, and starts maximally mixed. Each logical qubit begins in a Bell
pair with a reference wire and ends on a wire of its own, so the state that is left is the logical channel.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from aqec_verify.circuits.general import transfers
from aqec_verify.circuits.general.generators import Letters, ends
from aqec_verify.circuits.opening import Opened
from aqec_verify.circuits.operations import Channel, Feedback, Gate, Measure, Operation, PauliNoise, Reset
from aqec_verify.model import Array


class Map(NamedTuple):
    """Transfer matrices (bit, out, in): one alone, or one for each value of a bit that it writes or reads."""

    wires: tuple[int, ...]
    transfer: Array
    writes: int | None = None
    reads: int | None = None


@dataclass
class Task:
    """Maps that run together. If they measure `pauli`, they commute with others that measure alike."""

    maps: list[Map]
    pauli: Letters | None = None
    prepares: bool = False


@dataclass
class Network:
    """Tasks in the circuit's order, the bits of a record, and the reference wires and then the outputs."""

    tasks: list[Task] = field(default_factory=list)
    bits: int = 0
    kept: tuple[int, ...] = ()


def network(opened: Opened, operations: Sequence[Operation]) -> Network:
    """The network of `operations`, which are the circuit's own or those with other noise."""
    builder = _Builder(opened.qubits, opened.records)
    start, end = ends(opened)
    references = [builder.fresh() for _ in range(opened.k)]
    for reference, pair in zip(references, start.logicals, strict=True):
        for letter, logical in zip("XZ", pair, strict=True):
            builder.prepare(logical | {reference: letter}, None)
    for stabilizer in start.certain:
        builder.prepare(stabilizer, None)
    for stabilizer in start.stabilizers:
        builder.prepare(stabilizer, builder.bit())
    builder.run(operations)
    for stabilizer in end.stabilizers:
        builder.measure(builder.on_wires(stabilizer), builder.bit())
    outputs = [builder.extract(builder.on_wires(x), builder.on_wires(z)) for x, z in end.logicals]
    for wire in builder.wires:
        builder.add(Map((wire,), transfers.DISCARD[None]))
    return Network(builder.tasks, builder.bits, (*references, *outputs))


class _Builder:
    """Collects tasks. A map joins the one before it where it can, since each costs a pass over the state."""

    def __init__(self, qubits: int, bits: int) -> None:
        self.wires, self.bits = list(range(qubits)), bits
        self.fresh = itertools.count(qubits).__next__
        self.tasks: list[Task] = []
        self.last: dict[int, Task] = {}
        self.waiting: dict[int, Array] = {}  # what has happened to wires that nothing else has touched yet

    def bit(self) -> int:
        self.bits += 1
        return self.bits - 1

    def on_wires(self, letters: Letters) -> Letters:
        return {self.wires[qubit]: letter for qubit, letter in letters.items()}

    def run(self, operations: Sequence[Operation]) -> None:
        flips = {each.record: each for each in operations if isinstance(each, PauliNoise)}
        for operation in operations:
            match operation:
                case Gate(name, qubits):
                    self.apply(qubits, transfers.of_gate(name))
                case Channel(qubits, kraus):
                    self.apply(qubits, transfers.of_channel(kraus))
                case Reset(qubit, basis):
                    self.apply((qubit,), transfers.DISCARD)
                    self.wires[qubit] = self.fresh()
                    self.apply((qubit,), transfers.of_reset(basis))
                case Feedback(record, qubit, letter):
                    signs = transfers.commutation(1)[[0, transfers.number(letter)]]
                    self.add(Map((self.wires[qubit],), signs[:, None] * np.eye(4), reads=record))
                case PauliNoise(qubits, record=None) if len(qubits) > 2:
                    self.correlated(operation)
                case PauliNoise(qubits, record=None) if qubits:
                    self.apply(qubits, _pauli_noise(operation)[0])
                case Measure():
                    self.report(operation, flips.get(operation.record))

    def report(self, measure: Measure, noise: PauliNoise | None) -> None:
        """A measurement with the noise that flips its result. With no qubits, it is a herald or padding."""
        order = [1, 0] if measure.inverted else [0, 1]
        outcomes = np.array([[[1.0]], [[0.0]]]) if noise is None else _pauli_noise(noise)
        if measure.qubits:
            letters = self.on_wires(dict(zip(measure.qubits, measure.pauli, strict=True)))
            right, wrong = outcomes[order].ravel()
            self.measure(letters, measure.record, np.array([[right, wrong], [wrong, right]]))
        else:
            wires = () if noise is None else tuple(self.wires[qubit] for qubit in noise.qubits)
            self.add(Map(wires, outcomes[order], writes=measure.record))

    def apply(self, qubits: Iterable[int], transfer: Array) -> None:
        self.add(Map(tuple(self.wires[qubit] for qubit in qubits), transfer[None]))

    def add(self, new: Map) -> None:
        plain = len(new.transfer) == 1
        before = [self.last.get(wire) for wire in new.wires]
        if plain and before == [None]:
            self.waiting[new.wires[0]] = new.transfer[0] @ self.waiting.get(new.wires[0], np.eye(4))
            return
        task = before[0] if before and all(each is before[0] for each in before) else None
        joins = task is not None and task.pauli is None and len(task.maps) == 1 and new.reads is None
        if task is not None and joins and (plain or len(task.maps[0].transfer) == 1):
            task.maps[0] = _then(task.maps[0], new)
        else:
            self.push(Task([self.caught_up(new)]))

    def caught_up(self, new: Map) -> Map:
        for wire in new.wires:
            if wire in self.waiting:
                earlier = _widened(Map((wire,), self.waiting.pop(wire)[None]), new.wires)
                new = new._replace(transfer=transfers.snapped(new.transfer @ earlier))
        return new

    def push(self, task: Task) -> None:
        wires = dict.fromkeys(wire for each in task.maps for wire in each.wires)
        for wire in wires:
            if wire in self.waiting:
                self.tasks.append(Task([Map((wire,), self.waiting.pop(wire)[None])]))
        self.tasks.append(task)
        self.last |= dict.fromkeys(wires, task)

    def prepare(self, letters: Letters, bit: int | None) -> None:
        """Give a stabiliser the sign +1, or with `bit` a random sign."""
        if len(letters) == 1 and bit is None:  # no other generator acts on this qubit
            [(wire, letter)] = letters.items()
            self.add(Map((wire,), transfers.of_reset(letter)[None]))
        else:
            mixing = np.array([[2.0, 0]]) if bit is None else np.eye(2)
            self.push(Task(self.measuring(letters, bit, mixing), letters, prepares=True))

    def measure(self, letters: Letters, bit: int, mixing: Array | None = None) -> None:
        maps = self.measuring(letters, bit, np.eye(2) if mixing is None else mixing)
        if len(letters) == 1:
            self.add(maps[0])
        else:
            self.push(Task(maps, letters))

    def measuring(self, letters: Letters, bit: int | None, mixing: Array) -> list[Map]:
        """Maps that measure a Pauli. `mixing` is the weight of each true outcome in each reported one."""
        if len(letters) <= 2:
            outcomes = transfers.of_measurement("".join(letters.values()))
            return [Map(tuple(letters), np.tensordot(mixing, outcomes, 1), bit)]
        probe = self.fresh()
        maps = _controlled(probe, letters, transfers.of_reset("X"))
        outcomes = transfers.DISCARD @ transfers.of_measurement("X")
        maps[-1] = _then(maps[-1], Map((probe,), np.tensordot(mixing, outcomes, 1), bit))
        return maps

    def extract(self, x: Letters, z: Letters) -> int:
        """Move a logical qubit to a new wire: copy its Z there, and then clear it."""
        wire = self.fresh()
        maps = _controlled(wire, z, transfers.of_reset("X")) + _controlled(wire, x, transfers.of_gate("H"))
        self.push(Task(maps))
        return wire

    def correlated(self, noise: PauliNoise) -> None:
        """Disjoint cases on many qubits. One classical wire says that a case happened, another which."""
        done, left = self.fresh(), 1.0
        maps = [Map((done,), transfers.of_reset("Z")[None])]
        for case in noise.cases:
            letters = self.on_wires({q: p for q, p in zip(noise.qubits, case.pauli, strict=True) if p != "I"})
            chance = min(case.probability / left, 1.0) if left > 0 else 0.0
            left -= case.probability
            moves = np.diag([1 - chance, 1, 1, 1])
            moves[3, 0] = chance
            units = np.eye(16).reshape(16, 4, 4) * np.sqrt(moves)
            now = self.fresh()
            draw = transfers.of_channel(units) @ np.kron(np.eye(4), transfers.of_reset("Z"))
            maps += [Map((done, now), draw[None]), *_controlled(now, letters, np.eye(4))]
            maps.append(Map((now,), transfers.DISCARD[None]))
        self.push(Task([*maps, Map((done,), transfers.DISCARD[None])]))


def _pauli_noise(noise: PauliNoise) -> Array:
    """The transfer matrices of the cases that leave the record, and of those that flip it."""
    weights = np.zeros((2, 4 ** len(noise.qubits)))
    weights[0, 0] = max(1 - math.fsum(case.probability for case in noise.cases), 0)
    for case in noise.cases:
        weights[int(case.flips), transfers.number(case.pauli)] += case.probability
    return (weights @ transfers.commutation(len(noise.qubits)))[:, None] * np.eye(weights.shape[1])


def _controlled(control: int, letters: Letters, before: Array) -> list[Map]:
    """A controlled Pauli string, after the map `before` on its control."""
    maps = [Map((control, wire), transfers.of_gate("C" + letter)[None]) for wire, letter in letters.items()]
    if maps:
        maps[0] = maps[0]._replace(transfer=maps[0].transfer @ np.kron(before, np.eye(4)))
    return maps


def _widened(small: Map, wires: tuple[int, ...]) -> Array:
    """The transfer matrices of a map, on `wires`, which include its own."""
    if small.wires == wires:
        return small.transfer
    if len(small.wires) == 2:
        return small.transfer.reshape(-1, 4, 4, 4, 4).transpose(0, 2, 1, 4, 3).reshape(-1, 16, 16)
    axes = "bij,kl->bikjl" if small.wires[0] == wires[0] else "bij,kl->bkilj"
    return np.einsum(axes, small.transfer, np.eye(4)).reshape(-1, 16, 16)


def _then(first: Map, second: Map) -> Map:
    """Two maps as one. The second acts within the wires of the first, and at most one has a bit."""
    transfer = transfers.snapped(_widened(second, first.wires) @ first.transfer)
    return first._replace(transfer=transfer, writes=first.writes if second.writes is None else second.writes)
