"""The `verify-theorem` command."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aqec_verify.cli.console import JsonFlag, note, print_json, progress, run, say
from aqec_verify.cli.options import Report, require_no_flags, require_own_page, resolve
from aqec_verify.errors import InputError
from aqec_verify.runtime.files import make_folder, require_writable, write_atomically

if TYPE_CHECKING:
    from proofs_checks.harness.results import ClaimResult

_PANEL, _FIGURES = "Random cases", "Figures"


def verify_theorem(
    claim: Annotated[
        str, typer.Argument(metavar="CLAIM", help="A claim's name, `all`, `list` to see them, or `figures`.")
    ],
    n: Annotated[
        int | None,
        typer.Option(
            help="The number of qubits, up to 5. By default dimensions vary.", rich_help_panel=_PANEL
        ),
    ] = None,
    checks: Annotated[
        int | None, typer.Option(help="The number of checks. By default it varies.", rich_help_panel=_PANEL)
    ] = None,
    outcomes: Annotated[
        int | None,
        typer.Option(help="The outcomes of each check. By default they vary.", rich_help_panel=_PANEL),
    ] = None,
    examples: Annotated[
        int | None, typer.Option(help="How many to draw for each statement.", rich_help_panel=_PANEL)
    ] = None,
    seed: Annotated[
        int, typer.Option(help="The same seed draws the same cases.", rich_help_panel=_PANEL)
    ] = 0,
    problem: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Judge this problem file or certificate instead.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write counterexamples there, as problem files.")
    ] = None,
    report: Report = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for the figures.", rich_help_panel=_FIGURES)
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Four strengths and short searches.", rich_help_panel=_FIGURES)
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(help="Local processes. By default, up to 8 cores.", rich_help_panel=_FIGURES)
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler.", rich_help_panel=_FIGURES)
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check the claims of arXiv:2502.09177, as printed and as corrected, on random and on exact cases.

    Exit status: 0 as documented, 1 a surprise, 2 bad input, 3 undecided.
    """
    from proofs_checks.harness.claim import Settings
    from proofs_checks.harness.results import exit_status
    from proofs_checks.harness.runner import check_claims, claim_names
    from proofs_checks.output import terminal

    claim = claim.strip().lower().replace("_", "-")
    if claim == "list":
        return _list_claims(as_json)
    if claim == "figures":
        if out is None or problem or save:
            raise InputError("`figures` needs --out DIR, and takes neither --problem nor --save")
        make_folder(out)
    elif out or quick or jobs or scheduler:
        raise InputError("--out, --quick, --jobs and --scheduler are for `verify-theorem figures`")
    if report is not None:
        require_writable(report)
        require_own_page(report, problem)
    loaded = None
    if problem is not None:
        require_no_flags(n=n, checks=checks, outcomes=outcomes, examples=examples)
        loaded = resolve(problem, None, None, None, None, None, None)
    settings = Settings(n=n, checks=checks, outcomes=outcomes, examples=examples, seed=seed, problem=loaded)
    if out is not None:
        from proofs_checks.output.figures.command import figures

        raise typer.Exit(
            figures(
                out, settings, quick=quick, jobs=jobs, scheduler=scheduler, report=report, as_json=as_json
            )
        )
    if save is not None:
        make_folder(save)
    with progress() as tick:
        results = check_claims(claim_names() if claim == "all" else [claim], settings, tick)
    if save is not None:
        _save_counterexamples(results, save)
    if report is not None:
        from proofs_checks.output.report import write_report

        write_report(report, results, settings, problem=problem)
        note(f"wrote {report}")
    if as_json:
        print_json({"claims": [result.to_dict() for result in results]})
    else:
        blocks = [
            terminal.claim_text(result) for result in results if claim != "all" or exit_status([result])
        ]
        blocks += [terminal.summary_text(results)] * (claim == "all")
        say("\n\n".join([*blocks, terminal.closing_text(results, given=loaded is not None)]))
    raise typer.Exit(exit_status(results))


def _save_counterexamples(results: "list[ClaimResult]", folder: Path) -> None:
    problems = {
        folder / f"{result.name}-{number}.json": statement.counterexample.problem
        for result in results
        for number, statement in enumerate(result.statements, 1)
        if statement.counterexample and statement.counterexample.problem
    }
    for path, problem in problems.items():
        write_atomically(path, json.dumps(problem) + "\n")
        note(f"saved {path}")
    if not problems:
        note("no counterexample to save")


def _list_claims(as_json: bool) -> None:
    from proofs_checks.harness.results import Table
    from proofs_checks.harness.runner import claim_names, load_claim
    from proofs_checks.output.terminal import table_text

    columns = ("name", "title", "source")
    rows = tuple((name, load_claim(name).title, load_claim(name).source) for name in claim_names())
    if as_json:
        print_json({"claims": [dict(zip(columns, row, strict=True)) for row in rows]})
    else:
        say(table_text(Table(title="The claims, and where arXiv:2502.09177 makes them:", rows=rows)))


def main() -> None:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.command(no_args_is_help=True)(verify_theorem)
    run(app)
