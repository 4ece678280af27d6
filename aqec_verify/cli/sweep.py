"""`aqec sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aqec_verify.cli import options, search_options
from aqec_verify.cli.console import JsonFlag, print_json, progress, resumable, say

if TYPE_CHECKING:
    from aqec_verify.sweeps.folder import Point, Sweep


@options.takes_problem(without=("gamma",))
def sweep(
    given: options.ProblemFlags,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    gamma: Annotated[
        str, typer.Option(metavar="FIRST:LAST:COUNT", help="The strengths: 0:1/2:10, or a list with commas.")
    ],
    outcomes: search_options.Outcomes = 1,
    memory: search_options.Memory = "last",
    logical_dim: search_options.LogicalDim = None,
    fix: search_options.Fix = None,
    energy: search_options.Energy = None,
    method: search_options.Method = "fast",
    starts: search_options.Starts = None,
    seed: search_options.Seed = 0,
    time: search_options.Time = None,
    jobs: search_options.Jobs = None,
    scheduler: search_options.Scheduler = None,
    ceiling: search_options.Ceiling = False,
    json: JsonFlag = False,
) -> None:
    """Optimise and certify at each noise strength, with a table and a plot. Run it again to resume."""
    from aqec_verify.formats.notation.grid import parse_grid
    from aqec_verify.runtime.workers import workers
    from aqec_verify.search.plan import Settings
    from aqec_verify.sweeps.engine import complete, require_feasible
    from aqec_verify.sweeps.folder import Sweep

    settings = Settings(
        outcomes=outcomes,
        memory=memory,
        logical_dim=logical_dim,
        fix=search_options.step_names(fix),
        energy=search_options.energy_bound(energy, given.file),
        method=method,
        starts=starts,
        seed=seed,
        time=time,
    )
    plan = Sweep(
        folder=out, problem_at=given.at, gammas=parse_grid(gamma), settings=settings, ceiling=ceiling
    )
    require_feasible(plan)
    options.report_repairs(given.at(plan.gammas[0]))
    with resumable(out), workers(jobs, scheduler) as pool, progress() as show:
        points = complete([plan], pool, show)[plan]
    _plot(plan, points)
    if json:
        rows = [
            point._asdict()
            | {"gamma": str(point.gamma), "fidelity": point.lower, "certificate": str(point.certificate)}
            for point in points
        ]
        return print_json(
            {"points": rows, "results": str(out / "results.csv"), "plot": str(out / "plot.png")}
        )
    width = max(11, *(len(str(point.gamma)) for point in points))
    heading = f"{'gamma':<{width}} {'F at least':<17}{'step gap':<11}"
    say(f"{heading}ceiling" if ceiling else heading.rstrip())
    for point in points:
        gap = "none" if point.step_gap is None else f"{point.step_gap:.1e}"
        say(f"{point.gamma!s:<{width}} {point.lower:<17.12f}{gap:<11}{point.ceiling or ''}".rstrip())
    say(f"\nWrote a certificate for each point, results.csv, plot.png and plot.svg in {out}.")


def _plot(plan: "Sweep", points: list["Point"]) -> None:
    from aqec_verify.report.chart import Chart, Curve
    from aqec_verify.report.plot import draw

    gammas = [float(point.gamma) for point in points]
    noise = plan.problem_at(points[0].gamma).noise
    curves = [Curve("certified code", "certified", 0, gammas, [point.lower for point in points])]
    if plan.ceiling:
        bounds = [1 if point.ceiling is None else point.ceiling for point in points]
        covered = "code" if noise.symmetry is None else "symmetric code"
        curves.append(Curve(f"ceiling: no {covered} reaches the shaded region", "ceiling", 1, gammas, bounds))
    origin = noise.origin
    title = "The best codes found"
    if origin is not None:
        values = (f"{key} = {value}" for key, value in origin.parameters.items() if key != "gamma")
        title = ", ".join([origin.model, *values, f"outcomes = {plan.settings.outcomes}"])
    if plan.settings.energy is not None:
        title += f", energy = {plan.settings.energy}"
    draw(plan.folder / "plot", Chart(title, curves), ("fidelity", "infidelity"))
