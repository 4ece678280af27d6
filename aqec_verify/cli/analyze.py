"""`aqec analyze`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aqec_verify.cli import options
from aqec_verify.cli.console import JsonFlag, print_json, say
from aqec_verify.errors import LimitError

if TYPE_CHECKING:
    from aqec_verify.model import Code, Noise


def analyze(
    file: options.File = None,
    code: options.CodeName = None,
    noise: options.NoiseName = None,
    n: options.Qubits = None,
    k: options.Affected = None,
    gamma: options.Gamma = None,
    checks: options.Checks = None,
    optimal: Annotated[
        bool, typer.Option("--optimal/--no-optimal", help="Solve the SDP for the best decoder.")
    ] = True,
    tolerance: Annotated[
        float, typer.Option(help="The largest Knill-Laflamme residual that counts as correctable.")
    ] = 1e-9,
    diagnose: Annotated[
        bool, typer.Option("--diagnose", help="Say of each step whether it is optimal, unique and robust.")
    ] = False,
    effort: Annotated[float, typer.Option(help="How much work --diagnose may spend on large steps.")] = 10,
    json: JsonFlag = False,
) -> None:
    """Judge a code under noise: fidelities, the Knill-Laflamme test and the entropic bound."""
    from aqec_verify.optimality.diagnostics import diagnose as diagnose_steps

    problem = options.resolve(file, code, noise, n, k, gamma, checks)
    given = options.required_code(problem)
    report = _report(given, problem.noise, optimal, tolerance)
    report["repairs"] = [asdict(repair) for repair in problem.repairs]
    steps = diagnose_steps(given, problem.noise, effort=effort) if diagnose else ()
    if json:
        print_json(report | ({"steps": [step.to_dict() for step in steps]} if diagnose else {}))
        return
    say(f"{given}\n{problem.noise}\n")
    _show(report)
    if steps:
        say("\nSteps" + ", with the best decoder" * (given.decoder is None))
        for step in steps:
            say("  " + str(step).replace("\n", "\n  "))
    say("\nThese are floating-point results. `aqec certify` proves the fidelity.")


def _report(code: "Code", noise: "Noise", optimal: bool, tolerance: float) -> dict[str, Any]:
    from aqec_verify.analysis.entropy import entropies_of
    from aqec_verify.analysis.fidelity import decoded_fidelity, probabilities
    from aqec_verify.analysis.knill_laflamme import knill_laflamme_of
    from aqec_verify.analysis.recovery import petz_fidelity_of
    from aqec_verify.model.branches import branches
    from aqec_verify.solvers.decoder import best_fidelity_of

    memory = branches(code, noise)
    test = knill_laflamme_of(memory, tolerance)
    try:
        best, gap = best_fidelity_of(memory) if optimal else (None, None)
    except LimitError as error:
        raise LimitError(f"{error}; --no-optimal leaves out the best decoder") from error
    entropy = entropies_of(memory)
    return {
        "survival": float(probabilities(memory).sum()),
        "fidelity": {
            "given": None if code.decoder is None else decoded_fidelity(memory, code.decoder),
            "petz": petz_fidelity_of(memory),
            "optimal": best,
            "optimal_gap": gap,
        },
        "knill_laflamme": asdict(test),
        "entropy": {"deficit": entropy.deficit, "fidelity_bound": entropy.fidelity_bound},
    }


def _show(report: dict[str, Any]) -> None:
    fidelity, test, entropy = report["fidelity"], report["knill_laflamme"], report["entropy"]
    say("Entanglement fidelity")
    if fidelity["given"] is not None:
        say(f"  given decoder   {fidelity['given']:.10f}")
    say(f"  Petz map        {fidelity['petz']:.10f}")
    if fidelity["optimal"] is not None:
        say(f"  best decoder    {fidelity['optimal']:.10f}  (duality gap {fidelity['optimal_gap']:.1e})")
    if report["survival"] < 1 - 1e-9:
        say(f"  survival        {report['survival']:.10f}  (the trace that is left; no decoder exceeds it)")
    say(f"Knill-Laflamme    {'correctable' if test['holds'] else 'not correctable'}")
    say(f"  residual        {test['residual']:.3e}")
    if test["worst_outcome"] is not None:
        say(f"  worst outcome   memory state {test['worst_outcome']}")
    if test["worst_pair"] is not None:
        say(f"  worst errors    {'  and  '.join(test['worst_pair'])}")
    say(f"Entropic deficit  {entropy['deficit']:.6f} bits, in the worst outcome")
    say(f"  fidelity bound  {entropy['fidelity_bound']:.10f}  (the Petz map reaches at least this)")
