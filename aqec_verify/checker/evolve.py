"""Carrying an operator through steps and rounds of noise, in ball arithmetic.

A state is a square matrix on system ⊗ environment ⊗ reference. The future of a step is the same kind of
thing, carried backward by the transposed Kraus operators.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from .balls import Tensor, add, conj, contract, support

Gate = tuple[int, Tensor]
"""Kraus operators (k, out, in) for the tensor factor that follows the first so many dimensions."""
Round = list[tuple[Any, list[Gate]]]
"""A sum of terms, each a weight times a sequence of gates."""
Chain = tuple[Any, list[Round]]
"""A probability, and rounds that share an environment."""
Instrument = tuple[Tensor, Tensor]
"""The Kraus operators and the memory table of a step."""
Memory = dict[int, Tensor]
"""A state for each memory state that can occur."""


def pasts(steps: Sequence[Instrument], chain: Chain) -> Iterator[Memory]:
    """What reaches each step, and at last what leaves the decoder, starting from weight · |I⟩⟩⟨⟨I|."""
    weight, rounds = chain
    memory = {0: entangled(steps[0][0].shape[4]) * weight}
    for step, round_ in zip(steps, rounds, strict=False):
        yield memory
        memory = {m: through_round(state, round_) for m, state in _through_step(memory, step).items()}
    yield memory
    yield _through_step(memory, steps[-1])


def futures(steps: Sequence[Instrument], chain: Chain) -> Iterator[Memory]:
    """What follows each step, for each memory state that it writes, from the decoder to the encoder."""
    memory = {0: entangled(steps[0][0].shape[4])}
    yield memory
    for step, round_ in zip(steps[:0:-1], map(transposed, chain[1][::-1]), strict=True):
        memory = {m: through_round(state, round_) for m, state in _through_step(memory, step, True).items()}
        yield memory


def transposed(round_: Round) -> Round:
    return [(weight, [(at, kraus.swapaxes(1, 2)) for at, kraus in gates[::-1]]) for weight, gates in round_]


def through_round(state: Tensor, round_: Round) -> Tensor:
    total = None
    for weight, gates in round_:
        term = state
        for before, kraus in gates:
            term = _through_gate(term, before, kraus)
        total = np.zeros(term.shape, object) if total is None else total
        add(total, weight, term)
    return np.asarray(total)


def _through_step(memory: Memory, step: Instrument, backward: bool = False) -> Memory:
    result: Memory = {}
    for (state, outcome), following in np.ndenumerate(step[1]):
        source, target = (int(following), state) if backward else (state, int(following))
        kraus = step[0][state, outcome]
        if source in memory and support(kraus).any():
            term = _through_gate(memory[source], 1, kraus.swapaxes(1, 2) if backward else kraus)
            if support(term).any():
                add(result.setdefault(target, np.zeros(term.shape, object)), 1, term)
    return result


def _through_gate(state: Tensor, before: int, kraus: Tensor) -> Tensor:
    """Σ_k K_k ρ K_k†: entry by entry if the operators have few entries, else as two matrix products."""
    _, out_dim, in_dim = kraus.shape
    after = len(state) // (before * in_dim)
    state = state.reshape((before, in_dim, after) * 2)
    live, conjugate = support(kraus), conj(kraus)
    if live.sum() <= 8:
        result = np.zeros((before, out_dim, after) * 2, object)
        for (k, a, i), (other, b, j) in product(np.argwhere(live).tolist(), repeat=2):
            if k == other:
                add(result[:, a, :, :, b], kraus[k, a, i] * conjugate[k, b, j], state[:, i, :, :, j])
    else:
        half = contract(kraus, state, [2], [1])  # (k, out, before, after, before, in, after)
        result = contract(half, conjugate, [0, 5], [0, 2]).transpose(1, 0, 2, 3, 5, 4)
    return result.reshape(before * out_dim * after, -1)


def entangled(dim: int) -> Tensor:
    """|I⟩⟩⟨⟨I|."""
    return np.outer(np.eye(dim, dtype=object), np.eye(dim, dtype=object))
