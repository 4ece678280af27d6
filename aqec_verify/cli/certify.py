"""`aqec certify`."""

from pathlib import Path
from typing import Annotated

import typer

from aqec_verify.cli import options
from aqec_verify.cli.check import write_page
from aqec_verify.cli.console import JsonFlag, print_json, progress, say
from aqec_verify.cli.search_options import energy_bound


@options.takes_problem()
def certify(
    given: options.ProblemFlags,
    out: Annotated[Path, typer.Option(metavar="CERT.json", help="Where to write the certificate.")],
    energy: Annotated[
        str | None,
        typer.Option(
            metavar="E", help="Also prove at most E photons on average, and bound steps that keep it."
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Leave out the uniqueness diagnostics and slow SDPs.")
    ] = False,
    report: options.Report = None,
    json: JsonFlag = False,
) -> None:
    """Prove a code's fidelity, and how much each step could gain. With no decoder it gets the best one."""
    from aqec_verify.certificate import certify as issue
    from aqec_verify.formats.problems.problem import repair_record

    options.require_outputs(given.file, out, report)
    problem = given.problem()
    code = options.required_code(problem)
    limit = energy_bound(energy, given.file)
    provenance = {"decoder": "best" if code.decoder is None else "given"} | repair_record(problem)
    with progress() as show:
        certificate = issue(
            code, problem.noise, energy=limit, provenance=provenance, quick=quick, progress=show
        )
    certificate.save(out)
    write_page(report, out, certificate)
    if json:
        print_json(
            {
                "fidelity": {"lower": certificate.lower, "upper": certificate.upper},
                "steps": [{"gap": gap} for gap in certificate.gaps],
                "energy": certificate.energy,
                "certificate": str(out),
            }
        )
    else:
        say(f"{certificate}\n\nWrote {out}. `aqec check` verifies it.")
