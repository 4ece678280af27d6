"""Running a plan: the probability and the logical channel of records that are drawn, given or all listed."""

from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from aqec_verify.circuits.general.kernel import apply_pass
from aqec_verify.circuits.general.plan import KEY_BITS, Pass, Plan
from aqec_verify.model import Array

_BATCH_BITS = 17  # a batch of states and its successor stay in the cache
_IMPOSSIBLE = 1e-14  # an outcome less likely than this, given those before it, is rounding


class Records(NamedTuple):
    """A batch of records.

    Attributes:
        bits: (record, bit).
        logs: The natural logarithm of each one's probability.
        transfers: (record, out, in), the transfer matrix of the logical channel given the record; or
            (record, Pauli), its diagonal.
    """

    bits: Array
    logs: Array
    transfers: Array


Choose = Callable[[Array, Array], tuple[Array, Array]]
"""From each row's (row, outcome) probabilities and its present bit, the rows that go on and their bits."""


def batch_size(plan: Plan) -> int:
    """How many records run together."""
    return _batch_sizes(plan)[0]


def _batch_sizes(plan: Plan) -> list[int]:
    """How many records may run together from each pass on, and at the end."""
    last = max((2 if plan.diagonal else 4) * plan.k, 5)
    widths = accumulate((each.width for each in plan.passes[::-1]), max, initial=last)
    return [2 ** max(_BATCH_BITS - width, 0) for width in widths][::-1]


def drawn(plan: Plan, rng: np.random.Generator, count: int) -> Records:
    """Independent records, each bit from its exact probability given the earlier ones."""

    def choose(chances: Array, _: Array) -> tuple[Array, Array]:
        ones = rng.random(len(chances)) * chances.sum(axis=1) < chances[:, 1]
        return np.arange(len(chances)), ones.astype(np.int64)

    return _each(plan, np.zeros((count, plan.bits), np.uint8), choose)


def given(plan: Plan, bits: Array) -> Records:
    """These records. One that cannot occur has the logarithm −∞."""
    return _each(plan, bits, lambda chances, present: (np.arange(len(chances)), present.astype(np.int64)))


def listed(plan: Plan) -> Iterator[Records]:
    """Every record that can occur, once. Records share the work for the bits that they begin with."""

    def choose(chances: Array, _: Array) -> tuple[Array, Array]:
        rows, bits = np.nonzero(chances)
        return rows.copy(), bits.copy()

    sizes, parts, count = _batch_sizes(plan), [], 0
    for part in _walk(plan, np.zeros((1, plan.bits), np.uint8), choose, _buffers(plan, 2 * sizes[0])):
        parts.append(part)
        if (count := count + len(part.logs)) >= sizes[-1]:
            yield _joined(parts)
            parts, count = [], 0
    if parts:
        yield _joined(parts)


def listing_cost(plan: Plan, rng: np.random.Generator) -> tuple[float, float]:
    """Estimates of the number of records and of the seconds to list them, from a few walks (Knuth's way)."""
    count = min(batch_size(plan), 32)
    forks, branches = np.zeros(count), [1.0]

    def choose(chances: Array, _: Array) -> tuple[Array, Array]:
        possible = chances > 0
        forks[:] += possible.all(axis=1)
        branches.append(float(np.mean(2 ** np.minimum(forks, 200))))
        return np.arange(count), (possible * (1 + rng.random((count, 2)))).argmax(axis=1)

    _each(plan, np.zeros((count, plan.bits), np.uint8), choose)
    written = accumulate(int(each.writes is not None) for each in plan.passes)
    return branches[-1], sum(branches[n] * each.seconds for n, each in zip(written, plan.passes, strict=True))


def _buffers(plan: Plan, rows: int) -> list[Array]:
    return [np.empty(max(rows << plan.width, 2 << _BATCH_BITS)) for _ in range(2)]


def _joined(parts: list[Records]) -> Records:
    return Records(*map(np.concatenate, zip(*parts, strict=True)))


def _each(plan: Plan, bits: Array, choose: Choose) -> Records:
    size = min(batch_size(plan), len(bits))
    buffers = _buffers(plan, size)
    return _joined(
        [next(_walk(plan, bits[i : i + size], choose, buffers)) for i in range(0, len(bits), size)]
    )


def _walk(plan: Plan, bits: Array, choose: Choose, buffers: list[Array]) -> Iterator[Records]:
    """Take rows through the passes. Whenever they have grown too many, the later ones wait their turn."""
    sizes = _batch_sizes(plan)
    waiting = [(0, np.ones((len(bits), 1)), bits.copy(), np.zeros(len(bits)))]
    while waiting:
        first, state, bits, logs = waiting.pop()
        for index in range(first, len(plan.passes)):
            step = plan.passes[index]
            rows, scales = np.arange(len(state)), np.ones(len(state))
            values = np.zeros(len(state), np.int64)
            if step.reads is not None:
                values[:] = bits[:, step.reads]
            if step.writes is not None:
                chances = _chances(step, state)
                rows, values = choose(chances, bits[:, step.writes])
                # Copying the records at every bit would be quadratic in their length.
                if not np.array_equal(rows, np.arange(len(state))):
                    bits = bits[rows]
                chosen = chances[rows, values]
                bits[:, step.writes] = values
                scales = np.divide(1, chosen, out=np.zeros(len(rows)), where=chosen > 0)
                logs = logs[rows] + np.log(chosen, out=np.full(len(rows), -np.inf), where=chosen > 0)
            new = buffers[index % 2][: len(rows) << step.width].reshape(len(rows), 2**step.width)
            run = np.uint64(step.run)
            apply_pass(state, new, run, step.strides, step.terms, step.weights, rows, values, scales)
            state = new
            if len(state) > (most := sizes[index]):
                waiting.append((index + 1, state[most:].copy(), bits[most:], logs[most:]))
                state, bits, logs = state[:most], bits[:most], logs[:most]
        yield Records(bits, logs, _transfers(plan, state))


def _chances(step: Pass, state: Array) -> Array:
    """The probability of each outcome is the coefficient of the identity after it."""
    chances = state[:, step.terms >> KEY_BITS] @ step.weights[:, step.terms % 2**KEY_BITS].T
    return np.where(chances > _IMPOSSIBLE, chances, 0.0)


def _transfers(plan: Plan, state: Array) -> Array:
    places = np.zeros(1, np.int64)
    for column in plan.final:
        places = np.concatenate([places, places ^ column])
    size = 4**plan.k
    result = np.zeros((len(state), size if plan.diagonal else size**2))
    result[:, places] = state.clip(-1, 1)  # dividing by a tiny probability magnifies rounding
    # The reference holds the transpose of the input, which changes the sign of each Y.
    signs: Array = np.ones(1)
    for _ in range(plan.k):
        signs = np.kron(signs, [1, 1, 1, -1])
    return result * signs if plan.diagonal else result.reshape(-1, size, size).swapaxes(1, 2) * signs
