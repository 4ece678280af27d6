"""From instructions to operations, leaving out the resets and readouts of the data qubits."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import stim

from aqec_verify.circuits.channels import HERALDED, PAULI_NOISE, cases_of, is_pauli, twirl
from aqec_verify.circuits.circuit import MAX_OPERATIONS, Circuit, Instruction
from aqec_verify.circuits.ends import ANNOTATIONS, CHAINED, READOUTS, RESETS, Ends, looked_back
from aqec_verify.circuits.operations import (
    Case,
    Channel,
    Feedback,
    Gate,
    Measure,
    Operation,
    PauliNoise,
    Reset,
    components,
    qubits_of,
)
from aqec_verify.errors import InputError, LimitError

_RESETTING = {"MR": "Z", "MRX": "X", "MRY": "Y"}
_BASES = READOUTS | _RESETTING | {"MXX": "XX", "MYY": "YY", "MZZ": "ZZ"}
# For each end of a gate that a bit may control, the Pauli on the other end.
_CONTROLLED = {
    ("CX", 0): "X",
    ("CY", 0): "Y",
    ("CZ", 0): "Z",
    ("CZ", 1): "Z",
    ("XCZ", 1): "X",
    ("YCZ", 1): "Y",
}

Group = Sequence[Any]


@dataclass
class Annotation:
    """A declared parity: records, and the components of the dropped readouts in it.

    It is not `plain` if it names Paulis as well.
    """

    line: int
    records: set[int] = field(default_factory=set)
    output: set[int] = field(default_factory=set)
    plain: bool = True


class Lowering:
    """The operations of a circuit, with what its annotations declare."""

    def __init__(self, circuit: Circuit, ends: Ends) -> None:
        self.index = {label: qubit for qubit, label in enumerate(ends.labels)}
        self.operations: list[Operation] = [Reset(self.index[q], "Z", 0, 0) for q in ends.unprepared]
        self.records = 0
        self.heralds: list[int] = []
        self.detectors: list[Annotation] = []
        self.observables: dict[int, Annotation] = {}
        self.coordinates: dict[int, tuple[float, ...]] = {}
        self.unused: dict[str, int] = {}  # what the opened circuit leaves out, with its first line
        self._tick = 0
        self._line = 0
        self._entries: list[int | list[int]] = []  # rec[]: a record, or the components of a dropped readout
        self._chain: int | None = None  # the operation that an ELSE_CORRELATED_ERROR would extend
        self._noisy: set[int] = set()  # the qubits that noise has met
        self._read: set[int] = set()  # those whose readout was dropped
        everyone = [[stim.GateTarget(label)] for label in ends.labels]
        for position, instruction in enumerate(circuit.instructions):
            self._line = instruction.line
            if instruction.name in ANNOTATIONS:
                self._annotate(instruction)
            else:
                self._apply(instruction, position, ends)
            if instruction.name == "TICK" and circuit.tick_noise is not None:
                self._noise(circuit.tick_noise, everyone)
            if len(self.operations) > MAX_OPERATIONS:
                raise LimitError(f"line {self._line}: the circuit passes {MAX_OPERATIONS} operations")

    def _apply(self, instruction: Instruction, position: int, ends: Ends) -> None:
        name = instruction.name
        if name in CHAINED:
            self._correlated(instruction)
        elif name in (*PAULI_NOISE, "CHANNEL"):
            before = self.records
            self._noise(instruction, instruction.groups)
            if name != "LOSS":
                self._entries += range(before, self.records)
        elif name not in ("I_ERROR", "II_ERROR"):
            for place, group in enumerate(instruction.groups):
                if (position, place) not in ends.dropped:
                    self._operate(instruction, group)
                elif name in RESETS:
                    if self._qubits(group)[0] in self._noisy:
                        self.unused.setdefault(
                            "this reset is dropped, so the noise before it counts", self._line
                        )
                else:
                    self._read.add(self._qubits(group)[0])
                    self._entries.append(components(self._qubits(group), READOUTS[name]))
                    if any(instruction.arguments):
                        self.unused.setdefault(
                            "the final readout is dropped, and so is its noise", self._line
                        )

    def _operate(self, instruction: Instruction, group: Group) -> None:
        name = instruction.name
        if name in _BASES:
            inverted = sum(target.is_inverted_result_target for target in group) % 2 == 1
            self._measure(instruction, self._qubits(group), _BASES[name], inverted)
            if name in _RESETTING:
                self.operations.append(Reset(self._qubits(group)[0], _BASES[name], self._line, self._tick))
        elif name == "MPP":
            self._measure(instruction, *self._hermitian(group))
        elif name == "MPAD":
            self._measure(instruction, (), "", bool(group[0].value))
        elif name in RESETS:
            self.operations.append(Reset(self._qubits(group)[0], RESETS[name], self._line, self._tick))
        elif name in ("SPP", "SPP_DAG"):
            self._rotate(name, *self._hermitian(group))
        elif all(target.is_qubit_target for target in group):
            self._gate(name, self._qubits(group))
        else:
            self._feed_back(instruction, group)

    def _qubits(self, group: Group) -> tuple[int, ...]:
        return tuple([self.index[target.value] for target in group])

    def _gate(self, name: str, qubits: tuple[int, ...]) -> None:
        self.operations.append(Gate(name, qubits, self._line, self._tick))

    def _pauli_noise(self, qubits: tuple[int, ...], cases: tuple[Case, ...], record: int | None) -> None:
        if cases:
            self.operations.append(PauliNoise(qubits, cases, record, self._line, self._tick))

    def _record(self, qubits: tuple[int, ...], pauli: str, inverted: bool) -> int:
        self.operations.append(Measure(qubits, pauli, inverted, self.records, self._line, self._tick))
        self.records += 1
        return self.records - 1

    def _measure(self, instruction: Instruction, qubits: tuple[int, ...], pauli: str, inverted: bool) -> None:
        record = self._record(qubits, pauli, inverted)
        self._entries.append(record)
        self._pauli_noise((), tuple(Case(p, "", True) for p in instruction.arguments if p > 0), record)

    def _product(self, group: Group) -> tuple[tuple[int, ...], str, complex]:
        """A product of Pauli targets, which may repeat a qubit, as its qubits, letters and phase."""
        qubits = self._qubits(group)
        letters = [target.pauli_type for target in group]
        phase: complex = (-1) ** sum(target.is_inverted_result_target for target in group)
        if len(set(qubits)) == len(qubits):
            return qubits, "".join(letters), phase
        factors = {qubit: stim.PauliString(1) for qubit in qubits}
        for qubit, letter in zip(qubits, letters, strict=True):
            factors[qubit] *= stim.PauliString(letter)
        for factor in factors.values():
            phase *= factor.sign
        kept = {qubit: "IXYZ"[factor[0]] for qubit, factor in factors.items() if factor[0]}
        return tuple(kept), "".join(kept.values()), phase

    def _hermitian(self, group: Group) -> tuple[tuple[int, ...], str, bool]:
        qubits, pauli, phase = self._product(group)
        if phase.imag:
            raise InputError(f"line {self._line}: this product of Paulis is not Hermitian")
        return qubits, pauli, phase.real < 0

    def _rotate(self, name: str, qubits: tuple[int, ...], pauli: str, inverted: bool) -> None:
        """SPP is an S gate, conjugated by the gates that turn its Pauli into Z on one qubit."""
        if not qubits:
            return
        turns = {"X": "H", "Y": "H_YZ"}
        gates = [(turns[p], (q,)) for q, p in zip(qubits, pauli, strict=True) if p in turns]
        folds = [("CX", (qubit, qubits[0])) for qubit in qubits[1:]]
        phase = "S" if (name == "SPP") != inverted else "S_DAG"
        steps = [*gates, *folds, (phase, qubits[:1]), *folds, *gates]
        *inner, last = (Gate(gate, targets, self._line, self._tick, ()) for gate, targets in steps)
        self.operations += [*inner, last._replace(whole=qubits)]

    def _feed_back(self, instruction: Instruction, group: Group) -> None:
        end = 1 if group[0].is_qubit_target else 0
        bit, target = group[end], group[1 - end]
        if instruction.name == "CZ" and not target.is_qubit_target:
            return  # a phase between two bits
        if (instruction.name, end) not in _CONTROLLED or not target.is_qubit_target:
            raise InputError(f"line {self._line}: {instruction.name} cannot have a bit as its target")
        if bit.is_sweep_bit_target:
            self.unused.setdefault("sweep bits are taken to be 0", self._line)
            return
        record = self._entries[bit.value]
        assert isinstance(record, int)  # a readout that controls a gate is never dropped
        pauli = _CONTROLLED[instruction.name, end]
        self.operations.append(Feedback(record, self.index[target.value], pauli, self._line, self._tick))

    def _meet(self, qubits: set[int]) -> None:
        """In Stim, noise outside a qubit's reset and readout has no effect. Here it has."""
        self._noisy |= qubits
        if qubits & self._read:
            self.unused.setdefault("this noise follows a dropped readout, so it counts", self._line)

    def _noise(self, instruction: Instruction, groups: Sequence[Group]) -> None:
        self._meet({qubit for group in groups for qubit in self._qubits(group)})
        kraus = instruction.kraus
        if kraus is not None and not is_pauli(kraus):
            self.operations += [
                Channel(self._qubits(group), kraus, instruction.label, self._line, self._tick)
                for group in groups
            ]
            return
        cases = cases_of(instruction.name, instruction.arguments) if kraus is None else twirl(kraus)
        for group in groups:
            record = None
            if instruction.name in HERALDED:
                record = self._record((), "", group[0].is_inverted_result_target)
                self.heralds.append(record)
            self._pauli_noise(self._qubits(group), cases, record)

    def _correlated(self, instruction: Instruction) -> None:
        """A chain is one site. Noise commutes with other Pauli noise, so only that may come in between."""
        if instruction.name == "E" or self._chain is None:
            self._chain = len(self.operations)
            self.operations.append(PauliNoise((), (), None, self._line, self._tick))
        site = self.operations[self._chain]
        assert isinstance(site, PauliNoise)
        qubits, pauli, _ = self._product([target for group in instruction.groups for target in group])
        self._meet(set(qubits))
        for between in self.operations[self._chain + 1 :]:
            if not isinstance(between, PauliNoise) and set(qubits_of(between)) & set(qubits):
                raise InputError(
                    f"line {self._line}: line {between.line} acts on the qubits of this "
                    "ELSE_CORRELATED_ERROR after its chain began, which is not supported"
                )
        letters = dict(zip(qubits, pauli, strict=True))
        joint = tuple(dict.fromkeys(site.qubits + qubits))
        cases = [case._replace(pauli=case.pauli.ljust(len(joint), "I")) for case in site.cases]
        chance = instruction.arguments[0] * (1 - sum(case.probability for case in cases))
        if chance > 0:
            cases.append(Case(chance, "".join(letters.get(qubit, "I") for qubit in joint), False, self._line))
        self.operations[self._chain] = site._replace(qubits=joint, cases=tuple(cases))

    def _annotate(self, instruction: Instruction) -> None:
        targets = [target for group in instruction.groups for target in group]
        if instruction.name == "TICK":
            self._tick += 1
        elif instruction.name == "QUBIT_COORDS":
            named = (self.index[target.value] for target in targets if target.value in self.index)
            self.coordinates |= dict.fromkeys(named, instruction.arguments)
        elif instruction.name == "DETECTOR":
            self.detectors.append(Annotation(self._line))
            self._include(self.detectors[-1], instruction, targets)
        elif instruction.name == "OBSERVABLE_INCLUDE":
            observable = self.observables.setdefault(int(instruction.arguments[0]), Annotation(self._line))
            self._include(observable, instruction, targets)

    def _include(self, annotation: Annotation, instruction: Instruction, targets: Group) -> None:
        for target in targets:
            if not target.is_measurement_record_target:
                annotation.plain = False
                continue
            entry = self._entries[looked_back(instruction, target.value, len(self._entries))]
            if isinstance(entry, int):
                annotation.records ^= {entry}
            else:
                annotation.output ^= set(entry)
