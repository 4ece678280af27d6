"""Codes under independent rounds of noise, with the model's W for each step, for the paper's algorithms."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy as sp

from aqec_verify.analysis.recovery import petz
from aqec_verify.catalog.noises import local_damping
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.rows import row_choi
from aqec_verify.solvers.problem import step_problems
from aqec_verify.strategies.source import Source
from proofs_checks.cases.exact.model import ExactPair
from proofs_checks.cases.exact.step_sdp import step_weights
from proofs_checks.cases.heralds import in_plain_form
from proofs_checks.cases.published.damping import Damping, damping, random_strength
from proofs_checks.cases.steps.algorithms import Setup, total
from proofs_checks.harness.evidence import Case, required_code
from proofs_checks.harness.judgement import Value
from proofs_checks.harness.settings import Settings

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

MAX_DIM = 8
"""The sums have dim⁶ terms for each pair of memory states."""
_MAX_CHECKS, _MAX_MEMORY = 8, 16


class Posed(NamedTuple):
    """The rounds of each part of the noise, each step's Kraus operators (m, m′, α, out, in), and its W.

    The W are laid out as the paper's Choi matrices. `multipliers` has the model's Σ Tr_out(WX) for each step
    and memory state. `model` is set if the noise is the paper's local damping.
    """

    chains: Sequence[tuple[Value, Sequence[Array]]]
    kraus: Sequence[Array]
    weights: Sequence[Array]
    multipliers: Sequence[Array]
    state: Array
    model: Damping | None = None

    def summed(self, algorithm: Callable[[Setup], Sequence[Array]]) -> list[Array]:
        """What an algorithm computes for each step, summed over the parts of the noise."""
        steps = [total((d, "m n α x a"), (d.conj(), "m n α y b"), keep="m n a x b y") for d in self.kraus]
        parts = [
            [w * each for each in algorithm(Setup(rounds, steps, self.state))] for w, rounds in self.chains
        ]
        return [np.sum(each, axis=0) for each in zip(*parts, strict=True)]


def posed(code: Code, noise: Noise, model: Damping | None = None) -> Posed:
    """For a pair in plain form."""
    weights, multipliers = [], []
    for index, step in enumerate(code.steps):
        problems = step_problems(code, noise, index)
        weights.append(_input_first(np.stack([each.weights for each in problems]), step.out_dim))
        multipliers.append(np.stack([each.multiplier(row_choi(step, m)) for m, each in enumerate(problems)]))
    chains = [(weight, [each.kraus() for each in rounds]) for weight, rounds in noise.chains]
    state = np.eye(code.logical_dim) / code.logical_dim
    return Posed(chains, [step.to_array() for step in code.steps], weights, multipliers, state, model)


def random_pair(
    source: Source, settings: Settings, checks: int | None, *, equal: bool = False
) -> tuple[Code, Noise]:
    """Random maps, in which the memory is the last outcome. With `equal`, all wires have one dimension."""
    source.make_generic()
    fixed = settings.dim and min(settings.dim, MAX_DIM)
    fixed = source.size(fixed, 2, 4) if equal else fixed
    rounds = 1 + (source.size(settings.checks, 1, 3) if checks is None else checks)
    dims = [(source.size(fixed, 2, 4), source.size(fixed, 2, 4)) for _ in range(rounds)]
    noise = Noise.from_kraus([source.kraus(after, before, count=2)[0] for before, after in dims])
    return _random_code(source, settings, noise), noise


def random_case(
    source: Source, settings: Settings, checks: int | None = None, *, equal: bool = False
) -> Case[Posed]:
    code, noise = random_pair(source, settings, checks, equal=equal)
    return Case(posed(code, noise), f"{code} under {noise}", pair=(code, noise))


def random_damping(source: Source, settings: Settings) -> Case[Posed]:
    source.make_generic()
    n = min(source.size(settings.n, 1, 2), 3)
    model = Damping(n, source.size(None, 1, n), random_strength(source))
    noise = local_damping(**model._asdict(), checks=1)
    code = _random_code(source, settings, noise)
    return Case(posed(code, noise, model), f"{code} under {noise}", pair=(code, noise))


def given_pair(problem: "Problem") -> list[tuple[Code, Noise]]:
    """The problem in plain form, with Petz if it has no decoder. It needs small, independent rounds."""
    code, noise = required_code(problem), problem.noise
    if (
        max(*map(sum, noise.flag_dims), *(size for size, _ in noise.dims)) > 2 * MAX_DIM
        or noise.checks > _MAX_CHECKS
        or max(step.memory_out for step in code.steps) > _MAX_MEMORY
        or any(each.env_out > 1 for chain in noise.chains for each in chain.rounds)
    ):
        return []
    return [in_plain_form(code.with_decoder(code.decoder or petz(code, noise)), noise)]


def given_case(problem: "Problem") -> Iterator[Case[Posed]]:
    name, values = problem.noise.origin or ("", {})
    local = name == "local-damping" and values["checks"] == 1 and not problem.noise.is_heralded
    model = None
    if local and isinstance(values["gamma"], str):
        model = Damping(values["n"], values["k"], Fraction(values["gamma"]))
    return iter([Case(posed(*pair, model), "this problem", pair=pair) for pair in given_pair(problem)])


@cache
def exact_cases() -> list[Case[Posed]]:
    """A qubit with no check, one and two. The checks toss a coin, and apply a gate that depends on it."""
    one, flip = sp.eye(2), sp.Matrix([[0, 1], [1, 0]])
    turn, phase = sp.Matrix([[3, 4 * sp.I], [4 * sp.I, 3]]) / 5, sp.diag(1, sp.I)
    first = {(0, 0): [3 * one / 5], (0, 1): [4 * phase / 5]}
    second = {**first, (1, 0): [4 * flip / 5], (1, 1): [3 * turn / 5]}
    weak = list(map(sp.Matrix, damping(sp.Rational(9, 25))))
    static = ExactPair(encoder=turn, rounds=[weak], decoder=[[phase]])
    twice = replace(static, rounds=[weak] * 3, checks=[first, second], decoder=[[one], [phase]])
    model = Damping(1, 1, sp.Rational(18, 25))
    rounds = [list(map(sp.Matrix, damping(each))) for each in model.strengths]
    return [
        _exact_case("a damped qubit", static),
        _exact_case(
            "a qubit with one check, under damping 18/25",
            replace(twice, rounds=rounds, checks=[first]),
            model,
        ),
        _exact_case("a damped qubit with two checks that remember a coin", twice),
    ]


def _random_code(source: Source, settings: Settings, noise: Noise) -> Code:
    logical = source.size(None, 2, 3)
    steps = [Step(source.kraus(noise.dims[0][0], logical, count=2))]
    for index, (_, in_dim) in enumerate(noise.dims):
        last = index == noise.checks
        out_dim = logical if last else noise.dims[index + 1][0]
        outcomes = 1 if last else source.size(settings.outcomes, 1, 3)
        steps.append(
            Step([source.kraus(out_dim, in_dim, outcomes=outcomes) for _ in range(steps[-1].outcomes)])
        )
    return Code(steps[0], steps[1:-1], steps[-1])


def _exact_case(name: str, pair: ExactPair, model: Damping | None = None) -> Case[Posed]:
    kraus, weights, multipliers = [], [], []
    for index, step in enumerate(pair.steps):
        states, targets = np.max(list(step), axis=0) + 1
        d = np.array([[step[m, n] for n in range(targets)] for m in range(states)])
        w = _input_first(np.array([step_weights(pair, index, m) for m in range(states)]), d.shape[3])
        factors = (w, "m n p x b y"), (d, "m n α y b"), (d.conj(), "m n α x q")
        kraus.append(d)
        weights.append(w)
        multipliers.append(total(*factors, keep="m p q"))
    chains = [(1, [np.array(each) for each in pair.rounds])]
    data = Posed(chains, kraus, weights, multipliers, np.array(sp.eye(2) / 2), model)
    rounded = model and model._replace(gamma=Fraction(model.gamma))
    return Case(data, name, True, pair.numeric(), partial(posed, *pair.numeric(), rounded))


def _input_first(weights: Array, out_dim: int) -> Array:
    wires = (out_dim, weights.shape[-1] // out_dim)
    return weights.reshape(*weights.shape[:2], *wires, *wires).transpose(0, 1, 3, 2, 5, 4)
