"""Contracting a code with its noise, one round at a time.

A branch K_{e,m} is the product of the encoder, errors and checks along an error sequence e that ends in
memory state m. The sequences multiply with each round but only their span matters, so they are compressed
whenever they outnumber it.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from aqec_verify.errors import InputError, warn
from aqec_verify.model.code import Code, step_name
from aqec_verify.model.linalg import Array, compressed, real_if_possible
from aqec_verify.model.marks import Levels, Reordered, mark_of
from aqec_verify.model.noise import Chain, Noise
from aqec_verify.model.round import Round
from aqec_verify.model.rows import reading, takes
from aqec_verify.model.step import Step, counted, described
from aqec_verify.runtime.limits import require_memory

_LABELLED = 256  # this many branches are cheap, so they are left uncompressed and keep their names


class Branches(NamedTuple):
    """Operators (error, system ⊗ environment, logical), and their names unless compression mixed them."""

    operators: Array
    labels: list[str] | None = None


Memory = dict[int, Branches]
"""The branches of each memory state that can occur. After F flags, the key is state · F + flag."""


def branches(code: Code, noise: Noise) -> list[Branches]:
    """What reaches the decoder in each memory state and flag. One that cannot occur has no operators."""
    require_fit(code, noise)
    parts = defaultdict(list)
    for number, chain in enumerate(noise.chains):
        name = f"part {number}: " if len(noise.chains) > 1 and noise.origin is None else ""
        for row, part in forward(code, chain, len(code.checks) + 1, name).items():
            parts[row].append(part)
            if sum(len(each.operators) for each in parts[row]) > 2 * _capacity(part.operators):
                parts[row] = [_merge(parts[row])]
    return [
        _merge(parts[row]) if parts[row] else Branches(np.zeros((0, dim, code.logical_dim)), [])
        for row, dim in enumerate(noise.flag_dims[-1] * code.memory)
    ]


def forward(code: Code, chain: Chain, index: int, name: str | None = None) -> Memory:
    """The branches of one chain on reaching step `index`. With a `name` they are labelled."""
    start = math.sqrt(chain.weight) * np.eye(code.logical_dim)[None]
    memory, flags = {0: Branches(start, None if name is None else [name])}, 1
    for step, round_ in zip(code.steps[:index], chain.rounds, strict=False):
        memory, flags = _into_flags(_through_step(memory, step, flags, backward=False), round_), round_.flags
    return memory


def backward(code: Code, chain: Chain, index: int) -> Memory:
    """The transposed product of all that follows step `index`, for each memory state that it writes."""
    memory = {0: Branches(np.eye(code.logical_dim)[None])}
    for step, round_ in reversed(list(zip(code.steps[index + 1 :], chain.rounds[index:], strict=True))):
        memory = _out_of_flags(_through_step(memory, step, round_.flags, backward=True), round_)
    return memory


def reading_flags(code: Code, noise: Noise) -> Code:
    """The same code, with a row in every step for each flag of the round before it."""
    require_fit(code, noise)
    if not noise.is_heralded:
        return code
    steps = [reading(step, dims) for step, dims in zip(code.steps[1:], noise.flag_dims, strict=False)]
    decoder = None if code.decoder is None else steps.pop()
    return Code(code.encoder, steps, decoder, truncation=code.truncation)


def require_pair(code: object, noise: object) -> None:
    """Refuse anything but a code and then a noise."""
    if not isinstance(code, Code) or not isinstance(noise, Noise):
        raise InputError(
            f"expected a Code and then a Noise, not {type(code).__name__} and {type(noise).__name__}"
        )


def require_fit(code: Code, noise: Noise) -> None:
    """Refuse a code and a noise that do not interleave, or whose branches would not fit in memory."""
    require_pair(code, noise)
    checks = len(code.checks)
    if noise.checks != checks:
        raise InputError(
            f"the noise has {counted(noise.checks + 1, 'round')}, but a code with {counted(checks, 'check')} "
            f"needs {checks + 1}: one after the encoder and one after each check"
        )
    for index, (step, (in_dim, _)) in enumerate(zip(code.steps, noise.dims, strict=False)):
        if step.out_dim != in_dim:
            raise InputError(
                f"the code's {step_name(index, checks)} gives dimension {step.out_dim}, "
                f"but round {index} of the noise takes {in_dim}"
            )
    for index, (step, dims) in enumerate(zip(code.steps[1:], noise.flag_dims, strict=False)):
        if not takes(step, dims):
            taken = step.in_dim if step.flags == len(dims) == 1 else described(step.flag_dims)
            raise InputError(
                f"round {index} of the noise gives {described(dims)}, "
                f"but the code's {step_name(index + 1, checks)} takes {taken}"
            )
    require_memory(branches_cost(code, noise), "following every error through the code")
    _warn_of_reordered_levels(code, noise)


def _warn_of_reordered_levels(code: Code, noise: Noise) -> None:
    has_levels = code.truncation is not None or mark_of(code.encoder.kraus) is Levels
    if not has_levels and max(noise.oscillators, default=2) == 2:
        return
    parts = (part for chain in noise.chains for round_ in chain.rounds for part in round_.parts)
    arrays = [*(step.kraus for step in code.steps), *(each for part in parts for each in part.factors)]
    if Reordered in map(mark_of, arrays):
        warn(
            "an array from Qiskit was read as qubits, which reordered its basis states, but this problem has "
            "systems of more than two levels. Give from_qiskit its `dims`, such as dims=8 for 8 levels"
        )


def branches_cost(code: Code, noise: Noise) -> float:
    """The most entries that `branches` holds at once."""
    peak = total = 0.0
    for chain in noise.chains:
        count = 1.0
        for step, round_ in zip(code.steps, chain.rounds, strict=False):
            before, taken = count * step.outcomes * step.kraus.shape[2], round_.in_dim * round_.env_in
            count = entries = 0.0
            for part, dim in zip(round_.parts, round_.out_dims, strict=True):
                span = code.logical_dim * max(taken, dim * round_.env_out)
                kept = min(before * part.size, step.memory_out * max(span, _LABELLED))
                count, entries = count + kept, entries + kept * span
            peak = max(peak, entries)
        total += count
    dims = noise.flag_dims[-1]
    span = code.logical_dim * max(dims)
    errors = min(total, max(span, _LABELLED))
    held = min(total, 2 * code.memory * len(dims) * errors) * span
    # Room for the copies that a QR or an SVD makes, and for the Gram matrix of one memory state.
    return 5 * max(peak, held) + 3 * (errors * code.logical_dim) ** 2


def _through_step(memory: Memory, step: Step, flags: int, *, backward: bool) -> Memory:
    """Through a step that follows a round with this many flags, whether it reads them or not."""
    parts = defaultdict(list)
    names = [""] if step.kraus.shape[2] == 1 else [f" (Kraus {k})" for k in range(step.kraus.shape[2])]
    for row in range(step.memory_in * flags):
        own = row * step.flags // flags
        for kraus, following in zip(step.instrument(own), step.memory[own].tolist(), strict=True):
            source, target = (following, row) if backward else (row, following)
            if source in memory and kraus.any():
                parts[target].append(
                    _apply(memory[source], kraus.swapaxes(1, 2) if backward else kraus, names)
                )
    return _occurring({state: _merge(each) for state, each in parts.items()})


def _into_flags(memory: Memory, round_: Round) -> Memory:
    result = {}
    for state, source in memory.items():
        for flag, part in enumerate(round_.parts):
            labels = _extended(source.labels, [f" (flag {flag})"]) if round_.heralds else source.labels
            result[state * round_.flags + flag] = _through_part(Branches(source.operators, labels), part)
    return _occurring(result)


def _out_of_flags(memory: Memory, round_: Round) -> Memory:
    parts = defaultdict(list)
    transposed = [part.transposed() for part in round_.parts]
    for row, source in memory.items():
        state, flag = divmod(row, round_.flags)
        parts[state].append(_through_part(source, transposed[flag]))
    return _occurring({state: _merge(each) for state, each in parts.items()})


def _occurring(memory: Memory) -> Memory:
    return {state: each for state, each in memory.items() if len(each.operators)}


def _through_part(source: Branches, part: Round) -> Branches:
    return _apply_product(source, part) if part.words is None else _apply_words(source, part)


def _apply_product(source: Branches, round_: Round) -> Branches:
    before = 1
    for site, factor in enumerate(round_.factors):
        names = round_.symbols[site] if round_.symbols else [f"#{k}" for k in range(len(factor))]
        source = _apply(source, factor, names if site else [f" {name}" for name in names], before)
        before *= factor.shape[1]
    return source


def _apply_words(source: Branches, round_: Round) -> Branches:
    def each_word() -> Iterable[Branches]:
        for index in range(round_.size):
            operators, before = source.operators, 1
            for factor, choice in zip(round_.factors, round_.word(index), strict=True):
                operators = _act(real_if_possible(factor[choice])[None], operators, before)
                before *= factor.shape[1]
            amplitude = 1 if round_.amplitudes is None else round_.amplitudes[index]
            yield Branches(amplitude * operators, _extended(source.labels, [" " + round_.label(index)]))

    return _merge(each_word())


def _apply(source: Branches, kraus: Array, names: Sequence[str], before: int = 1) -> Branches:
    """Apply Kraus operators to the tensor factor that follows the first `before` dimensions."""
    chunk = max(1, 2 * _capacity(source.operators) // max(len(source.operators), 1))
    return _merge(
        Branches(
            _act(kraus[k : k + chunk], source.operators, before),
            _extended(source.labels, names[k : k + chunk]),
        )
        for k in range(0, len(kraus), chunk)
    )


def _act(kraus: Array, operators: Array, before: int) -> Array:
    count, dim, logical = operators.shape
    _, out_dim, in_dim = kraus.shape
    result = np.tensordot(
        operators.reshape(count, before, in_dim, dim * logical // (before * in_dim)), kraus, (2, 2)
    )
    return result.transpose(0, 3, 1, 4, 2).reshape(count * len(kraus), dim // in_dim * out_dim, logical)


def _extended(labels: list[str] | None, names: Sequence[str]) -> list[str] | None:
    return None if labels is None else [label + name for label in labels for name in names]


def _capacity(operators: Array) -> int:
    return max(operators.shape[1] * operators.shape[2], _LABELLED)


def _merge(parts: Iterable[Branches]) -> Branches:
    """All the branches together, less those that vanish, compressing on the way so that few are held."""
    held: list[Branches] = []
    count = 0
    for part in parts:
        held.append(part)
        count += len(part.operators)
        if count > 2 * _capacity(part.operators):
            held = [_compressed(held)]
            count = len(held[0].operators)
    return _compressed(held)


def _compressed(parts: list[Branches]) -> Branches:
    operators = np.concatenate([part.operators for part in parts]) if len(parts) > 1 else parts[0].operators
    alive = operators.any(axis=(1, 2))
    operators = operators if alive.all() else operators[alive]
    labelled = all(part.labels is not None for part in parts)
    _, dim, logical = operators.shape
    if len(operators) > (_capacity(operators) if labelled else dim * logical):
        return Branches(compressed(operators))
    labels = [label for part in parts for label in part.labels or ()]
    return Branches(operators, [labels[index] for index in np.flatnonzero(alive)] if labelled else None)
