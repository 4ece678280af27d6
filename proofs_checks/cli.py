"""The `verify-theorem` command."""

import gc
import inspect
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aqec_verify.cli.console import JsonFlag, VersionFlag, note, print_json, progress, run, say
from aqec_verify.cli.options import ProblemFlags, Report, require_own_page
from aqec_verify.errors import InputError
from aqec_verify.runtime.files import make_folder, require_writable, write_atomically
from proofs_checks.harness.index import entries

if TYPE_CHECKING:
    from proofs_checks.harness.results import ClaimResult
    from proofs_checks.harness.settings import Settings

_PANEL, _FIGURES, _CIRCUITS, _WORKERS = "Random cases", "Figures", "Stim circuits", "Workers"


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
        Path | None,
        typer.Option(metavar="FILE", help="Judge this problem file, certificate or Stim circuit."),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write counterexamples and better codes there, as problem files."),
    ] = None,
    report: Report = None,
    tick_noise: Annotated[
        str | None,
        typer.Option(
            metavar="INSTRUCTION", help="Noise on every qubit after each TICK.", rich_help_panel=_CIRCUITS
        ),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            "--time", metavar="SECONDS", help="The time for the fidelities.", rich_help_panel=_CIRCUITS
        ),
    ] = None,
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
    with _frozen_imports():
        from proofs_checks.harness.results import exit_status
        from proofs_checks.harness.runner import load_claim
        from proofs_checks.harness.settings import Settings
        from proofs_checks.output import terminal

        names = [each.name for each in entries()] if claim in ("all", "figures") else [claim]
        for name in names:
            load_claim(name)
    settings = Settings(n=n, checks=checks, outcomes=outcomes, examples=examples, seed=seed)
    if problem is not None:
        settings = _with_problem(settings, problem, tick_noise, seconds, jobs, scheduler)
    if settings.circuit is not None:
        names = _about_circuits(names)
    elif tick_noise is not None or seconds is not None:
        raise InputError("--tick-noise and --time are for a Stim circuit, given with --problem")
    if out is not None:
        from proofs_checks.output.figures.command import figures

        raise typer.Exit(
            figures(
                out, settings, quick=quick, jobs=jobs, scheduler=scheduler, report=report, as_json=as_json
            )
        )
    if save is not None:
        make_folder(save)
    results = _check(names, settings, jobs, scheduler)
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
        say("\n\n".join([*blocks, terminal.closing_text(results, given=settings.given)]))
    raise typer.Exit(exit_status(results))


@contextmanager
def _frozen_imports() -> Iterator[None]:
    """What is imported lives to the end, so the collector need not scan it here, in workers or at exit."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _with_problem(
    settings: "Settings",
    path: Path,
    tick_noise: str | None,
    seconds: float | None,
    jobs: int | None,
    scheduler: str | None,
) -> "Settings":
    from aqec_verify.circuits.estimates import Effort
    from aqec_verify.formats.stim.circuit import is_circuit, read_circuit
    from proofs_checks.harness.settings import GivenCircuit

    sizes = [
        f"--{name}" for name in ("n", "checks", "outcomes", "examples") if getattr(settings, name) is not None
    ]
    if sizes:
        raise InputError(f"give either a problem file or flags, not both: remove {', '.join(sizes)}")
    if not is_circuit(path):
        return replace(settings, problem=ProblemFlags(file=path).problem())
    effort = Effort(seconds=seconds, seed=settings.seed, jobs=jobs, scheduler=scheduler)
    return replace(settings, circuit=GivenCircuit(read_circuit(path, tick_noise=tick_noise), effort))


def _about_circuits(names: list[str]) -> list[str]:
    from proofs_checks.harness.runner import claim_names, takes_circuits

    if chosen := list(filter(takes_circuits, names)):
        return chosen
    able = ", ".join(filter(takes_circuits, claim_names()))
    raise InputError(f"{names[0]} is not judged on a circuit. These claims are: {able}")


def _check(
    names: list[str], settings: "Settings", jobs: int | None, scheduler: str | None
) -> "list[ClaimResult]":
    from aqec_verify.runtime.workers import Workers, one_thread, workers
    from proofs_checks.harness.runner import check_claims

    if settings.given:  # the statements share one solution of the problem, so they stay together
        with progress() as tick:
            if (given := settings.circuit) is not None:
                settings = replace(
                    settings, circuit=replace(given, effort=replace(given.effort, progress=tick))
                )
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
