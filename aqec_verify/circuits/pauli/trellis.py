"""The exact posterior of a record, by a trellis over the detectors that are open at once.

The state is the Walsh-Hadamard transform of the distribution of the open detectors. There a site multiplies
each entry by a number, so all the sites between two closings make one small table, and to close a detector
is to add or subtract pairs of entries. Each character of the logical bits is a pass of its own. Records run
side by side in the innermost axis, which the processor's vector units take.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from aqec_verify.circuits import binary
from aqec_verify.circuits.compiling import compiled
from aqec_verify.circuits.pauli.losses import MASS, table_losses
from aqec_verify.circuits.pauli.ordering import ending_entries, entries, widths
from aqec_verify.circuits.pauli.sites import Floats, Ints, Sites
from aqec_verify.runtime.limits import memory_limit

LANES = 32
MAX_WIDTH = 19
_TABLE_RANK = 12  # a step takes further sites only while its table stays this small
ENTRY_SECONDS = 2.5e-10
_CACHED_BITS = 13  # a larger state leaves the processor's cache


def least_cost(sites: Sites) -> float:
    """The seconds for one record of reduced sites, before planning: infinite if the state is too large."""
    width = max(widths(sites).max(initial=0), sites.outputs + sites.logicals)
    largest_site = min(np.diff(sites.starts).max(), width + sites.logicals)
    if width > MAX_WIDTH or 24 * LANES * 2.0**width > memory_limit():
        return math.inf
    if largest_site > MAX_WIDTH and _largest_rank(sites) > MAX_WIDTH:
        return math.inf
    return ENTRY_SECONDS * entries(sites)


@dataclass(frozen=True, eq=False, kw_only=True)
class Trellis:
    """The steps, which are the same for every record.

    A *pointer* holds an index into the old state in its low half, and one into the step's table in its high
    half. Both are linear in the bits of the new index, so the pointers follow from each other by XOR.

    Attributes:
        closes: The bit of the record that each step closes, or −1.
        sizes: The number of bits of the state after each step.
        carries: (step, j), the change of the pointer when bit j of the new index turns on by a carry.
        partners: The change of the pointer with the bit that closes.
        shifts: (step, logical bit), the change of the pointer with that bit of the character.
        offsets: Where each step's table begins in `tables`.
        tables: The products of the sites' characteristic functions.
        outputs: The detectors that are still open at the end.
    """

    closes: Ints
    sizes: Ints
    carries: Ints
    partners: Ints
    shifts: Ints
    offsets: Ints
    tables: Floats
    outputs: int

    @property
    def rounding(self) -> float:
        """An allowance for the total error of P(s, L), since the transform subtracts nearly equal numbers."""
        return 4e-16 * len(self.sizes) * 2 ** ((int(self.sizes.max()) + self.shifts.shape[1] + 1) / 2)

    @property
    def cost(self) -> float:
        """The estimated seconds for one record."""
        logicals = self.shifts.shape[1]
        steps = float(2.0 ** (self.sizes + 1 + logicals) @ np.where(self.sizes > _CACHED_BITS, 2.5, 1))
        return ENTRY_SECONDS * (steps + ending_entries(self.outputs, logicals)) + 1e-6

    def losses(self, records: NDArray[np.uint8]) -> Floats:
        """A row for each packed record: its losses given the record, and last its probability."""
        logicals = self.shifts.shape[1]
        rows = np.zeros((len(records), MASS + 1))
        states = np.zeros((2, LANES << int(self.sizes.max())))
        ending = np.zeros((1 << self.outputs, 1 << logicals, LANES))
        plan = (self.sizes, self.carries, self.partners, self.shifts, self.offsets, self.tables)
        for start in range(0, len(records), LANES):
            bits = np.unpackbits(records[start : start + LANES], axis=1, bitorder="little")
            signs, closing = np.ones((len(self.sizes), LANES)), self.closes >= 0
            signs[closing, : len(bits)] -= 2 * bits[:, self.closes[closing]].T
            scales = _sweep(*plan, signs, states[0], states[1], ending)
            _transform(ending.reshape(-1), LANES)
            table = np.maximum(ending.reshape(-1, LANES).T[: len(bits)], 0, order="C")
            given = table_losses(table.reshape(-1), self.outputs, logicals)
            # Only a record whose probability is lost to rounding can have no finite, positive mass.
            sound = np.isfinite(given).all(axis=1, keepdims=True) & (given[:, MASS:] > 0)
            np.divide(given, given[:, MASS:], out=rows[start : start + LANES], where=sound)
            rows[start : start + LANES, MASS] = np.prod(0.5 / scales[:, : len(bits)], axis=0)
        return rows


def plan(sites: Sites) -> Trellis:
    """The trellis of reduced sites."""
    effects, ends = binary.rows_of(sites.flips), sites.spans()[1].tolist()
    steps = _Steps(sites)
    group, due = _Group(), 0
    for site, (start, stop) in enumerate(pairwise(sites.starts.tolist())):
        cases = [frozenset(each) for each in effects[start:stop]]
        if not group.add(cases, sites.probabilities[start:stop]):
            steps.add(group, None)
            group = _Group()
            group.add(cases, sites.probabilities[start:stop])
        while due < sites.records and ends[due] == site:
            steps.add(group, due)
            group, due = _Group(), due + 1
    if group.basis:
        steps.add(group, None)
    return steps.trellis()


class _Group:
    """Some sites, as a basis of their effects and the transform of their joint distribution in it."""

    def __init__(self) -> None:
        self.basis: dict[int, frozenset[int]] = {}
        self.table = np.ones(1)

    def add(self, cases: list[frozenset[int]], chances: Floats) -> bool:
        """Include a site, unless it would make the table too large."""
        basis = dict(self.basis)
        places = {pivot: place for place, pivot in enumerate(basis)}
        coordinates = []
        for rest in cases:
            coordinate = 0
            while rest:
                pivot = max(rest)
                coordinate |= 1 << places.setdefault(pivot, len(places))
                rest ^= basis.setdefault(pivot, rest)
            coordinates.append(coordinate)
        if self.basis and len(basis) > max(_TABLE_RANK, len(self.basis)):
            return False
        site = np.bincount(coordinates, chances, 1 << len(basis)).astype(float)
        site[0] += 1 - chances.sum()
        _transform(site, 1)
        self.basis, self.table = basis, (site.reshape(-1, len(self.table)) * self.table).reshape(-1)
        return True


class _Steps:
    """The steps so far. The state's bits are the open detectors, with the next to close the lowest."""

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self._open: list[int] = []
        self._tables: dict[bytes, int] = {}  # the rounds of a periodic circuit share theirs
        self._length = 0
        self._rows: list[list[int]] = []

    def add(self, group: _Group, closing: int | None) -> None:
        pointers = {bit: 1 << place for place, bit in enumerate(self._open)}
        for place, effect in enumerate(group.basis.values()):
            for bit in effect:
                pointers[bit] = pointers.get(bit, 0) | 1 << 32 + place
        self._open = sorted(bit for bit in pointers if bit < self._sites.detectors and bit != closing)
        carries = np.bitwise_xor.accumulate([0, *(pointers[bit] for bit in self._open)])[1:].tolist()
        offset = self._tables.setdefault(group.table.tobytes(), self._length)
        self._length = max(self._length, offset + len(group.table))
        head = [-1, 0] if closing is None else [closing, pointers[closing]]
        shifts = [pointers.get(bit, 0) for bit in range(self._sites.detectors, self._sites.bits)]
        self._rows.append([*head, len(carries), offset, *shifts, *carries, *[0] * (32 - len(carries))])

    def trellis(self) -> Trellis:
        rows, logicals = np.array(self._rows), self._sites.logicals
        closes, partners, sizes, offsets = rows[:, :4].T.copy()
        return Trellis(
            closes=closes,
            partners=partners,
            sizes=sizes,
            offsets=offsets,
            shifts=rows[:, 4 : 4 + logicals].copy(),
            carries=rows[:, 4 + logicals : 5 + logicals + sizes.max()].copy(),
            tables=np.concatenate([np.frombuffer(each) for each in self._tables]),
            outputs=self._sites.outputs,
        )


