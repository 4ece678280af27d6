"""The codes under noise that the recovery claims are tried on.

Most random families meet a hypothesis by construction, with several errors to tell apart. Each list also has
one of unrestricted pairs, which brings in sparse entries, single errors and outcomes that cannot occur.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.linalg import dagger
from aqec_verify.strategies import kinds
from aqec_verify.strategies.families import Request
from aqec_verify.strategies.source import Source
from proofs_checks.cases.exact.examples import Example, dephased, examples, measured
from proofs_checks.cases.heralds import heralded
from proofs_checks.cases.recovery.subjects import Exact, Numeric, Subject
from proofs_checks.harness.evidence import Case, Family, required_code
from proofs_checks.harness.numbers import GAMMA, SAMPLE
from proofs_checks.harness.settings import Settings

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

Build = Callable[[Source, Request], tuple[Code, Noise]]


class Ambiguous(NamedTuple):
    """A pair in which each syndrome leaves `options` orthogonal logical errors equally likely."""

    subject: Subject
    options: int


def family(
    build: Build, correctable: bool | None = None, *, several: bool | None = True, lossy: bool | None = None
) -> Family[Subject]:
    """Cases from a builder of pairs. `correctable` is what its construction guarantees."""

    def case(source: Source, settings: Settings) -> Case[Subject]:
        return numeric_case(*build(source, settings.request(lossy=lossy, several=several)), correctable)

    return case


def nearly_correctable(source: Source, request: Request) -> tuple[Code, Noise]:
    """A correctable pair whose last round is followed, with a chance from 1e-5 to 5e-3, by a random channel.

    The memory was written before that, so each of its states leaves the reference maximally mixed.
    """
    code, noise = kinds.correctable(source, request)
    source.make_generic()
    chance, dim = 5e-3 * 500 ** -source.rng.random(), noise.dims[-1][1]
    (channel,) = source.kraus(dim, dim, count=2)

    def struck(index: int, kraus: Array) -> Array:
        return np.concatenate(channel[:, None] @ kraus) if index == noise.checks else kraus

    return code, Noise.mixture([(1 - chance, noise), (chance, kinds.mapped(noise, struck))])


def every_kind(lossy: bool | None = None) -> list[Family[Subject]]:
    """Correctable, uncorrectable and in between, for the statements that are equivalences."""
    return [
        family(kinds.correctable, True, lossy=lossy),
        family(kinds.uncorrectable, False, lossy=lossy),
        family(kinds.approximate),
        family(kinds.correctable, True, lossy=lossy),
        family(nearly_correctable, False, lossy=lossy),
        family(_unrestricted, several=None, lossy=lossy),
    ]


def near_the_boundary() -> list[Family[Subject]]:
    """Pairs under noise that keeps trace, mostly so good that a bound in √ε says something."""
    nearly = family(nearly_correctable, False, lossy=False)
    return [
        nearly,
        nearly,
        nearly,
        family(kinds.approximate),
        family(_unrestricted, several=None, lossy=False),
    ]


def correctable_only() -> list[Family[Subject]]:
    """The last are not marked as correctable, so the library must find that they are."""
    several = family(kinds.correctable, True)
    return [several, several, several, family(kinds.correctable, several=False)]


def ambiguous(source: Source, settings: Settings) -> Case[Ambiguous]:
    """A correctable pair whose encoder first applies one of some orthogonal unitaries, at random."""
    code, noise = kinds.correctable(source, settings.request(several=True))
    dim = code.logical_dim
    options, basis = source.size(None, 2, dim**2 - 1), source.unitary(dim)
    clock = np.exp(2j * np.pi * np.arange(dim) / dim)
    weyl = [np.roll(np.diag(clock ** (each // dim)), each, axis=0) for each in source.rng.permutation(dim**2)]
    errors = basis @ np.stack(weyl[:options]) @ dagger(basis) / math.sqrt(options)
    encoder = Step(np.concatenate(code.encoder.instrument()[0][:, None] @ errors))
    case = numeric_case(Code(encoder, code.checks), noise, False)
    return Case(Ambiguous(case.data, options), case.name, pair=case.pair)


def exact_ambiguous() -> list[Case[Ambiguous]]:
    """Two qubits that lose their phase: one to the memory, and one to the environment."""

    def halved(case: Case[Subject]) -> Case[Ambiguous]:
        twin = case.twin or (lambda: case.data)
        return Case(Ambiguous(case.data, 2), case.name, True, case.pair, lambda: Ambiguous(twin(), 2))

    return [halved(_exact_case(each)) for each in (measured(), dephased().at(1))]


@cache
def symbolic_cases() -> list[Case[Subject]]:
    """The exact examples, for every γ at once."""
    return [_exact_case(example) for example in examples()]


@cache
def correctable_cases() -> list[Case[Subject]]:
    return [_exact_case(example) for example in examples() if example.correctable]


@cache
def rational_cases() -> list[Case[Subject]]:
    """The exact examples at one γ, for inequalities of roots or logarithms that are too hard for all."""
    return [_exact_case(example.at(SAMPLE[GAMMA])) for example in examples()]


def given_case(problem: "Problem") -> list[Case[Subject]]:
    return [_shared_case(required_code(problem), problem.noise)]


def numeric_case(code: Code, noise: Noise, correctable: bool | None = None) -> Case[Subject]:
    return Case(Numeric(code, noise, correctable), f"{code} under {noise}", pair=(code, noise))


@lru_cache(maxsize=1)
def _shared_case(code: Code, noise: Noise) -> Case[Subject]:
    """One case for every statement, so that the best decoder is found once."""
    return numeric_case(code, noise)


def _unrestricted(source: Source, request: Request) -> tuple[Code, Noise]:
    options: list[Build] = [
        kinds.unrelated,
        kinds.unrelated,
        kinds.uncorrectable,
        kinds.correctable,
        heralded,
    ]
    return source.choice(options)(source, request)


def _exact_case(example: Example) -> Case[Subject]:
    pair = example.pair.at(SAMPLE[GAMMA]).numeric()
    return Case(
        Exact(example.pair, example.correctable),
        example.name,
        exact=True,
        pair=None if "γ" in example.name else pair,
        twin=lambda: Numeric(*pair, example.correctable),
    )
