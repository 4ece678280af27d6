"""A run of Stim's noise instructions as one round."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from aqec_verify.circuits.circuit import Instruction
from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.subsystems import on_qubits
from aqec_verify.model import Array, Round
from aqec_verify.model.linalg import compressed, real_if_possible
from aqec_verify.model.pauli import LETTERS, REAL_MATRICES, Pauli
from aqec_verify.runtime.limits import require_count, require_memory

MAX_ERRORS = 4**8
MAX_FLAGS = 12
_MAX_PRODUCTS = 10**7  # a few seconds

HERALDED = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1", "LOSS")
_CORRELATED = ("E", "ELSE_CORRELATED_ERROR")
_NOISE = (
    "X_ERROR", "Y_ERROR", "Z_ERROR", "DEPOLARIZE1", "DEPOLARIZE2", "PAULI_CHANNEL_1", "PAULI_CHANNEL_2",
    "CHANNEL", *_CORRELATED, *HERALDED,
)  # fmt: skip

Chances = dict[int, float]
"""The probability of each error. Bits 2q and 2q + 1 hold qubit q's letter of IXYZ: a product is XOR."""


class _Map(NamedTuple):
    """What happens to the qubits at `wires`: Pauli errors, or else Kraus operators."""

    wires: list[int]
    chances: Chances
    kraus: Array | None = None


def is_noise(line: Instruction) -> bool:
    """Whether the instruction belongs to a round. The T gate is part of a check."""
    return line.name in _NOISE and not line.label.startswith("S")


def noise_round(lines: list[Instruction], place: Mapping[int, int]) -> Round:
    """The round on the qubits at `place`. Its flag has a bit for each herald, the first highest."""
    sites = _sites(lines, place)
    flags = require_count("the number of heralds in one round", sum(len(s) > 1 for s in sites), 0, MAX_FLAGS)
    budget = _MAX_PRODUCTS >> flags
    parts = [_round(maps, len(place), budget) for maps in product(*sites)]
    return Round.of_flags(parts) if flags else parts[0]


def _sites(lines: list[Instruction], place: Mapping[int, int]) -> list[list[_Map]]:
    """The independent events of these instructions, each with its map under each value of its flag."""
    chain: Chances = {}  # the errors of an E and of its ELSEs, which exclude each other
    slot: list[_Map] = []
    sites = []
    for line in lines:
        if line.name in _CORRELATED:
            if line.name == "E":
                chain, slot = {}, []
                sites.append(slot)
            elif not chain:
                raise InputError(f"line {line.line}: {line.name} must follow an E, past Pauli noise alone")
            error = 0
            for target in (each for group in line.groups for each in group):
                error ^= LETTERS.index(target.pauli_type) << 2 * place[target.qubit_value]
            chain[error] = chain.get(error, 0) + line.arguments[0] * max(1 - sum(chain.values()), 0)
            slot[:] = [_with_identity(chain)]
        else:
            if line.kraus is not None:
                chain = {}  # a later ELSE could not be moved back past this
            sites += [_site(line, [place[target.qubit_value] for target in group]) for group in line.groups]
    return sites


def _site(line: Instruction, wires: list[int]) -> list[_Map]:
    if line.kraus is not None:
        return [_Map(wires, {}, real_if_possible(line.kraus))]
    errors = [
        sum(letter << 2 * wire for letter, wire in zip(word, wires, strict=True))
        for word in product(range(4), repeat=len(wires))
    ]
    if line.name not in HERALDED:
        return [_with_identity(dict(zip(errors[1:], _probabilities(line, len(errors) - 1), strict=True)))]
    chances = line.arguments if len(line.arguments) == 4 else [line.arguments[0] / 4] * 4
    total = max(sum(chances), 1)
    fired = {error: chance / total for error, chance in zip(errors, chances, strict=True) if chance}
    return [_Map(wires, {0: max(1 - sum(fired.values()), 0)}), _Map(wires, fired or {0: 0})]


