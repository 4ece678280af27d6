"""The `verify-theorem` command."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aqec_verify.cli.console import JsonFlag, note, print_json, progress, run, say
from aqec_verify.cli.options import require_no_flags, resolve
from aqec_verify.errors import InputError
from aqec_verify.files import write_atomically

if TYPE_CHECKING:
    from proofs_checks.results import ClaimResult

_PANEL = "Random cases"


def verify_theorem(
    claim: Annotated[
        str, typer.Argument(metavar="CLAIM", help="A claim's name, `all`, or `list` to see them.")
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
    as_json: JsonFlag = False,
) -> None:
    """Check the claims of arXiv:2502.09177, as printed and as corrected, on random and on exact cases.

    Exit status: 0 as documented, 1 a surprise, 2 bad input, 3 undecided.
    """
    from proofs_checks import terminal
    from proofs_checks.claim import Settings
    from proofs_checks.results import exit_status
    from proofs_checks.runner import check_claims, claim_names

    claim = claim.strip().lower().replace("_", "-")
    if claim == "list":
        return _list_claims(as_json)
    loaded = None
    if problem is not None:
        require_no_flags(n=n, checks=checks, outcomes=outcomes, examples=examples)
        loaded = resolve(problem, None, None, None, None, None, None)
    settings = Settings(n=n, checks=checks, outcomes=outcomes, examples=examples, seed=seed, problem=loaded)
    if save is not None:
        _make_folder(save)
    with progress() as tick:
        results = check_claims(claim_names() if claim == "all" else [claim], settings, tick)
    if save is not None:
        _save_counterexamples(results, save)
    if as_json:
        print_json({"claims": [result.to_dict() for result in results]})
    else:
        blocks = [
            terminal.claim_text(result) for result in results if claim != "all" or exit_status([result])
        ]
        blocks += [terminal.summary_text(results)] * (claim == "all")
        say("\n\n".join([*blocks, terminal.closing_text(results, given=loaded is not None)]))
    raise typer.Exit(exit_status(results))


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error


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
    from proofs_checks.results import Table
    from proofs_checks.runner import claim_names, load_claim
    from proofs_checks.terminal import table_text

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
