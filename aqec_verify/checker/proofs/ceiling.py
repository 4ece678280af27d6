"""A bound on the fidelity of every code of one shape, from a dual point of its relaxation.

The parties are the steps in order and, at level 2, a second copy of the encoder. Party p has the input wire
2p and the output wire 2p + 1. A code is one operator J on all wires: the product of its parties' Choi
matrices, summed over outcomes. The wire after a heralded round is the direct sum of that round's outputs.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from .balls import Tensor, above, add, balls, conj, contract, shortfall, support
from .evolve import Chain
from .gates import entangled
from .sparse import Entries, depolarised, entries_of, exchanged, gershgorin, summed

Heralds = Sequence[Sequence[int]]
"""For each round, its output dimension under each herald."""


class Embedded(NamedTuple):
    """Σ V X V†, where X is the Hermitian part of `dual`. That is positive if X is, whatever the V are.

    Each V is one of the matrices `logical`, into the logical wires, times a map into the other wires that
    takes |i⟩ to |s[i]⟩, for one of the rows s of `states`.
    """

    dual: Tensor
    logical: Tensor
    states: Tensor


class Ceiling(NamedTuple):
    """The codes that are covered, and a matrix Q for each set of parties that it is transposed on.

    Level 0 has no relaxation, and claims that the noise is extendible to this many `copies`.
    """

    logical_dim: int
    memory: bool
    level: int
    cuts: Sequence[tuple[set[int], Tensor | list[Embedded]]] = ()
    copies: float = 1


def wires_of(inputs: Sequence[int], heralds: Heralds, logical: int, level: int) -> list[int]:
    """The dimension of each wire."""
    inner = (dim for pair in zip(inputs, map(sum, heralds), strict=True) for dim in pair)
    return [logical, *inner, logical, *[logical, inputs[0]] * (level - 1)]


def covers(ceiling: Ceiling, logical_dim: int, memory_states: int) -> bool:
    """Whether a code is among those that the ceiling bounds."""
    return ceiling.logical_dim == logical_dim and (ceiling.memory or memory_states == 1)


def prove_ceiling(
    ceiling: Ceiling, inputs: Sequence[int], heralds: Heralds, chains: Sequence[Chain]
) -> Fraction:
    """F = Tr(C J) ≤ Tr(G J) + s·Tr J, where G = C + Σ Q^T and s makes up for each Q's negative part."""
    wires = wires_of(inputs, heralds, ceiling.logical_dim, ceiling.level)
    count, decoder, size = len(wires), len(inputs), math.prod(wires)
    logical = [0, 2 * decoder + 1, 2 * decoder + 2][: ceiling.level + 1]
    # index[state of the logical wires, state of the others] is a row or a column.
    index = np.moveaxis(np.arange(size).reshape(wires), logical, range(len(logical)))
    index = index.reshape(ceiling.logical_dim ** len(logical), -1)

    total, excess = _objective(_comb(inputs, heralds, chains), ceiling, size), arb(0)
    for parties, dual in ceiling.cuts:
        if isinstance(dual, list):
            terms = [term for block in dual for term in _expanded(block, index)]
        else:
            hermitian = _hermitian(dual)
            terms, excess = [entries_of(hermitian)], excess + shortfall(hermitian)
        flips = [(wire, count + wire) for wire in range(count) if wire // 2 in parties]
        total = summed([total, *(exchanged(term, wires, flips) for term in terms)])

    # Each map below is self-adjoint and fixes J, so applying it to G keeps Tr(G J).
    for party in range(count // 2):
        # Without its output, and without the later steps if it can tell them, J ignores a party's input.
        told = range(2 * party + 2, 2 * decoder + 2) if ceiling.memory and party > 0 else []
        discarded = depolarised(total, wires, [2 * party + 1, *told])
        total = summed([total, discarded.times(arb(-1)), depolarised(discarded, wires, [2 * party])])
    if ceiling.level == 2:
        encoders = [(start + wire, start + count - 2 + wire) for start in (0, count) for wire in (0, 1)]
        total = summed([total, exchanged(total, wires, encoders)]).times(arb(0.5))

    # G is now nearly a multiple of I, so Gershgorin's discs bound its largest eigenvalue well.
    return math.prod(wires[::2]) * (gershgorin(total, size) + above(excess))


def _hermitian(doubles: Tensor) -> Tensor:
    result = np.zeros(doubles.shape, object)
    add(result, arb(0.5), balls(doubles) + balls(doubles.conj().T))
    return result


def _expanded(block: Embedded, index: Tensor) -> Iterator[Entries]:
    """The terms of a block, once its X is raised until it is positive."""
    dual, logical = _hermitian(block.dual), balls(block.logical)
    dual[np.diag_indices(len(dual))] += np.array(shortfall(dual), object)
    pairs = contract(logical, conj(logical), [0], [0])
    spread = contract(pairs, dual.reshape((logical.shape[2], block.states.shape[1]) * 2), [1, 3], [0, 2])
    ket, bra, i, j = live = np.nonzero(support(spread))
    for states in block.states:
        yield Entries(index[ket, states[i]] * index.size + index[bra, states[j]], spread[live])


def _comb(inputs: Sequence[int], heralds: Heralds, chains: Sequence[Chain]) -> Tensor:
    """The noise as one matrix on the input and the output of each round in turn."""
    comb = np.zeros((math.prod(inputs) * math.prod(map(sum, heralds)),) * 2, object)
    for weight, rounds, _ in chains:
        state = np.ones((1, 1), object)  # on environment ⊗ the wires so far
        for round_, in_dim, out_dims in zip(rounds, inputs, heralds, strict=True):
            fed = np.multiply.outer(entangled(in_dim).reshape((in_dim,) * 4), state)
            fed = fed.transpose(0, 4, 1, 2, 5, 3).reshape(in_dim**2 * len(state), -1)
            parts = round_.forward(fed)
            rest = len(parts[0]) // out_dims[0]
            state = np.zeros((rest, sum(out_dims)) * 2, object)
            for herald, part in parts.items():
                levels = slice(sum(out_dims[:herald]), sum(out_dims[: herald + 1]))
                state[:, levels, :, levels] = part.reshape((out_dims[herald], rest) * 2).transpose(1, 0, 3, 2)
            state = state.reshape(rest * sum(out_dims), -1)
        add(comb, weight, state)
    return comb


def _objective(comb: Tensor, ceiling: Ceiling, size: int) -> Entries:
    """C: the transposed comb between the two halves of |I⟩⟩⟨⟨I| / d², with I/d ⊗ I on a second encoder."""
    logical = ceiling.logical_dim
    index = np.arange(size).reshape(logical, len(comb), logical, -1)
    ket, bra = live = np.nonzero(support(comb))
    values = conj(comb[live]) * np.array(1 / arb(logical ** (ceiling.level + 1)), object)
    return summed(
        Entries(index[i, ket, i, k] * size + index[j, bra, j, k], values)
        for i, j, k in np.ndindex(logical, logical, index.shape[3])
    )
