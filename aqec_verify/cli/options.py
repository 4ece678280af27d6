"""The PROBLEM that most commands take: a file, or flags."""

from os.path import realpath
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aqec_verify.cli.console import note
from aqec_verify.errors import InputError
from aqec_verify.runtime.files import require_writable

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem
    from aqec_verify.model import Code

_PANEL = "Problem, without a file"

File = Annotated[Path | None, typer.Argument(metavar="[PROBLEM]", help="A problem file or a certificate.")]
CodeName = Annotated[
    str | None,
    typer.Option("--code", help="A catalogue code, such as leung-4.", rich_help_panel=_PANEL),
]
NoiseName = Annotated[
    str | None,
    typer.Option("--noise", help="A catalogue noise, such as local-damping.", rich_help_panel=_PANEL),
]
Qubits = Annotated[
    int | None,
    typer.Option("--n", help="The number of qubits. By default, the code's.", rich_help_panel=_PANEL),
]
Affected = Annotated[
    int | None,
    typer.Option("--k", help="How many of them the noise hits. By default, all.", rich_help_panel=_PANEL),
]
Gamma = Annotated[
    str | None,
    typer.Option("--gamma", help="The noise strength: a decimal or a fraction.", rich_help_panel=_PANEL),
]
Checks = Annotated[
    int | None,
    typer.Option(
        "--checks",
        help="The number of checks: by default the code's own, or 1 with no code. Extra ones are idle.",
        rich_help_panel=_PANEL,
    ),
]
Report = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Also write a self-contained page to read.")
]


def resolve(
    file: Path | None,
    code: str | None,
    noise: str | None,
    n: int | None,
    k: int | None,
    gamma: str | None,
    checks: int | None,
) -> "Problem":
    """The problem that a file or the flags describe. Repairs are reported on standard error."""
    from aqec_verify.formats.problems.problem import load

    if file is None:
        return from_flags(code, noise, n, k, gamma, checks)
    require_no_flags(code=code, noise=noise, n=n, k=k, gamma=gamma, checks=checks)
    problem = load(file)
    report_repairs(problem)
    return problem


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


def report_repairs(problem: "Problem") -> None:
    for repair in problem.repairs:
        note(f"repaired: {repair}")


def require_no_flags(**flags: object) -> None:
    """Refuse flags that a problem file would silently override."""
    given = [f"--{name}" for name, value in flags.items() if value is not None]
    if given:
        raise InputError(f"give either a problem file or flags, not both: remove {', '.join(given)}")


def from_flags(
    code: str | None, noise: str | None, n: int | None, k: int | None, gamma: str | None, checks: int | None
) -> "Problem":
    """The problem that the flags describe."""
    from aqec_verify.catalog import codes, noises
    from aqec_verify.catalog.checks import with_idle_checks
    from aqec_verify.formats.problems.problem import Problem
    from aqec_verify.model.branches import require_fit

    if noise is None:
        raise InputError(f"give a problem file, or --noise with one of {', '.join(noises.names())}")
    built = None if code is None else codes.by_name(code, gamma=gamma)
    if built is not None:
        qubits = built.encoder.out_dim.bit_length() - 1
        if n not in (None, qubits):
            raise InputError(f"{code} has {qubits} qubits, but --n is {n}")
        n = qubits
    flags = {"n": n, "k": k, "gamma": gamma, "checks": int(built is None) if checks is None else checks}
    for name, parameter in noises.parameters_of(noise).items():
        if parameter.default is parameter.empty and name not in flags:
            raise InputError(f"{noise} noise needs `{name}`, which only a problem file can give")
        if parameter.default is parameter.empty and flags[name] is None:
            raise InputError(f"{noise} noise needs --{name}")
    model = noises.by_name(noise, **{name: value for name, value in flags.items() if value is not None})
    if built is not None:
        built = with_idle_checks(built, model)
        require_fit(built, model)
    return Problem(code=built, noise=model)


def required_code(problem: "Problem") -> "Code":
    """The problem's code, for a command that cannot do without one."""
    if problem.code is None:
        raise InputError("this command needs a code: give --code, or a [code] table in the problem file")
    return problem.code
