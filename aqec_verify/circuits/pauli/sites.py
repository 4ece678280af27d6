"""The faults in the form that the sums need: few sites, and independent bits that are open briefly."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, hstack
from scipy.sparse.csgraph import connected_components

from aqec_verify.circuits import binary
from aqec_verify.circuits.faults import Faults

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
_Effect = frozenset[int]
_Site = dict[_Effect, float]
_NOTHING: _Effect = frozenset()
_LARGEST_HOST = 64
_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites:
    """Independent sites with disjoint cases, none of which is likelier than that nothing happens.

    Attributes:
        starts: Site i has the cases from `starts[i]` to `starts[i + 1]`.
        probabilities: Of each case.
        flips: (case, bit). The bits are the detectors of the record, then those that need an output
            stabiliser, then the logical ones.
        outputs: The number of bits of the second kind.
        logicals: The number of bits of the third kind.
    """

    starts: Ints
    probabilities: Floats
    flips: csr_array
    outputs: int
    logicals: int

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def bits(self) -> int:
        return int(self.flips.shape[1])

    @property
    def detectors(self) -> int:
        return self.bits - self.logicals

    @property
    def records(self) -> int:
        return self.detectors - self.outputs

    def owners(self) -> Ints:
        """The site of each case."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def chances(self) -> Floats:
        """The probability that anything happens, at each site."""
        return np.bincount(self.owners(), self.probabilities, len(self)).astype(float)

    def touches(self) -> csr_array:
        """(site, bit), nonzero where some case flips the bit."""
        cases = len(self.probabilities)
        members = csr_array((np.ones(cases), np.arange(cases), self.starts), shape=(len(self), cases))
        return csr_array(members @ self.flips)

    def spans(self) -> tuple[Ints, Ints]:
        """The first and the last site that flips each bit. Every bit must be flipped by some."""
        columns = csc_array(self.touches())
        columns.sort_indices()
        return columns.indices[columns.indptr[:-1]], columns.indices[columns.indptr[1:] - 1]

    def taken(self, order: Ints) -> "Sites":
        """These sites, in this order."""
        counts = np.diff(self.starts)[order]
        starts = np.cumsum([0, *counts])
        cases = np.repeat(self.starts[order] - starts[:-1], counts) + np.arange(starts[-1])
        return replace(self, starts=starts, probabilities=self.probabilities[cases], flips=self.flips[cases])


def merged(faults: Faults) -> Sites:
    """The same distribution from fewer sites, but for a fixed shift, which any decoder can undo.

    The detectors are those given, and all count as part of the record.
    """
    flips = csr_array(hstack([faults.detectors, csr_array(faults.logicals)], format="csr"))
    effects, chances = list(map(frozenset, binary.rows_of(flips))), faults.probabilities.tolist()
    sites: dict[int, _Site] = {}
    for index, (start, stop) in enumerate(pairwise(faults.starts.tolist())):
        rest = 1 - math.fsum(chances[start:stop])
        site = {_NOTHING: rest if rest > _ROUNDING else 0.0}
        for case in range(start, stop):
            site[effects[case]] = site.get(effects[case], 0.0) + chances[case]
        sites[index] = site
    # A site whose effects form a group absorbs any site whose effects are among them, and does not grow.
    hosts: defaultdict[_Effect, list[int]] = defaultdict(list)
    for index in sorted(sites, key=lambda each: -len(sites[each])):
        site = sites[index]
        host = next((h for h in hosts[next(reversed(site))] if site.keys() <= sites[h].keys()), None)
        if len(site) == 1:
            del sites[index]
        elif host is not None:
            sites[host] = _convolved(sites[host], sites.pop(index))
        elif _is_group(site):
            for effect in site.keys() - {_NOTHING}:
                hosts[effect].append(index)
    cases = [each for site in sites.values() if (each := list(_centred(site)))]
    return Sites(
        starts=np.cumsum([0, *map(len, cases)]),
        probabilities=np.array([chance for site in cases for _, chance in site]),
        flips=binary.matrix([effect for site in cases for effect, _ in site], flips.shape[1]),
        outputs=0,
        logicals=faults.logicals.shape[1],
    )


