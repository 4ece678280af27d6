"""Results as text."""

import shutil
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence

from proofs_checks.harness.results import ClaimResult, Flaw, Omission, StatementResult, Table, exit_status

_ALARMS = {
    1: "SURPRISE: a statement did not come out as documented.",
    3: "A statement that should have been decided was not.",
}
_FLAWS: dict[Flaw, tuple[str, str, str]] = {
    "misprint": ("Misprint", "misprint", "misprints"),
    "missing hypothesis": ("Missing", "missing hypothesis", "missing hypotheses"),
    "false": ("False as stated", "false as stated", "false as stated"),
}
COLUMNS = {
    "as printed": ("printed", "observed"),
    "corrected": ("corrected",),
    "beyond the paper": ("superseding", "addition", "cross-check", "open"),
}
"""The roles of the statements in each column of a summary."""


def claim_text(result: ClaimResult, *, verbose: bool = False) -> str:
    """Each statement, its verdict and what that rests on. A long claim is abridged, unless `verbose`."""
    title = _wrapped(f"{result.name}: {result.title} ({result.source})", 0)
    if verbose or not any(each.brief for each in result.statements):
        blocks = [*map(_statement_text, result.statements), *map(table_text, result.tables)]
    else:
        rows = [
            (each.label, f"{each.informative}/{each.cases}", each.brief)
            for each in result.statements
            if each.brief
        ]
        hint = f"--verbose shows all {len(result.statements)} statements, with their evidence and repairs."
        blocks = [f"{_aligned([('verdict', 'informative', 'statement'), *rows], 0)}\n{hint}"]
        blocks += [_statement_text(each) for each in result.statements if not each.as_documented]
    return "\n\n".join([title, *blocks])


def summary_text(results: Sequence[ClaimResult]) -> str:
    """One row of verdicts for each claim, and what they leave out."""
    rows = [
        (
            result.name,
            *(_verdicts(result, roles) for roles in COLUMNS.values()),
            str(sum(each.cases for each in result.statements)),
            str(sum(each.informative for each in result.statements)),
            "" if all(each.as_documented for each in result.statements) else "NOT AS DOCUMENTED",
        )
        for result in results
    ]
    omissions = dict.fromkeys(
        table_text(table) for result in results for table in result.tables if isinstance(table, Omission)
    )
    return "\n\n".join([_aligned([("claim", *COLUMNS, "cases", "informative", ""), *rows], 0), *omissions])


def closing_text(results: Sequence[ClaimResult], *, given: bool = False) -> str:
    """The outcome of the whole run, ending on the counts. `given` says that it judged the user's problem."""
    lines = [_ALARMS[status]] if (status := exit_status(results)) else []
    if given:
        lines.append("These verdicts are about this problem alone.")
    elif any(result.sampled for result in results):
        lines.append(f"Random cases (seed {results[0].seed}) are floating-point samples, not a proof.")
    for owner, kind in [("The paper's statements", "printed"), ("Our repairs and additions", "corrected")]:
        if statements := [each for result in results for each in result.statements if each.kind == kind]:
            lines.append(f"{owner}: {_counts(statements)}.")
    return "\n".join(_wrapped(line, 0) for line in lines)


def _counts(statements: Sequence[StatementResult]) -> str:
    verdicts = Counter(map(_verdict, statements))
    words = {verdict: f"{count} {verdict}" for verdict, count in sorted(verdicts.items())}
    if verdicts["holds"] > 1:
        words["holds"] = f"{verdicts['holds']} hold"
    flaws = Counter(each.flaw for each in statements if each.verdict == "refuted")
    kinds = [
        f"{flaws[flaw]} {one if flaws[flaw] == 1 else many}"
        for flaw, (_, one, many) in _FLAWS.items()
        if flaws[flaw]
    ]
    if kinds:
        words["refuted"] += f" ({', '.join(kinds)})"
    return ", ".join(words.values())


def remedy_text(statement: StatementResult) -> str:
    """What kind of flaw a refuted statement has, and what mends it."""
    if statement.flaw is None or statement.verdict != "refuted":
        return ""
    return f"{_FLAWS[statement.flaw][0]}: {statement.missing}"


def table_text(table: Table) -> str:
    rows = [row for row in (table.columns, *table.rows) if row]
    return "\n".join(filter(None, [_wrapped(table.title, 0), _aligned(rows, 2)]))


def _statement_text(statement: StatementResult) -> str:
    verdict = _verdict(statement).upper()
    if not statement.as_documented:
        verdict += f", though documented as “{statement.expected}”"
    lines = [f"{verdict}. {statement.rests_on}{worst_text(statement)}"]
    if found := statement.counterexample:
        lines.append(f"Counterexample, {found.arithmetic}: {found.description}. Here {found.failure}.")
    if remedy := remedy_text(statement):
        lines.append(remedy)
    heading = _wrapped(f"{statement.heading}: {statement.text}", 0)
    return "\n".join([heading, *(_wrapped(line, 4) for line in lines)])


def worst_text(statement: StatementResult) -> str:
    if statement.worst is None or statement.cases < 2:
        return ""
    if statement.worst < 0:
        return f" Least margin {-statement.worst:.2g}."
    return f" Largest {'violation' if statement.verdict == 'refuted' else 'deviation'} {statement.worst:.2g}."


def _verdict(statement: StatementResult) -> str:
    return statement.verdict if statement.label == "misprint" else statement.label


def _verdicts(result: ClaimResult, roles: Sequence[str]) -> str:
    counts = Counter(each.label for each in result.statements if each.role in roles)
    if len(counts) == 1:
        return next(iter(counts))
    return ", ".join(f"{verdict} ({count})" for verdict, count in sorted(counts.items()))


def _wrapped(text: str, indent: int) -> str:
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 40), 110)
    return textwrap.fill(
        text, width, initial_indent=" " * indent, subsequent_indent=" " * (indent + 2), break_on_hyphens=False
    )


def _aligned(rows: Iterable[Sequence[str]], indent: int) -> str:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join((" " * indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)
