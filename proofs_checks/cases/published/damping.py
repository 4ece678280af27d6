"""The paper's two models of damping over two rounds, written out from its equations, in either arithmetic."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from aqec_verify.model import Array
from aqec_verify.strategies.source import Source
from proofs_checks.harness.judgement import Value, root


class Damping(NamedTuple):
    """Damping of total strength γ on n qubits, in a model with the parameter k."""

    n: int
    k: int
    gamma: Value

    @property
    def strengths(self) -> tuple[Value, Value]:
        """γ₀ and γ₁."""
        return self.gamma / 2, self.gamma / (2 - self.gamma)

    def subsets(self) -> Iterator[tuple[int, ...]]:
        """Q_k."""
        return combinations(range(self.n), self.k)

    def on(self, qubits: Sequence[int], strength: Value) -> Array:
        """Every product of an E_i on each of these qubits, with the identity on the others."""
        idle = np.eye(2, dtype=int)[None]
        return reduce(np.kron, [damping(strength) if each in qubits else idle for each in range(self.n)])

    def with_decays(self, counts: Sequence[int], strength: Value) -> Array:
        """The products A_i of E₀ and E₁ on all qubits, in which E₁ occurs one of these numbers of times."""
        chosen = [sum(word) in counts for word in product((0, 1), repeat=self.n)]
        return self.on(range(self.n), strength)[chosen]

    def __str__(self) -> str:
        return f"n = {self.n}, k = {self.k} and γ = {self.gamma}"


def damping(strength: Value) -> Array:
    """The paper's E₀ and E₁."""
    return np.array([[[1, 0], [0, root(1 - strength)]], [[0, root(strength)], [0, 0]]])


def random_strength(source: Source) -> Fraction:
    """From 0 to 1, both ends included. As a float, a rounding of 1e-16 in γ = 1 would be 1e-8 in √(1 − γ)."""
    inside = Fraction(int(source.rng.integers(1, 10**9)), 10**9)
    return source.choice([*[inside] * 6, inside / 10**6, 1 - inside / 10**6, Fraction(0), Fraction(1)])
