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

from aqec_verify.checker.proofs.ceiling import Embedded
from aqec_verify.model import Array
from aqec_verify.optimality.ceiling.symmetry import (
    invariants,
    phase_classes,
    sectors,
    system_permutations,
    together,
    wavelets,
)

_PRODUCTS = 500  # operations of dense products, in the time of an entry of the Newton system

Cut = tuple[int, ...]
"""The parties that are transposed."""


class Block(NamedTuple):
    """One inequality. `pencil` lists this block of each E_k.

    It recurs for each isometry of its logical `sector`, and on each row of physical `states`, of which there
    is one for each order of the systems.
    """

    cut: Cut
    pencil: sparse.csr_array
    sector: Array
    states: Array


class Relaxation:
    """Party p has the wires 2p and 2p + 1. The steps come first, and then the `copies` of some of them."""

    def __init__(
        self, comb: Array, dims: Sequence[tuple[int, int]], logical: int, memory: bool, copies: Sequence[int]
    ) -> None:
        self.comb, self._logical, self._memory = comb, logical, memory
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
        rounding = 1e-14 * np.abs(comb).max()
        linked = np.abs(comb) > rounding
        physical = (sources[~self._is_logical] - 1).tolist()
        self._classes = phase_classes(linked, own[1:-1], physical)
        self._pairs = np.nonzero(self._classes[:, None] == self._classes)
        moves = system_permutations(comb * linked, own[1:-1], rounding)
        self._moves = [moves[wire] for wire in physical]
        self._orders = together(self._moves)

    @property
    def unknowns(self) -> float:
        """About the number of E_k, known before they are built."""
        fixed = (np.bincount(self._classes[to == np.arange(len(to))]) for to in self._orders)
        orbits = sum(int((each**2).sum()) for each in fixed) / len(self._orders)  # of pairs, by Burnside
        spanning = math.factorial(len(self._encodes)) * orbits
        return spanning / len(list(self._relabellings())) / (1 if np.iscomplexobj(self.comb) else 2)

    @property
    def work(self) -> float:
        """What the time of one iteration of the solver follows."""
        products = float((np.bincount(self._classes) ** 3).sum()) / _PRODUCTS
        return len(self._cuts()) * self.unknowns * max(self.unknowns, products)

    def pose(self) -> tuple[float, Array, list[Block]]:
        """F = constant + objective·x, and the blocks that must be positive."""
        rows, columns, basis = self._basis()
        blocks = [block for cut in self._cuts() for block in self._blocks(cut, rows, columns, basis)]
        gains = self._gains(rows, columns) * (self.trace / self.size)
        return float(gains[rows == columns].sum().real), (gains @ basis).real, blocks

    def duals(self, blocks: Sequence[Block], solved: Sequence[Array]) -> dict[Cut, list[Embedded]]:
        """The solver's dual blocks, spread evenly over the places where each recurs."""
        found: dict[Cut, list[Embedded]] = {}
        for (cut, _, sector, states), dual in zip(blocks, solved, strict=True):
            places, first = np.unique(np.sort(states), axis=0, return_index=True)
            # The orders that keep a block in its place still shuffle it.
            shuffles = np.searchsorted(states[0], states[(np.sort(states) == states[0]).all(axis=1)])
            split = dual.reshape((sector.shape[2], states.shape[1]) * 2)
            even = np.mean([split[:, to][..., to] for to in shuffles], axis=0).reshape(dual.shape)
            scale = self.size / self.trace / (len(sector) * len(places))
            found.setdefault(cut, []).append(Embedded(even * scale, sector, states[first]))
        return found

    def dense(self, blocks: Sequence[Embedded]) -> Array:
        """The matrix on all wires that these blocks stand for."""
        total = np.zeros((self.size, self.size), self.comb.dtype)
        for dual, sector, states in blocks:
            isometries = (np.kron(each, np.eye(states.shape[1])) for each in sector)
            spread = sum(each @ dual @ each.T for each in isometries)
            for members in states:
                total[np.ix_(*[self._index[:, members].ravel()] * 2)] += spread
        return total

    def _gains(self, rows: Array, columns: Array) -> Array:
        """The coefficient in F of each entry of J. Copies get the input I/d, and are discarded."""
        shape = (
            self._logical,
            len(self.comb),
            self._logical,
            self.size // self._logical**2 // len(self.comb),
        )
        (first, ket, last, spare), (first_, bra, last_, spare_) = (
            np.unravel_index(each, shape) for each in (rows, columns)
        )
        kept = (first == last) & (first_ == last_) & (spare == spare_)
        return (
            self.comb[ket, bra]
            * kept
            / (self._logical**2 * math.prod(self._wires[2 * self._last + 2 :: 2].tolist()))
        )

    def _basis(self) -> tuple[Array, Array, sparse.csr_array]:
        """The entries of J that may differ from 0, and orthonormal Hermitian E_k as columns over them."""
        kets, bras = self._pairs
        logical = list(invariants(self._logical, self._encodes.tolist()))
        live = np.nonzero(np.any([matrix for matrix, _ in logical], axis=0))
        rows, columns = self._index[live[0]][:, kets].ravel(), self._index[live[1]][:, bras].ravel()
        orbits = self._orbits()
        parts = []
        for physical, physical_idle in self._invariant_basis(orbits):
            for matrix, logical_idle in logical:
                idle = np.empty(len(self._wires), bool)
                idle[self._is_logical], idle[~self._is_logical] = logical_idle, physical_idle
                if not (idle.all() or self._signals(idle)):
                    parts.append(sparse.kron(sparse.csc_array(matrix[live][:, None]), physical, format="csc"))
        # Until the end a row stands for a whole orbit of entries, which is so many times less work.
        spread = sparse.kron(sparse.eye_array(len(live[0])), orbits, format="csr")
        spanning = sparse.hstack(parts, format="csr") if parts else sparse.csr_array((spread.shape[1], 0))
        keys, states = rows * self.size + columns, np.arange(self.size).reshape(self._wires)

        def moved(new_rows: Array, new_columns: Array) -> sparse.csr_array:
            return (spread.T @ spread[_positions(keys, new_rows * self.size + new_columns)]).tocsr()

        relabelled = (states.transpose(order).ravel() for order in self._relabellings())
        first, *others = (moved(to[rows], to[columns]) for to in relabelled)
        spanning = sum(others, first) @ spanning
        transposed = moved(columns, rows) @ spanning
        basis = _orthonormal(spanning + transposed)
        if np.iscomplexobj(self.comb):
            basis = sparse.hstack([basis, 1j * _orthonormal(spanning - transposed)], format="csr")
        return rows, columns, spread @ basis

    def _orbits(self) -> sparse.csr_array:
        """For each set of pairs that the orders of the systems exchange, a unit column over the pairs."""
        kets, bras = self._pairs
        least = (self._orders[:, kets] * len(self._classes) + self._orders[:, bras]).min(axis=0)
        _, orbit, sizes = np.unique(least, return_inverse=True, return_counts=True)
        return sparse.csr_array((sizes[orbit] ** -0.5, (np.arange(len(kets)), orbit)))

    def _invariant_basis(self, orbits: sparse.csr_array) -> Iterator[tuple[sparse.csr_array, Array]]:
        """For each set of wires, a basis over the orbits of what is I on them and traceless on the rest."""
        basis, idle = self._physical_basis()
        for wires in np.unique(idle, axis=1).T:
            products = basis[:, np.flatnonzero((wires == idle.T).all(axis=1))]
            yield products if len(self._orders) == 1 else _orthonormal(orbits.T @ products), wires

    def _physical_basis(self) -> tuple[sparse.csc_array, Array]:
        """Products of |i⟩⟨j|, I and traceless diagonals over the pairs, and where each has the factor I."""
        wires = self._wires[~self._is_logical].tolist()
        (kets, bras), size = self._pairs, math.prod(wires)
        keys, basis, idle = kets * size + bras, sparse.eye_array(len(kets), format="csc"), []
        for wire, dim in enumerate(wires):
            stride = math.prod(wires[wire + 1 :])
            ket, bra = kets // stride % dim, bras // stride % dim
            idle.append((ket == 0) & (bra == 0))
            values = np.where(
                (ket == bra)[:, None], wavelets(self._moves[wire].min(axis=0))[ket], np.eye(dim)[ket]
            )
            pair, level = np.nonzero(values)
            target = np.searchsorted(keys, keys[pair] + (level - ket[pair]) * stride * (size + 1))
            basis = sparse.csc_array((values[pair, level], (target, pair)), shape=basis.shape) @ basis
        return basis, np.array(idle)

    def _signals(self, idle: Array) -> bool:
        """Whether a product depends on a party's input although all that it may influence is discarded."""
        for party, step in enumerate(self._parties):
            told = [self._memory and 0 < step < other for other in self._parties for _ in (0, 1)]
            if not idle[2 * party] and idle[2 * party + 1] and idle[told].all():
                return True
        return False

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
        _, labels = connected_components(graph, directed=False)
        found = list(sectors(self._logical, (self._encodes ^ flipped[self._is_logical]).tolist()))
        for label in np.unique(labels[self._orders].min(axis=0)):  # the others are images of these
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
                if pencil.nnz:
                    yield Block(cut, pencil, sector, self._orders[:, members])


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
