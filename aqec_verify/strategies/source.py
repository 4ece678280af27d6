"""Where random sizes and matrices come from.

Hypothesis, or a plain seed, chooses the structure. The entries come from a seed that is chosen with it.
"""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from aqec_verify.model import Array
from aqec_verify.model.linalg import dagger
from aqec_verify.runtime.limits import require_count

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

T = TypeVar("T")

_RANGES = {"checks": (0, 20), "outcomes": (1, 64), "logical_dim": (2, 256)}
_DIMENSIONS = (1, 256)
# Only complex entries show a missing conjugate. Sparse ones give degeneracy and impossible outcomes.
_ENTRIES = ("sparse", "real", "complex", "complex", "complex")


def require_sizes(**sizes: int | None) -> None:
    """Refuse a size that makes no sense, or that is too large for dense random matrices."""
    for name, value in sizes.items():
        if value is not None:
            require_count(name, value, *_RANGES.get(name, _DIMENSIONS))


class Source:
    """The choices of one example. `choose(low, high)` makes each, and `low` is always the simplest."""

    def __init__(self, choose: Callable[[int, int], int]) -> None:
        self._choose = choose
        kind = choose(0, len(_ENTRIES) - 1)
        # Hypothesis mixes imported modules' literals into draws from 100 up, so the seed comes in digits.
        self.rng = np.random.default_rng([kind, *(choose(0, 99) for _ in range(3))])
        self._entries = _ENTRIES[kind]

    @classmethod
    def seeded(cls, *seed: int) -> "Source":
        """Uniform choices, which depend on the seed alone."""
        rng = np.random.default_rng(seed)
        return cls(lambda low, high: int(rng.integers(low, high + 1)))

    @property
    def sparse(self) -> bool:
        return self._entries == "sparse"

    def make_generic(self) -> None:
        """From here on no entries are sparse, so that no error vanishes by accident."""
        if self.sparse:
            self._entries = "complex"

    def choice(self, options: Sequence[T]) -> T:
        """One of the options, of which the first is the simplest."""
        return options[self.size(None, 0, len(options) - 1)]

    def size(self, fixed: int | None, low: int, high: int) -> int:
        """The size that the caller fixed, or else one from `low` to `high`."""
        if fixed is not None:
            return fixed
        size = self._choose(low, max(low, high))
        self.rng.random(size - low)  # so that examples which differ in any choice differ in their entries
        return size

    def flag(self, fixed: bool | None = None) -> bool:
        return bool(self.size(None, 0, 1)) if fixed is None else fixed

    def isometry(self, rows: int, columns: int) -> Array:
        if self.sparse:
            matrix = np.zeros((rows, columns))
            matrix[self.rng.permutation(rows)[:columns], np.arange(columns)] = 1
            return matrix
        gaussian = self.rng.standard_normal((2, rows, columns))
        q, r = np.linalg.qr(gaussian[0] + 1j * gaussian[1] if self._entries == "complex" else gaussian[0])
        return q * np.sign(np.diag(r).real)

    def unitary(self, dim: int) -> Array:
        return self.isometry(dim, dim)

    def kraus(self, out_dim: int, in_dim: int, *, outcomes: int = 1, count: int = 1) -> Array:
        """An instrument (outcome, Kraus, out, in) with `count` Kraus operators, or as many as it needs."""
        count = max(count, math.ceil(in_dim / (outcomes * out_dim)))
        return self.isometry(outcomes * count * out_dim, in_dim).reshape(outcomes, count, out_dim, in_dim)

    def state(self, dim: int, rank: int | None = None) -> Array:
        """A density matrix."""
        basis = self.isometry(dim, self.size(rank, 1, dim))
        return basis * self.rng.dirichlet(np.ones(basis.shape[1])) @ dagger(basis)

    def rotation(self, dim: int, angle: float) -> Array:
        """A unitary that turns no vector by more than `angle`."""
        basis = self.unitary(dim)
        return basis * np.exp(1j * angle * self.rng.uniform(-1, 1, dim)) @ dagger(basis)


def strategy(build: Callable[[Source], T]) -> "SearchStrategy[T]":
    """What `build` makes of choices that Hypothesis draws, and can shrink."""
    from hypothesis import strategies as st

    @st.composite
    def built(draw: st.DrawFn) -> T:
        return build(Source(lambda low, high: draw(st.integers(low, high))))

    return built()
