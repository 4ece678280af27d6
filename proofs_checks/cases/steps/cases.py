"""The step SDPs that the claims are judged on: exact, from the paper's problems, random, or the user's."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from aqec_verify.analysis.recovery import petz
from aqec_verify.catalog import codes, noises
from aqec_verify.catalog.checks import measure
from aqec_verify.errors import LimitError
from aqec_verify.model import Code, Noise, Step
from aqec_verify.model.branches import reading_flags
from aqec_verify.model.code import replace_step, step_name
from aqec_verify.model.linalg import dagger, polar
from aqec_verify.model.rows import row_choi
from aqec_verify.optimality.diagnostics import diagnose
from aqec_verify.optimality.face import blocks_of, work
from aqec_verify.solvers.decoder import best_decoder
from aqec_verify.solvers.problem import step_problems
from aqec_verify.strategies import kinds
from aqec_verify.strategies.families import Request
from aqec_verify.strategies.source import Source
from proofs_checks.cases.steps.examples import case_name, exact_cases
from proofs_checks.cases.steps.floating import MAX_WORK, FloatProgram
from proofs_checks.cases.steps.program import Program
from proofs_checks.harness.evidence import Case, Family, Property, required_code
from proofs_checks.harness.judgement import Judgement
from proofs_checks.harness.results import Omission, Table
from proofs_checks.harness.settings import Settings

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

_MAX_INPUT, _MAX_CHOI = 32, 128  # past these a dense random step takes many seconds
# Operations for a step of a given code: the most for one of its SDPs, and the budget for all of them. The
# checks share one budget, so that a long code takes no longer.
_MAX_POSED, _MAX_JUDGED = 3e9, 2e8
MAX_COMPARED = 8
"""The memory states of a given step that go to PICOS and CVXPY too, at up to a second each."""

Build = Callable[[Source, Request], tuple[Code, Noise]]


class Selection(NamedTuple):
    """The SDPs of one step that are judged: those of the likeliest of its memory `states`."""

    name: str
    cases: list[Case[Program]]
    states: int

    @property
    def omitted(self) -> int:
        return self.states - len(self.cases)


def on_every_step(
    predicate: Callable[[Program], Judgement], *, examples: int, random: Sequence[Family[Program]] = ()
) -> Property[Program]:
    """A statement about the SDP of any step, in any memory state. It counts where steps differ in value."""
    return Property(
        predicate=lambda program: predicate(program).counting_if(program.contested),
        fixed=lambda: exact_cases() + damping_cases(),
        random=random or EVERY_KIND,
        instances=problem_cases,
        quantities=_quantities,
        examples=examples,
    )


def _quantities(program: Program) -> dict[str, Any]:
    found, scale = program.degeneracy, program.scale
    return {
        "W": scale * program.weights,
        "Y*": scale * program.optimum.y,
        "nondegeneracy": found.nondegenerate,
        "strict complementarity": found.strictly_complementary,
        "σ": found.sigma,
        "λ": found.least_slack and scale * found.least_slack,
    }


def cases_of(
    code: Code, noise: Noise, name: str, index: int, budget: float = np.inf, compared: float = np.inf
) -> Iterator[Case[Program]]:
    """One step's SDP in each memory state, likeliest first, until one is too large or `budget` is spent."""
    problems, step = step_problems(code, noise, index), reading_flags(code, noise).steps[index]
    order = np.argsort([-np.linalg.norm(each.weights) for each in problems], stable=True)
    for rank, state in enumerate(order.tolist()):
        problem, given = problems[state], row_choi(step, state)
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


def generic(source: Source, request: Request) -> tuple[Code, Noise]:
    """Unrelated random maps, whose steps are mostly nondegenerate."""
    source.make_generic()
    return kinds.unrelated(source, request, decoder=True)


def correcting(source: Source, request: Request) -> tuple[Code, Noise]:
    """A code that is built to correct its noise, whose steps are mostly degenerate."""
    return kinds.correctable(source, request)


def _of_any_kind(source: Source, request: Request) -> tuple[Code, Noise]:
    options: list[Build] = [kinds.unrelated, kinds.correctable, kinds.uncorrectable, kinds.approximate]
    return source.choice(options)(source, request)


def random_step(build: Build, source: Source, settings: Settings) -> tuple[Code, Noise, int]:
    """A pair, with Petz if it has no decoder, and the number of a step that is quick to solve."""
    code, noise = build(source, settings.request())
    code = code.with_decoder(code.decoder or petz(code, noise))
    small = [index for index, step in enumerate(code.steps) if _is_small(step.in_dim, step.out_dim)]
    return code, noise, source.choice(small[::-1])


def _random_case(build: Build, source: Source, settings: Settings) -> Case[Program]:
    code, noise, index = random_step(build, source, settings)
    return source.choice(list(cases_of(code, noise, f"a random {code}", index)))


generic_step, correcting_step, any_step = (
    partial(_random_case, b) for b in (generic, correcting, _of_any_kind)
)
EVERY_KIND: Sequence[Family[Program]] = (generic_step, generic_step, correcting_step, any_step)


def parked(source: Source, settings: Settings) -> Case[Program]:
    """A check while the environment holds the logical state. Its W has an eigenvalue just below 1."""
    dim, logical = min(source.size(settings.dim, 2, 4), 8), source.size(None, 2, 3)
    held = source.unitary(logical)
    there = np.kron(source.isometry(dim, 1), held)
    angle = source.choice([0.01, 0.1, 0.5])
    back = np.stack([np.kron(level, source.rotation(logical, angle)) for level in np.eye(dim)])
    noise = Noise.from_kraus([there, back], environment=[logical])
    check = Step(source.kraus(dim, dim, outcomes=source.size(settings.outcomes, 1, 2)))
    code = Code(Step(np.eye(logical)), [check], Step(dagger(held)))
    return next(cases_of(code, noise, f"a parked {code}", 1))


def left_out(settings: Settings) -> list[Table]:
    """A remark, if the random cases of this size, or those of the user's problem, do not cover every step."""
    problem, dim = settings.problem, settings.dim or 2
    if problem is None:
        slow = [kind for kind, out in [("checks", dim), ("decoders", 2)] if not _is_small(dim, out)]
        omitted = [f"the {kind} of the random codes" for kind in slow]
    else:
        omitted = [
            f"{step.name}, in the {step.omitted} least likely of {step.states} memory states"
            if step.cases
            else step.name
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
    code, checks = reading_flags(decoded(code, noise), noise), len(code.checks)
    selections = []
    for index, step in enumerate(code.steps):
        chosen: list[Case[Program]] = []
        if step.outcomes * (step.in_dim * step.out_dim) ** 3 <= _MAX_POSED:
            budget = _MAX_JUDGED / (checks if 0 < index <= checks else 1)
            with suppress(LimitError):
                chosen = list(cases_of(code, noise, name, index, budget, MAX_COMPARED))
        selections.append(Selection(step_name(index, checks), chosen, step.rows))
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
