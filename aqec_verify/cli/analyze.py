"""`aqec analyze`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aqec_verify.cli import analyze_options as circuits
from aqec_verify.cli import options
from aqec_verify.cli.console import (
    INTERRUPTED,
    JsonFlag,
    interruptible,
    note,
    print_json,
    progress,
    say,
    uninterruptible,
)
from aqec_verify.errors import InputError

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem
    from aqec_verify.questions.results import Analysis


@options.takes_problem()
def analyze(
    given: options.ProblemFlags,
    optimal: Annotated[
        bool, typer.Option("--optimal/--no-optimal", help="Solve the SDP for the best decoder.")
    ] = True,
    tolerance: Annotated[
        float,
        typer.Option(metavar="X", help="The largest Knill-Laflamme residual that counts as correctable."),
    ] = 1e-9,
    worst_case: Annotated[
        bool,
        typer.Option(
            "--worst-case", help="Also find the logical state that fares worst, and the diamond distance."
        ),
    ] = False,
    diagnose: Annotated[
        bool, typer.Option("--diagnose", help="Say of each step whether it is optimal, unique and robust.")
    ] = False,
    effort: Annotated[
        float, typer.Option(metavar="X", help="How much work --diagnose may spend on large steps.")
    ] = 10,
    data: circuits.Data = None,
    tick_noise: circuits.TickNoise = None,
    distance: circuits.Distance = True,
    fidelity: circuits.Fidelity = True,
    matching: circuits.Matching = False,
    shots: circuits.Shots = None,
    time: circuits.Time = None,
    seed: circuits.Seed = 0,
    jobs: circuits.Jobs = None,
    scheduler: circuits.Scheduler = None,
    report: options.Report = None,
    json: JsonFlag = False,
) -> None:
    """Judge a code under noise, or a Stim circuit: fidelities, Knill-Laflamme, entropy and distance."""
    from aqec_verify.questions import analysis

    file, problem = given.file, None
    options.require_outputs(file, None, report)
    if file is not None and analysis.is_circuit(file, None):
        used = dict.fromkeys(given.named, True) | {"--diagnose": diagnose, "--worst-case": worst_case}
        _refuse(used, "is for a code with its noise, not for a circuit")
        with interruptible(), progress() as show:
            found = analysis.analyze(
                file,
                optimal=optimal,
                tolerance=tolerance,
                data=circuits.data_qubits(data),
                tick_noise=tick_noise,
                distance=distance,
                fidelity=fidelity,
                matching=matching or report is not None,
                shots=shots,
                time=time,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                progress=show,
            )
    else:
        values = {"--data": data, "--tick-noise": tick_noise, "--shots": shots, "--time": time}
        used = {flag: value is not None for flag, value in (values | {"--scheduler": scheduler}).items()}
        used |= {"--no-distance": not distance, "--no-fidelity": not fidelity, "--matching": matching}
        _refuse(used, "is for a circuit: a .stim file, or a problem file with [circuit] and no [code]")
        problem = given.problem()
        subject = options.required_code(problem)
        found = analysis.analyze(problem, optimal=optimal, tolerance=tolerance, worst_case=worst_case)
        if diagnose:
            from aqec_verify.optimality.diagnostics import diagnose as diagnose_steps

            found = replace(found, steps=diagnose_steps(subject, problem.noise, effort=effort))
    _show(found, problem, report, json)


def _refuse(used: dict[str, bool], reason: str) -> None:
    for flag in filter(used.get, used):
        raise InputError(f"{flag} {reason}")


def _show(found: "Analysis", problem: "Problem | None", report: Path | None, json: bool) -> None:
    with uninterruptible():
        if report is not None:
            from aqec_verify.report.circuit import write_analysis_page

            write_analysis_page(report, found, problem)
        if json:
            print_json(found.to_dict())
        else:
            say(found)
    if report is not None:
        note(f"Wrote {report}.")
    if found.interrupted:
        raise typer.Exit(INTERRUPTED)
