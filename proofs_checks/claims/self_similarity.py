"""Amplitude damping can be split into rounds of amplitude damping."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from aqec_verify.catalog.noises import local_damping
from aqec_verify.model import Array, Noise
from aqec_verify.model.choi import to_choi
from aqec_verify.model.step import counted
from aqec_verify.strategies.source import Source
from proofs_checks.cases.published.damping import damping, random_strength
from proofs_checks.harness.claim import Claim, Statement
from proofs_checks.harness.evidence import Case, Property
from proofs_checks.harness.judgement import Judgement, Value, is_exact, same_array, size_of
from proofs_checks.harness.numbers import GAMMA, GAMMA_0, GAMMA_1, SAMPLE
from proofs_checks.harness.settings import Settings


class Split(NamedTuple):
    """The Kraus operators of each round on one qubit, and the strength that they should add up to."""

    rounds: Sequence[Array]
    total: Value


def composes(split: Split) -> Judgement:
    product = split.rounds[0]
    for kraus in split.rounds[1:]:
        product = (kraus[:, None] @ product).reshape(-1, 2, 2)
        product = product[(product != 0).any(axis=(1, 2))]  # a qubit decays once, so most products vanish
    judgement = same_array(to_choi(product), to_choi(damping(split.total)), "the rounds compose to damping γ")
    return judgement.counting_if(sum(size_of(kraus[1, 0, 1]) > 0 for kraus in split.rounds) > 1)


def two_rounds(first: Value, second: Value) -> Case[Split]:
    split = Split([damping(first), damping(second)], first + second - first * second)
    name = f"γ₀ = {first} and γ₁ = {second}"
    if not is_exact(first):
        return Case(split, name)
    return Case(split, name, True, twin=lambda: two_rounds(size_of(first), size_of(second)).data)


def exact_schedules() -> Iterator[Case[Split]]:
    def from_catalogue(checks: int) -> Split:
        return next(catalogue_schedule(_qubit(Fraction(SAMPLE[GAMMA]), checks))).data

    printed = [GAMMA / 2, GAMMA / (2 - GAMMA)]
    for checks in (1, 2, 3):
        strengths = printed if checks == 1 else [GAMMA / (checks + 1 - r * GAMMA) for r in range(checks + 1)]
        split = Split(list(map(damping, strengths)), GAMMA)
        yield Case(split, counted(checks, "check"), True, twin=partial(from_catalogue, checks))


def catalogue_schedule(noise: Noise) -> Iterator[Case[Split]]:
    """The rounds that the catalogue's damping noise applies to its first qubit, when that is damped."""
    model, values = noise.origin or ("", {})
    if model in ("local-damping", "weight-damping") and values["k"] and not noise.is_heralded:
        rounds = [round_.factors[0] for round_ in noise.chains[0].rounds]
        yield Case(Split(rounds, Fraction(np.ravel(values["gamma"])[0])), repr(noise))


def random_rounds(source: Source, settings: Settings) -> Case[Split]:
    return two_rounds(random_strength(source), random_strength(source))


def random_schedule(source: Source, settings: Settings) -> Case[Split]:
    return next(catalogue_schedule(_qubit(random_strength(source), source.size(settings.checks, 1, 8))))


def _qubit(gamma: Fraction, checks: int) -> Noise:
    return local_damping(n=1, gamma=gamma, checks=checks)


_evidence = partial(Property, predicate=composes, quantities=lambda split: {"rounds": split.rounds})

CLAIM = Claim(
    title="damping splits into rounds of damping",
    source="the appendix on damping",
    position=110,
    statements=[
        Statement(
            text="Damping of strength γ₀ and then γ₁ is damping of strength γ = γ₀ + γ₁ − γ₀γ₁.",
            latex=r"\mathcal{A}_{\gamma_1} \circ \mathcal{A}_{\gamma_0}"
            r" = \mathcal{A}_{\gamma_0 + \gamma_1 - \gamma_0 \gamma_1}",
            evidence=_evidence(
                fixed=lambda: [two_rounds(GAMMA_0, GAMMA_1)],
                random=[random_rounds],
            ),
        ),
        Statement(
            text="Rounds of strength γ/2 and γ/(2 − γ) make up damping γ. They are checked as the case l = "
            "1 of the catalogue's rounds r = 0 … l, of strength γ/(l + 1 − rγ).",
            latex=r"\mathcal{A}_{\gamma/(2-\gamma)} \circ \mathcal{A}_{\gamma/2} = \mathcal{A}_\gamma",
            evidence=_evidence(
                fixed=exact_schedules,
                random=[random_schedule],
                instances=lambda problem: catalogue_schedule(problem.noise),
            ),
        ),
    ],
)
