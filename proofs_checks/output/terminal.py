"""Results as text."""

import shutil
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence

from proofs_checks.harness.results import ClaimResult, Kind, Omission, StatementResult, Table, exit_status

_CLOSING = {
    0: "Every statement came out as documented.",
    1: "SURPRISE: a statement did not come out as documented.",
    3: "A statement that should have been decided was not.",
}


def claim_text(result: ClaimResult) -> str:
    """One claim in full: each statement, its verdict and what that rests on."""
    blocks = [_wrapped(f"{result.name}: {result.title} ({result.source})", 0)]
    blocks += [_statement_text(statement) for statement in result.statements]
    blocks += [table_text(table) for table in result.tables]
    return "\n\n".join(blocks)


def summary_text(results: Sequence[ClaimResult]) -> str:
    """One row of verdicts for each claim, and what they leave out."""
    rows = tuple(
        (
            result.name,
            _verdicts(result, "printed"),
            _verdicts(result, "corrected"),
            str(sum(each.cases for each in result.statements)),
            "" if all(each.as_documented for each in result.statements) else "NOT AS DOCUMENTED",
        )
        for result in results
    )
    omissions = dict.fromkeys(
        table_text(table) for result in results for table in result.tables if isinstance(table, Omission)
    )
    return "\n\n".join([_aligned([("claim", "as printed", "corrected", "cases", ""), *rows], 0), *omissions])


def closing_text(results: Sequence[ClaimResult], *, given: bool = False) -> str:
    """The outcome of the whole run. `given` says that it judged the user's problem."""
    status = exit_status(results)
    if given:
        return _CLOSING[status] if status else "This problem contradicts no documented verdict."
    if not any(result.sampled for result in results):
        return _CLOSING[status]
    caveat = f"Random cases (seed {results[0].seed}) are floating-point samples, not a proof."
    return f"{_CLOSING[status]}\n{caveat}"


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
    if statement.missing and statement.verdict == "refuted":
        lines.append(f"Missing: {statement.missing}")
    heading = _wrapped(f"{statement.heading}: {statement.text}", 0)
    return "\n".join([heading, *(_wrapped(line, 4) for line in lines)])


def worst_text(statement: StatementResult) -> str:
    if statement.worst is None or statement.cases < 2:
        return ""
    if statement.worst < 0:
        return f" Least margin {-statement.worst:.2g}."
    return f" Largest {'violation' if statement.verdict == 'refuted' else 'deviation'} {statement.worst:.2g}."


def _verdict(statement: StatementResult) -> str:
    return statement.verdict if statement.applies else "not applicable"


def _verdicts(result: ClaimResult, kind: Kind) -> str:
    counts = Counter(_verdict(each) for each in result.statements if each.kind == kind)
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
