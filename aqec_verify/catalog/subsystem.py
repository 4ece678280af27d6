"""Subsystem codes from their gauge operators."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from aqec_verify.catalog.encoders import from_stabilizers
from aqec_verify.errors import InputError
from aqec_verify.formats.notation.paulis import parse_paulis
from aqec_verify.model import Code, Step
from aqec_verify.model.pauli import LETTERS, Pauli, require_commuting
from aqec_verify.runtime.limits import require_count, require_memory

_MAX_OPERATORS = 256


def from_gauge(
    gauge: Sequence[str], fix: Sequence[str] = (), n: int | None = None, *, stabilizers: Sequence[str] = ()
) -> Code:
    """The subsystem code of these gauge operators, with those in `fix` at +1 and the rest maximally mixed.

    Its stabilisers are the products of gauge operators that commute with all of them. Unless `stabilizers`
    or `fix` decide otherwise, such a product is +1, taken in the order given and without any factor i.

    >>> from_gauge(["XXII", "IIXX", "ZIZI", "IZIZ"]).encoder
    Step(2 → 16, 1 outcome, memory 1 → 1, 2 Kraus operators each)
    """
    require_count("the number of gauge operators", len(gauge), 1, _MAX_OPERATORS)
    paulis = parse_paulis([*gauge, *fix, *stabilizers], n)
    group, fixed = paulis[: len(gauge)], paulis[len(gauge) :]
    stated = fixed[len(fix) :]
    require_commuting(fixed, "fixed operators")
    for stabilizer in stated:
        for operator in group:
            require_commuting([stabilizer, operator], "stabiliser and gauge operator")
    for operator in fixed[: len(fix)]:
        if _independent([*group, *stated], [operator]):
            raise InputError(f"{operator} cannot be fixed: it is not a product of the gauge operators")
    centre, _ = _split(group)
    fixed += _independent(fixed, centre)
    _, pairs = _split(_commuting_with(fixed, group))
    base = from_stabilizers(*map(str, [*fixed, *(second for _, second in pairs)])).encoder.instrument()[0]
    require_memory(3 * base.size * 2 ** len(pairs), f"a subsystem code with {len(pairs)} gauge qubits")
    # A gauge operator flips its gauge qubit and leaves the logical ones alone.
    operators = list(base)
    for first, _ in pairs:
        operators += [first.apply(each) for each in operators]
    return Code(Step(np.array(operators) / np.sqrt(len(operators))))


def _split(group: Sequence[Pauli]) -> tuple[list[Pauli], list[tuple[Pauli, Pauli]]]:
    """Generators of the centre, and anticommuting pairs that commute with each other: Gram–Schmidt."""

    # Each operator is a set of generators, so that a product is always taken in their order.
    def product(members: frozenset[int]) -> Pauli:
        return _product([group[index] for index in sorted(members)])

    left, centre, pairs = [frozenset([index]) for index in range(len(group))], [], []
    while left:
        first = left.pop(0)
        one = product(first)
        second = next((each for each in left if not product(each).commutes_with(one)), None)
        if second is None:
            centre.append(one)
            continue
        left.remove(second)
        two = product(second)
        pairs.append((one, two))
        left = [each if product(each).commutes_with(one) else each ^ second for each in left]
        left = [each if product(each).commutes_with(two) else each ^ first for each in left]
    return centre, pairs


def _commuting_with(fixed: Sequence[Pauli], group: Sequence[Pauli]) -> list[Pauli]:
    """Generators of the elements of the group that commute with all of `fixed`."""
    kept = list(group)
    for operator in fixed:
        clashing = [each for each in kept if not each.commutes_with(operator)]
        kept = [each for each in kept if each.commutes_with(operator)]
        kept += [_product([clashing[0], each]) for each in clashing[1:]]
    return kept


def _independent(known: Sequence[Pauli], candidates: Sequence[Pauli]) -> list[Pauli]:
    """The candidates that are not, up to a phase, products of `known` and of earlier candidates."""
    basis: list[int] = []
    found = []
    for index, operator in enumerate([*known, *candidates]):
        # Numbered I, X, Y, Z = 0, 1, 2, 3, letters multiply by exclusive or.
        bits = int("".join(str(LETTERS.index(letter)) for letter in operator.letters), 4)
        bits = reduce(lambda rest, row: min(rest, rest ^ row), basis, bits)
        if bits:
            basis.append(bits)
            if index >= len(known):
                found.append(operator)
    return found


def _product(factors: Sequence[Pauli]) -> Pauli:
    """The product in this order, divided by i if it is not Hermitian."""
    letters, quarters = [0] * len(factors[0].letters), 0
    for factor in factors:
        quarters += 1 - factor.sign
        for qubit, right in enumerate(map(LETTERS.index, factor.letters)):
            if letters[qubit] and right and letters[qubit] != right:
                quarters += 1 if (right - letters[qubit]) % 3 == 1 else -1  # XY = iZ, and cyclically
            letters[qubit] ^= right
    return Pauli("".join(LETTERS[each] for each in letters), 1 if quarters % 4 < 2 else -1)
