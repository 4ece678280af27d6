"""Computing the certified curves, and writing the plots and their table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

from aqec_verify.formats.problems.problem import Problem
from aqec_verify.report.chart import Chart
from aqec_verify.report.plot import draw
from aqec_verify.runtime.files import write_csv
from aqec_verify.runtime.workers import Workers
from aqec_verify.search.optimize import Settings
from aqec_verify.sweeps.engine import complete
from aqec_verify.sweeps.folder import Point, Sweep
from proofs_checks.cases.published.data import (
    GAMMAS,
    SEESAW,
    SOLVER_ERROR,
    Setting,
    baseline_fidelity,
    published,
)
from proofs_checks.cases.published.plots import PLOTS, Plot, chart

_COLUMNS = (
    "code",
    "noise",
    "n",
    "k",
    "checks",
    "outcomes",
    "decoder",
    "gamma",
    "fidelity",
    "ceiling",
    "certificate",
)


class Comparison(NamedTuple):
    """A published fidelity, and the certified one for the same problem."""

    setting: Setting
    gamma: Fraction
    published: float
    certified: float

    @property
    def falls_short(self) -> bool:
        return self.certified < self.published - SOLVER_ERROR


def make_figures(
    folder: Path,
    pool: Workers,
    *,
    quick: bool,
    seed: int,
    tick: Callable[[str], None],
    plots: Sequence[Plot] = PLOTS,
) -> tuple[dict[str, Chart], list[Comparison]]:
    """Write every plot, results.csv and the certificates. Points that the folder already holds are kept."""
    bounded = {setting for plot in plots for setting in plot.ceilings}
    # The dearest come first, so that no worker is left with one of them at the end.
    settings = sorted({each for plot in plots for each in plot.settings}, key=lambda s: (-s.n - s.checks, s))
    sweeps = {
        setting: Sweep(
            folder=folder / ("certificates-quick" if quick else "certificates") / _folder_name(setting),
            problem_at=partial(_problem, setting),
            gammas=GAMMAS[::3] if quick else GAMMAS,
            settings=Settings(
                outcomes=setting.outcomes, seed=seed, starts=4 if quick else 12, effort=0.25 if quick else 1
            ),
            ceiling=setting in bounded,
        )
        for setting in settings
    }
    finished = complete(list(sweeps.values()), pool, tick)
    points = {setting: finished[sweep] for setting, sweep in sorted(sweeps.items())}
    tick("drawing the plots")
    charts = {plot.name: chart(plot, points) for plot in plots}
    tasks = [
        partial(draw, folder / f"{name}{suffix}", each, (view,))
        for name, each in charts.items()
        for suffix, view in (("", "fidelity"), ("-infidelity", "infidelity"))
    ]
    for count, _ in enumerate(pool.each(tasks), 1):
        tick(f"{count} of {len(tasks)} plots drawn")
    write_csv(folder / "results.csv", _COLUMNS, _rows(folder, plots, points))
    return charts, [
        Comparison(setting, point.gamma, published(setting, point.gamma), point.lower)
        for setting in points
        if setting in SEESAW
        for point in points[setting]
    ]


def _problem(setting: Setting, gamma: Fraction) -> Problem:
    return Problem(code=None, noise=setting.noise(gamma))


def _folder_name(setting: Setting) -> str:
    return f"{setting.model}-n{setting.n}-k{setting.k}-checks{setting.checks}-outcomes{setting.outcomes}"


def _rows(
    folder: Path, plots: Sequence[Plot], points: Mapping[Setting, Sequence[Point]]
) -> Iterator[tuple[object, ...]]:
    for setting, each in points.items():
        for point in each:
            path = point.certificate.relative_to(folder).as_posix()
            yield "certified", *setting, "optimised", float(point.gamma), point.lower, point.ceiling, path
        for gamma, value in zip(GAMMAS, SEESAW.get(setting, ()), strict=False):
            yield "published", *setting, "see-saw", float(gamma), value, None, None
    for baseline in dict.fromkeys(each for plot in plots for each in plot.baselines):
        for gamma in GAMMAS:
            value = baseline_fidelity(baseline, gamma)
            yield baseline.code, *baseline.setting, baseline.decoder, float(gamma), value, None, None
