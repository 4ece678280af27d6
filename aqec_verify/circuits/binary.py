"""Linear algebra over GF(2). A vector is the set of its ones or an integer's bits, and a matrix is CSR."""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain, pairwise

import numpy as np
from scipy.sparse import csr_array


def matrix(rows: Sequence[Collection[int]], width: int) -> csr_array:
    starts = np.cumsum([0, *map(len, rows)])
    places = np.fromiter(chain.from_iterable(rows), np.int32, starts[-1])
    result = csr_array((np.ones(len(places), np.uint8), places, starts), shape=(len(rows), width))
    result.sort_indices()
    return result


def rows_of(array: csr_array) -> list[list[int]]:
    places = array.indices.tolist()
    return [places[start:stop] for start, stop in pairwise(array.indptr.tolist())]


def product(left: csr_array, right: csr_array) -> csr_array:
    result = csr_array(left @ right)
    result.data &= 1  # bytes overflow modulo 256, which keeps the parity
    result.eliminate_zeros()
    result.sort_indices()
    return result


class Span:
    """A growing space of sparse vectors, in echelon form by their last ones."""

    def __init__(self, vectors: Iterable[Iterable[int]] = ()) -> None:
        self._pivots: dict[int, set[int]] = {}
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self._pivots)

    def add(self, vector: Iterable[int]) -> bool:
        """Include a vector, and say whether it was independent of the others."""
        rest = set(vector)
        while rest and (pivot := self._pivots.get(max(rest))):
            rest ^= pivot
        if rest:
            self._pivots[max(rest)] = rest
        return bool(rest)


class Echelon:
    """Bit vectors, in echelon form in all but their `low` bits."""

    def __init__(self, low: int = 0) -> None:
        self.low = low
        self.pivots: dict[int, int] = {}

    def add(self, vector: int) -> int | None:
        """Include a vector. If its high bits depend on earlier ones, give the low bits that are left."""
        while vector.bit_length() in self.pivots:
            vector ^= self.pivots[vector.bit_length()]
        if vector.bit_length() <= self.low:
            return vector
        self.pivots[vector.bit_length()] = vector
        return None

    def reduced(self, vector: int) -> int:
        """A linear map to the low bits, which keeps those and sends the pivots to 0."""
        while (top := vector.bit_length()) > self.low:
            vector ^= self.pivots.get(top, 1 << top - 1)
        return vector


def ones(mask: int) -> Iterable[int]:
    """The places of the ones of a bit vector."""
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
