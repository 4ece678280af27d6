"""The `verify-theorem` command."""

import inspect
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aqec_verify.cli.console import JsonFlag, VersionFlag, note, print_json, progress, run, say
from aqec_verify.cli.options import Report, require_no_flags, require_own_page, resolve
from aqec_verify.errors import InputError
from aqec_verify.runtime.files import make_folder, require_writable, write_atomically
from proofs_checks.harness.index import entries

if TYPE_CHECKING:
    from proofs_checks.harness.results import ClaimResult
    from proofs_checks.harness.settings import Settings

_PANEL, _FIGURES, _WORKERS = "Random cases", "Figures", "Workers"


def verify_theorem(
    claim: Annotated[
        str, typer.Argument(metavar="CLAIM", help="One of the claims above, `all`, `list` or `figures`.")
    ],
    n: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The number of qubits, up to 5. By default dimensions vary.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    checks: Annotated[
        int | None,
        typer.Option(metavar="L", help="The number of checks. By default it varies.", rich_help_panel=_PANEL),
    ] = None,
    outcomes: Annotated[
        int | None,
        typer.Option(
            metavar="M", help="The outcomes of each check. By default they vary.", rich_help_panel=_PANEL
        ),
    ] = None,
    examples: Annotated[
        int | None,
        typer.Option(metavar="K", help="How many to draw for each statement.", rich_help_panel=_PANEL),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="S", help="The same seed draws the same cases.", rich_help_panel=_PANEL)
    ] = 0,
    problem: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Judge this problem file or certificate instead.")
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write counterexamples and better codes there, as problem files."),
    ] = None,
    report: Report = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for the figures.", rich_help_panel=_FIGURES)
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Four strengths and short searches.", rich_help_panel=_FIGURES)
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="J", help="Local processes. By default, up to 8 cores.", rich_help_panel=_WORKERS
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler.", rich_help_panel=_WORKERS)
    ] = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show every statement in full.")] = False,
    as_json: JsonFlag = False,
    version: VersionFlag = False,
) -> None:
    """Check the claims of arXiv:2502.09177, as printed and as corrected, on random and on exact cases.

    Exit status: 0 as documented, 1 a surprise, 2 bad input, 3 undecided.
    """
    from proofs_checks.harness.claim import Settings
    from proofs_checks.harness.results import exit_status
    from proofs_checks.output import terminal

    claim = claim.strip().lower().replace("_", "-")
    if claim == "list":
        return _list_claims(as_json)
    if claim == "figures":
        if out is None or problem or save:
            raise InputError("`figures` needs --out DIR, and takes neither --problem nor --save")
        make_folder(out)
    elif out or quick:
        raise InputError("--out and --quick are for `verify-theorem figures`")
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
    results = _check(
        [each.name for each in entries()] if claim == "all" else [claim], settings, jobs, scheduler
    )
    if save is not None:
        _save_counterexamples(results, save)
    if report is not None:
        from proofs_checks.output.report import write_report

        write_report(report, results, settings, problem=problem)
        note(f"wrote {report}")
    if as_json:
        print_json({"claims": [result.to_dict() for result in results]})
    else:
        shown = [each for each in results if verbose or claim != "all" or exit_status([each])]
        blocks = [terminal.claim_text(each, verbose=verbose) for each in shown]
        if claim == "all":
            blocks.append(terminal.summary_text(results))
        say("\n\n".join([*blocks, terminal.closing_text(results, given=loaded is not None)]))
    raise typer.Exit(exit_status(results))


def _check(
    names: list[str], settings: "Settings", jobs: int | None, scheduler: str | None
) -> "list[ClaimResult]":
    from aqec_verify.runtime.workers import Workers, one_thread, workers
    from proofs_checks.harness.runner import check_claims, load_claim

    for name in names:
        load_claim(name)
    if (
        settings.problem is not None
    ):  # the statements share one solution of the problem, so they stay together
        with progress() as tick:
            return check_claims(names, settings, Workers(), tick)
    with one_thread(), workers(jobs, scheduler, inherit=True) as pool:
        # The workers fork at their first task: after the imports, and before the progress line has a thread.
        list(pool.each([int]))
        with progress() as tick:
            return check_claims(names, settings, pool, tick)


def _save_counterexamples(results: "list[ClaimResult]", folder: Path) -> None:
    problems = {
        folder / f"{result.name}-{number}.json": problem
        for result in results
        for number, each in enumerate(result.statements, 1)
        if (problem := each.counterexample.problem if each.counterexample else each.witness)
    }
    for path, problem in problems.items():
        write_atomically(path, json.dumps(problem) + "\n")
        note(f"saved {path}")
    if not problems:
        note("no counterexample to save")


def _list_claims(as_json: bool) -> None:
    from proofs_checks.harness.results import Table
    from proofs_checks.output.terminal import table_text

    columns = ("name", "title", "source")
    rows = tuple((each.name, each.title, each.source) for each in entries())
    if as_json:
        print_json({"claims": [dict(zip(columns, row, strict=True)) for row in rows]})
    else:
        say(table_text(Table(title="The claims, and where arXiv:2502.09177 makes them:", rows=rows)))


def main() -> None:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    claims = "\n".join(f"  {each.name:20}{each.title}" for each in entries())
    app.command(no_args_is_help=True, help=f"{inspect.getdoc(verify_theorem)}\n\n\b\nClaims:\n{claims}")(
        verify_theorem
    )
    run(app)
