"""What a reader wants beside the verdicts: which optima are unique, and the exponent as measured."""

from collections.abc import Sequence
from contextlib import suppress

from numpy.linalg import LinAlgError

from aqec_verify.catalog import codes, noises
from aqec_verify.errors import SolverError
from aqec_verify.model import Code
from aqec_verify.optimality.diagnostics import diagnose
from aqec_verify.optimality.optimum import every
from proofs_checks.cases.steps.cases import Selection, damping_cases, problem_steps
from proofs_checks.cases.steps.floating import FloatProgram
from proofs_checks.harness.results import Table
from proofs_checks.harness.settings import Settings

_GAMMA = "1/10"
_SMALL_CODES = ("repetition-3", "dutta-3", "leung-4", "mao-4", "dutta-5")
_LEGEND = "“Where used” is unique on the inputs that occur, and free on the rest."


def uniqueness_table(settings: Settings) -> list[Table]:
    """The user's steps, or else the catalogue's decoders."""
    if settings.problem is None:
        return [catalogue_table(_SMALL_CODES, _GAMMA)]
    rows = tuple(map(_step_row, problem_steps(settings.problem)))
    title = f"The optimum of each step. {_LEGEND}"
    return [Table(title=title, columns=("step", "optimum", "gain at most"), rows=rows)] if rows else []


def _step_row(step: Selection) -> tuple[str, str, str]:
    """From the solutions that the statements share. One memory state can show a second optimum."""
    solved = []
    for case in step.cases:
        with suppress(SolverError, LinAlgError):  # the statements above report it
            if isinstance(program := case.data, FloatProgram):
                solved.append((program.examined, program.scale * program.loss(program.given)))
    complete = True if len(solved) == step.states else None
    word = uniqueness_word(
        every([complete, *(optimum.unique for optimum, _ in solved)]),
        every([complete, *(optimum.unique_on_support for optimum, _ in solved)]),
    )
    return step.name, word, f"{max(sum(loss for _, loss in solved), 0):.1e}" if complete else "not known"


def catalogue_table(names: Sequence[str], gamma: str, effort: float = 1) -> Table:
    """Whether the best decoder of each static code is unique, under each of the paper's noises."""

    def row(code: Code) -> list[str]:
        n = code.encoder.out_dim.bit_length() - 1
        models = [(noises.local_damping, k) for k in (1, 2, n)] + [(noises.weight_damping, k) for k in (1, 2)]
        found = (
            diagnose(code, build(n=n, k=k, gamma=gamma), steps=[1], effort=effort) for build, k in models
        )
        return [uniqueness_word(each.unique, each.unique_on_support) for (each,) in found]

    return Table(
        title=f"The best decoder at γ = {gamma}. {_LEGEND}",
        columns=("code", "local, k = 1", "local, k = 2", "full damping", "weight, k = 1", "weight, k = 2"),
        rows=tuple((name, *row(codes.by_name(name, gamma=gamma))) for name in names),
    )


def uniqueness_word(unique: bool | None, on_support: bool | None) -> str:
    if unique:
        return "unique"
    if on_support:
        return "where used"
    return "inconclusive" if unique is None else "not unique"


def exponent_table(settings: Settings) -> list[Table]:
    """The fitted exponent of distance against ε, over the nondegenerate steps of each kind."""
    problem = settings.problem
    cases = damping_cases() if problem is None else [c for step in problem_steps(problem) for c in step.cases]
    rows = []
    for kind in ("encoder", "check", "decoder"):
        exponents = []
        for case in cases:
            try:
                if case.name.removeprefix("the ").startswith(kind) and case.data.degeneracy.nondegenerate:
                    exponents.append(case.data.exponent(case.data.square_distance)[0])
            except SolverError:
                continue  # the statements above report it
        if exponents:
            rows.append((kind, str(len(exponents)), f"{min(exponents):.4f}", f"{max(exponents):.4f}"))
    where = "under the paper's damping" if problem is None else "in this problem"
    title = f"The exponent of distance against ε, as fitted for the nondegenerate steps {where}"
    return (
        [Table(title=title, columns=("step", "SDPs", "least", "greatest"), rows=tuple(rows))] if rows else []
    )
