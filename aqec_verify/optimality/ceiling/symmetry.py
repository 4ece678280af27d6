"""The symmetries that shrink the relaxation: logical unitaries, and phases and permutations of the noise."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations, product

import numpy as np
from flint import fmpz_mat
from scipy.linalg import null_space
from scipy.sparse.csgraph import connected_components

from aqec_verify.model import Array


def phase_classes(pattern: Array, dims: Sequence[int], wires: Sequence[int]) -> Array:
    """A label for each basis state of `wires`, equal where no phase symmetry of `pattern` tells them apart.

    A symmetry gives a phase to each basis state of each wire, and a product state gets their sum. It must
    give equal phases to states that the pattern links. So two states are never told apart exactly when the
    difference of their indicator vectors is an integer combination of linked differences. That finds
    finite groups too, such as the parity that Pauli noise keeps. A wire may be listed more than once.
    """

    def indicators(wires: Sequence[int]) -> Array:
        digits = np.indices([dims[wire] for wire in wires]).reshape(len(wires), -1)
        return np.eye(sum(dims), dtype=int)[digits.T + np.cumsum([0, *dims])[list(wires)]].sum(axis=1)

    own, states = indicators(range(len(dims))), indicators(wires)
    _, component = connected_components(pattern, directed=False)
    first = np.unique(component, return_index=True)[1]
    linked = np.unique(own - own[first[component]], axis=0)
    for row in np.array(fmpz_mat(linked.tolist()).hnf().tolist(), int):
        if row.any():
            pivot = np.flatnonzero(row)[0]
            states -= np.outer(states[:, pivot] // row[pivot], row)
    return np.unique(states, axis=0, return_inverse=True)[1].ravel()


def system_permutations(comb: Array, dims: Sequence[int], rounding: float) -> list[Array]:
    """How each order of n like systems moves the states of each wire, with axes (order, state).

    n is the most systems that every wire consists of and that the comb treats alike, and else 1.
    """

    def moved(n: int, orders: Sequence[Sequence[int]]) -> list[Array]:
        states = (np.arange(dim).reshape((round(dim ** (1 / n)),) * n) for dim in dims)
        return [np.array([each.transpose(order).ravel() for order in orders]) for each in states]

    for n in range(min(dims).bit_length() - 1, 1, -1):
        if all(round(dim ** (1 / n)) ** n == dim for dim in dims):
            generators = together(moved(n, [(1, 0, *range(2, n)), (*range(1, n), 0)]))
            if all(np.abs(comb[np.ix_(to, to)] - comb).max() <= rounding for to in generators):
                return moved(n, list(permutations(range(n))))
    return moved(1, [(0,)])


def together(moves: Sequence[Array]) -> Array:
    """How each order moves the states of all these wires."""
    joint = np.zeros((len(moves[0]), 1), int)
    for each in moves:
        joint = (joint[:, :, None] * each.shape[1] + each[:, None]).reshape(len(joint), -1)
    return joint


def invariants(dim: int, conjugated: Sequence[bool]) -> Iterator[tuple[Array, list[bool]]]:
    """Integer matrices that span the commutant of U ⊗ … ⊗ U, with Ū on the wires that are `conjugated`.

    Each is the identity on some wires and traceless on the rest, and comes with a flag for each wire that
    marks the identity. They are permutations of the wires, less their traces, partly transposed.
    """
    wires = len(conjugated)
    for order in permutations(range(wires)):
        tensor = np.eye(dim**wires).reshape((dim,) * 2 * wires).transpose(*order, *range(wires, 2 * wires))
        idle = [wire == target for wire, target in enumerate(order)]
        for wire in range(wires):
            pair = np.moveaxis(tensor, (wire, wires + wire), (-2, -1))
            if not idle[wire]:
                pair = dim * pair - np.einsum("...ii", pair)[..., None, None] * np.eye(dim)
            tensor = np.moveaxis(pair, (-1, -2) if conjugated[wire] else (-2, -1), (wire, wires + wire))
        yield tensor.reshape(dim**wires, -1), idle


def sectors(dim: int, conjugated: Sequence[bool]) -> Iterator[Array]:
    """For each irreducible representation in that product, isometries (state, wires, multiplicity).

    A matrix that commutes with the product has the same block in all isometries of a sector, and no more.
    """
    wires, unit = len(conjugated), np.eye(dim)

    def acting(generator: Array) -> Array:
        each = (
            np.kron(
                np.kron(np.eye(dim**wire), -generator.T if bar else generator),
                np.eye(dim ** (wires - wire - 1)),
            )
            for wire, bar in enumerate(conjugated)
        )
        return sum(each, np.zeros(()))

    raising = [acting(np.outer(unit[level], unit[level + 1])) for level in range(dim - 1)]
    by_weight = defaultdict(list)
    for index, levels in enumerate(product(range(dim), repeat=wires)):
        by_weight[tuple(np.where(conjugated, -1, 1) @ unit[list(levels)])].append(index)
    for members in by_weight.values():
        highest = np.eye(dim**wires)[:, members] @ null_space(np.vstack([up[:, members] for up in raising]))
        found = [highest] if highest.size else []
        for isometry in found:  # the list grows until lowering finds nothing new
            for up in raising:
                lowered = up.T @ isometry
                for known in found:
                    lowered -= np.vdot(known, lowered) / highest.shape[1] * known
                if (length := np.linalg.norm(lowered[:, 0])) > 1e-9:
                    found.append(lowered / length)
        if found:
            yield np.where(np.abs(found) > 1e-13, found, 0)


def wavelets(orbits: Array) -> Array:
    """Orthonormal rows with few entries. The first is constant, so as diagonals the others are traceless.

    `orbits` labels the states. A row is constant on each orbit or lies within one, so a symmetry mixes few.
    """
    rows, spans = [np.ones(len(orbits))], [np.argsort(orbits, kind="stable")]
    for span in spans:  # the list grows until every span is one state
        if len(span) > 1:
            edges = 1 + np.flatnonzero(np.diff(orbits[span]))
            middle = edges[(len(edges) - 1) // 2] if len(edges) else len(span) // 2
            rows.append(np.zeros(len(orbits)))
            rows[-1][span[:middle]], rows[-1][span[middle:]] = len(span) - middle, -middle
            spans += [span[:middle], span[middle:]]
    return np.array(rows) / np.linalg.norm(rows, axis=1, keepdims=True)
