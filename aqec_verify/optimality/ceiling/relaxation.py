"""The relaxation: one operator J in place of the product of all steps' Choi matrices.

Each party is a step, or a copy of one, with an input and an output wire. J is positive under partial
transposition of parties, obeys their no-signalling constraints, and is symmetric between copies. It is
written as a multiple of I + Σ_k x_k E_k, where the E_k span what those equations and the symmetries leave.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from aqec_verify.model import Array
from aqec_verify.optimality.ceiling.symmetry import invariants, phase_classes, sectors, wavelets

Cut = tuple[int, ...]
"""The parties that are transposed."""


class Block(NamedTuple):
    """One inequality. `pencil` lists this block of each E_k, and `isometries` embed it in the whole space."""

    cut: Cut
    pencil: sparse.csr_array
    isometries: list[sparse.csr_array]


class Relaxation:
    """Party p has the wires 2p and 2p + 1. The steps come first, and then the `copies` of some of them."""

    def __init__(
        self, comb: Array, dims: Sequence[tuple[int, int]], logical: int, memory: bool, copies: Sequence[int]
    ) -> None:
        self._comb, self._logical, self._memory = comb, logical, memory
        self._last = len(dims)
        self._parties = [*range(self._last + 1), *copies]
        own = [logical, *(dim for pair in dims for dim in pair), logical]
        sources = np.array([2 * step + side for step in self._parties for side in (0, 1)])
        self._wires = np.array(own)[sources]
        self._is_logical = (sources == 0) | (sources == len(own) - 1)
        self._encodes = sources[self._is_logical] == 0
        self.size, self.trace = math.prod(self._wires.tolist()), math.prod(self._wires[::2].tolist())
        # _index[logical state, physical state] is the state's position in the order of the wires.
        whole = (
            np.arange(self.size).reshape(self._wires).transpose(np.argsort(~self._is_logical, kind="stable"))
        )
        self._index = whole.reshape(logical ** len(self._encodes), -1)
        linked = np.abs(comb) > 1e-14 * np.abs(comb).max()
        classes = phase_classes(linked, own[1:-1], (sources[~self._is_logical] - 1).tolist())
        self._pairs = np.nonzero(classes[:, None] == classes)

    @property
    def unknowns(self) -> float:
        """About the number of E_k, known before they are built."""
        spanning = math.factorial(len(self._encodes)) * len(self._pairs[0])
        return spanning / len(list(self._relabellings())) / (1 if np.iscomplexobj(self._comb) else 2)

    @property
    def work(self) -> float:
        """What the time of one iteration of the solver follows."""
        return len(self._cuts()) * self.unknowns**2

    def pose(self) -> tuple[float, Array, list[Block]]:
        """F = constant + objective·x, and the blocks that must be positive."""
        rows, columns, basis = self._basis()
        blocks = [block for cut in self._cuts() for block in self._blocks(cut, rows, columns, basis)]
        gains = self._gains(rows, columns) * (self.trace / self.size)
        return float(gains[rows == columns].sum().real), (gains @ basis).real, blocks

    def duals(self, blocks: Sequence[Block], solved: Sequence[Array]) -> dict[Cut, Array]:
        """The solver's dual blocks, as one positive matrix on the whole space for each cut."""
        found: dict[Cut, sparse.csr_array] = {}
        for (cut, _, isometries), block in zip(blocks, solved, strict=True):
            scaled = sparse.csr_array(block * (self.size / self.trace / len(isometries)))
            found[cut] = sum((each @ scaled @ each.T for each in isometries), found.get(cut, 0))
        return {cut: each.toarray() for cut, each in found.items()}

    def _gains(self, rows: Array, columns: Array) -> Array:
        """The coefficient in F of each entry of J. Copies get the input I/d, and are discarded."""
        shape = (
            self._logical,
            len(self._comb),
            self._logical,
            self.size // self._logical**2 // len(self._comb),
        )
        (first, ket, last, spare), (first_, bra, last_, spare_) = (
            np.unravel_index(each, shape) for each in (rows, columns)
        )
        kept = (first == last) & (first_ == last_) & (spare == spare_)
        return (
            self._comb[ket, bra]
            * kept
            / (self._logical**2 * math.prod(self._wires[2 * self._last + 2 :: 2].tolist()))
        )

    def _basis(self) -> tuple[Array, Array, sparse.csr_array]:
        """The entries of J that may differ from 0, and orthonormal Hermitian E_k as columns over them."""
        kets, bras = self._pairs
        rows, columns = (
            each.ravel()
            for each in np.broadcast_arrays(self._index[:, None, kets], self._index[None, :, bras])
        )
        physical, physical_idle = self._physical_basis()
        parts = []
        for matrix, logical_idle in invariants(self._logical, self._encodes.tolist()):
            idle = np.empty((len(self._wires), len(kets)), bool)
            idle[self._is_logical], idle[~self._is_logical] = np.array(logical_idle)[:, None], physical_idle
            allowed = np.flatnonzero(~idle.all(axis=0) & ~self._signals(idle))
            parts.append(
                sparse.kron(sparse.csc_array(matrix.reshape(-1, 1)), physical[:, allowed], format="csc")
            )
        spanning = sparse.hstack(parts, format="csr")
        keys, states = rows * self.size + columns, np.arange(self.size).reshape(self._wires)
        relabelled = (states.transpose(order).ravel() for order in self._relabellings())
        first, *others = (spanning[_positions(keys, to[rows] * self.size + to[columns])] for to in relabelled)
        spanning = sum(others, first)
        transposed = spanning[_positions(keys, columns * self.size + rows)]
        basis = _orthonormal(spanning + transposed)
        if np.iscomplexobj(self._comb):
            basis = sparse.hstack([basis, 1j * _orthonormal(spanning - transposed)], format="csr")
        return rows, columns, basis

    def _physical_basis(self) -> tuple[sparse.csc_array, Array]:
        """Products of |i⟩⟨j|, I and traceless diagonals over the pairs, and where each has the factor I."""
        wires = self._wires[~self._is_logical].tolist()
        (kets, bras), size = self._pairs, math.prod(wires)
        keys, basis, idle = kets * size + bras, sparse.eye_array(len(kets), format="csc"), []
        for wire, dim in enumerate(wires):
            stride = math.prod(wires[wire + 1 :])
            ket, bra = kets // stride % dim, bras // stride % dim
            idle.append((ket == 0) & (bra == 0))
            values = np.where((ket == bra)[:, None], wavelets(dim)[ket], np.eye(dim)[ket])
            pair, level = np.nonzero(values)
            target = np.searchsorted(keys, keys[pair] + (level - ket[pair]) * stride * (size + 1))
            basis = sparse.csc_array((values[pair, level], (target, pair)), shape=basis.shape) @ basis
        return basis, np.array(idle)

    def _signals(self, idle: Array) -> Array:
        """Which products depend on a party's input although all that it may influence is discarded."""
        found = np.zeros(idle.shape[1], bool)
        for party, step in enumerate(self._parties):
            told = [self._memory and 0 < step < other for other in self._parties for _ in (0, 1)]
            found |= ~idle[2 * party] & idle[2 * party + 1] & idle[told].all(axis=0)
        return found

    def _relabellings(self) -> Iterator[list[int]]:
        """The orders of the wires that only exchange copies."""
        for order in permutations(range(len(self._parties))):
            if [self._parties[party] for party in order] == self._parties:
                yield [2 * party + side for party in order for side in (0, 1)]

    def _cuts(self) -> list[Cut]:
        """One of each kind: a cut is as good as its complement, and one copy as another."""
        count = len(self._parties)
        found: dict[object, Cut] = {}
        for cut in (
            cut for size in range(3 if count <= 4 else 2) for cut in combinations(range(count), size)
        ):
            inside = Counter(self._parties[party] for party in cut)
            sides = (inside, Counter(self._parties) - inside)
            found.setdefault(frozenset(tuple(sorted(side.elements())) for side in sides), cut)
        return list(found.values())

    def _blocks(self, cut: Cut, rows: Array, columns: Array, basis: sparse.csr_array) -> Iterator[Block]:
        flipped = np.isin(np.arange(len(self._wires)) // 2, cut)
        ket, bra = (np.array(np.unravel_index(each, self._wires)) for each in (rows, columns))
        ket[flipped], bra[flipped] = bra[flipped], ket[flipped]
        rows, columns = (np.ravel_multi_index(tuple(each), self._wires) for each in (ket, bra))
        logical, physical = np.unravel_index(np.argsort(self._index.ravel()), self._index.shape)
        states = self._index.shape[1]
        graph = sparse.coo_array((np.ones(len(rows)), (physical[rows], physical[columns])), (states, states))
        count, labels = connected_components(graph, directed=False)
        found = list(sectors(self._logical, (self._encodes ^ flipped[self._is_logical]).tolist()))
        for label in range(count):
            members, entries = (
                np.flatnonzero(labels == label),
                np.flatnonzero(labels[physical[rows]] == label),
            )
            part, place = basis[entries], np.searchsorted(members, physical)
            for sector in found:
                width = sector.shape[2]
                left, right = sector[0][logical[rows[entries]]], sector[0][logical[columns[entries]]]
                values = left[:, :, None] * right[:, None]
                entry, a, b = np.nonzero(values)
                size = width * len(members)
                where = (
                    (a * len(members) + place[rows[entries[entry]]]) * size
                    + b * len(members)
                    + place[columns[entries[entry]]]
                )
                pencil = (
                    sparse.csr_array((values[entry, a, b], (where, entry)), (size**2, len(entries))) @ part
                )
                pencil.data[np.abs(pencil.data) < 1e-14] = 0
                pencil.eliminate_zeros()
                spread = sparse.eye_array(self.size, format="csc")[:, self._index[:, members].ravel()]
                each = [
                    spread @ sparse.kron(sparse.csr_array(v), sparse.eye_array(len(members)), format="csr")
                    for v in sector
                ]
                if pencil.nnz:
                    yield Block(cut, pencil, each)


def _positions(keys: Array, wanted: Array) -> Array:
    order = np.argsort(keys)
    return order[np.searchsorted(keys, wanted, sorter=order)]


def _orthonormal(spanning: sparse.csr_array) -> sparse.csr_array:
    """An orthonormal basis of the columns' span. Few columns overlap, so it stays sparse."""
    gram = (spanning.T @ spanning).tocsr()
    gram.data[np.abs(gram.data) < 1e-10] = 0
    gram.eliminate_zeros()
    _, labels = connected_components(gram, directed=False)
    order = np.argsort(labels, kind="stable")
    gram, ends, mixing = gram[order][:, order], np.cumsum(np.bincount(labels)), []
    for start, end in zip([0, *ends], ends, strict=False):
        values, vectors = np.linalg.eigh(gram[start:end, start:end].toarray())
        mixing.append(vectors[:, values > 1e-8] / np.sqrt(values[values > 1e-8]))
    basis = (spanning[:, order] @ sparse.block_diag(mixing, format="csr")).tocsr()
    basis.data[np.abs(basis.data) < 1e-14] = 0
    basis.eliminate_zeros()
    return sparse.csr_array(basis)
