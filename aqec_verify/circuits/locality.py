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
_SUSPECTS = 16  # of the detectors that end in the output, so many are examined for lighter parts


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
    cuts = _Cuts(operations, symbols, found, len(position))
    usual = np.median([len(each) for each in basis if len(each) > 1] or [1])
    for index in unchecked:
        if len(basis[index]) >= _OUTLIER * usual:
            basis[index] = min(basis[index], cuts.tightest(index), key=len)
    basis[len(position) :] = _lightest_ending(basis[len(position) :], cuts, symbols)
    regions = _regions(operations, symbols, basis)
    joint = csr_array(hstack([regions, binary.matrix(basis, symbols.total)], format="csr"))
    thinned = _thinned(joint, regions.shape[1], np.zeros(len(basis), int))[:, regions.shape[1] :]
    return sorted(map(sorted, binary.rows_of(thinned)), key=lambda each: each[::-1])


def _lightest_ending(ending: list[Collection[int]], cuts: "_Cuts", symbols: Symbols) -> list[Collection[int]]:
    """Detectors with independent outputs, chosen from these and from the parts of the heaviest ones."""
    candidates = list(ending)
    for detector in sorted(ending, key=len)[-_SUSPECTS:]:
        parts = cuts.within(detector)
        if len(parts) > 1:
            ranks = np.array([max(each) >= symbols.first_output for each in parts], int)
            candidates += binary.rows_of(_thinned(binary.matrix(parts, symbols.total), symbols.total, ranks))
    outputs = binary.Span()
    return [
        each
        for each in sorted(candidates, key=len)
        if outputs.add(s for s in each if s >= symbols.first_output)
    ]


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


class _Cuts:
    """The detectors in one part of the qubits, from the sweep's basis, of which `inner` have no output.

    On a closed surface the checks of a round multiply to a detector that is shorter in time than the local
    ones, and takes the place of one of them. No single addition mends that.
    """

    def __init__(
        self, operations: Sequence[Operation], symbols: Symbols, found: list[set[int]], inner: int
    ) -> None:
        self.found = found
        self.ends = [max(each) for each in found[:inner]]
        self.symbols = symbols
        ends = [(part // 2,) for part in range(symbols.first_record)]
        self.places = [
            *ends,
            *(each.qubits or (0,) for each in operations if isinstance(each, Measure)),
            *ends,
        ]
        neighbours: list[set[int]] = [set() for _ in range(symbols.qubits)]
        for each in operations:
            if isinstance(each, Gate | Measure) and each.qubits:
                neighbours[each.qubits[0]].update(each.qubits[1:])
        self.graph = binary.matrix(neighbours, symbols.qubits)

    def tightest(self, index: int) -> set[int]:
        """The recent detector that ends as this one does, and lies in the smallest ball around that end."""
        end = self.ends[index]
        hops = dijkstra(self.graph, directed=False, indices=self.places[end], min_only=True)
        earlier = (
            s for s in range(end - 1, self.symbols.first_record, -1) if self.places[s] == self.places[end]
        )
        recent = self.found[self._since({*self.found[index], next(earlier, end)}, end) : index + 1]
        order, rows = self._eliminated(recent, hops.tolist())
        return {order[place] for place in binary.ones(rows[-1])}

    def within(self, detector: Collection[int]) -> list[set[int]]:
        """A basis of the last detectors that keep to the qubits of this one."""
        qubits = {qubit for symbol in detector for qubit in self.places[symbol]}
        recent = self.found[self._since(detector, self.symbols.first_output) :]
        order, rows = self._eliminated(recent, [q not in qubits for q in range(self.symbols.qubits)])
        inside = (row for row in rows if qubits.issuperset(self.places[order[row.bit_length() - 1]]))
        return [{order[place] for place in binary.ones(row)} for row in inside]

    def _since(self, detector: Collection[int], end: int) -> int:
        """The first detector that ends within twice this one's duration before `end`."""
        start = min((each for each in detector if each >= self.symbols.first_record), default=end)
        return bisect_left(self.ends, 2 * start - end)

    def _eliminated(self, detectors: list[set[int]], hops: Sequence[float]) -> tuple[list[int], list[int]]:
        """The symbols from near to far, and in their bits each detector, pulled in by those before it."""
        order = sorted(set().union(*detectors), key=lambda s: (max(hops[q] for q in self.places[s]), -s))
        bits = {symbol: 1 << place for place, symbol in enumerate(order)}
        echelon = binary.Echelon()
        for detector in detectors:
            echelon.add(sum(bits[symbol] for symbol in detector))
        return order, list(echelon.pivots.values())
