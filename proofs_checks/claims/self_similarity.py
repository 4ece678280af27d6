"""Amplitude damping can be split into rounds of amplitude damping."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

from aqec_verify.catalog.noises import local_damping
from aqec_verify.model import Array, Noise
from aqec_verify.model.choi import to_choi
from proofs_checks.harness.claim import Claim, Statement
from proofs_checks.harness.settings import Settings
from proofs_checks.harness.evidence import Case, Property
from proofs_checks.harness.judgement import Judgement, Value, is_exact, root, same_array
from proofs_checks.harness.numbers import GAMMA, GAMMA_0, GAMMA_1

# Fractions, because √(1 − γ) would turn a rounding of 1e-16 in γ = 1 into one of 1e-8.
_STRENGTHS = st.integers(0, 10**9).map(lambda top: Fraction(top, 10**9)) | st.fractions(
    0, 1, max_denominator=999
)


class Split(NamedTuple):
    """The Kraus operators of each round on one qubit, and the strength that they should add up to."""

    rounds: Sequence[Array]
    total: Value


def composes(split: Split) -> Judgement:
    product = split.rounds[0]
    for kraus in split.rounds[1:]:
        product = (kraus[:, None] @ product).reshape(-1, 2, 2)
        product = product[(product != 0).any(axis=(1, 2))]  # a qubit decays once, so most products vanish
    return same_array(to_choi(product), to_choi(damping(split.total)), "the rounds compose to damping γ")


def damping(strength: Value) -> Array:
    """The paper's E₀ and E₁."""
    return np.array([[[1, 0], [0, root(1 - strength)]], [[0, root(strength)], [0, 0]]])


def two_rounds(first: Value, second: Value) -> Case[Split]:
    split = Split([damping(first), damping(second)], first + second - first * second)
    return Case(split, f"γ₀ = {first} and γ₁ = {second}", exact=is_exact(first))


def exact_schedules() -> Iterator[Case[Split]]:
    yield Case(Split([damping(GAMMA / 2), damping(GAMMA / (2 - GAMMA))], GAMMA), "one check", exact=True)
    for checks in (2, 3):
        rounds = [damping(GAMMA / (checks + 1 - index * GAMMA)) for index in range(checks + 1)]
        yield Case(Split(rounds, GAMMA), f"{checks} checks", exact=True)


def catalogue_schedule(noise: Noise) -> Iterator[Case[Split]]:
    """The rounds that the catalogue's damping noise applies to a damped qubit."""
    if noise.origin and noise.origin.model.endswith("-damping") and noise.origin.parameters["k"]:
        rounds = [round_.factors[0] for round_ in noise.chains[0].rounds]
        yield Case(Split(rounds, Fraction(noise.origin.parameters["gamma"])), repr(noise))


def random_schedules(settings: Settings) -> st.SearchStrategy[Case[Split]]:
    checks = st.integers(1, 8) if settings.checks is None else st.just(settings.checks)
    noises = st.builds(local_damping, n=st.just(1), gamma=_STRENGTHS, checks=checks)
    return noises.map(lambda noise: next(catalogue_schedule(noise)))


CLAIM = Claim(
    title="damping splits into rounds of damping",
    source="the appendix on damping",
    position=110,
    statements=[
        Statement(
            text="Damping of strength γ₀ and then γ₁ is damping of strength γ = γ₀ + γ₁ − γ₀γ₁.",
            latex=r"\mathcal{A}_{\gamma_1} \circ \mathcal{A}_{\gamma_0}"
            r" = \mathcal{A}_{\gamma_0 + \gamma_1 - \gamma_0 \gamma_1}",
            evidence=Property(
                predicate=composes,
                fixed=lambda: [two_rounds(GAMMA_0, GAMMA_1)],
                random=lambda settings: st.builds(two_rounds, _STRENGTHS, _STRENGTHS),
            ),
        ),
        Statement(
            text="Rounds of strength γ/2 and γ/(2 − γ) make up damping γ. (So do rounds r = 0 … l of "
            "strength γ/(l + 1 − rγ), which are checked with them.)",
            latex=r"\mathcal{A}_{\gamma/(2-\gamma)} \circ \mathcal{A}_{\gamma/2} = \mathcal{A}_\gamma",
            evidence=Property(
                predicate=composes,
                fixed=exact_schedules,
                random=random_schedules,
                instances=lambda problem: catalogue_schedule(problem.noise),
            ),
        ),
    ],
)
