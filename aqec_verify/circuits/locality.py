"""A basis of detectors that are small in space as well as in time, as matching and the distance need."""

from bisect import bisect_left
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array, hstack, vstack
from scipy.sparse.csgraph import dijkstra

from aqec_verify.circuits import binary
from aqec_verify.circuits.flows import Symbols
from aqec_verify.circuits.operations import Gate, Measure, Operation, Reset, qubits_of
from aqec_verify.circuits.responses import responses

_OUTLIER = 2  # a detector with this many times the usual number of symbols may be a sum of many local ones


def localize(
    operations: Sequence[Operation], symbols: Symbols, found: list[set[int]], declared: list[set[int]]
) -> list[list[int]]:
    """A basis of the detectors `found` by the sweep, in time order, which may draw on the `declared`."""
    if not found:
        return []
    ends = np.array([min(max(each), symbols.first_output) for each in found])
    parities = binary.matrix(found, symbols.total)
    basis: list[Collection[int]] = [*binary.rows_of(_thinned(parities, symbols.total, ends))]
    # Any detector may stand in for the one that ends in the same record.
    position = {end: index for index, end in enumerate(ends.tolist()) if end < symbols.first_output}
    unchecked = set(position.values())
    for detector in declared:
        index = position.get(max(detector, default=-1))
        if index is not None and len(detector) <= len(basis[index]):
            basis[index] = detector
            unchecked.discard(index)
    usual = np.median([len(each) for each in basis if len(each) > 1] or [1])
    if outliers := [index for index in sorted(unchecked) if len(basis[index]) > _OUTLIER * usual]:
        balls = _Balls(operations, symbols, found[: len(position)])
        for index in outliers:
            basis[index] = min(basis[index], balls.tightest(index), key=len)
    regions = _regions(operations, symbols, basis)
    joint = csr_array(hstack([regions, binary.matrix(basis, symbols.total)], format="csr"))
    thinned = _thinned(joint, regions.shape[1], np.zeros(len(basis), int))[:, regions.shape[1] :]
    return sorted(map(sorted, binary.rows_of(thinned)), key=lambda each: each[::-1])


def _regions(operations: Sequence[Operation], symbols: Symbols, basis: list[Collection[int]]) -> csr_array:
    """(detector, fault), for X, Y and Z on each stretch of a qubit, and a flip of each record."""
    watched = [
        index
        for index, each in enumerate(operations)
        if isinstance(each, Measure | Reset) or (isinstance(each, Gate) and len(each.qubits) == 2)
    ]
    after, before, _ = responses(operations, symbols, basis, set(watched))
    sizes = np.array([2 * len(qubits_of(operations[index])) + 1 for index in watched], int)
    paulis = np.ones(after.shape[0], bool)
    paulis[np.cumsum(sizes) - 1] = False
    both = csr_array(vstack([before, after[paulis]], format="csr"))
    return csr_array(vstack([both, both[::2] != both[1::2], after[~paulis]], dtype=np.uint8).T.tocsr())


def _thinned(rows: csr_array, counted: int, ranks: NDArray[np.int_]) -> csr_array:
    """Add rows to others while that lowers their weight in the first `counted` columns.

    A row takes only one that comes before it, by rank and then by weight, so the rows stay a basis.
    """
    size = rows.shape[0]
    while True:
        weighed = rows[:, :counted].astype(np.int32)
        weights = np.diff(weighed.indptr)
        order = np.argsort(np.lexsort((weights, ranks)))
        overlaps = (weighed @ weighed.T).tocoo()
        gains = 2 * overlaps.data - weights[overlaps.col]
        useful = np.flatnonzero((gains > 0) & (order[overlaps.col] < order[overlaps.row]))
        if not len(useful):
            return rows
        useful = useful[np.argsort(-gains[useful], kind="stable")]
        takers, best = np.unique(overlaps.row[useful], return_index=True)
        ones = np.ones(len(takers), np.uint8)
        step = csr_array((ones, (takers, overlaps.col[useful[best]])), shape=(size, size))
        rows = binary.product(step + eye_array(size, dtype=np.uint8), rows)


class _Balls:
    """Detectors that lie close to their last measurement.

    On a closed surface, all the checks of a round multiply to a detector that is shorter in time than the
    local ones, and takes the place of one of them. No single addition shrinks it.
    """

    def __init__(self, operations: Sequence[Operation], symbols: Symbols, found: list[set[int]]) -> None:
        self.found = found
        self.ends = [max(each) for each in found]
        self.first_record = symbols.first_record
        self.places = [(part // 2,) for part in range(symbols.first_record)]
        self.places += [each.qubits or (0,) for each in operations if isinstance(each, Measure)]
        neighbours: list[set[int]] = [set() for _ in range(symbols.qubits)]
        for each in operations:
            if isinstance(each, Gate | Measure) and each.qubits:
                neighbours[each.qubits[0]].update(each.qubits[1:])
        self.graph = binary.matrix(neighbours, symbols.qubits)

    def tightest(self, index: int) -> set[int]:
        """The detector that ends as this one does and lies in the smallest ball, among the recent ones."""
        start = max(min(self.found[index]), self.first_record)
        recent = self.found[bisect_left(self.ends, 2 * start - self.ends[index]) : index + 1]
        centre = self.places[self.ends[index]]
        hops = dijkstra(self.graph, directed=False, indices=centre, min_only=True).tolist()
        order = sorted(set().union(*recent), key=lambda s: (max(hops[q] for q in self.places[s]), -s))
        bits = {symbol: 1 << place for place, symbol in enumerate(order)}
        pivots: dict[int, int] = {}
        for detector in recent:
            rest = sum(bits[symbol] for symbol in detector)
            while rest.bit_length() in pivots:
                rest ^= pivots[rest.bit_length()]
            pivots[rest.bit_length()] = rest
        return {symbol for symbol, bit in bits.items() if rest & bit}
