"""`aqec optimize`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aqec_verify.cli import options, search_options
from aqec_verify.cli.check import write_page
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
from aqec_verify.errors import InputError, SolverError

if TYPE_CHECKING:
    from aqec_verify.certificate import Certificate
    from aqec_verify.formats.problems.problem import Problem
    from aqec_verify.search.plan import Plan


@options.takes_problem()
def optimize(
    given: options.ProblemFlags,
    out: Annotated[Path, typer.Option(metavar="CERT.json", help="Where to write the certificate.")],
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
    report: options.Report = None,
    json: JsonFlag = False,
) -> None:
    """Find a better code and certify it. A given code is the start. Ctrl-C writes the best code so far."""
    from aqec_verify.certificate.search import require_provable
    from aqec_verify.formats.problems.problem import repair_record
    from aqec_verify.search.optimize import carry_out
    from aqec_verify.search.plan import Settings, planned

    options.require_outputs(given.file, out, report)
    problem = given.problem()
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
    plan = planned(problem.noise, problem.code, settings)
    require_provable(plan, with_ceiling=ceiling)
    with interruptible(), progress() as show:
        found = carry_out(plan, jobs=jobs, scheduler=scheduler, progress=show)
        best, status = replace(problem, code=found.code), found.status
        record = {"command": "optimize", "method": method, "seed": seed, "status": status}
        record |= repair_record(problem)
        certificate = None
        if status != "interrupted":
            try:
                certificate = _certified(
                    plan, best, out, record, show, quick=time is not None, ceiling=ceiling
                )
            except KeyboardInterrupt:
                status = "interrupted"
        if certificate is None:
            note("interrupted: certifying the best code so far")
            with uninterruptible():
                certificate = _certified(plan, best, out, record, show, quick=True, ceiling=False)
    write_page(report, out, certificate)
    if json:
        print_json(
            {
                "fidelity": found.fidelity,
                "certificate": str(out),
                "lower": certificate.lower,
                "upper": certificate.upper,
                "steps": [{"gap": gap} for gap in certificate.gaps],
                "ceiling": certificate.ceiling,
                "energy": certificate.energy,
                "status": status,
            }
        )
    else:
        stopped = {"out of time": "The time ran out. ", "interrupted": "Interrupted. "}.get(status, "")
        say(f"{certificate}\n\n{stopped}Wrote {out}. `aqec check` verifies it.")
    if status == "interrupted":
        raise typer.Exit(INTERRUPTED)


def _certified(
    plan: "Plan",
    best: "Problem",
    out: Path,
    record: dict[str, Any],
    show: Callable[[str], None],
    quick: bool,
    ceiling: bool,
) -> "Certificate":
    """Write the certificate. If none can be issued, the code itself is still saved."""
    from aqec_verify.certificate.search import certify_found

    code = options.required_code(best)
    try:
        certificate = certify_found(plan, code, record, with_ceiling=ceiling, quick=quick, progress=show)
    except (InputError, SolverError) as error:
        spare = out.with_name(f"{out.stem}.uncertified.json")
        best.save(spare)
        raise type(error)(f"{error}. The code itself is in the problem file {spare}") from error
    certificate.save(out)
    return certificate
