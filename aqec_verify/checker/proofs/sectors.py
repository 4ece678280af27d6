"""One channel on each of n qubits, from the Dicke states to the sectors of the permutation group.

Sector t has the basis singlet^t ⊗ |a⟩, for the Dicke states |a⟩ of the other m = n − 2t qubits. It occurs
C(n, t) − C(n, t − 1) times, and every copy holds the same state.

An operator that permutations fix has one *entry* ⟨x|·|y⟩ for each way to count the places where the bits of x
and y are 00, 01, 10 and 11. A table of entries has the axes (01, 10, 11, reference). The channel takes
|i⟩⟨j| to Σ T[x, y, i, j] |x⟩⟨y|; let ℓ_xy = Σ T[x, y, i, j] uⁱvʲ. An entry of the output is then the product
of the ℓ_xy to their counts, with u^p v^q replaced by the input's entry between strings of weights p and q.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from flint import arb

from .balls import Tensor, add, contract, support
from .gates import Gate, entangled, through


class Sectors:
    """A round of noise whose herald is the sector. `backward` is the transpose of `forward`, line by line."""

    def __init__(self, n: int, channel: Sequence[Gate]) -> None:
        self.n = n
        self.forms = through(entangled(2), channel).reshape(2, 2, 2, 2).swapaxes(1, 2)

    def forward(self, state: Tensor) -> dict[int, Tensor]:
        """The state that arrives in each sector."""
        n, forms = self.n, self.forms
        # `left` has taken up n − k places of the kinds 00 and 11. Its axes are (11, p, q, reference).
        left = (_split(state, n) * _per_string(n))[None]
        entries = np.zeros((n + 1, n + 1, n + 1, left.shape[3]), object)
        for k in range(n, -1, -1):
            flips = np.arange(k + 1)
            entries[flips, k - flips, : n - k + 1] = contract(self._flips[k], left, [1, 2], [1, 2])
            left = np.concatenate([_divided(left, forms[0, 0]), _divided(left[-1:], forms[1, 1])])
        sectors = {}
        for t, m in enumerate(range(n, -1, -2)):
            b, c, d = _counts(m)
            sector = np.zeros((m + 1, m + 1, entries.shape[3]), object)
            np.add.at(sector, (c + d, b + d), entries[b, c, d] * _strings(m))
            sectors[t] = _joined(sector * (_per_string(m) * _copies(n, t)))
            b, c, d = _counts(m - 2)
            entries[b, c, d] = entries[b, c, d + 1] - entries[b + 1, c + 1, d]  # two qubits in the singlet
        return sectors

    def backward(self, futures: Mapping[int, Tensor]) -> Tensor:
        """The future before the round, from that of each sector."""
        n, forms = self.n, self.forms
        split = {t: _split(future, n - 2 * t) for t, future in futures.items()}
        reference = next(iter(split.values())).shape[2]
        entries = np.zeros((n + 1, n + 1, n + 1, reference), object)
        for t in range(n // 2, -1, -1):
            m = n - 2 * t
            b, c, d = _counts(m - 2)
            singlet, entries = entries[b, c, d], np.zeros(entries.shape, object)
            entries[b, c, d + 1] += singlet
            entries[b + 1, c + 1, d] -= singlet
            if t in split:
                b, c, d = _counts(m)
                entries[b, c, d] += (split[t] * (_per_string(m) * _copies(n, t)))[c + d, b + d] * _strings(m)
        left = np.zeros((n + 2, 0, 0, reference), object)
        for k in range(n + 1):
            ones, left = _multiplied(left[-1:], forms[1, 1]), _multiplied(left[:-1], forms[0, 0])
            add(left[-1:], 1, ones)
            flips = np.arange(k + 1)
            taken = contract(self._flips[k], entries[flips, k - flips, : n - k + 1], [0], [0])
            add(left, 1, np.moveaxis(taken, 2, 0))
        return _joined(left[0] * _per_string(n))

    @cached_property
    def _flips(self) -> list[Tensor]:
        """For each k, the coefficients of ℓ_01^b ℓ_10^(k − b), with axes (b, p, q)."""
        powers = [np.ones((1, 1, 1), object)]
        for _ in range(self.n):
            parts = _multiplied(powers[-1], self.forms[1, 0]), _multiplied(powers[-1][-1:], self.forms[0, 1])
            powers.append(np.concatenate(parts))
        return powers


def _multiplied(polynomials: Tensor, form: Tensor) -> Tensor:
    """Polynomials in u and v, with their powers on axes 1 and 2, times an ℓ."""
    count, size, _, *rest = polynomials.shape
    result = np.zeros((count, size + 1, size + 1, *rest), object)
    for i, j in np.argwhere(support(form)):
        add(result[:, i : i + size, j : j + size], form[i, j], polynomials)
    return result


def _divided(entries: Tensor, form: Tensor) -> Tensor:
    """The transpose of `_multiplied`: the entries on one qubit fewer."""
    count, size, _, reference = entries.shape
    result = np.zeros((count, size - 1, size - 1, reference), object)
    for i, j in np.argwhere(support(form)):
        add(result, form[i, j], entries[:, i : i + size - 1, j : j + size - 1])
    return result


def _counts(m: int) -> tuple[Tensor, ...]:
    """The numbers of places 01, 10 and 11 that m qubits can have."""
    return np.nonzero(np.indices((max(m + 1, 0),) * 3).sum(axis=0) <= m)


def _strings(m: int) -> Tensor:
    """How many pairs of strings have each of these counts."""
    counts = zip(*(each.tolist() for each in _counts(m)), strict=True)
    ways = [math.comb(m, b) * math.comb(m - b, c) * math.comb(m - b - c, d) for b, c, d in counts]
    return np.array(ways, object)[:, None]


def _per_string(m: int) -> Tensor:
    """The entry of |a⟩⟨b| between any two of its strings, for Dicke states of m qubits."""
    amplitudes = np.array([arb(math.comb(m, weight)).rsqrt() for weight in range(m + 1)], object)
    return np.outer(amplitudes, amplitudes)[:, :, None]


def _copies(n: int, t: int) -> int:
    return math.comb(n, t) - (math.comb(n, t - 1) if t else 0)


def _split(state: Tensor, m: int) -> Tensor:
    """A state with axes (row, column, reference)."""
    return state.reshape((m + 1, len(state) // (m + 1)) * 2).swapaxes(1, 2).reshape(m + 1, m + 1, -1)


def _joined(split: Tensor) -> Tensor:
    size, reference = len(split), math.isqrt(split.shape[2])
    return split.reshape(size, size, reference, reference).swapaxes(1, 2).reshape(size * reference, -1)
