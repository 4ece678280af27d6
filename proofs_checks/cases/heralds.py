"""Noise that hands the next step a flag. The paper knows none, so a flag is also written as extra levels."""

from collections.abc import Sequence

import numpy as np

from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import reading_flags
from aqec_verify.model.linalg import stack_padded
from aqec_verify.model.noise import flags_as_levels
from aqec_verify.strategies.families import Request
from aqec_verify.strategies.source import Source


def heralded(source: Source, request: Request) -> tuple[Code, Noise]:
    """Random maps, decoder included. Each round has two flags, which leave different dimensions."""
    source.make_generic()
    logical, dim = source.size(None, 2, 3), source.size(request.dim, 2, 4)
    steps, rounds, checks = [Step(source.kraus(dim, logical))], [], source.size(request.checks, 0, 1)
    for index in range(checks + 1):
        sizes = [dim, source.size(None, 1, min(dim - 1, 2))]
        parts = np.split(source.kraus(sum(sizes), dim, count=2)[0], sizes[:1], axis=1)
        rounds.append(parts[:: source.choice([1, -1])])
        out_dim, outcomes = (dim, source.size(request.outcomes, 1, 2)) if index < checks else (logical, 1)
        rows = [
            source.kraus(out_dim, part.shape[1], outcomes=outcomes)
            for _ in range(steps[-1].memory_out)
            for part in rounds[-1]
        ]
        steps.append(Step.from_instruments(rows, flags=2))
    return Code(steps[0], steps[1:-1], steps[-1]), Noise.heralded(rounds)


def in_plain_form(code: Code, noise: Noise) -> tuple[Code, Noise]:
    """The same pair as the paper writes one: without flags, and with the next memory state as the outcome."""
    code = reading_flags(code, noise)
    steps = [_plain(step) for step in code.steps]
    decoder = None if code.decoder is None else steps.pop()
    return Code(steps[0], steps[1:], decoder), flags_as_levels(noise) if noise.is_heralded else noise


def _plain(step: Step) -> Step:
    places = np.split(np.eye(sum(step.flag_dims)), np.cumsum(step.flag_dims)[:-1])
    nothing = np.zeros((1, step.out_dim, sum(step.flag_dims)))
    table = [[[nothing] for _ in range(step.memory_out)] for _ in range(step.memory_in)]
    for (row, outcome), target in np.ndenumerate(step.memory):
        state, flag = divmod(row, step.flags)
        table[state][target].append(step.instrument(row)[outcome] @ places[flag])
    return Step.from_instruments([_instrument(outcomes) for outcomes in table])


def _instrument(outcomes: Sequence[Sequence[Array]]) -> Array:
    return stack_padded([np.concatenate(parts[1:] or parts) for parts in outcomes])
