"""An order of a network's tasks in which few paths are open at once: greedy, then improved by local moves."""

import math
import random
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from aqec_verify.circuits.general.generators import Letters
from aqec_verify.circuits.general.network import Task
from aqec_verify.circuits.general.paths import Frame, Move, functions
from aqec_verify.circuits.general.span import Span

HOPELESS = 36
"""A width past which no order is followed further."""
_NARROW = 8  # not worth a search
_CANDIDATES = 24
_COMMUTING = 32
_REACH = 30
_TRIALS = 5000


class _Cut(NamedTuple):
    """A moment between tasks. `work` is the coefficients that the last task wrote, or ∞ if it cannot run."""

    name: int
    frame: Frame
    width: int
    work: float


_START = _Cut(0, {}, 0, 0)


def best_order(tasks: Sequence[Task], moves: list[list[Move]]) -> list[int] | None:
    """The cheapest order that was found, or None if all are hopeless. The same tasks give the same order."""
    search = _Search(tasks, moves)
    plain = list(range(len(tasks)))
    cuts = search.followed(_START, plain)
    if _work(cuts) < math.inf and max((cut.width for cut in cuts), default=0) <= _NARROW:
        return plain
    greedy = search.greedy([]) or search.greedy([index for index in plain if tasks[index].prepares]) or plain
    work, order = min((_work(search.followed(_START, each)), each) for each in (plain, greedy))
    return search.improved(order) if work < math.inf else None


def _work(cuts: Iterable[_Cut]) -> float:
    return sum(cut.work for cut in cuts)


class _Search:
    def __init__(self, tasks: Sequence[Task], moves: list[list[Move]]) -> None:
        self.tasks, self.moves, self.needs = tasks, moves, _needs(tasks)
        self.random = random.Random(0)
        self.names = [self.random.getrandbits(128) for _ in tasks]  # a set of tasks is named by their XOR
        self.known: dict[tuple[int, int], _Cut] = {}

    def followed(self, cut: _Cut, order: Iterable[int]) -> list[_Cut]:
        """The cut after each task, up to the first that cannot run."""
        cuts = []
        for index in order:
            if (cut.name, index) not in self.known:
                self.known[cut.name, index] = self.after(cut, index)
            cuts.append(cut := self.known[cut.name, index])
            if cut.work == math.inf:
                break
        return cuts

    def after(self, cut: _Cut, index: int) -> _Cut:
        frame, work = dict(cut.frame), 0.0
        for move in self.moves[index]:
            move.advance(frame)
            span = Span(functions(frame))
            work += 2.0 ** len(span) if len(span) <= HOPELESS else math.inf
        # Fixing the sign of a stabiliser that is no longer unbiased would skew the bits drawn before it.
        fixes = self.tasks[index].prepares and self.tasks[index].maps[-1].writes is None
        if fixes and span.extend(functions(cut.frame)):
            work = math.inf
        return _Cut(cut.name ^ self.names[index], frame, len(span), work)

    def greedy(self, first: list[int]) -> list[int] | None:
        """Again and again, of the next tasks that close paths, run the one that leaves the least width."""
        order, done = list(first), set(first)
        cut = [_START, *self.followed(_START, order)][-1]
        closing = [
            index
            for index, task in enumerate(self.tasks)
            if not task.prepares and any(map(_closes, self.moves[index]))
        ]
        while closing := [index for index in closing if index not in done]:
            options, goals = [], set(closing[:_CANDIDATES])
            for goal in goals:
                needed = self.needed(goal, done)
                if goals.isdisjoint(needed[:-1]) and _work(cuts := self.followed(cut, needed)) < math.inf:
                    options.append((cuts[-1].width, max(each.width for each in cuts), goal, needed, cuts[-1]))
            if cut.work == math.inf or not options:
                return None
            *_, needed, cut = min(options)
            order += needed
            done.update(needed)
        return order + [index for index in range(len(self.tasks)) if index not in done]

    def needed(self, goal: int, done: set[int]) -> list[int]:
        """What has still to run up to `goal`, in the circuit's order."""
        found, stack = {goal}, [goal]
        while stack:
            new = self.needs[stack.pop()] - found - done
            found |= new
            stack += new
        return sorted(found)

    def improved(self, order: list[int]) -> list[int]:
        """Try moving a task earlier or later, with those that must go along. Keep what costs no more."""
        cuts = [_START, *self.followed(_START, order)]
        for _ in range(min(_TRIALS, int(_work(cuts) ** 0.5))):
            start = self.random.randrange(len(order))
            stretch = order[start : start + self.random.randint(2, _REACH)]
            if self.random.random() < 0.5:
                early = {stretch[-1]}
                for index in stretch[::-1]:
                    if index in early:
                        early |= self.needs[index]
            else:
                late = {stretch[0]}
                for index in stretch:
                    if not late.isdisjoint(self.needs[index]):
                        late.add(index)
                early = set(stretch) - late
            stretch = [i for i in stretch if i in early] + [i for i in stretch if i not in early]
            trial, stop = self.followed(cuts[start], stretch), start + len(stretch)
            if _work(trial) <= _work(cuts[start + 1 : stop + 1]):
                order[start:stop], cuts[start + 1 : stop + 1] = stretch, trial
        return order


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
