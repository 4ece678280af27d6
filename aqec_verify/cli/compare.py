"""`aqec compare`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aqec_verify.cli import options
from aqec_verify.cli.console import JsonFlag, note, print_json, progress, say
from aqec_verify.errors import InputError
from aqec_verify.runtime.files import make_folder, require_writable

if TYPE_CHECKING:
    from aqec_verify.questions.compare import ComparedCode, Comparison


@options.takes_problem(without=("file", "code", "gamma", "n"))
def compare(
    given: options.ProblemFlags,
    codes: Annotated[
        list[str], typer.Argument(metavar="CODE…", help="Catalogue names, problem files or certificates.")
    ],
    gamma: Annotated[
        str | None,
        typer.Option(metavar="FIRST:LAST:COUNT", help="The strengths: 0:1/2:10, or a list with commas."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write a CSV file and a plot.")] = None,
    json: JsonFlag = False,
) -> None:
    """Compare codes under one noise, with a bare qubit as the baseline. With no γ it ranks them."""
    from aqec_verify.questions.compare import comparison_of, is_file
    from aqec_verify.report.comparison import write_comparison

    if gamma is None and given.has_strength:
        raise InputError("this noise needs --gamma: one strength, or a range such as 0:1/2:6")
    if out is not None:
        make_folder(out)
        require_writable(out / "comparison.csv")
    named = {name: name if is_file(name) else partial(given.catalogue_code, name) for name in codes}
    for name in filter(is_file, codes):
        note(f"{name}: its encoder and checks are used, not its noise or its decoder")
    with progress() as show:
        result = comparison_of(
            named, lambda code, at, own: given.noise_for(code, at, own=own)[1], gamma, show
        )
    files = [] if out is None else write_comparison(out, result)
    if json:
        return print_json(result.to_dict() | {"files": list(map(str, files))})
    if result.gamma:
        _show_curves(result)
    else:
        _show_ranking(result)
    say("\nThese are floating-point results. `aqec certify` proves a code's fidelity.")
    if files:
        say(f"Wrote {', '.join(file.name for file in files)} in {out}.")


def _show_curves(result: "Comparison") -> None:
    from aqec_verify.questions.compare import with_baseline

    codes = with_baseline(result)
    for title, key in (("the best decoder", "optimal"), ("the Petz map", "petz")):
        say(f"Entanglement fidelity with {title}")
        columns = [["γ", *(f"{gamma:.6g}" for gamma in result.gamma)]]
        columns += [[code.name, *map(_fidelity, getattr(code, key))] for code in codes]
        _table(list(zip(*columns, strict=True)))
        say()
    rows = [(code.name, _leading(code), _against_bare(code, result)) for code in codes]
    _table([("code", "1 − F at small γ", "against a bare qubit"), *rows])


def _show_ranking(result: "Comparison") -> None:
    from aqec_verify.questions.compare import ranked, with_baseline

    rows = [("code", "best decoder", "Petz map", "1 − F", "against a bare qubit")]
    for code in ranked(with_baseline(result)):
        loss = f"{1 - (code.optimal[0] or 0):.3e}"
        fidelities = _fidelity(code.optimal[0]), _fidelity(code.petz[0])
        rows.append((code.name, *fidelities, loss, _against_bare(code, result)))
    say("Entanglement fidelity, best code first")
    _table(rows)


def _fidelity(value: float | None) -> str:
    return "no such code" if value is None else f"{value:.10f}"


def _leading(code: "ComparedCode") -> str:
    if code.leading is None:
        return "not resolved"
    power = {0: "", 1: " γ"}.get(code.leading.order, f" γ^{code.leading.order}")
    return f"{code.leading.coefficient:.4g}{power}"


def _against_bare(code: "ComparedCode", result: "Comparison") -> str:
    if code.beats_bare is None:
        return ""
    if not result.gamma:
        return "better" if code.beats_bare else "no better"
    if code.break_even is not None:
        return f"{'better' if code.beats_bare else 'better for a stretch'} up to γ = {code.break_even:.4g}"
    if code.beats_bare:
        last = max(
            gamma for gamma, value in zip(result.gamma, code.optimal, strict=True) if value is not None
        )
        return f"no worse at any γ tried, up to {last:.4g}"
    return "no better at small γ"


def _table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  " + "   ".join(map(str.ljust, row, widths)).rstrip())
