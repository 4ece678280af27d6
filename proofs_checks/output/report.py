"""Results as one HTML page."""

from collections.abc import Sequence
from pathlib import Path

from aqec_verify.report.chart import Chart
from aqec_verify.report.page import write_page
from aqec_verify.report.plot import plotted, rendered
from proofs_checks.harness.results import ClaimResult, Table
from proofs_checks.harness.settings import Settings
from proofs_checks.output.terminal import COLUMNS, closing_text, remedy_text, worst_text


def write_report(
    path: Path,
    results: Sequence[ClaimResult],
    settings: Settings,
    *,
    problem: Path | None = None,
    charts: Sequence[Chart] = (),
    tables: Sequence[Table] = (),
) -> None:
    """Write the page. `charts` and their `tables` take the place of the claims' own charts."""
    shown = charts or [chart for result in results for chart in result.charts]
    sizes = {name: getattr(settings, name) for name in ("n", "checks", "outcomes", "examples")}
    options = " ".join(f"--{name} {value}" for name, value in sizes.items() if value is not None)
    write_page(
        path,
        __package__,
        "claims.html",
        claims=results,
        closing=closing_text(results, given=problem is not None),
        columns=COLUMNS,
        remedy_text=remedy_text,
        worst_text=worst_text,
        options=f" Options: {options}." if options else "",
        problem=problem and problem.name,
        plots=[(chart.title, rendered(plotted(chart), "svg")) for chart in shown],
        tables=tables,
    )
