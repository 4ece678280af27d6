"""The passes over the state that every record takes, with their cost. Nothing large is allocated here.

The state is an array whose index bits, its *coordinates*, are a basis of the functions that `paths` gives.
The lowest few are chosen so that the next maps neither read nor change them. A pass then works on runs of
neighbouring entries with one weight each, and now and then a pass only sorts the state into a new layout.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import xor
from typing import NamedTuple

import numpy as np

from aqec_verify.circuits.general.network import Network
from aqec_verify.circuits.general.order import best_order
from aqec_verify.circuits.general.paths import Frame, functions, moves
from aqec_verify.circuits.general.span import Span, combination
from aqec_verify.model import Array

KEY_BITS = 8
"""A place is an index into the state before a pass, and in its lowest bits one into the pass's weights."""
_LOOKAHEAD = 48


class Pass(NamedTuple):
    """A run of the new state is the sum, over `terms`, of a weight times a run of the old one.

    Attributes:
        width: The new state has 2**width entries.
        run: The length of a run.
        strides: How the place changes from one run to the next, by the highest bit that the count changes.
        terms: The places for the first run.
        weights: (bit, entry of the transfer matrix).
        writes: The bit of the record that it decides.
        reads: The bit that it depends on.
    """

    width: int
    run: int
    strides: Array
    terms: Array
    weights: Array
    writes: int | None = None
    reads: int | None = None

    @property
    def seconds(self) -> float:
        """An estimate of the time of one core for a record."""
        each = len(self.terms) if self.run == 1 else 0.6 + len(self.terms) / 12 + 25 / self.run
        return 4e-8 + 2.0**self.width * each * 1e-9


@dataclass(frozen=True)
class Plan:
    """What is the same for every record.

    Attributes:
        passes: In the order in which they run.
        bits: The length of a record, with the signs of the input and output stabilisers.
        k: The number of logical qubits.
        diagonal: Whether it gives only the diagonal of the logical transfer matrix, its Pauli part.
        final: The Pauli on the kept wires that each of the last coordinates stands for.
        order: The order of the network's tasks.
    """

    passes: tuple[Pass, ...]
    bits: int
    k: int
    diagonal: bool
    final: tuple[int, ...]
    order: tuple[int, ...]

    @property
    def width(self) -> int:
        """The state has at most 2**width entries."""
        return max((each.width for each in self.passes), default=0)

    @property
    def bytes(self) -> float:
        """The memory of a process: the state, and the one that a pass makes of it."""
        return 16 * 2.0**self.width

    @property
    def seconds(self) -> float:
        """An estimate of the time of one core for a record."""
        return sum(each.seconds for each in self.passes)


def planned(network: Network, *, diagonal: bool, like: Plan | None = None) -> Plan | None:
    """The plan, or None if it is hopelessly wide. It takes the order of one `like` it but for its weights."""
    task_moves = moves(network, diagonal=diagonal)
    order = best_order(network.tasks, task_moves) if like is None else like.order
    if order is None:
        return None
    sequence = [move for index in order for move in task_moves[index]]
    frame: Frame = {}
    keys = [[bit for side in move.advance(frame) for bit in side] for move in sequence]
    low: list[int] = []
    high: list[int] = []
    frame, passes = {}, []
    for index, move in enumerate(sequence):
        width = len(low) + len(high)
        if len(low) < _run_bits(width) - 2 or len(Span(high + keys[index]).extend(low)) < len(low):
            old = low + high
            low, high = _layout(old, frame, keys[index : index + _LOOKAHEAD])
            passes.append(_pass(old, [], low + high, [], np.ones((1, 1))))
        move.advance(frame)
        following = _following(low, high, keys[index], frame)
        weights = move.map.transfer.reshape(len(move.map.transfer), -1)
        step = _pass(high, low, following, keys[index], weights)
        passes.append(step._replace(writes=move.map.writes, reads=move.map.reads))
        high = following
    k = len(network.kept) // 2
    kept = network.kept[:k] if diagonal else network.kept
    bits = [bit for wire in kept[::-1] for bit in frame.get(wire, (0, 0))]
    return Plan(tuple(passes), network.bits, k, diagonal, tuple(_columns(low + high, bits)), tuple(order))


def _run_bits(width: int) -> int:
    """Longer runs are faster, but fewer maps leave them alone."""
    return min(width // 2, 9) if width >= 8 else 0


def _layout(old: list[int], frame: Frame, upcoming: Sequence[list[int]]) -> tuple[list[int], list[int]]:
    """New low and high coordinates. The high ones span what the next maps need, as far as they reach."""
    backwards = old[::-1]
    known, needed = _tagged(backwards), Span()
    room = len(old) - _run_bits(len(old))
    for index, keys in enumerate(upcoming):
        for key in keys:
            rest, mask = known.add(key)
            if not rest and (index == 0 or len(needed) < room):
                needed.add(mask)
    for bit in range(len(old)):
        if len(needed) < room:
            needed.add(1 << bit)
    # In this order neighbours in the old layout stay close, so that sorting uses the cache well.
    high = [combination(mask, backwards) for mask in needed.reduced().values()][::-1]
    return Span(high).extend(functions(frame)), high


def _following(low: list[int], high: list[int], keys: list[int], frame: Frame) -> list[int]:
    """The high coordinates after a map: new ones that are free of the low ones, and then those that last.

    In that order, the runs that share their sources are written one after another, from the cache.
    """
    basis, alive = Span(high + keys), Span(functions(frame))
    for coordinate in low:
        basis.add(coordinate, coordinate)
    lasting = [coordinate for coordinate in high if not alive.reduce(coordinate)[0]]
    return Span(lasting).extend(each ^ basis.reduce(each)[1] for each in functions(frame)) + lasting


def _pass(old: list[int], low: list[int], new: list[int], keys: list[int], weights: Array) -> Pass:
    """The pass from the high coordinates `old` to `new`. It sums over whatever else the keys depend on."""
    hidden = Span(new).extend(keys)
    columns = _columns(new + hidden, keys + [0] * (KEY_BITS - len(keys) + len(low)) + old)
    strides = [*accumulate(columns[: len(new)], xor), 0]
    terms = [combination(mask, columns[len(new) :]) for mask in range(2 ** len(hidden))]
    return Pass(
        len(low) + len(new),
        2 ** len(low),
        np.array(strides, np.uint64),
        np.array(terms, np.uint64),
        weights.copy(),
    )


def _columns(basis: list[int], wanted: list[int]) -> list[int]:
    """For each function of the basis, which of `wanted` contain it."""
    span = _tagged(basis)
    masks = [span.reduce(each)[1] for each in wanted]
    return [sum((mask >> i & 1) << j for j, mask in enumerate(masks)) for i in range(len(basis))]


def _tagged(basis: list[int]) -> Span:
    span = Span()
    for index, vector in enumerate(basis):
        span.add(vector, 1 << index)
    return span
