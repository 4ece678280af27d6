"""Light generators of the code at the two ends of an opened circuit, and which signs are certain."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from aqec_verify.circuits.general.span import Span
from aqec_verify.circuits.opening import Opened

Letters = dict[int, str]
"""A Pauli string, as the letter on each qubit where it acts."""


class End(NamedTuple):
    """Stabilisers that are certainly +1, the other stabilisers, and the logical X and Z of each qubit."""

    certain: list[Letters]
    stabilizers: list[Letters]
    logicals: list[tuple[Letters, Letters]]


def ends(opened: Opened) -> tuple[End, End]:
    """The code at the input and at the output. A product of the dropped resets is certainly +1."""
    n = opened.qubits
    certain, others = [], []
    mismatches = Span()
    for pauli in (_packed(each, n) for each in opened.input_stabilizers):
        rest, product = mismatches.add(_mismatch(pauli, opened), pauli)
        if rest:
            others.append(pauli)
        else:
            certain.append(product)
    inputs = [_packed(flow.input, n) for pair in opened.logicals for flow in pair]
    outputs = [_packed(flow.output, n) for pair in opened.logicals for flow in pair]
    final = [_packed(pauli, n) for pauli in opened.output_stabilizers]
    return _end(certain, others, inputs, n), _end([], final, outputs, n)


def _packed(pauli: Any, n: int) -> int:
    return int(pauli.x | pauli.z << n)


def _mismatch(pauli: int, opened: Opened) -> int:
    """A linear function of a Pauli that vanishes on the products of the dropped resets."""
    n = opened.qubits
    for qubit, basis in opened.prepared.items():
        reset = {"X": 1, "Z": 1 << n, "Y": 1 | 1 << n}[basis] << qubit
        if pauli & reset & -reset:
            pauli ^= reset
    return pauli


def _end(certain: list[int], others: list[int], logicals: list[int], n: int) -> End:
    certain = _lightened(certain, [], n, mutual=True)
    others = _lightened(others, certain, n, mutual=True)
    light = [_letters(each, n) for each in _lightened(logicals, certain + others, n, mutual=False)]
    return End(
        [_letters(each, n) for each in certain],
        [_letters(each, n) for each in others],
        list(zip(light[::2], light[1::2], strict=True)),
    )


def _lightened(paulis: Sequence[int], factors: list[int], n: int, *, mutual: bool) -> list[int]:
    """The Paulis, multiplied by `factors` and if `mutual` by each other, while that lowers a weight."""
    mask = (1 << n) - 1

    def weight(pauli: int) -> int:
        return ((pauli | pauli >> n) & mask).bit_count()

    result, improved = list(paulis), True
    while improved:
        improved = False
        for index in range(len(result)):
            for factor in factors + (result[:index] + result[index + 1 :] if mutual else []):
                if factor & result[index] and weight(result[index] ^ factor) < weight(result[index]):
                    result[index] ^= factor
                    improved = True
    return result


def _letters(pauli: int, n: int) -> Letters:
    numbers = ((pauli >> q & 1) + 2 * (pauli >> (n + q) & 1) for q in range(n))
    return {qubit: "IXZY"[number] for qubit, number in enumerate(numbers) if number}
