"""A small opened circuit as a `Code` and a `Noise`, by plain matrices.

It takes the stabilisers and logical operators from the opened circuit, and shares nothing else with the
engines that work over GF(2), so each is a check on the other.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
import stim

from aqec_verify.circuits.opening import Opened
from aqec_verify.circuits.operations import Channel, Feedback, Gate, Measure, PauliNoise, Reset
from aqec_verify.errors import LimitError
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.linalg import compressed, dagger, psd_factor, stack_padded
from aqec_verify.model.noise import Chain
from aqec_verify.model.pauli import LETTERS, MATRICES, Pauli
from aqec_verify.model.round import Round
from aqec_verify.runtime.limits import require_memory

MAX_DENSE_QUBITS = 8
_CALL, _SDP = 1e5, 1e7  # the overhead of a small product, and a record's best decoder, in operations
_ITERATIONS = 30
_IMPOSSIBLE = 1e-15  # a record less likely than this is rounding


def dense_problem(opened: Opened, *, measured: bool = False, most: float = math.inf) -> tuple[Code, Noise]:
    """The circuit as a code without a decoder, whose memory is the whole record, and its noise.

    The first check encodes, and its outcome is the signs of the input stabilisers. Only records that can
    occur under this noise get a memory state.

    Args:
        opened: The circuit.
        measured: End by measuring the output stabilisers, so that the decoder gets the logical qubits alone.
        most: Refuse a circuit whose branches would take more arithmetic operations than about this.

    Raises:
        LimitError: If the circuit is too large.
    """
    if opened.qubits > MAX_DENSE_QUBITS:
        raise LimitError(f"dense matrices reach {MAX_DENSE_QUBITS} qubits, not {opened.qubits}")
    builder = _Builder(opened.qubits, 2**opened.k, most)
    builder.spend(2 ** len(opened.input_stabilizers), [1])
    builder.check(_encoder(opened))
    noise = [each for each in opened.operations if isinstance(each, PauliNoise)]
    flips = {each.record: each for each in noise if each.record is not None}
    for operation in opened.operations:
        match operation:
            case Gate(name, qubits):
                builder.rotate(builder.whole(_unitary(name), qubits))
            case Feedback(record, qubit, letter):
                builder.rotate(builder.whole(_pauli(letter), (qubit,)), record)
            case Reset(qubit, basis):
                state = np.linalg.eigh(_pauli(basis))[1][:, 1]
                builder.disturb(np.einsum("o,ki->koi", state, np.eye(2)), (qubit,))
            case Channel(qubits, kraus):
                builder.disturb(kraus, qubits)
            case PauliNoise(qubits, record=None) if qubits:
                builder.disturb(_cases(operation)[0], qubits)
            case Measure(record=record):
                builder.check(_instrument(builder, operation, flips.get(record)), record)
    if measured:
        outputs = [(x.output, z.output) for x, z in opened.logicals]
        builder.check(dagger(np.array([v for _, v in _sectors(opened, opened.output_stabilizers, outputs)])))
    return builder.finish()


class _Builder:
    """Steps and rounds in turn. Gates wait to join the next step, and one-qubit noise the next round."""

    def __init__(self, qubits: int, logical: int, most: float) -> None:
        self.qubits, self.logical, self.left = qubits, logical, most
        self.steps = [Step(np.eye(logical))]
        self.rounds: list[Round] = []
        self.records: list[dict[int, int]] = [{}]
        self.states = np.eye(logical)[None] / logical
        self.unitaries: Array | None = None
        self.factors: list[Array] = [np.eye(logical)[None]]

    def whole(self, operators: Array, qubits: Sequence[int]) -> Array:
        """Operators (..., out, in) on some qubits, as operators on all."""
        rest = [q for q in range(self.qubits) if q not in qubits]
        order = np.arange(2**self.qubits).reshape((2,) * self.qubits)
        order = order.transpose(np.argsort([*qubits, *rest])).ravel()
        return np.kron(operators, np.eye(2 ** len(rest)))[..., order[:, None], order]

    def rotate(self, unitary: Array, record: int | None = None) -> None:
        """Apply a unitary, always or where `record` is 1."""
        if record is not None:
            unitary = np.array([unitary if r[record] else np.eye(len(unitary)) for r in self.records])
        self.unitaries = unitary if self.unitaries is None else unitary @ self.unitaries

    def disturb(self, kraus: Array, qubits: Sequence[int]) -> None:
        """Apply a channel."""
        if self.unitaries is not None or len(self.factors) != self.qubits:
            self.idle()
        if len(qubits) == 1:
            product = (kraus[:, None] @ self.factors[qubits[0]]).reshape(-1, 2, 2)
            self.factors[qubits[0]] = compressed(product) if len(product) > 4 else product
        else:
            if any(not np.array_equal(factor, np.eye(2)[None]) for factor in self.factors):
                self.idle()
            self.factors = [self.whole(kraus, qubits)]

    def idle(self) -> None:
        self.check(np.eye(2**self.qubits)[None, None])

    def check(self, kraus: Array, record: int | None = None) -> None:
        """End the round, and apply an instrument (outcome, Kraus, out, in)."""
        count = len(self.states)
        self.spend(count, [*map(len, self.factors), kraus.shape[0] * kraus.shape[1]])
        require_memory(6 * count * kraus.size, "the circuit as dense matrices")
        self._end_round()
        kraus = np.broadcast_to(kraus, (count, *kraus.shape))
        if self.unitaries is not None:
            kraus = kraus @ self.unitaries[..., None, None, :, :]
        states = (kraus @ self.states[:, None, None] @ dagger(kraus)).sum(axis=2)
        possible = np.trace(states, axis1=2, axis2=3).real > _IMPOSSIBLE
        memory = np.zeros(possible.shape, int)
        memory[possible] = np.arange(possible.sum())
        self.steps.append(Step(kraus, memory=memory))
        self.records = [
            self.records[state] | ({} if record is None else {record: outcome})
            for state, outcome in np.argwhere(possible)
        ]
        self.states, self.unitaries = states[possible], None
        self.factors = [np.eye(2)[None]] * (kraus.shape[3].bit_length() - 1) or [np.eye(1)[None]]

    def finish(self) -> tuple[Code, Noise]:
        if self.unitaries is not None:
            self.idle()
        self.spend(len(self.states), [*map(len, self.factors), _ITERATIONS], _SDP)
        self._end_round()
        return Code(self.steps[0], self.steps[1:]), Noise((Chain(1.0, tuple(self.rounds)),))

    def spend(self, states: int, ranks: list[int], extra: float = 0) -> None:
        """Charge for so many Kraus operators in each memory state, before the work is done."""
        size = (self.logical * 2**self.qubits) ** 3
        self.left -= states * (extra + sum(rank * size + _CALL for rank in ranks))
        if self.left < 0:
            raise LimitError("the circuit has too many records for dense matrices")

    def _end_round(self) -> None:
        self.rounds.append(Round(tuple(self.factors)))
        before, shape = 1, self.states.shape
        for factor in self.factors:
            dim = factor.shape[1]
            after = shape[1] // (before * dim)
            if not np.array_equal(factor, np.eye(dim)[None]):
                operators = np.kron(np.kron(np.eye(before), factor), np.eye(after))
                self.states = reduce(np.add, (each @ self.states @ dagger(each) for each in operators))
            before *= dim


def _pauli(letters: str) -> Array:
    return reduce(np.kron, [MATRICES[LETTERS.index(letter)] for letter in letters], np.eye(1))


def _operator(pauli: Any, qubits: int) -> Array:
    return Pauli("".join(LETTERS[letter] for letter in pauli.stim(qubits))).matrix()


def _unitary(name: str) -> Array:
    """Stim's matrices are single precision, but their entries are 0, or 8th roots of 1 of one modulus."""
    rough = stim.gate_data(name).tableau.to_unitary_matrix(endian="big")
    phases = np.exp(1j * np.pi / 4 * np.round(np.angle(rough) * 4 / np.pi).astype(int))
    exact = np.where(np.abs(rough) > 0.1, phases, 0) / np.sqrt(np.count_nonzero(np.abs(rough[0]) > 0.1))
    return exact.real if np.abs(exact.imag).max() < 1e-9 else exact


