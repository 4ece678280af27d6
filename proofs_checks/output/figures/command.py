"""`verify-theorem figures`."""

from collections.abc import Sequence
from pathlib import Path

from aqec_verify.cli.console import INCONCLUSIVE, print_json, progress, resumable, say
from aqec_verify.runtime.workers import workers
from proofs_checks.cases.published.data import GAMMAS, SOLVER_ERROR, UNATTAINABLE
from proofs_checks.cases.published.plots import label
from proofs_checks.harness.results import Table, exit_status
from proofs_checks.harness.runner import check_claims, claim_names
from proofs_checks.harness.settings import Settings
from proofs_checks.output.figures.run import Comparison, make_figures
from proofs_checks.output.report import write_report
from proofs_checks.output.terminal import table_text


def figures(
    out: Path,
    settings: Settings,
    *,
    quick: bool,
    jobs: int | None,
    scheduler: str | None,
    report: Path | None,
    as_json: bool,
) -> int:
    """Make the figures, and with `report` check every claim for one page. Returns the exit status."""
    with resumable(out), progress() as tick, workers(jobs, scheduler) as pool:
        charts, compared = make_figures(out, pool, quick=quick, seed=settings.seed, tick=tick)
        short = [each for each in compared if each.falls_short]
        tables = _tables(compared, short)
        status = INCONCLUSIVE if any(each.setting != UNATTAINABLE for each in short) else 0
        if report is not None:
            results = check_claims(claim_names(), settings, pool, tick)
            write_report(report, results, settings, charts=list(charts.values()), tables=tables)
            status = exit_status(results) or status
    if as_json:
        exceptions = [
            setting._asdict() | {"gamma": str(gamma), "published": published, "certified": certified}
            for setting, gamma, published, certified in short
        ]
        plots = [str(out / f"{name}{view}.png") for name in charts for view in ("", "-infidelity")]
        summary = {"compared": len(compared), "exceptions": exceptions}
        print_json({"figures": plots, "results": str(out / "results.csv"), **summary})
    else:
        written = f"Wrote {2 * len(charts)} plots as SVG and PNG, results.csv and the certificates in {out}."
        say("\n\n".join([*map(table_text, tables), written]))
    return status


def _tables(compared: Sequence[Comparison], short: Sequence[Comparison]) -> list[Table]:
    def table(title: str, rows: Sequence[Comparison]) -> Table:
        cells = tuple(
            (s.model, str(s.k), label(s), str(gamma), f"{published:.5f}", f"{certified // 1e-5 * 1e-5:.5f}")
            for s, gamma, published, certified in rows
        )
        columns = ("noise", "k", "code", "γ", "published", "certified") if rows else ()
        return Table(title=title, columns=columns, rows=cells)

    verdict = (
        f"At {len(compared) - len(short)} of {len(compared)} points the certified fidelity is at least the "
        f"published one, less {SOLVER_ERROR:g} for its solver's error{'. The exceptions:' if short else '.'}"
    )
    strongest = [each for each in compared if each.gamma == GAMMAS[-1]]
    cause = (
        "The published curve for 5 static qubits under full damping cannot be right: at γ = 1/2 no static "
        "code exceeds 3/4, since it would clone too well (see the claim numerics)."
    )
    remarks = [Table(title=cause)] if any(each.setting == UNATTAINABLE for each in short) else []
    return [table("At the strongest damping:", strongest), table(verdict, short), *remarks]
