"""The Pauli paths through a network that can contribute, and an order in which few are open at once.

A path gives each wire a Pauli at each moment. The entries of a transfer matrix that are not zero span a
linear relation between the Paulis before and after it, so the paths that lead from the start to the end form
a vector space over GF(2). The x and the z of a wire are linear functions on it, and the *width* at a moment
is the rank of those functions: the dimension of what can both be reached and still matter.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from aqec_verify.circuits.general.generators import Letters
from aqec_verify.circuits.general.network import Map, Network, Task
from aqec_verify.circuits.general.span import Span, combination

HOPELESS = 36
"""A width past which no order is followed further."""
_CANDIDATES = 24
_COMMUTING = 32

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


class Order(NamedTuple):
    """Tasks in order, the coefficients that all their maps write, and the greatest width."""

    work: float
    width: int
    tasks: list[int]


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


def best_order(tasks: Sequence[Task], task_moves: list[list[Move]]) -> Order | None:
    """The cheaper of the circuit's own order and a greedy one, or None if both are hopeless."""
    search = _Search(tasks, task_moves)
    plain = search.followed(range(len(tasks)))
    if plain is not None and plain.width <= 8:
        return plain
    greedy = search.greedy([])
    if greedy is not None and not search.prepares_freely(greedy.tasks):
        greedy = search.greedy([index for index, task in enumerate(tasks) if task.prepares])
    return min((order for order in (plain, greedy) if order is not None), default=None)


class _Search:
    def __init__(self, tasks: Sequence[Task], task_moves: list[list[Move]]) -> None:
        self.tasks, self.moves, self.needs = tasks, task_moves, _needs(tasks)

    def followed(self, order: Sequence[int], frame: Frame | None = None) -> Order | None:
        """The cost of these tasks, from `frame`, which they update."""
        frame = {} if frame is None else frame
        work, peak = 0.0, 0
        for move in (move for index in order for move in self.moves[index]):
            move.advance(frame)
            width = len(Span(functions(frame)))
            work, peak = work + 2.0**width, max(peak, width)
            if width > HOPELESS:
                return None
        return Order(work, peak, list(order))

    def greedy(self, order: list[int]) -> Order | None:
        """Again and again, of the next tasks that close paths, run the one that leaves the least width."""
        frame: Frame = {}
        if self.followed(order, frame) is None:
            return None
        done = set(order)
        closing = [
            index
            for index, task_moves in enumerate(self.moves)
            if not self.tasks[index].prepares and any(_closes(move) for move in task_moves)
        ]
        while closing := [index for index in closing if index not in done]:
            options = []
            for goal in closing[:_CANDIDATES]:
                # A task that needs another closing task has that one as the better first step.
                needed = self.needed(goal, done)
                if set(needed[:-1]).isdisjoint(closing[:_CANDIDATES]):
                    trial = dict(frame)
                    if (cost := self.followed(needed, trial)) is not None:
                        options.append((len(Span(functions(trial))), cost.width, goal, needed, trial))
            if not options:
                return None
            *_, needed, frame = min(options)
            order = order + needed
            done.update(needed)
        return self.followed(order + [index for index in range(len(self.tasks)) if index not in done])

    def needed(self, goal: int, done: set[int]) -> list[int]:
        """What has still to run up to `goal`, in the circuit's order."""
        found, stack = {goal}, [goal]
        while stack:
            new = self.needs[stack.pop()] - found - done
            found |= new
            stack += new
        return sorted(found)

    def prepares_freely(self, order: list[int]) -> bool:
        """Whether each stabiliser is still unbiased when it is fixed, so that fixing it late skews nothing."""
        frame: Frame = {}
        for index in order:
            start = list(functions(frame))
            for move in self.moves[index]:
                move.advance(frame)
            if self.tasks[index].prepares and self.tasks[index].maps[-1].writes is None:
                after = Span(functions(frame))
                if any(after.reduce(function)[0] for function in start):
                    return False
        return True


def _closes(move: Move) -> bool:
    """Whether the map measures or discards, which is when a Pauli can end."""
    return move.map.writes is not None or not move.map.transfer.any(axis=(0, 2)).all()


def _needs(tasks: Sequence[Task]) -> list[set[int]]:
    """The tasks that each must follow: those on its wires that may not commute with it, and what it reads."""
    barrier: dict[int, int] = {}
    measured: dict[int, list[int]] = {}
    writers: dict[int | None, int] = {}
    result = []
    for index, task in enumerate(tasks):
        needs = {writers[each.reads] for each in task.maps if each.reads is not None}
        for wire in {wire for each in task.maps for wire in each.wires}:
            earlier = measured.setdefault(wire, [])
            if wire in barrier:
                needs.add(barrier[wire])
            if task.pauli is None or len(earlier) >= _COMMUTING:
                needs.update(earlier)
                barrier[wire], measured[wire] = index, []
            else:
                needs.update(other for other in earlier if not _swappable(task, tasks[other]))
                earlier.append(index)
        writers |= {each.writes: index for each in task.maps}
        result.append(needs)
    return result


def _swappable(first: Task, second: Task) -> bool:
    ours: Letters = first.pauli or {}
    clashes = sum(ours.get(wire, letter) != letter for wire, letter in (second.pauli or {}).items())
    return first.prepares == second.prepares and clashes % 2 == 0