def _largest_rank(sites: Sites) -> int:
    long = np.flatnonzero(np.diff(sites.starts) > MAX_WIDTH)
    parts = (sites.flips[sites.starts[site] : sites.starts[site + 1]] for site in long)
    return max((len(binary.Span(binary.rows_of(part))) for part in parts), default=0)


@compiled(fastmath={"contract"}, nogil=True)
def _sweep(
    sizes: Ints,
    carries: Ints,
    partners: Ints,
    shifts: Ints,
    offsets: Ints,
    tables: Floats,
    signs: Floats,
    old: Floats,
    new: Floats,
    ending: Floats,
) -> Floats:
    """Fill `ending` (outputs, logicals, lane) with the transformed posterior, and give each step's scale."""
    lanes = np.uint64(signs.shape[1])  # unsigned indices spare the test for negative ones
    scales = np.empty_like(signs)
    for character in range(ending.shape[1]):
        old[:lanes] = 1
        for step in range(len(sizes)):
            pointer, table = 0, tables[offsets[step] :]
            for bit in range(shifts.shape[1]):
                pointer ^= shifts[step, bit] * (character >> bit & 1)
            sign, scale = signs[step], scales[step]
            for index in range(1 << sizes[step]):
                other = pointer ^ partners[step]
                f, g = table[pointer >> 32], table[other >> 32]
                a, b = np.uint64(pointer & 0xFFFFFFFF) * lanes, np.uint64(other & 0xFFFFFFFF) * lanes
                c = np.uint64(index) * lanes
                if character == 0 and index == 0:
                    # This entry is twice the chance of the bit, given the earlier ones. It is scaled to 1.
                    for lane in range(lanes):
                        scale[lane] = 1 / max(f * old[a + lane] + g * sign[lane] * old[b + lane], 1e-17)
                for lane in range(lanes):
                    new[c + lane] = (f * old[a + lane] + g * sign[lane] * old[b + lane]) * scale[lane]
                carry = 0
                while index >> carry & 1:
                    carry += 1
                pointer ^= carries[step, carry]
            old, new = new, old
        for index in range(ending.shape[0]):
            for lane in range(lanes):
                ending[index, character, lane] = old[np.uint64(index) * lanes + lane]
    return scales


@compiled()
def _transform(values: Floats, stride: int) -> None:
    """The Walsh-Hadamard transform in place, over the bits of the index from `stride` up."""
    while stride < len(values):
        for start in range(0, len(values), 2 * stride):
            low, high = values[start : start + stride], values[start + stride : start + 2 * stride]
            for index in range(stride):
                low[index], high[index] = low[index] + high[index], low[index] - high[index]
        stride *= 2
