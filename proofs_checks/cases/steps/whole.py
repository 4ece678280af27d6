"""One step of a code in all its memory states, for holding the library's SDPs against the model itself."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from aqec_verify.catalog import codes, noises
from aqec_verify.model import Code, Noise, Step
from aqec_verify.model.branches import reading_flags
from aqec_verify.model.rows import between, row_dims
from aqec_verify.strategies.source import Source
from proofs_checks.cases.steps.cases import Build, decoded, problem_steps, random_step
from proofs_checks.harness.evidence import Case, Family, required_code
from proofs_checks.harness.settings import Settings

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem


class Whole(NamedTuple):
    """Step `place` of a code that has a decoder, and a random complex step that could replace it."""

    code: Code
    noise: Noise
    place: int
    other: Step


def family(build: Build, *, small: bool = False) -> Family[Whole]:
    """With `small` the sizes vary as by default, whatever the settings ask for."""

    def case(source: Source, settings: Settings) -> Case[Whole]:
        return _case(*random_step(build, source, Settings() if small else settings), source)

    return case


def with_unused_inputs(source: Source, settings: Settings) -> Case[Whole]:
    """The decoder of a qubit under two errors, which reach only four of its input's dimensions."""
    source.make_generic()
    dim = source.size(None, 5, 6)
    code = Code(Step(source.isometry(3, 2)), [], Step(source.kraus(2, dim)))
    return _case(code, Noise.from_kraus(list(source.kraus(dim, 3, count=2))), 1, source)


def damped_decoders() -> Iterator[Case[Whole]]:
    """Known codes under full damping, whose SDPs split into blocks that differ in σ and λ."""
    for n, code in [(3, codes.dutta_3()), (4, codes.leung())]:
        noise = noises.local_damping(n=n, gamma="1/2")
        yield _case(decoded(code, noise), noise, 1, Source.seeded(n))


def given_cases(problem: "Problem") -> Iterator[Case[Whole]]:
    """The steps that are small enough to be judged in every memory state."""
    code = decoded(required_code(problem), problem.noise)
    chosen = [index for index, step in enumerate(problem_steps(problem)) if not step.omitted]
    return (_case(code, problem.noise, index, Source.seeded(index)) for index in chosen)


def _case(code: Code, noise: Noise, index: int, source: Source) -> Case[Whole]:
    code = reading_flags(code, noise)
    step = code.steps[index]
    rows = [source.kraus(step.out_dim, dim, outcomes=step.outcomes, count=2) for dim in row_dims(step)]
    other = Step.from_instruments(rows, memory=step.memory, flags=step.flags)
    other = between(other, after=source.rotation(step.out_dim, 3))
    return Case(Whole(code, noise, index, other), f"step {index} of {code} under {noise}", pair=(code, noise))
