"""A bound on the fidelity of every code of one shape, from a dual point of its relaxation.

The parties are the steps in order and, at level 2, a second copy of the encoder. Party p has the input wire
2p and the output wire 2p + 1. A code is one operator J on all wires: the product of its parties' Choi
matrices, summed over outcomes. A tensor here has an axis for each wire of its rows, then of its columns.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from .balls import Tensor, above, add, balls, conj, shortfall, support
from .evolve import Chain
from .gates import entangled

Dims = Sequence[tuple[int, int]]
"""The input and output dimension of each round of a noise that has no heralds."""


class Ceiling(NamedTuple):
    """The codes that are covered, and a matrix Q for each set of parties that it is transposed on."""

    logical_dim: int
    memory: bool
    level: int
    cuts: list[tuple[set[int], Tensor]]


def wires_of(dims: Dims, logical: int, level: int) -> list[int]:
    """The dimension of each wire."""
    return [logical, *(dim for pair in dims for dim in pair), logical, *[logical, dims[0][0]] * (level - 1)]


def covers(ceiling: Ceiling, logical_dim: int, memory_states: int) -> bool:
    """Whether a code is among those that the ceiling bounds."""
    return ceiling.logical_dim == logical_dim and (ceiling.memory or memory_states == 1)


def prove_ceiling(ceiling: Ceiling, dims: Dims, chains: Sequence[Chain]) -> Fraction:
    """F = Tr(C J) ≤ Tr(G J) + s·Tr J, where G = C + Σ Q^T and s makes up for each Q's negative part."""
    wires = wires_of(dims, ceiling.logical_dim, ceiling.level)
    count, decoder, size = len(wires), len(dims), math.prod(wires)
    total, excess = _objective(dims, chains, wires).reshape(wires * 2), arb(0)
    for parties, dual in ceiling.cuts:
        doubled = balls(dual) + balls(dual.conj().T)
        excess += shortfall(doubled) / 2
        flipped = [(axis + count * (axis % count // 2 in parties)) % (2 * count) for axis in range(2 * count)]
        add(total, arb(0.5), doubled.reshape(wires * 2).transpose(flipped))

    # Each map below is self-adjoint and fixes J, so applying it to G keeps Tr(G J).
    for party in range(count // 2):
        # Without its output, and without the later steps if it can tell them, J ignores a party's input.
        told = range(2 * party + 2, 2 * decoder + 2) if ceiling.memory and party > 0 else []
        discarded = _depolarised(total, [2 * party + 1, *told])
        add(total, -1, discarded)
        add(total, 1, _depolarised(discarded, [2 * party]))
    if ceiling.level == 2:
        swap = [count - 2, count - 1, *range(2, count - 2), 0, 1]
        total = (total + total.transpose(swap + [count + wire for wire in swap])) / arb(2)

    # G is now nearly a multiple of I, so Gershgorin's discs bound its largest eigenvalue well.
    matrix = total.reshape(size, size)
    centres = matrix.diagonal().copy()
    np.fill_diagonal(matrix, 0)
    discs = (
        centre.real + sum(map(abs, row[support(row)]), arb(0))
        for centre, row in zip(centres, matrix, strict=True)
    )
    return math.prod(wires[::2]) * (max(map(above, discs)) + above(excess))


def _objective(dims: Dims, chains: Sequence[Chain], wires: list[int]) -> Tensor:
    """C: the transposed comb between the two halves of |I⟩⟩⟨⟨I| / d², with I/d ⊗ I on a second encoder."""
    logical, inner = wires[0], math.prod(map(math.prod, dims))
    comb = np.zeros((inner, inner), object)
    for weight, rounds, _ in chains:
        state = np.ones((1, 1), object)  # on environment ⊗ the wires so far
        for round_, (in_dim, out_dim) in zip(rounds, dims, strict=True):
            fed = np.multiply.outer(entangled(in_dim).reshape((in_dim,) * 4), state).transpose(
                0, 4, 1, 2, 5, 3
            )
            state = round_.forward(fed.reshape(in_dim**2 * len(state), -1))[0]
            state = (
                state.reshape((out_dim, len(state) // out_dim) * 2).transpose(1, 0, 3, 2).reshape(state.shape)
            )
        add(comb, weight, state)
    spare = math.prod(wires) // (inner * logical**2)
    result = np.zeros((logical, inner, logical, spare) * 2, object)
    scale = 1 / arb(logical ** (2 if len(wires) == 2 * len(dims) + 2 else 3))
    for i, j, k in np.ndindex(logical, logical, spare):
        add(result[i, :, i, k, j, :, j, k], scale, conj(comb))
    return result


def _depolarised(tensor: Tensor, wires: list[int]) -> Tensor:
    """Each of these wires is traced out, and replaced by I over its dimension."""
    for wire in wires:
        axes, dim = (wire, tensor.ndim // 2 + wire), tensor.shape[wire]
        traced, tensor = np.trace(tensor, 0, *axes), np.zeros(tensor.shape, object)
        for level in range(dim):
            add(np.moveaxis(tensor, axes, (0, 1))[level, level], 1 / arb(dim), traced)
    return tensor
