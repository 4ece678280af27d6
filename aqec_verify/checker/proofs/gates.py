"""Completely positive maps on one tensor factor of a state, and rounds of noise that are sums of them.

A state is a square matrix on system ⊗ environment ⊗ reference. The future of a step is the same kind of
thing, carried backward by the transposed maps.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .balls import BATCH, Tensor, add, conj, contract, support

_FEW = 8  # Kraus operators with this many entries in all are applied entry by entry


class Kraus(NamedTuple):
    """Operators (k, out, in). Every gate acts on the factor that follows the first `before` dimensions."""

    operators: Tensor
    before: int = 1

    @property
    def out_dim(self) -> int:
        return self.operators.shape[1]

    def transposed(self) -> "Kraus":
        return Kraus(self.operators.swapaxes(1, 2), self.before)

    def apply(self, state: Tensor) -> Tensor:
        """Σ_k K_k ρ K_k†: entry by entry if the operators have few entries, else by matrix products."""
        kraus, conjugate, live = self.operators, conj(self.operators), support(self.operators)
        state, result = _split(state, self.before, kraus.shape[2], self.out_dim)
        if live.sum() <= _FEW:
            for (k, a, i), (other, b, j) in product(np.argwhere(live).tolist(), repeat=2):
                if k == other:
                    add(result[:, a, :, :, b], kraus[k, a, i] * conjugate[k, b, j], state[:, i, :, :, j])
            return _joined(result)
        used = np.flatnonzero(live.any(axis=(1, 2)))
        count = max(1, BATCH // (state.size // kraus.shape[2] * self.out_dim))
        for batch in np.split(used, range(count, len(used), count)):
            half = contract(kraus[batch], state, [2], [1])  # (k, out, before, after, before, in, after)
            add(result, 1, contract(half, conjugate[batch], [0, 5], [0, 2]).transpose(1, 0, 2, 3, 5, 4))
        return _joined(result)


class Shifts(NamedTuple):
    """Real operators of one diagonal each: (source, target, v) takes |source + i⟩ to v[i] |target + i⟩."""

    operators: Sequence[tuple[int, int, Sequence[Any]]]
    out_dim: int
    in_dim: int
    before: int = 1

    def transposed(self) -> "Shifts":
        operators = [(target, source, entries) for source, target, entries in self.operators]
        return Shifts(operators, self.in_dim, self.out_dim, self.before)

    def apply(self, state: Tensor) -> Tensor:
        state, result = _split(state, self.before, self.in_dim, self.out_dim)
        for source, target, entries in self.operators:
            old, new = slice(source, source + len(entries)), slice(target, target + len(entries))
            weights = np.outer(*[np.array(entries, object)] * 2)[:, None, None, :, None]
            add(result[:, new, :, :, new], weights, state[:, old, :, :, old])
        return _joined(result)


class Dephasing(NamedTuple):
    """Multiplies entry (m, n) by `coherence[m, n]`, a real positive matrix with 1 on its diagonal."""

    coherence: Tensor
    before: int = 1

    @property
    def out_dim(self) -> int:
        return len(self.coherence)

    def transposed(self) -> "Dephasing":
        return self

    def apply(self, state: Tensor) -> Tensor:
        state, result = _split(state, self.before, self.out_dim, self.out_dim)
        add(result, self.coherence[:, None, None, :, None], state)
        return _joined(result)


Gate = Kraus | Shifts | Dephasing


class Term(NamedTuple):
    """A weight times a sequence of gates, and the herald that it hands the next step."""

    weight: Any
    gates: Sequence[Gate]
    herald: int = 0


class Terms(NamedTuple):
    """A round of noise that is a sum of terms."""

    terms: Sequence[Term]

    def forward(self, state: Tensor) -> dict[int, Tensor]:
        """The state that arrives with each herald."""
        result: dict[int, Tensor] = {}
        for weight, gates, herald in self.terms:
            accumulate(result, herald, weight, through(state, gates))
        return result

    def backward(self, futures: Mapping[int, Tensor]) -> Tensor | None:
        """The future before the round, from that of each herald. None stands for 0."""
        result: dict[int, Tensor] = {}
        for weight, gates, herald in self.terms:
            if herald in futures:
                accumulate(result, 0, weight, through(futures[herald], [g.transposed() for g in gates[::-1]]))
        return result.get(0)


def through(state: Tensor, gates: Sequence[Gate]) -> Tensor:
    for gate in gates:
        state = gate.apply(state)
    return state


def side_by_side(sites: Sequence[Sequence[Gate]]) -> list[Gate]:
    """The gates of a tensor product, from those of each factor alone."""
    gates, before = [], 1
    for site in sites:
        gates += [gate._replace(before=before) for gate in site]
        before *= site[-1].out_dim
    return gates


def accumulate(sums: dict[Any, Tensor], key: Any, weight: Any, term: Tensor) -> None:
    """sums[key] += weight · term."""
    if key not in sums:
        sums[key] = np.zeros(term.shape, object)
    add(sums[key], weight, term)


def entangled(dim: int) -> Tensor:
    """|I⟩⟩⟨⟨I|."""
    return np.outer(np.eye(dim, dtype=object), np.eye(dim, dtype=object))


def _split(state: Tensor, before: int, in_dim: int, out_dim: int) -> tuple[Tensor, Tensor]:
    """The state with axes (before, factor, after) twice, and a zero of that form for the result."""
    after = len(state) // (before * in_dim)
    return state.reshape((before, in_dim, after) * 2), np.zeros((before, out_dim, after) * 2, object)


def _joined(split: Tensor) -> Tensor:
    return split.reshape(math.prod(split.shape[:3]), -1)
