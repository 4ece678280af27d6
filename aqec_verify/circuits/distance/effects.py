"""The distinct effects of faults, in the arrays that the searches read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Indices = NDArray[np.int64]
Words = NDArray[np.uint64]
Rows = tuple[Indices, Indices]  # the starts of the rows of a sparse matrix, and their ones


@dataclass(frozen=True, eq=False)
class Effects:
    """Faults that differ in what they flip.

    Attributes:
        detectors: (fault, detector).
        logicals: (fault, logical operator), as zeros and ones.
        cases: The case of the fault model that stands for each.
    """

    detectors: csr_array
    logicals: NDArray[np.uint8]
    cases: Indices

    @classmethod
    def distinct(cls, detectors: csr_array, logicals: NDArray[np.uint8], cases: Indices) -> "Effects":
        """The first fault with each effect, leaving out those that have none."""
        given = cls(detectors, logicals, cases)
        _, first, same = np.unique(given.hashes(whole=True), return_index=True, return_inverse=True)
        twins = first[same]
        # Hashes only propose: a fault is dropped if it equals its twin, entry for entry.
        differs = np.diff((detectors != detectors[twins]).indptr) > 0
        differs |= (logicals != logicals[twins]).any(axis=1)
        acts = (given.weights > 0) | logicals.any(axis=1)
        return given.only((differs | (twins == np.arange(len(twins)))) & acts)

    def only(self, chosen: NDArray[np.bool_]) -> "Effects":
        return Effects(self.detectors[chosen], self.logicals[chosen], self.cases[chosen])

    @cached_property
    def weights(self) -> Indices:
        return np.diff(self.detectors.indptr)

    @cached_property
    def rows(self) -> Rows:
        """The detectors of each fault, in ascending order."""
        return rows_of(self.detectors)

    @cached_property
    def masks(self) -> Words:
        """(fault, word): the logical flips, 64 to a word."""
        padded = np.pad(self.logicals, ((0, 0), (0, -self.logicals.shape[1] % 64)))
        return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view(np.uint64)

    def hashes(self, *, whole: bool) -> Words:
        """A linear hash of each fault's detectors, and with `whole` of its logical flips too."""
        count = self.detectors.shape[1]
        keys = np.random.default_rng(0).integers(2**64, size=count + self.logicals.shape[1], dtype=np.uint64)
        running = np.bitwise_xor.accumulate(np.append(np.uint64(0), keys[self.detectors.indices]))
        result = running[self.detectors.indptr[1:]] ^ running[self.detectors.indptr[:-1]]
        if whole:
            for key, column in zip(keys[count:], self.logicals.T, strict=True):
                result ^= key * column
        return result


def rows_of(matrix: csr_array) -> Rows:
    ordered = csr_array(matrix).sorted_indices()
    return ordered.indptr.astype(np.int64), ordered.indices.astype(np.int64)


def buckets(hashes: Words) -> Rows:
    """A hash table: row `hash & (rows − 1)` lists the faults that may have a hash. Most rows are empty."""
    size = 8 << len(hashes).bit_length()
    slots = (hashes & np.uint64(size - 1)).astype(np.int64)
    return np.append(0, np.cumsum(np.bincount(slots, minlength=size))), np.argsort(slots, kind="stable")
