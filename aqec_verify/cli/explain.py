"""`aqec explain`."""

from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aqec_verify.cli import options
from aqec_verify.cli.console import JsonFlag, print_json, progress, say

if TYPE_CHECKING:
    from aqec_verify.questions.explanation.explain import Explanation


@options.takes_problem()
def explain(
    given: options.ProblemFlags,
    max_loss: Annotated[
        float | None,
        typer.Option(
            metavar="LOSS",
            help="The fidelity that simplifying may cost. By default 2% of the infidelity, and at most 1e-4.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="SIMPLER.json", help="Certify the simpler code.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Simplify a certificate's code, and write it as kets and sentences."""
    from aqec_verify.certificate import certify
    from aqec_verify.questions.explanation.explain import explain as explain_code

    options.require_outputs(given.file, out)
    problem = given.problem()
    report: dict[str, Any] = {}
    with progress() as show:
        result = explain_code(options.required_code(problem), problem.noise, max_loss=max_loss, progress=show)
        if out is not None:
            provenance = {"method": "explain", "codewords": list(result.codewords), "loss": result.loss}
            certificate = certify(result.code, problem.noise, provenance=provenance, progress=show)
            certificate.save(out)
            report["certificate"] = str(out)
    if json:
        return print_json(result.to_dict() | report)
    say(f"{problem.noise}\n")
    _show(result)
    if out is None:
        say("This is in floating point. --out SIMPLER.json certifies the simpler code.")
    else:
        proved = certificate.to_dict()["claims"]["fidelity"]["lower"]
        say(f"Wrote {out}, which proves a fidelity of at least {proved}.")


def _show(result: "Explanation") -> None:
    say("Codewords")
    for index, ket in enumerate(result.codewords):
        say(f"  |{index}_L> = {ket}")
    say("In LaTeX")
    for index, ket in enumerate(result.latex):
        say(rf"  |{index}_L\rangle = {ket}")
    for index, words in enumerate(result.checks):
        say(f"\nCheck {index + 1}\n{indent(words, '  ')}")
    if result.nearest is None:
        say("\nThe catalogue has no code of this shape.")
    else:
        name, overlap = result.nearest.name, result.nearest.overlap
        say(f"\nThe nearest catalogue code is {name}: the code spaces overlap by {overlap:.4f}.")
    if abs(result.loss) < 1e-9:
        change = "Simplifying lost nothing"
    elif result.loss > 0:
        change = f"Simplifying lost {result.loss:.1e}"
    else:
        change = f"That is {-result.loss:.1e} more than before"
    say(f"With its best decoder the entanglement fidelity is {result.fidelity:.10f}. {change}.")
