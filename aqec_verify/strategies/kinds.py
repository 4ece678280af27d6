"""The four kinds of pair, built from a source of choices. The strategies and `verify-theorem` share them."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aqec_verify.model import Array, Chain, Code, Noise, Round, Step
from aqec_verify.model.linalg import dagger
from aqec_verify.strategies import families
from aqec_verify.strategies.families import Protected, Request
from aqec_verify.strategies.maps import random_noise
from aqec_verify.strategies.source import Source


def unrelated(source: Source, request: Request, *, decoder: bool = False) -> tuple[Code, Noise]:
    """A code and noise made of independent random maps."""
    code, noise = families.unstructured(source, request)
    if decoder:
        sizes, count = (code.logical_dim, noise.dims[-1][1]), source.size(None, 1, 3)
        code = code.with_decoder(Step([source.kraus(*sizes, count=count) for _ in range(code.memory)]))
    return code, noise


def correctable(source: Source, request: Request) -> tuple[Code, Noise]:
    """A pair that some decoder corrects perfectly."""
    code, noise, _ = _protected(source, request)
    return code, noise


def approximate(source: Source, request: Request, *, strength: float | None = None) -> tuple[Code, Noise]:
    """A correctable pair with arbitrary noise mixed in, or with every check and round rotated."""
    code, noise = correctable(source, replace(request, lossy=False))
    size = 0.5 * 5000 ** (-source.size(None, 0, 20) / 20) if strength is None else strength
    if source.flag():
        return _rotated(source, code, noise, math.asin(math.sqrt(size)))
    return code, Noise.mixture([(1 - size, noise), (size, random_noise(source, noise.dims, False))])


def uncorrectable(source: Source, request: Request) -> tuple[Code, Noise]:
    """A correctable pair but for a logical error without a syndrome, or a check that measures too much."""
    peek = source.choice([0, 0, 1, 0.5])
    code, noise, frame = (
        families.subsystem(source, request, peek=peek) if peek else _protected(source, request)
    )
    if peek and any(check.outcomes > 1 for check in code.checks):
        return code, noise
    logical, basis = code.logical_dim, source.unitary(code.logical_dim)
    clock = np.diag(np.exp(2j * np.pi * np.arange(logical) / logical))
    error = basis @ source.choice([np.roll(np.eye(logical), 1, axis=0), clock]) @ dagger(basis)
    change = np.kron(error - np.eye(logical), np.eye(frame.shape[1] // logical))
    lifted = np.eye(len(frame)) + frame @ change @ dagger(frame)
    struck = mapped(noise, lambda index, kraus: kraus if index else kraus @ lifted)
    chance = source.size(None, 1, 10) / 20
    return code, Noise.mixture([(1 - chance, noise), (chance, struck)])


def mapped(noise: Noise, change: Callable[[int, Array], Array]) -> Noise:
    """The noise with `change(number, Kraus operators)` in place of each round."""

    def changed(index: int, round_: Round) -> Round:
        return Round((change(index, round_.kraus()),), env_in=round_.env_in, env_out=round_.env_out)

    chains = (
        Chain(weight, tuple(map(changed, range(len(rounds)), rounds))) for weight, rounds in noise.chains
    )
    return replace(noise, chains=tuple(chains))


def _protected(source: Source, request: Request) -> Protected:
    options: list[Callable[[Source, Request], Protected]] = [families.subsystem, families.subsystem]
    if families.stabilizers_fit(request):
        options.append(families.stabilizer)
    return source.choice(options)(source, request)


def _rotated(source: Source, code: Code, noise: Noise, angle: float) -> tuple[Code, Noise]:
    """Each check and round is followed by a rotation. In all, the purified state turns by at most `angle`."""
    share = angle / (2 * len(code.checks) + 1)
    checks = []
    for check in code.checks:
        # The rotation mixes the outcomes too, so the memory learns something of the logical state.
        turn = source.rotation(check.outcomes * check.out_dim, share)
        turn = turn.reshape(check.outcomes, check.out_dim, check.outcomes, check.out_dim)
        turned = [np.einsum("pxoy,okyi->pkxi", turn, check.instrument(row)) for row in range(check.rows)]
        checks.append(Step.from_instruments(turned, memory=check.memory))
    noise = mapped(noise, lambda _, kraus: source.rotation(kraus.shape[1], share) @ kraus)
    return Code(code.encoder, checks), noise
