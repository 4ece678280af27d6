"""The flows P_in → P_out ⊕ records of a noiseless circuit, from one sweep forward in time.

A flow is a set of symbols whose parity is fixed: the components of P_in, then records, then the components
of P_out. The sweep keeps a symplectic basis of the Paulis on the qubits, and for each element whose value is
known, the symbols that give it. Stabilisers are multiplied by younger ones alone, and the oldest is the one
that a repeated measurement replaces. So each detector is as short in time as it can be, and the work grows
in proportion to the rounds.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import stim

from aqec_verify.circuits.binary import ones
from aqec_verify.circuits.operations import Feedback, Gate, Measure, Operation, Reset, components, images


class Pauli(NamedTuple):
    """A Hermitian Pauli with sign +, as bit masks over the qubits."""

    x: int
    z: int

    @classmethod
    def of(cls, parts: Iterable[int]) -> "Pauli":
        masks = [0, 0]
        for part in parts:
            masks[part & 1] ^= 1 << (part >> 1)
        return cls(*masks)

    def components(self) -> list[int]:
        return [2 * qubit + part for part, mask in enumerate(self) for qubit in ones(mask)]

    def anticommutes(self, other: "Pauli") -> bool:
        return ((self.x & other.z) ^ (self.z & other.x)).bit_count() % 2 == 1

    def stim(self, qubits: int) -> Any:
        letters = ("IXZY"[(self.x >> q & 1) + 2 * (self.z >> q & 1)] for q in range(qubits))
        return stim.PauliString("".join(letters))


class Flow(NamedTuple):
    """`input` before the circuit equals `output` after it times the parity of `records`, up to a sign."""

    input: Pauli
    output: Pauli
    records: tuple[int, ...]


class Symbols(NamedTuple):
    """The numbering of the symbols of a circuit."""

    qubits: int
    records: int

    @property
    def first_record(self) -> int:
        return 2 * self.qubits

    @property
    def first_output(self) -> int:
        return 2 * self.qubits + self.records

    @property
    def total(self) -> int:
        return 4 * self.qubits + self.records

    def of(self, inputs: Iterable[int], records: Iterable[int], outputs: Iterable[int]) -> set[int]:
        return {*inputs, *(self.first_record + r for r in records), *(self.first_output + c for c in outputs)}

    def flow(self, symbols: Iterable[int]) -> Flow:
        ordered, low, high = sorted(symbols), self.first_record, self.first_output
        return Flow(
            Pauli.of(s for s in ordered if s < low),
            Pauli.of(s - high for s in ordered if s >= high),
            tuple(s - low for s in ordered if low <= s < high),
        )


def find_flows(
    operations: Sequence[Operation], symbols: Symbols
) -> tuple[list[set[int]], list[tuple[set[int], set[int]]]]:
    """A basis of the detectors, and the logical pairs. Detectors without an output differ in their last."""
    sweep = _Sweep(symbols)
    for operation in operations:
        match operation:
            case Gate(name, qubits):
                sweep.gate(name, qubits)
            case Measure(qubits, pauli, _, record):
                sweep.measure(components(qubits, pauli), symbols.first_record + record)
            case Reset(qubit, basis):
                sweep.reset(qubit, basis)
            case Feedback(record, qubit, pauli):
                sweep.flip(components([qubit], pauli), {symbols.first_record + record})
    pivots: dict[int, set[int]] = {}
    detectors = _observable(sweep.relations + sweep.ending(_STABILIZER), pivots)
    pairs, central = _paired(_observable(sweep.ending(_LOGICAL), pivots), symbols)
    return detectors + central, pairs


_UNKNOWN, _STABILIZER, _LOGICAL = range(3)


class _Sweep:
    """Elements 2i and 2i + 1 anticommute. Negative symbols are outcomes that a reset hides."""

    def __init__(self, symbols: Symbols) -> None:
        size = 2 * symbols.qubits
        self.symbols = symbols
        self.table = np.eye(size, dtype=bool)  # (component, element)
        self.kinds = [_LOGICAL] * size
        self.values = [{element} for element in range(size)]
        self.births = [0] * size
        self.clock = 0
        self.relations: list[set[int]] = []

    def gate(self, name: str, qubits: tuple[int, ...]) -> None:
        parts = [2 * qubit + part for qubit in qubits for part in (0, 1)]
        before = self.table[parts]
        for source, image in enumerate(images(name)):
            for target in {source} ^ set(image):
                self.table[parts[target]] ^= before[source]

    def measure(self, pauli: list[int], symbol: int) -> None:
        if not pauli:
            self.relations.append({symbol})
            return
        element, foretold = self._stabilize(pauli)
        if foretold:
            self.relations.append(self.values[element] | {symbol})
        self.values[element], self.births[element] = {symbol}, self.clock

    def reset(self, qubit: int, basis: str) -> None:
        """Measure the qubit in secret, take it out of every other element, and forget its value."""
        pauli = components([qubit], basis)
        element, foretold = self._stabilize(pauli)
        if not foretold:
            self.values[element], self.births[element] = {-self.clock}, self.clock
        others = [each for each in self._anticommuting([pauli[0] ^ 1]) if each not in (element, element ^ 1)]
        self._multiply(others, element)
        if others:  # the partner must commute with them again
            self.table[:, element ^ 1] ^= np.logical_xor.reduce(self.table[:, np.array(others) ^ 1], axis=1)
        self.values[element], self.births[element] = set(), self.clock

    def flip(self, pauli: list[int], symbols: set[int]) -> None:
        for element in self._anticommuting(pauli):
            if self.kinds[element] != _UNKNOWN:
                self.values[element] ^= symbols

    def ending(self, kind: int) -> list[set[int]]:
        """The flows that end in the elements of one kind."""
        return [
            value | self.symbols.of((), (), np.flatnonzero(self.table[:, element]).tolist())
            for element, value in enumerate(self.values)
            if self.kinds[element] == kind
        ]

    def _anticommuting(self, pauli: list[int]) -> list[int]:
        odd = self.table[pauli[0] ^ 1]
        for part in pauli[1:]:
            odd = odd ^ self.table[part ^ 1]
        return odd.nonzero()[0].tolist()

    def _multiply(self, elements: list[int], factor: int) -> None:
        if elements:
            self.table[self.table[:, factor].nonzero()[0][:, None], elements] ^= True
        for element in elements:
            if self.kinds[element] != _UNKNOWN:
                self.values[element] ^= self.values[factor]
                self.births[element] = min(self.births[element], self.births[factor])

    def _stabilize(self, pauli: list[int]) -> tuple[int, bool]:
        """Make a Pauli an element. If earlier symbols foretell its value, that element has them."""
        self.clock += 1
        odd = self._anticommuting(pauli)
        value: set[int] = set()
        birth = self.clock
        disturbed = [each for each in odd if self.kinds[each] == _STABILIZER]
        if disturbed:
            pivot = min(disturbed, key=lambda each: (-self.births[each], len(self.values[each])))
        else:  # the Pauli is the product of the partners of `odd`
            for each in odd:
                value ^= self.values[each ^ 1]
            logical = [each for each in odd if self.kinds[each] == _LOGICAL]
            pivot = min(logical or odd, key=lambda each: (self.births[each ^ 1], -len(self.values[each ^ 1])))
            birth = self.births[pivot ^ 1]
        element = pivot ^ 1
        self._multiply([each for each in odd if each not in (pivot, element)], pivot)
        self.table[:, element] = False
        self.table[pauli, element] = True
        self.kinds[pivot], self.kinds[element] = _UNKNOWN, _STABILIZER
        self.values[pivot], self.values[element], self.births[element] = set(), value, birth
        return element, not disturbed


def _observable(relations: list[set[int]], pivots: dict[int, set[int]]) -> list[set[int]]:
    """The sums of relations that need no hidden outcome. The others go to define those outcomes."""
    kept = []
    for relation in relations:
        while (hidden := min(relation)) in pivots:
            relation ^= pivots[hidden]
        if hidden < 0:
            pivots[hidden] = relation
        else:
            kept.append(relation)
    return kept


def _paired(
    flows: list[set[int]], symbols: Symbols
) -> tuple[list[tuple[set[int], set[int]]], list[set[int]]]:
    """Symplectic Gram-Schmidt: the anticommuting pairs, with the more X-like first, and the centre."""
    rest = [(flow, symbols.flow(flow).input) for flow in flows]
    pairs, central = [], []
    while rest:
        first = rest.pop(0)
        mate = next((i for i, (_, pauli) in enumerate(rest) if pauli.anticommutes(first[1])), None)
        if mate is None:
            central.append(first[0])
            continue
        second = rest.pop(mate)
        for one, other in ((first, second), (second, first)):
            rest = [
                (flow ^ other[0], Pauli(pauli.x ^ other[1].x, pauli.z ^ other[1].z))
                if pauli.anticommutes(one[1])
                else (flow, pauli)
                for flow, pauli in rest
            ]
        x, z = sorted((first, second), key=lambda each: each[1].z.bit_count() - each[1].x.bit_count())
        pairs.append((x[0], z[0]))
    return pairs, central
