"""The step SDPs that the claims are judged on: exact, from the paper's problems, random, or the user's."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from hypothesis import strategies as st

from aqec_verify import strategies
from aqec_verify.analysis.recovery import petz
from aqec_verify.catalog import codes, noises
from aqec_verify.catalog.checks import measure
from aqec_verify.errors import LimitError
from aqec_verify.model import Code, Noise, Step
from aqec_verify.model.choi import to_choi
from aqec_verify.model.code import replace_step, step_name
from aqec_verify.model.linalg import polar
from aqec_verify.optimality.diagnostics import diagnose
from aqec_verify.optimality.face import blocks_of, work
from aqec_verify.solvers.decoder import best_decoder
from aqec_verify.solvers.problem import step_problems
from proofs_checks.cases.steps.examples import case_name, exact_cases
from proofs_checks.cases.steps.floating import MAX_WORK, FloatProgram
from proofs_checks.cases.steps.program import Program
from proofs_checks.harness.settings import Settings
from proofs_checks.harness.evidence import Case, Property, required_code
from proofs_checks.harness.judgement import Judgement
from proofs_checks.harness.results import Omission, Table

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

_MAX_INPUT, _MAX_CHOI = 32, 128  # past these a dense random step takes many seconds
# Operations for a step of a given code: the most for one of its SDPs, and the budget for all of them. The
# checks share one budget, so that a long code takes no longer.
_MAX_POSED, _MAX_JUDGED = 3e9, 2e8
MAX_COMPARED = 8
"""The memory states of a given step that go to PICOS and CVXPY too, at up to a second each."""


class Selection(NamedTuple):
    """The SDPs of one step that are judged: those of the likeliest of its memory `states`."""

    name: str
    cases: list[Case[Program]]
    states: int

    @property
    def omitted(self) -> int:
        return self.states - len(self.cases)


def on_every_step(predicate: Callable[[Program], Judgement], *, examples: int) -> Property[Program]:
    """A statement about the SDP of any step, in any memory state."""
    return Property(
        predicate=predicate,
        fixed=lambda: exact_cases() + damping_cases(),
        random=random_cases,
        instances=problem_cases,
        examples=examples,
    )


def cases_of(
    code: Code, noise: Noise, name: str, index: int, budget: float = np.inf, compared: float = np.inf
) -> Iterator[Case[Program]]:
    """One step's SDP in each memory state, likeliest first, until one is too large or `budget` is spent."""
    problems = step_problems(code, noise, index)
    order = np.argsort([-np.linalg.norm(each.weights) for each in problems], stable=True)
    for rank, state in enumerate(order.tolist()):
        problem, given = problems[state], to_choi(code.steps[index].kraus[state])
        solving = sum(work(block.problem) for block in blocks_of(problem))
        if budget < 0 or solving > MAX_WORK:
            return
        budget -= work(problem) / 10 + solving
        label = case_name(name, index, len(code.checks), state, len(problems))
        yield Case(FloatProgram.of(problem, given, compared=rank < compared), label, pair=(code, noise))


@lru_cache(maxsize=1)
def decoded(code: Code, noise: Noise) -> Code:
    """The code with its own decoder, or else with its best."""
    if code.decoder is not None:
        return code
    (found,) = diagnose(code, noise, steps=[len(code.checks) + 1])
    return code.with_decoder(found.optimum or best_decoder(code, noise).decoder)


def problem_steps(problem: "Problem") -> list[Selection]:
    return [] if problem.code is None else _selections(problem.code, problem.noise, "this code")


def problem_cases(problem: "Problem") -> tuple[Case[Program], ...]:
    required_code(problem)
    return tuple(case for step in problem_steps(problem) for case in step.cases)


