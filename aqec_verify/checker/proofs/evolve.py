"""Carrying a state forward, and a future backward, through a code and its noise."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from .balls import Tensor, support
from .gates import Kraus, accumulate, entangled


class Round(Protocol):
    """A completely positive map for each herald."""

    def forward(self, state: Tensor) -> dict[int, Tensor]: ...

    def backward(self, futures: Mapping[int, Tensor]) -> Tensor | None: ...


class Chain(NamedTuple):
    """A probability, rounds that share an environment, and its dimension at each step."""

    weight: Any
    rounds: Sequence[Round]
    environments: Sequence[int]


class Block(NamedTuple):
    """A step for one herald. `kraus` has axes (memory, outcome, Kraus, out, in), and outcome o turns state m
    into `memory[m, o]`."""

    kraus: Tensor
    memory: Tensor


Step = Sequence[Block]
"""A block for each herald of the round before."""
Arriving = dict[tuple[int, int], Tensor]
"""A matrix for each (herald, memory state) before a step. One that is absent is 0."""
Leaving = dict[int, Tensor]
"""A matrix for each memory state after a step."""


def pasts(steps: Sequence[Step], chain: Chain) -> Iterator[tuple[Arriving, Leaving]]:
    """What reaches each step and what leaves it, starting from weight · |I⟩⟩⟨⟨I|."""
    arriving = {(0, 0): entangled(logical_dim(steps)) * chain.weight}
    for step, round_ in zip(steps, [*chain.rounds, None], strict=True):
        leaving: Leaving = {}
        for source, kraus, target in _moves(step):
            if source in arriving:
                accumulate(leaving, target, 1, Kraus(kraus).apply(arriving[source]))
        yield arriving, leaving
        if round_ is not None:
            arriving = {
                (herald, memory): part
                for memory, state in leaving.items()
                for herald, part in round_.forward(state).items()
                if support(part).any()
            }


def futures(
    steps: Sequence[Step], chain: Chain, charges: Mapping[int, Tensor] | None = None
) -> Iterator[Leaving]:
    """What follows each step, from the decoder to the encoder.

    `charges[r]` is the diagonal of an observable on the output of step r, which is subtracted there.
    """
    logical = logical_dim(steps)
    leaving = {0: entangled(logical)}
    yield leaving
    for index in range(len(steps) - 2, -1, -1):
        arriving: dict[int, dict[int, Tensor]] = defaultdict(dict)
        for (herald, memory), kraus, target in _moves(steps[index + 1]):
            if target in leaving:
                accumulate(arriving[memory], herald, 1, Kraus(kraus).transposed().apply(leaving[target]))
        carried = {memory: chain.rounds[index].backward(parts) for memory, parts in arriving.items()}
        leaving = {memory: future for memory, future in carried.items() if future is not None}
        if charges and index in charges:
            charge = np.diag(np.repeat(charges[index], chain.environments[index] * logical))
            for memory in range(len(steps[index + 1][0].kraus)):
                accumulate(leaving, memory, -1, charge)
        yield leaving


def logical_dim(steps: Sequence[Step]) -> int:
    return steps[0][0].kraus.shape[4]


def _moves(step: Step) -> Iterator[tuple[tuple[int, int], Tensor, int]]:
    """For each outcome that has an operator: (herald, memory state), the operators, the next state."""
    for herald, (kraus, memory) in enumerate(step):
        for state, outcome in np.argwhere(support(kraus).any(axis=(2, 3, 4))).tolist():
            yield (herald, state), kraus[state, outcome], int(memory[state, outcome])
