"""Strategies for a code together with its noise."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

from aqec_verify.errors import InputError
from aqec_verify.formats.notation.numbers import probability
from aqec_verify.model import Array, Chain, Code, Noise, Round, Step
from aqec_verify.model.linalg import dagger
from aqec_verify.runtime.files import PathLike
from aqec_verify.runtime.limits import require_memory
from aqec_verify.strategies import families
from aqec_verify.strategies.families import Protected, Request
from aqec_verify.strategies.maps import random_noise
from aqec_verify.strategies.source import Source, require_sizes


class Pair(NamedTuple):
    """A code and noise that fits it. It unpacks into the arguments of the analyses: `av.petz(*pair)`."""

    code: Code
    noise: Noise

    def save(self, path: PathLike) -> None:
        """Write the pair as a JSON problem file."""
        from aqec_verify.formats.problems.problem import Problem

        Problem(code=self.code, noise=self.noise).save(path)


def pairs(
    *,
    dim: int | None = None,
    logical_dim: int | None = None,
    checks: int | None = None,
    outcomes: int | None = None,
    lossy: bool | None = None,
) -> st.SearchStrategy[Pair]:
    """Pairs of every kind: random, correctable, approximately correctable and uncorrectable.

    `dim` is the physical dimension, `outcomes` those of each check, and `lossy` says whether the noise may
    lose trace. The codes have no decoder.
    """
    sizes: dict[str, Any] = {"dim": dim, "logical_dim": logical_dim, "checks": checks, "outcomes": outcomes}
    kinds = [random_pairs(**sizes, lossy=lossy)]
    if dim is None or dim >= (logical_dim or 2):
        kinds += [build(**sizes, lossy=lossy) for build in (correctable_pairs, uncorrectable_pairs)]
        kinds += [] if lossy else [approximate_pairs(**sizes)]
    return st.one_of(kinds)


def random_pairs(
    *,
    dim: int | None = None,
    logical_dim: int | None = None,
    checks: int | None = None,
    outcomes: int | None = None,
    lossy: bool | None = None,
    decoder: bool = False,
) -> st.SearchStrategy[Pair]:
    """Codes and noise made of independent random maps. With `decoder` the code has a random one."""

    def build(source: Source, request: Request) -> Pair:
        code, noise = families.unstructured(source, request)
        if decoder:
            sizes, count = (code.logical_dim, noise.dims[-1][1]), source.size(None, 1, 3)
            code = code.with_decoder(Step([source.kraus(*sizes, count=count) for _ in range(code.memory)]))
        return Pair(code, noise)

    return _strategy(build, dim, logical_dim, checks, outcomes, lossy, protected=False)


def correctable_pairs(
    *,
    dim: int | None = None,
    logical_dim: int | None = None,
    checks: int | None = None,
    outcomes: int | None = None,
    lossy: bool | None = None,
) -> st.SearchStrategy[Pair]:
    """Pairs that some decoder corrects perfectly, by construction. Many of them need the memory."""

    def build(source: Source, request: Request) -> Pair:
        return Pair(*_protected(source, request)[:2])

    return _strategy(build, dim, logical_dim, checks, outcomes, lossy)


def approximate_pairs(
    *,
    dim: int | None = None,
    logical_dim: int | None = None,
    checks: int | None = None,
    outcomes: int | None = None,
    strength: float | None = None,
) -> st.SearchStrategy[Pair]:
    """Correctable pairs, perturbed so little that some decoder still has fidelity 1 − `strength` or more.

    Arbitrary noise is mixed in, or every check and round is rotated. By default `strength` runs from 1e-4
    to 1/2. The noise keeps trace.
    """
    fixed = None if strength is None else float(probability("strength", strength))

    def build(source: Source, request: Request) -> Pair:
        code, noise, _ = _protected(source, request)
        size = 0.5 * 5000 ** (-source.size(None, 0, 20) / 20) if fixed is None else fixed
        if source.flag():
            return _rotated(source, code, noise, math.asin(math.sqrt(size)))
        return Pair(code, Noise.mixture([(1 - size, noise), (size, random_noise(source, noise.dims, False))]))

    return _strategy(build, dim, logical_dim, checks, outcomes, False)


def uncorrectable_pairs(
    *,
    dim: int | None = None,
    logical_dim: int | None = None,
    checks: int | None = None,
    outcomes: int | None = None,
    lossy: bool | None = None,
) -> st.SearchStrategy[Pair]:
    """Pairs that would be correctable but for one flaw, so that no decoder exceeds 0.95 × survival.

    Either a logical error leaves no trace in any syndrome, or a check measures the logical system.
    """

    def build(source: Source, request: Request) -> Pair:
        peek = source.choice([0, 0, 1, 0.5])
        code, noise, frame = (
            families.subsystem(source, request, peek=peek) if peek else _protected(source, request)
        )
        if peek and any(check.outcomes > 1 for check in code.checks):
            return Pair(code, noise)
        logical, basis = code.logical_dim, source.unitary(code.logical_dim)
        clock = np.diag(np.exp(2j * np.pi * np.arange(logical) / logical))
        error = basis @ source.choice([np.roll(np.eye(logical), 1, axis=0), clock]) @ dagger(basis)
        change = np.kron(error - np.eye(logical), np.eye(frame.shape[1] // logical))
        lifted = np.eye(len(frame)) + frame @ change @ dagger(frame)
        struck = _mapped(noise, lambda index, kraus: kraus if index else kraus @ lifted)
        chance = source.size(None, 1, 10) / 20
        return Pair(code, Noise.mixture([(1 - chance, noise), (chance, struck)]))

    return _strategy(build, dim, logical_dim, checks, outcomes, lossy)


def _strategy(
    build: Callable[[Source, Request], Pair],
    dim: int | None,
    logical_dim: int | None,
    checks: int | None,
    outcomes: int | None,
    lossy: bool | None,
    *,
    protected: bool = True,
) -> st.SearchStrategy[Pair]:
    require_sizes(dim=dim, logical_dim=logical_dim, checks=checks, outcomes=outcomes)
    if protected and dim is not None and dim < (logical_dim or 2):
        raise InputError(f"no code corrects a logical dimension of {logical_dim or 2} in dimension {dim}")
    operators = 8 * (checks or 2) * max(outcomes or 3, 9) ** 2
    require_memory(operators * (dim or 2 * (logical_dim or 4)) ** 2, "a random code of this size")
    request = Request(dim=dim, logical_dim=logical_dim, checks=checks, outcomes=outcomes, lossy=lossy)

    @st.composite
    def pairs(draw: st.DrawFn) -> Pair:
        return build(Source(draw), request)

    return pairs()


def _protected(source: Source, request: Request) -> Protected:
    options = [families.subsystem] * 2 + [families.stabilizer] * families.stabilizers_fit(request)
    return source.choice(options)(source, request)


def _rotated(source: Source, code: Code, noise: Noise, angle: float) -> Pair:
    """Each check and round is followed by a rotation. In all, the purified state turns by at most `angle`."""
    share = angle / (2 * len(code.checks) + 1)
    checks = []
    for check in code.checks:
        # The rotation mixes the outcomes too, so the memory learns something of the logical state.
        turn = source.rotation(check.outcomes * check.out_dim, share)
        turn = turn.reshape(check.outcomes, check.out_dim, check.outcomes, check.out_dim)
        kraus = np.tensordot(turn, check.kraus, ((2, 3), (1, 3))).transpose(2, 0, 3, 1, 4)
        checks.append(Step(kraus, memory=check.memory))
    noise = _mapped(noise, lambda _, kraus: source.rotation(kraus.shape[1], share) @ kraus)
    return Pair(Code(code.encoder, checks), noise)


def _mapped(noise: Noise, change: Callable[[int, Array], Array]) -> Noise:
    """The noise with `change(number, Kraus operators)` in place of each round."""

    def changed(index: int, round_: Round) -> Round:
        return Round((change(index, round_.kraus()),), env_in=round_.env_in, env_out=round_.env_out)

    chains = (
        Chain(weight, tuple(map(changed, range(len(rounds)), rounds))) for weight, rounds in noise.chains
    )
    return replace(noise, chains=tuple(chains))
