"""`aqec certify`."""

from pathlib import Path
from typing import Annotated

import typer

from aqec_verify.cli import options
from aqec_verify.cli.check import write_page
from aqec_verify.cli.console import JsonFlag, print_json, progress, say


def certify(
    out: Annotated[Path, typer.Option(metavar="CERT.json", help="Where to write the certificate.")],
    file: options.File = None,
    code: options.CodeName = None,
    noise: options.NoiseName = None,
    n: options.Qubits = None,
    k: options.Affected = None,
    gamma: options.Gamma = None,
    checks: options.Checks = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Leave out the uniqueness diagnostics and slow SDPs.")
    ] = False,
    report: options.Report = None,
    json: JsonFlag = False,
) -> None:
    """Prove a code's fidelity, and how much each step could gain. With no decoder it gets the best one."""
    from aqec_verify.certificate import certify as issue
    from aqec_verify.formats.problems.problem import repair_record

    options.require_outputs(file, out, report)
    problem = options.resolve(file, code, noise, n, k, gamma, checks)
    given = options.required_code(problem)
    provenance = {"decoder": "best" if given.decoder is None else "given"} | repair_record(problem)
    with progress() as show:
        certificate = issue(given, problem.noise, provenance=provenance, quick=quick, progress=show)
    certificate.save(out)
    write_page(report, out)
    if json:
        print_json(
            {
                "fidelity": {"lower": certificate.lower, "upper": certificate.upper},
                "steps": [{"gap": gap} for gap in certificate.gaps],
                "certificate": str(out),
            }
        )
    else:
        say(f"{certificate}\n\nWrote {out}. `aqec check` verifies it.")