def separated(sites: Sites, outputs: tuple[int, ...]) -> Sites:
    """The sites in a basis that sets apart what the record determines, given each detector's stabiliser."""
    pivots: dict[int, tuple[int, set[int]]] = {}
    recorded = []
    for index, pauli in enumerate(outputs):
        parts = {index}
        while pauli.bit_length() in pivots:
            other, more = pivots[pauli.bit_length()]
            pauli, parts = pauli ^ other, parts ^ more
        if pauli:
            pivots[pauli.bit_length()] = (pauli, parts)
        else:
            recorded.append(parts)
    # The detector that brought a pivot can stand for it.
    last = [{max(parts)} for _, parts in pivots.values()]
    basis = binary.matrix([*recorded, *last, *({bit} for bit in range(len(outputs), sites.bits))], sites.bits)
    return replace(sites, flips=binary.product(sites.flips, csr_array(basis.T)), outputs=len(last))


def relevant(sites: Sites) -> Sites:
    """Without the sites that no chain of shared bits ties to a logical one: they change no posterior."""
    touches = sites.touches()
    _, parts = connected_components(touches.T @ touches, directed=False)
    return sites.taken(np.flatnonzero(touches @ np.isin(parts, parts[sites.detectors :]).astype(float)))


def reduced(sites: Sites) -> Sites:
    """The sites in a basis without dependent bits, in which each detector spans as few sites as it can.

    A bit only takes on others of its own or an earlier kind, so the record and the syndrome keep their
    meaning. The bits of the record come in the order in which they end.
    """
    columns = csc_array(sites.flips)
    columns.sort_indices()
    rows = [_Row.of(columns.indices[a:b]) for a, b in pairwise(columns.indptr.tolist())]
    by_start: dict[int, _Row] = {}

    def independent(row: _Row) -> _Row:
        while row.ones and row.start in by_start:
            row ^= by_start[row.start]
        if row.ones:
            by_start[row.start] = row
        return row

    records, outputs, logicals = (
        [row for row in map(independent, sorted(rows[a:b], key=lambda row: row.end)) if row.ones]
        for a, b in pairwise([0, sites.records, sites.detectors, sites.bits])
    )
    by_end: dict[int, _Row] = {}
    for row in sorted(records, key=lambda row: -row.start):
        while row.end in by_end:
            row ^= by_end[row.end]
        by_end[row.end] = row
    basis = [row.cases() for row in [*(by_end[end] for end in sorted(by_end)), *outputs, *logicals]]
    flips = csr_array(binary.matrix(basis, len(sites.probabilities)).T)
    return replace(sites, flips=flips, outputs=len(outputs), logicals=len(logicals))


@dataclass(frozen=True, slots=True)
class _Row:
    """The cases that flip a bit, as an integer counted from the first, so that long circuits stay cheap."""

    start: int
    ones: int

    @classmethod
    def of(cls, cases: Ints) -> "_Row":
        if not len(cases):
            return cls(0, 0)
        marks = np.bincount(cases - cases[0])
        return cls(int(cases[0]), int.from_bytes(np.packbits(marks, bitorder="little").tobytes(), "little"))

    @property
    def end(self) -> int:
        return self.start + self.ones.bit_length()

    def cases(self) -> list[int]:
        packed = np.frombuffer(self.ones.to_bytes(-(-self.ones.bit_length() // 8), "little"), np.uint8)
        return (np.flatnonzero(np.unpackbits(packed, bitorder="little")) + self.start).tolist()

    def __xor__(self, other: "_Row") -> "_Row":
        """The sum with a row that starts no earlier."""
        ones = self.ones ^ other.ones << other.start - self.start
        shift = max((ones & -ones).bit_length() - 1, 0)
        return _Row(self.start + shift, ones >> shift)


def _is_group(site: _Site) -> bool:
    span = {_NOTHING}
    for effect in site:
        if effect not in span:
            span |= {effect ^ other for other in span}
            if len(span) > min(len(site), _LARGEST_HOST):
                return False
    return True


def _convolved(host: _Site, guest: _Site) -> _Site:
    return {effect: sum(host[effect ^ other] * chance for other, chance in guest.items()) for effect in host}


def _centred(site: _Site) -> Iterator[tuple[_Effect, float]]:
    """The cases, measured from the likeliest one."""
    likeliest = max(site, key=site.__getitem__)
    return ((effect ^ likeliest, chance) for effect, chance in site.items() if chance and effect != likeliest)
