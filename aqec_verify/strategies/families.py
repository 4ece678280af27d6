"""Three ways to build a code with its noise. Two are correctable by construction, for unrelated reasons."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aqec_verify.catalog.checks import measure
from aqec_verify.catalog.encoders import from_stabilizers
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.linalg import dagger
from aqec_verify.model.pauli import Pauli
from aqec_verify.model.rows import in_states
from aqec_verify.strategies.maps import correlated, leaking, random_noise
from aqec_verify.strategies.source import Source

_MAX_HISTORIES = 9  # past this many memory states a code keeps only its last outcome


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the caller fixed. With `several` the decoder must tell errors apart, if `dim` leaves room."""

    dim: int | None = None
    logical_dim: int | None = None
    checks: int | None = None
    outcomes: int | None = None
    lossy: bool | None = None
    several: bool | None = None


class Protected(NamedTuple):
    """A correctable pair, and the isometry from logical ⊗ gauge that holds what the encoder writes."""

    code: Code
    noise: Noise
    frame: Array


def unstructured(source: Source, request: Request) -> tuple[Code, Noise]:
    """Every step and round is an independent random map. The logical system need not even fit."""
    logical = source.size(request.logical_dim, 2, 3)
    dims = _dims(source, request, 2, 4)
    count = source.size(None, 1, 2)

    def check(index: int, table: Array) -> Array:
        sizes = dims[index + 1][0], dims[index][1]
        return np.stack([source.kraus(*sizes, outcomes=len(row), count=count) for row in table])

    encoder = Step(source.kraus(dims[0][0], logical, count=count))
    code = Code(encoder, _checks(source, request, len(dims) - 1, check))
    return code, random_noise(source, dims, source.flag(request.lossy))


