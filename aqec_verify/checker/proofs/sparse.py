"""Operators on many wires, as lists of their entries. One that is not listed is exactly 0."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from ..document import require
from .balls import MAX_MATRIX, Tensor, above, support


class Entries(NamedTuple):
    """Balls, each with its position row · size + column. Those that share a position add up."""

    positions: Tensor
    values: Tensor

    def times(self, weight: arb) -> "Entries":
        return Entries(self.positions, self.values * np.array(weight, object))


def entries_of(tensor: Tensor) -> Entries:
    live = np.flatnonzero(support(tensor))
    return Entries(live, tensor.ravel()[live])


def summed(terms: Iterable[Entries]) -> Entries:
    """The sum, with each position once and in order."""
    positions, values = map(np.concatenate, zip(*terms, strict=True))
    order = np.argsort(positions, kind="stable")
    starts = np.flatnonzero(np.diff(positions[order], prepend=-1))
    _require_room(len(starts))
    return Entries(positions[order[starts]], np.add.reduceat(values[order], starts))


def exchanged(operator: Entries, wires: Sequence[int], pairs: Iterable[tuple[int, int]]) -> Entries:
    """With each pair of axes swapped. There is an axis for each wire of the rows, and then of the columns."""
    positions = operator.positions
    for pair in pairs:
        (first, stride), (second, other) = (_digits(positions, wires, axis) for axis in pair)
        positions = positions + (second - first) * (stride - other)
    return Entries(positions, operator.values)


def depolarised(operator: Entries, wires: Sequence[int], discarded: Iterable[int]) -> Entries:
    """Each discarded wire is traced out, and replaced by I over its dimension."""
    (positions, values), diagonal = operator, np.zeros(1, int)
    for wire in discarded:
        (row, stride), (column, other) = (
            _digits(positions, wires, axis) for axis in (wire, len(wires) + wire)
        )
        positions, values = (positions - row * (stride + other))[row == column], values[row == column]
        diagonal = np.add.outer(diagonal, np.arange(wires[wire]) * (stride + other)).ravel()
    positions, values = summed([Entries(positions, values)]).times(1 / arb(len(diagonal)))
    _require_room(len(positions) * len(diagonal))
    return Entries(np.add.outer(positions, diagonal).ravel(), np.repeat(values, len(diagonal)))


def gershgorin(hermitian: Entries, size: int) -> Fraction:
    """An upper bound on the largest eigenvalue."""
    discs = [arb(0)] * size
    for position, value in zip(*(each.tolist() for each in hermitian), strict=True):
        row, column = divmod(position, size)
        discs[row] += value.real if row == column else abs(value)
    return max(map(above, discs))


def _digits(positions: Tensor, wires: Sequence[int], axis: int) -> tuple[Tensor, int]:
    """The index of each position along an axis, and the stride of that axis."""
    shape = [*wires, *wires]
    stride = math.prod(shape[axis + 1 :])
    return positions // stride % shape[axis], stride


def _require_room(count: int) -> None:
    """How far sums and traces fill an operator shows only on the way."""
    require(
        count <= MAX_MATRIX,
        f"checking this ceiling would need about {count:.2g} entries in one matrix, and the checker's limit "
        f"is {MAX_MATRIX:.2g}",
    )