def damping_pairs() -> Iterator[tuple[Code, Noise, str]]:
    """Codes of the paper's see-saw, and of the literature, under the paper's noise."""
    for build, n, k, checks, outcomes in [
        (noises.local_damping, 2, 1, 1, 1),
        (noises.weight_damping, 2, 1, 1, 2),
        (noises.local_damping, 1, 1, 2, 2),
        (noises.local_damping, 2, 2, 2, 1),
        (noises.local_damping, 3, 1, 1, 1),
    ]:
        noise = build(n=n, k=k, gamma="1/2", checks=checks)
        yield _seesaw(noise, outcomes), noise, f"a see-saw code under {noise}"
    noise = noises.local_damping(n=3, k=2, gamma="1/5", checks=1)
    yield codes.dutta_3().with_check(measure("ZZZ")), noise, f"dutta-3 with a parity check under {noise}"
    for k, gamma in [(4, "1/2"), (1, "1/10")]:
        noise = noises.local_damping(n=4, k=k, gamma=gamma)
        yield codes.leung(), noise, f"leung-4 under {noise}"


@cache
def damping_cases() -> tuple[Case[Program], ...]:
    return tuple(case for each in damping_pairs() for step in _selections(*each) for case in step.cases)


def random_cases(settings: Settings) -> st.SearchStrategy[Case[Program]]:
    """A step of a random code, which is generic, or of one that is built to correct, which is degenerate."""
    generic = strategies.random_pairs(
        dim=settings.dim, checks=settings.checks, outcomes=settings.outcomes, decoder=True
    )
    pairs = generic | strategies.pairs(**settings.shape, lossy=None)

    @st.composite
    def cases(draw: st.DrawFn, code: Code, noise: Noise) -> Case[Program]:
        code = code if code.decoder else code.with_decoder(petz(code, noise))
        small = [index for index, step in enumerate(code.steps) if _is_small(step.in_dim, step.out_dim)]
        states = cases_of(code, noise, f"a random {code}", draw(st.sampled_from(small[::-1])))
        return draw(st.sampled_from(list(states)))

    return pairs.flatmap(lambda pair: cases(*pair))


def left_out(settings: Settings) -> list[Table]:
    """A remark, if the random cases of this size, or those of the user's problem, do not cover every step."""
    problem, dim = settings.problem, settings.dim or 2
    if problem is None:
        kinds = [kind for kind, out in [("checks", dim), ("decoders", 2)] if not _is_small(dim, out)]
        omitted = [f"the {kind} of the random codes" for kind in kinds]
    else:
        omitted = [
            step.name
            + f", in the {step.omitted} least likely of {step.states} memory states" * bool(step.cases)
            for step in problem_steps(problem)
            if step.omitted
        ]
    return (
        [Omission(title=f"Not judged, as their SDPs are too slow: {'; '.join(omitted)}.")] if omitted else []
    )


def _is_small(in_dim: int, out_dim: int) -> bool:
    return in_dim <= _MAX_INPUT and (in_dim * out_dim <= _MAX_CHOI or in_dim <= 4)


@lru_cache(maxsize=1)  # the statements of a claim share the solutions
def _selections(code: Code, noise: Noise, name: str) -> list[Selection]:
    code, checks = decoded(code, noise), len(code.checks)
    selections = []
    for index, step in enumerate(code.steps):
        chosen: list[Case[Program]] = []
        if step.outcomes * (step.in_dim * step.out_dim) ** 3 <= _MAX_POSED:
            budget = _MAX_JUDGED / (checks if 0 < index <= checks else 1)
            with suppress(LimitError):
                chosen = list(cases_of(code, noise, name, index, budget, MAX_COMPARED))
        selections.append(Selection(step_name(index, checks), chosen, step.memory_in))
    return selections


def _seesaw(noise: Noise, outcomes: int) -> Code:
    """One sweep of the paper's algorithm, from a random complex start."""
    rng, dim = np.random.default_rng(0), noise.dims[0][0]

    def step(states: int, outcomes: int, in_dim: int) -> Step:
        real, imaginary = rng.standard_normal((2, states, outcomes * dim, in_dim))
        return Step(polar(real + 1j * imaginary).reshape(states, outcomes, 1, dim, in_dim))

    code = Code(
        step(1, 1, 2), [step(outcomes if index else 1, outcomes, dim) for index in range(noise.checks)]
    )
    for index in reversed(range(noise.checks + 2)):
        (found,) = diagnose(code, noise, steps=[index])
        code = replace_step(code, index, found.optimum or code.steps[index])
    return code
