"""Sparse linear algebra over GF(2). A vector is the set of its ones, and a matrix is in CSR form."""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain, pairwise

import numpy as np
from scipy.sparse import csr_array


def matrix(rows: Sequence[Collection[int]], width: int) -> csr_array:
    starts = np.cumsum([0, *map(len, rows)])
    ones = np.fromiter(chain.from_iterable(rows), np.int32, starts[-1])
    result = csr_array((np.ones(len(ones), np.uint8), ones, starts), shape=(len(rows), width))
    result.sort_indices()
    return result


def rows_of(array: csr_array) -> list[list[int]]:
    ones = array.indices.tolist()
    return [ones[start:stop] for start, stop in pairwise(array.indptr.tolist())]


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