def subsystem(source: Source, request: Request, *, peek: float = 0) -> Protected:
    """Each wire has a random frame, logical ⊗ gauge, and inside it the noise touches only the gauge.

    A check also applies a logical unitary that only the memory names, so the decoder needs the memory.
    With `peek`, up to 1, a check that has several outcomes measures the logical system that sharply instead
    of the gauge, which spoils the code while the environment learns nothing.
    """
    room = request.dim is None or request.dim >= 2 * (request.logical_dim or 2)
    least = 2 if room and _several(source, request) else 1  # dimensions of the gauge
    if least > 1:
        source.make_generic()
    logical = source.size(request.logical_dim, 2, min(4, request.dim // least) if request.dim else 3)
    dims = _dims(source, request, least * logical, max(8, 2 * logical))
    count = source.size(None, 1, 2)

    def frame(dim: int) -> tuple[Array, Array]:
        gauge = source.size(None, least, dim // logical)
        inside, outside = np.split(source.unitary(dim), [logical * gauge], 1)
        return inside, outside

    frames = [(frame(in_dim), frame(out_dim)) for in_dim, out_dim in dims]

    def round_(index: int, env_in: int, env_out: int, kept: float) -> Array:
        before, (after, _) = frames[index]
        inside, outside = (np.kron(part, np.eye(env_in)) for part in before)
        after = np.kron(after, np.eye(env_out))
        gauge = source.kraus(after.shape[1] // logical, inside.shape[1] // logical, count=count + 1)
        protected = after @ np.kron(np.eye(logical), leaking(source, gauge, kept)) @ dagger(inside)
        return _extended(source, protected, outside)[0]

    twists = [np.eye(logical)]

    def check(index: int, table: Array) -> Array:
        (inside, outside), (after, _) = frames[index][1], frames[index + 1][0]
        undo, twists[:] = list(twists), [source.unitary(logical) for _ in range(table.max() + 1)]
        sizes = after.shape[1] // logical, inside.shape[1] // logical
        instruments = []
        for old, row in zip(undo, table, strict=True):
            if peek and len(row) > 1:
                gauge = np.repeat(source.kraus(*sizes, count=count), len(row), axis=0)
                seen = _weak_measurement(source.unitary(logical), len(row), peek) @ dagger(old)
            else:
                gauge, seen = (
                    source.kraus(*sizes, outcomes=len(row), count=count),
                    np.stack([dagger(old)] * len(row)),
                )
            framed = np.stack([np.kron(twists[new] @ seen[o], gauge[o]) for o, new in enumerate(row)])
            instruments.append(_extended(source, after @ framed @ dagger(inside), outside))
        return np.stack(instruments)

    first = frames[0][0][0]
    encoder = Step(first @ np.kron(np.eye(logical), source.kraus(first.shape[1] // logical, 1, count=count)))
    code = Code(encoder, _checks(source, request, len(dims) - 1, check))
    return Protected(code, correlated(source, len(dims), round_, source.flag(request.lossy)), first)


def stabilizers_fit(request: Request) -> bool:
    """Whether a stabiliser code with syndrome checks can meet this request."""
    dim, logical, outcomes = request.dim or 8, request.logical_dim or 2, request.outcomes or 1
    powers = all(size.bit_count() == 1 for size in (dim, logical, outcomes))
    return powers and max(outcomes, 2) * logical <= dim


def stabilizer(source: Source, request: Request) -> Protected:
    """A random stabiliser code whose checks measure generators, under Pauli errors that it tells apart.

    The errors generate a group with one element for each syndrome, so their products stay correctable.
    """
    logical = (request.logical_dim or 2).bit_length() - 1
    bits = None if request.outcomes is None else request.outcomes.bit_length() - 1
    qubits = source.size(request.dim and request.dim.bit_length() - 1, logical + (bits or 1), 3)
    generators, flips = _symplectic_pairs(source, qubits, qubits - logical)
    code = from_stabilizers(*map(_letters, generators))
    checks = source.size(request.checks, 0, 2)
    for _ in range(checks):
        chosen = source.rng.permutation(generators)[: source.size(bits, 1, min(2, len(generators)))]
        check = measure(*map(_letters, chosen)) if len(chosen) else Step(np.eye(2**qubits))
        if code.memory * check.outcomes <= _MAX_HISTORIES:
            code = code.with_check(check)
        else:
            code = Code(code.encoder, (*code.checks, in_states(check, [0] * code.memory)))
    count, several = source.size(None, 2, 4), _several(source, request)
    if several:
        source.make_generic()

    def round_(index: int, env_in: int, env_out: int, kept: float) -> Array:
        errors = source.rng.integers(0, 2, (count, len(flips))) @ flips % 2
        if several:
            errors[1] = (errors[0] + flips[0]) % 2
        environment = leaking(source, source.kraus(env_out, env_in, count=count)[0], kept)
        pairs = zip(errors, environment, strict=True)
        return np.stack([np.kron(Pauli(_letters(error)).matrix(), each) for error, each in pairs])

    noise = correlated(source, checks + 1, round_, source.flag(request.lossy))
    return Protected(code, noise, code.encoder.instrument()[0, 0])


def _several(source: Source, request: Request) -> bool:
    """Left to chance, it spares sparse examples: failures shrink toward those, and should stay small."""
    if request.several is not None:
        return request.several
    return source.choice([False, False, True]) and not source.sparse


def _dims(source: Source, request: Request, low: int, high: int) -> list[tuple[int, int]]:
    rounds = source.size(request.checks, 0, 2) + 1
    return [(source.size(request.dim, low, high), source.size(request.dim, low, high)) for _ in range(rounds)]


def _checks(source: Source, request: Request, count: int, kraus: Callable[[int, Array], Array]) -> list[Step]:
    """Checks that keep the whole history or the last outcome, from `kraus(number, memory table)`."""
    history, states, checks = count > 1 and source.flag(), 1, []
    for index in range(count):
        outcomes = source.size(request.outcomes, 1, 3)
        table = np.arange(states * outcomes).reshape(states, outcomes)
        if not history or table.size > _MAX_HISTORIES:
            table %= outcomes
        checks.append(Step(kraus(index, table), memory=table))
        states = checks[-1].memory_out
    return checks


def _extended(source: Source, kraus: Array, outside: Array) -> Array:
    """An instrument on a subspace, with Kraus operators of their own for the states `outside` it."""
    if not outside.size:
        return kraus
    rest = source.kraus(kraus.shape[2], outside.shape[1], outcomes=len(kraus)) @ dagger(outside)
    return np.concatenate([kraus, rest], axis=1)


def _weak_measurement(basis: Array, outcomes: int, sharpness: float) -> Array:
    """Kraus operators whose outcome 0 favours the even vectors of a basis, and whose others the odd ones."""
    first = (1 + sharpness * (-1) ** np.arange(len(basis))) / 2
    chances = np.stack([first, *[(1 - first) / (outcomes - 1)] * (outcomes - 1)])
    return basis * np.sqrt(chances)[:, None] @ dagger(basis)


def _symplectic_pairs(source: Source, qubits: int, count: int) -> tuple[Array, Array]:
    """Commuting Pauli strings as bits (x, z), and for each a partner that anticommutes with it alone."""
    basis = np.eye(2 * qubits, dtype=int)
    for vector in source.rng.integers(0, 2, (source.choice([0, 2 * qubits, 4 * qubits]), 2 * qubits)):
        basis = (basis + np.outer(basis @ np.roll(vector, qubits), vector)) % 2  # a Clifford transvection
    return basis[qubits : qubits + count], basis[:count]


def _letters(bits: Array) -> str:
    return "".join("IXZY"[x + 2 * z] for x, z in bits.reshape(2, -1).T)
