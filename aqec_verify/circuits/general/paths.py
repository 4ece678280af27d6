"""The Pauli paths through a network that can contribute to a record's logical channel.

A path gives each wire a Pauli at each moment. The entries of a transfer matrix that are not zero span a
linear relation between the Paulis before and after it, so the paths that lead from the start to the end form
a vector space over GF(2). The x and the z of a wire are linear functions on it, and the *width* at a moment
is the rank of those functions: the dimension of what can both be reached and still matter.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from aqec_verify.circuits.general.network import Map, Network
from aqec_verify.circuits.general.span import Span, combination

Frame = dict[int, tuple[int, int]]
"""The x and z of each wire where a path can have more than the identity."""


class _Relation(NamedTuple):
    """Masks over the bits before a map that must vanish, and for each bit the mask that gives its change.

    The latter go on over the map's `choices`, such as whether damping turns I into Z.
    """

    constraints: tuple[int, ...]
    changes: tuple[int, ...]
    choices: int


class Move(NamedTuple):
    """A map, with its choices as functions of the path."""

    map: Map
    relation: _Relation
    choices: list[int]

    def advance(self, frame: Frame) -> tuple[list[int], list[int]]:
        """Update the frame. Returns the bits of the map's Pauli before and after, from the lowest."""
        wires = self.map.wires[::-1]
        before = [bit for wire in wires for bit in frame.pop(wire, (0, 0))]
        terms = before + self.choices
        after = [
            bit ^ combination(mask, terms) for bit, mask in zip(before, self.relation.changes, strict=True)
        ]
        for wire, x, z in zip(wires, after[::2], after[1::2], strict=True):
            if x or z:
                frame[wire] = (x, z)
        return before, after


def functions(frame: Frame) -> Iterator[int]:
    """The x and z of every wire."""
    return (bit for pair in frame.values() for bit in pair)


def moves(network: Network, *, diagonal: bool) -> list[list[Move]]:
    """The maps of each task. With `diagonal`, only paths that end in the logical Pauli that they began as."""
    result: list[list[Move]] = []
    frame: Frame = {}
    constraints, count = Span(), 0
    for task in network.tasks:
        result.append([])
        for each in task.maps:
            relation = _relation(len(each.wires), each.transfer.any(axis=0).tobytes())
            move = Move(each, relation, [1 << (count + index) for index in range(relation.choices)])
            count += relation.choices
            before, _ = move.advance(frame)
            constraints.extend(combination(mask, before) for mask in relation.constraints)
            result[-1].append(move)
    if diagonal:
        ends = [bit for wire in network.kept for bit in frame.get(wire, (0, 0))]
        constraints.extend(a ^ b for a, b in zip(ends, ends[len(ends) // 2 :], strict=False))
    solved = constraints.reduced()
    for move in (move for task_moves in result for move in task_moves):
        move.choices[:] = [choice ^ solved.get(choice.bit_length() - 1, 0) for choice in move.choices]
    return result


@cache
def _relation(wires: int, support: bytes) -> _Relation:
    size = 2 * wires
    pairs = np.argwhere(np.frombuffer(support, bool).reshape(4**wires, 4**wires)).tolist()
    rows = Span(before << size | before ^ after for after, before in pairs).reduced()
    jumps = [row for pivot, row in rows.items() if pivot < size]
    terms = {pivot - size: row for pivot, row in rows.items() if pivot >= size}
    terms |= {size + index: row for index, row in enumerate(jumps)}
    masks = [sum((row >> bit & 1) << term for term, row in terms.items()) for bit in range(2 * size)]
    constraints = tuple(masks[size + bit] ^ 1 << bit for bit in range(size) if bit not in terms)
    return _Relation(constraints, tuple(masks[:size]), len(jumps))
