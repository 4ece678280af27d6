"""What commands share: the flags of a PROBLEM, and checks of their outputs."""

import functools
import inspect
from collections.abc import Callable, Collection
from os.path import realpath
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aqec_verify.cli.problem_flags import ProblemFlags as ProblemFlags
from aqec_verify.cli.problem_flags import flag_names
from aqec_verify.cli.problem_flags import report_repairs as report_repairs
from aqec_verify.errors import InputError, LimitError
from aqec_verify.runtime.files import require_writable

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem
    from aqec_verify.model import Code

Report = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Also write a self-contained page to read.")
]

Command = Callable[..., None]
_LARGE = 64  # the dimension from which a symmetric form is worth suggesting


def takes_problem(*, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command the flags of a PROBLEM, less some, in place of its first parameter: a `ProblemFlags`."""
    declared = inspect.signature(ProblemFlags).parameters
    names = [name for name in flag_names() if name not in without]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            given = ProblemFlags(**{name: values.pop(name) for name in names})
            try:
                command(given, **values)
            except LimitError as error:
                raise LimitError(f"{error}{_smaller_form(given)}") from error

        _, *own = inspect.signature(command).parameters.values()
        parameters = [
            each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *map(declared.get, names)) if each
        ]
        run.__dict__["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate


def _smaller_form(given: ProblemFlags) -> str:
    """A sentence on the flag that would shrink the problem, if there is one."""
    from aqec_verify.catalog.fitting import has_permutation_form

    for noise in given.built:
        if noise.dims[0][0] >= _LARGE and has_permutation_form(noise):
            return ". For codes that are symmetric in their qubits, --symmetry permutation needs far less"
        if noise.dims[0][0] >= _LARGE and len(noise.oscillators) == 2:
            return ". For codes with a fixed number of photons, --photons N needs far less"
    return ""


def require_outputs(file: Path | None, out: Path | None, report: Path | None = None) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace something else."""
    from aqec_verify.certificate.read import is_certificate
    from aqec_verify.formats.documents import read_document

    for path in filter(None, (out, report)):
        require_writable(path)
    require_own_page(report, file, out)
    if file and out and realpath(file) == realpath(out) and not is_certificate(read_document(file)):
        raise InputError(f"the certificate would replace the problem file {file}: give it another name")


def require_own_page(report: Path | None, *others: Path | None) -> None:
    """Refuse a page that has the name of another file of the command."""
    for other in filter(None, others):
        if report and realpath(report) == realpath(other):
            raise InputError(f"the page would replace {other}: give it another name")


def required_code(problem: "Problem") -> "Code":
    """The problem's code, for a command that cannot do without one."""
    if problem.code is None:
        raise InputError("this command needs a code: give --code, or a [code] table in the problem file")
    return problem.code
