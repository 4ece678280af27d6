"""Noise that is stored as Kraus operators. Each double stands for its exact value."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from .balls import Tensor, balls
from .evolve import Chain
from .gates import Kraus, Term, Terms, side_by_side


class Part(NamedTuple):
    """A round's doubles for one herald. Operator e is `amplitudes[e]` times the product `words[e]` picks."""

    factors: tuple[Tensor, ...]
    words: Tensor | None = None
    amplitudes: Tensor | None = None
    env_in: int = 1
    env_out: int = 1

    @property
    def in_size(self) -> int:
        return math.prod(factor.shape[2] for factor in self.factors)

    @property
    def out_size(self) -> int:
        return math.prod(factor.shape[1] for factor in self.factors)


StoredChain = tuple[float, list[list[Part]]]
"""A weight, and for each round its parts."""


def exact_chains(chains: Sequence[StoredChain]) -> list[Chain]:
    return [
        Chain(
            arb(weight),
            [Terms([term for each in enumerate(parts) for term in _terms(*each)]) for parts in rounds],
            [1, *(parts[0].env_out for parts in rounds)],
        )
        for weight, rounds in chains
    ]


def _terms(herald: int, part: Part) -> list[Term]:
    factors = [balls(each) for each in part.factors]
    if part.words is None or part.amplitudes is None:
        return [Term(1, side_by_side([[Kraus(each)] for each in factors]), herald)]
    terms = []
    for word, size in zip(part.words, map(abs, balls(part.amplitudes)), strict=True):
        sites = [[Kraus(factor[c : c + 1])] for factor, c in zip(factors, word, strict=True)]
        terms.append(Term(size * size, side_by_side(sites), herald))
    return terms
