"""Relaxations of the distance: each keeps one sector of the detectors, such as the X checks of a CSS code.

A fault is an atom unless it is two others with no detector in common, as Y is X and Z. Atoms join detectors
into sectors. Adding detectors to the logical operators changes no witness, and can be done so that the atoms
of each sector flip only those logical operators which that sector can fail. Any witness then shows in some
sector, so the least distance of a sector, with all other detectors deleted, is a lower bound.
"""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from aqec_verify.circuits import binary
from aqec_verify.circuits.compiling import compiled
from aqec_verify.circuits.distance.effects import Effects, Indices, Rows, Words, buckets, rows_of

_GRAPHLIKE = 0.5  # the share of the atoms that are edges


class Sector(NamedTuple):
    """`relaxed` is what all faults do in the sector, and `pure` has the faults that flip nothing else."""

    relaxed: Effects
    pure: Effects


def sectors(effects: Effects) -> list[Sector]:
    """The sectors that can fail: none, if no faults at all add up to a logical error.

    Each fault must flip a detector.
    """
    atoms = effects.only(_atomic(effects))
    found = _split(effects, atoms)
    if (found is None or len(found) == 1) and _GRAPHLIKE < (atoms.weights <= 2).mean() < 1:
        finer = _split(effects, _edges(atoms))
        found = finer if finer is not None and len(finer) > 1 else found
    return [Sector(effects, effects)] if found is None else found


def _edges(atoms: Effects) -> Effects:
    """The atoms that are edges of a single graph.

    In a Floquet code, a wrong result is an edge in each of two graphs, and neither edge need be a fault.
    Where both lead to a boundary they look like one edge, so edges between boundaries join nothing.
    """
    near = atoms.detectors[atoms.weights % 2 == 1].sum(axis=0) > 0
    labels = _components(atoms.only((atoms.weights == 2) & (atoms.detectors @ near.astype(int) < 2)))
    starts, ones = atoms.rows
    return atoms.only((atoms.weights <= 2) & (labels[ones[starts[:-1]]] == labels[ones[starts[1:] - 1]]))


def _components(atoms: Effects) -> Indices:
    links = atoms.detectors.astype(np.int32)
    return connected_components(links.T @ links, directed=False)[1]


def _split(effects: Effects, atoms: Effects) -> list[Sector] | None:
    """The sectors that these atoms make, or None if the logical errors do not divide among them."""
    count, bits = effects.detectors.shape[1], effects.logicals.shape[1]
    labels = _components(atoms)
    shifts, failures = _potentials(atoms, labels)
    basis = [(label, mask) for label, masks in failures.items() for mask in masks]
    coordinates = binary.Echelon(len(basis))
    for place, (_, mask) in enumerate(basis):
        if coordinates.add(mask << len(basis) | 1 << place) is not None:
            return None
    shifted = (effects.logicals + effects.detectors @ _unpacked(shifts, bits)) & 1
    change = _unpacked([coordinates.reduced(1 << bit + len(basis)) for bit in range(bits)], len(basis))
    flips = csr_array(shifted) @ change & 1
    if (csr_array(flips) @ _unpacked([mask for _, mask in basis], bits) & 1 != shifted).any():
        return None
    result = []
    for label in failures:
        inside = effects.detectors[:, np.arange(count)[labels == label]]
        own = flips[:, [each == label for each, _ in basis]]
        pure = Effects(inside, effects.logicals, effects.cases).only(
            np.diff(inside.indptr) == effects.weights
        )
        result.append(Sector(Effects.distinct(inside, own, effects.cases), pure))
    return result


def _potentials(atoms: Effects, labels: Indices) -> tuple[list[int], dict[int, list[int]]]:
    """The logical operators to which to add each detector, and a basis of each sector's logical errors.

    An atom with one detector left to settle settles it. Where there is none, a detector gets an unknown.
    """
    bits = atoms.logicals.shape[1]
    members = binary.rows_of(atoms.detectors)
    touching = binary.rows_of(csr_array(atoms.detectors.T))
    sums = [int.from_bytes(each.tobytes(), "little") for each in atoms.masks]
    left = atoms.weights.tolist()
    values: dict[int, int] = {}
    ready = deque(np.flatnonzero(atoms.weights == 1).tolist())
    unknown = 1 << bits

    def settle(detector: int, value: int) -> None:
        values[detector] = value
        for atom in touching[detector]:
            sums[atom] ^= value
            left[atom] -= 1
            if left[atom] == 1:
                ready.append(atom)

    for detector, neighbours in enumerate(touching):
        while ready:
            if left[atom := ready.popleft()] == 1:
                settle(next(each for each in members[atom] if each not in values), sums[atom])
        if detector not in values:
            settle(detector, unknown if neighbours else 0)
            unknown <<= bool(neighbours)
    equations = binary.Echelon(bits)
    errors: dict[int, binary.Echelon] = {}
    for label, total in dict.fromkeys(zip(labels[[each[0] for each in members]].tolist(), sums, strict=True)):
        if mask := equations.add(total):
            errors.setdefault(label, binary.Echelon()).add(mask)
    shifts = [equations.reduced(values[detector]) for detector in range(len(touching))]
    return shifts, {label: list(each.pivots.values()) for label, each in errors.items()}


def _unpacked(masks: Iterable[int], bits: int) -> NDArray[np.uint8]:
    size = bits // 8 + 1
    packed = np.frombuffer(b"".join(mask.to_bytes(size, "little") for mask in masks), np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1, bitorder="little")[:, :bits]


def _atomic(effects: Effects) -> NDArray[np.bool_]:
    starts, ones = effects.rows
    count = len(effects.cases)
    leading = csr_array(
        (np.ones(count), (ones[starts[:-1]], np.arange(count))), effects.detectors.shape[::-1]
    )
    hashes = effects.hashes(whole=True)
    return _unsplit(effects.rows, rows_of(leading), hashes, buckets(hashes))


@compiled()
def _unsplit(rows: Rows, leading: Rows, hashes: Words, table: Rows) -> NDArray[np.bool_]:
    """Whether each fault is not a sum of two lighter ones, of which one has the same first detector."""
    starts, ones = rows
    atomic = np.ones(len(hashes), np.bool_)
    for fault in range(len(hashes)):
        first = ones[starts[fault]]
        for part in leading[1][leading[0][first] : leading[0][first + 1]]:
            missing = starts[fault + 1] - starts[fault] - (starts[part + 1] - starts[part])
            if missing > 0 and atomic[fault]:
                wanted = hashes[fault] ^ hashes[part]
                slot = np.int64(wanted & np.uint64(len(table[0]) - 2))
                for rest in table[1][table[0][slot] : table[0][slot + 1]]:
                    if hashes[rest] == wanted and starts[rest + 1] - starts[rest] == missing:
                        atomic[fault] = False
    return atomic