def _cases(noise: PauliNoise) -> list[Array]:
    """The Kraus operators that leave the record, and those that flip it."""
    identity = np.eye(2 ** len(noise.qubits))
    rest = max(1 - math.fsum(case.probability for case in noise.cases), 0)
    parts: list[list[Array]] = [[math.sqrt(rest) * identity], []]
    for case in noise.cases:
        parts[case.flips].append(math.sqrt(case.probability) * _pauli(case.pauli))
    return [np.array(part or [0 * identity]) for part in parts]


def _instrument(builder: _Builder, measure: Measure, noise: PauliNoise | None) -> Array:
    """(reported bit, Kraus, out, in) of a measurement with the noise that may flip its result."""
    observable = builder.whole(_pauli(measure.pauli), measure.qubits) * (-1 if measure.inverted else 1)
    zero, one = ((np.eye(len(observable)) + sign * observable) / 2 for sign in (1, -1))
    if noise is None:
        return np.array([[zero], [one]])
    kept, flipped = (builder.whole(part, noise.qubits) for part in _cases(noise))
    outcomes = (np.concatenate([kept @ same, flipped @ other]) for same, other in ((zero, one), (one, zero)))
    return stack_padded([each[each.any(axis=(1, 2))] for each in outcomes])


def _encoder(opened: Opened) -> Array:
    """(signs, Kraus, qubits, logical). Signs are as likely as when measured after the dropped resets."""
    states: list[Array] = [np.eye(2) / 2] * opened.qubits
    for qubit, basis in opened.prepared.items():
        states[qubit] = (np.eye(2) + _pauli(basis)) / 2
    prepared = reduce(np.kron, states)
    inputs = [(x.input, z.input) for x, z in opened.logicals]
    outcomes = []
    for projector, isometries in _sectors(opened, opened.input_stabilizers, inputs):
        probability = np.vdot(projector, prepared).real
        if probability > _IMPOSSIBLE:
            outcomes.append(isometries * math.sqrt(probability / len(isometries)))
    return np.array(outcomes)


def _sectors(
    opened: Opened, stabilizers: Sequence[Any], logicals: Sequence[tuple[Any, Any]]
) -> Iterator[tuple[Array, Array]]:
    """For each choice of signs, its projector, and an encoding (gauge state, qubits, logical)."""
    identity = np.eye(2**opened.qubits)
    projectors = [identity]
    for stabilizer in stabilizers:
        matrix = _operator(stabilizer, opened.qubits)
        projectors = [each @ (identity + sign * matrix) / 2 for each in projectors for sign in (1, -1)]
    pairs = [(_operator(x, opened.qubits), _operator(z, opened.qubits)) for x, z in logicals]
    for projector in projectors:
        zeros = reduce(np.matmul, [(identity + z) / 2 for _, z in pairs], projector)
        words = [psd_factor(zeros, 0.5)]
        for x, _ in pairs:
            words = [each for word in words for each in (word, x @ word)]
        yield projector, np.array(words).transpose(2, 1, 0)
