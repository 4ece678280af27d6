"""A run of Stim's noise instructions as one round."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.stim.lines import Line
from aqec_verify.model import Round
from aqec_verify.model.pauli import LETTERS, REAL_MATRICES

MAX_ERRORS = 4**8
_MAX_PRODUCTS = 10**7  # a few seconds


Channel = dict[int, float]
"""The probability of each error. Bits 2q and 2q + 1 hold qubit q's letter of IXYZ: a product is XOR."""


def noise_round(lines: list[Line], place: Mapping[int, int]) -> Round:
    """The round on the qubits at `place`. It is a product over qubits if every instruction is."""
    size = len(place)
    channels = list(_channels(lines, place))
    local = [
        [each for each in channels if all(e & ~(3 << 2 * q) == 0 for e in each) and any(each)]
        for q in range(size)
    ]
    if sum(map(len, local)) == sum(map(any, channels)):
        factors = [_composed(each) for each in local]
        letters = [[error >> 2 * qubit for error in factor] for qubit, factor in enumerate(factors)]
        return Round(
            tuple(
                np.sqrt(list(f.values()))[:, None, None] * REAL_MATRICES[k]
                for f, k in zip(factors, letters, strict=True)
            ),
            symbols=tuple("".join(LETTERS[letter] for letter in each) for each in letters),
        )
    joint = _composed(channels)
    words = np.array(list(joint))[:, None] >> 2 * np.arange(size) & 3
    return Round((REAL_MATRICES,) * size, words, np.sqrt(list(joint.values())), symbols=(LETTERS,) * size)


def _channels(lines: list[Line], place: Mapping[int, int]) -> Iterator[Channel]:
    """The independent channels of these instructions."""
    chain: Channel = {}  # the errors of an E and of its ELSEs, which exclude each other
    for line in lines:
        if line.name in ("E", "ELSE_CORRELATED_ERROR"):
            if line.name == "E":
                yield _with_identity(chain)
                chain = {}
            elif not chain:
                raise InputError(f"line {line.number}: {line.name} must follow an E, with only noise between")
            error = 0
            for target in (each for group in line.groups for each in group):
                error ^= LETTERS.index(target.pauli_type) << 2 * place[target.qubit_value]
            chain[error] = chain.get(error, 0) + line.arguments[0] * max(1 - sum(chain.values()), 0)
            continue
        for group in line.groups:
            errors = [
                sum(
                    letter << 2 * place[target.qubit_value]
                    for letter, target in zip(word, group, strict=True)
                )
                for word in product(range(4), repeat=len(group))
            ]
            yield _with_identity(dict(zip(errors[1:], _probabilities(line, len(errors) - 1), strict=True)))
    yield _with_identity(chain)


def _probabilities(line: Line, count: int) -> list[float]:
    """Of the errors other than the identity, in Stim's order: X, Y, Z, or IX, IY, … ZZ."""
    if line.name.startswith("PAULI_CHANNEL"):
        return line.arguments
    if line.name.startswith("DEPOLARIZE"):
        return [line.arguments[0] / count] * count
    return [line.arguments[0] * (letter == line.name[0]) for letter in "XYZ"]


def _with_identity(errors: Channel) -> Channel:
    others = {error: chance for error, chance in errors.items() if error and chance > 0}
    total = sum(others.values())
    # Stim lets the probabilities sum to slightly more than 1.
    return {0: 1 - total} | others if total < 1 else {error: each / total for error, each in others.items()}


def _composed(channels: list[Channel]) -> Channel:
    result, products = {0: 1.0}, 0
    for channel in channels:
        products += len(result) * len(channel)
        following: Channel = defaultdict(float)
        for (first, p), (second, q) in product(result.items(), channel.items()):
            following[first ^ second] += p * q
        result = following
        if len(result) > MAX_ERRORS or products > _MAX_PRODUCTS:
            raise LimitError(
                f"one round of the circuit has too many correlated errors (at most {MAX_ERRORS})"
            )
    return result