def _probabilities(line: Instruction, count: int) -> Sequence[float]:
    """Of the errors other than the identity, in Stim's order: X, Y, Z, or IX, IY, … ZZ."""
    if line.name.startswith("PAULI_CHANNEL"):
        return line.arguments
    if line.name.startswith("DEPOLARIZE"):
        return [line.arguments[0] / count] * count
    return [line.arguments[0] if letter == line.name[0] else 0 for letter in "XYZ"]


def _with_identity(errors: Chances) -> _Map:
    others = {error: chance for error, chance in errors.items() if error and chance > 0}
    wires = [q for q in range(max(others, default=0).bit_length()) if any(e >> 2 * q & 3 for e in others)]
    total = sum(others.values())
    # Stim lets the probabilities sum to slightly more than 1.
    if total >= 1:
        return _Map(wires, {error: each / total for error, each in others.items()})
    return _Map(wires, {0: 1 - total} | others)


def _round(maps: Sequence[_Map], size: int, budget: int) -> Round:
    """A round without a flag. It is a product over qubits wherever no instruction joins them."""
    maps = [each for each in maps if each.wires]
    if any(each.kraus is not None for each in maps):
        return Round(tuple(_block(maps, block, budget) for block in _blocks(maps, size)))
    if all(len(each.wires) == 1 for each in maps):
        factors = [_composed([each for each in maps if each.wires == [q]], budget) for q in range(size)]
        letters = [[error >> 2 * qubit for error in factor] for qubit, factor in enumerate(factors)]
        return Round(
            tuple(
                np.sqrt(list(f.values()))[:, None, None] * REAL_MATRICES[k]
                for f, k in zip(factors, letters, strict=True)
            ),
            symbols=tuple("".join(LETTERS[letter] for letter in each) for each in letters),
        )
    joint = _composed(maps, budget)
    words = np.array(list(joint))[:, None] >> 2 * np.arange(size) & 3
    return Round((REAL_MATRICES,) * size, words, np.sqrt(list(joint.values())), symbols=(LETTERS,) * size)


def _composed(maps: Sequence[_Map], budget: int) -> Chances:
    result = {0: 1.0}
    for each in maps:
        budget -= len(result) * len(each.chances)
        following: Chances = defaultdict(float)
        for (first, p), (second, q) in product(result.items(), each.chances.items()):
            following[first ^ second] += p * q
        result = following
        if len(result) > MAX_ERRORS or budget < 0:
            raise LimitError(
                f"one round of the circuit has too many correlated errors (at most {MAX_ERRORS})"
            )
    return result


def _blocks(maps: Sequence[_Map], size: int) -> list[range]:
    """The shortest runs of qubits that no map leaves."""
    cuts = [q for q in range(1, size) if not any(min(each.wires) < q <= max(each.wires) for each in maps)]
    return [range(start, end) for start, end in zip([0, *cuts], [*cuts, size], strict=True)]


def _block(maps: Sequence[_Map], block: range, budget: int) -> Array:
    """The Kraus operators of the maps that act within a block."""
    dim = 2 ** len(block)
    task = f"noise that is not Pauli, in a round that joins {len(block)} qubits,"
    require_memory(4 * dim**2, task)
    operators = np.eye(dim)[:, None]  # (out, Kraus, in)
    for each in (each for each in maps if each.wires[0] in block):
        count = len(each.chances if each.kraus is None else each.kraus)
        require_memory(4 * count * operators.size * _MAX_PRODUCTS / budget, task)
        wires = [wire - block.start for wire in each.wires]
        operators = np.concatenate([on_qubits(factor, wires, operators) for factor in _kraus(each)], axis=1)
        if operators.shape[1] > dim**2:
            operators = compressed(operators.swapaxes(0, 1)).swapaxes(0, 1)
    return np.ascontiguousarray(operators.swapaxes(0, 1))


def _kraus(local: _Map) -> Iterator[Array]:
    yield from () if local.kraus is None else local.kraus
    for error, chance in local.chances.items():
        matrix = Pauli("".join(LETTERS[error >> 2 * wire & 3] for wire in local.wires)).matrix()
        yield math.sqrt(chance) * (matrix.real + matrix.imag)  # one of the two is zero
