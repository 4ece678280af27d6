"""`aqec ceiling`."""

from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aqec_verify.cli import options
from aqec_verify.cli.console import INTERRUPTED, JsonFlag, interruptible, print_json, progress, say

if TYPE_CHECKING:
    from aqec_verify.model import Noise
    from aqec_verify.optimality.ceiling import Ceiling


@options.takes_problem()
def ceiling(
    flags: options.ProblemFlags,
    outcomes: Annotated[
        int | None,
        typer.Option(
            help="1 for checks with one outcome, more for any number. By default, as the code, or 1."
        ),
    ] = None,
    logical_dim: Annotated[
        int | None, typer.Option(help="The logical dimension. By default, the code's, or 2.")
    ] = None,
    level: Annotated[
        int | None,
        typer.Option(
            help="One bound alone: 0 for no-cloning, or 1 or 2 of the relaxation. By default, the least."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="CERT.json", help="Certify the ceiling with the code, or with the best found."),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Bound the fidelity of every code of this shape."""
    from aqec_verify.certificate.ceiling import require_covered, require_provable_ceiling
    from aqec_verify.certificate.issue import certify
    from aqec_verify.formats.problems.problem import repair_record
    from aqec_verify.optimality.ceiling import ceiling as solve
    from aqec_verify.search.optimize import optimize

    options.require_outputs(flags.file, out)
    problem = flags.problem()
    given = problem.code
    if outcomes is None:
        outcomes = 1 if given is None else max(step.memory_out for step in given.steps)
    if logical_dim is None:
        logical_dim = 2 if given is None else given.logical_dim
    if out is not None:
        require_provable_ceiling(problem.noise, logical_dim, outcomes, level)
        if given is not None:
            require_covered(given, logical_dim, outcomes > 1)
    interrupted = False
    with interruptible(), progress() as show:
        result = solve(problem.noise, logical_dim=logical_dim, outcomes=outcomes, level=level, progress=show)
        report: dict[str, Any] = {
            "ceiling": result.value,
            "logical_dim": logical_dim,
            "memory": result.memory,
        }
        report |= {"level": result.level, "method": result.method, "proved": out is not None}
        text = _described(result, problem.noise)
        if out is not None:
            provenance = repair_record(problem)
            if given is None:
                searched = outcomes if result.memory else 1
                found = optimize(problem.noise, outcomes=searched, logical_dim=logical_dim, progress=show)
                given, interrupted = found.code, found.status == "interrupted"
                provenance |= {"method": "fast", "seed": 0, "status": found.status}
            certificate = certify(given, problem.noise, ceiling=result, provenance=provenance, progress=show)
            certificate.save(out)
            interval = {"lower": certificate.lower, "upper": certificate.upper}
            report |= {"ceiling": certificate.ceiling, "fidelity": interval, "certificate": str(out)}
            stopped = "Interrupted. " if interrupted else ""
            text = f"{certificate}\n\n{stopped}Wrote {out}. `aqec check` verifies it."
    if json:
        print_json(report)
    else:
        say(text)
    if interrupted:
        raise typer.Exit(INTERRUPTED)


def _described(result: "Ceiling", noise: "Noise") -> str:
    from aqec_verify.checker import wording
    from aqec_verify.checker.verdict import rounded
    from aqec_verify.optimality.ceiling.bound import claim_of

    claim = claim_of(result, noise)
    symmetry = None if noise.symmetry is None else noise.symmetry.name
    codes = wording.covered(claim, noise.checks, symmetry, noise.oscillators)
    value = rounded(Fraction(result.value), up=True, digits=9)
    arithmetic = ", in floating point" if result.level else ""
    return (
        f"{noise}\n\nNo code with {codes} has an entanglement fidelity above {value:.9g}.\n"
        f"That follows from {wording.source(claim)}{arithmetic}. --out CERT.json proves it."
    )
