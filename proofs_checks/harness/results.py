"""What checking a claim found. These are plain data: the terminal, JSON and reports all read them."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from aqec_verify.cli.console import FAILED, INCONCLUSIVE
from aqec_verify.report.chart import Chart

Verdict = Literal["holds", "refuted", "inconclusive"]
Kind = Literal["printed", "corrected"]


@dataclass(frozen=True, kw_only=True)
class Counterexample:
    """A case on which a statement fails, and the `failure` itself, with its numbers.

    `exact` says that the failure was shown in exact or ball arithmetic. `problem` is the content of a JSON
    problem file or of a certificate, where the case is a code and a noise.
    """

    description: str
    failure: str
    exact: bool
    problem: dict[str, Any] | None = field(default=None, repr=False)

    @property
    def arithmetic(self) -> str:
        if self.problem and "claims" in self.problem:
            return "proved by a certificate"
        return "verified exactly" if self.exact else "in floating point"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A verdict, and in words what it rests on.

    `cases` counts those that were decided, and `worst` is the largest excess among them (see `Judgement`).
    `applies` is false when the statement says nothing about the user's problem.
    """

    verdict: Verdict
    rests_on: str
    cases: int = 1
    worst: float | None = None
    counterexample: Counterexample | None = None
    applies: bool = True


@dataclass(frozen=True, kw_only=True)
class StatementResult(Finding):
    """A statement with its finding. `expected` is the documented verdict, or None if any may come out."""

    kind: Kind
    text: str
    latex: str | None
    missing: str | None
    expected: Verdict | None

    @property
    def as_documented(self) -> bool:
        return self.expected in (None, self.verdict)

    @property
    def heading(self) -> str:
        if self.expected == "inconclusive":
            return "Open question"
        return "As printed" if self.kind == "printed" else "Corrected"


@dataclass(frozen=True, kw_only=True)
class Table:
    """A further finding to show, with its cells already formatted. With no rows it is a one-line remark."""

    title: str
    columns: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()


class Omission(Table):
    """A remark on what was not judged, which even a summary must show."""


@dataclass(frozen=True, kw_only=True)
class ClaimResult:
    """The verdicts on one claim. `source` is its place in the paper. If `sampled`, it draws random cases."""

    name: str
    title: str
    source: str
    seed: int
    statements: tuple[StatementResult, ...]
    tables: tuple[Table, ...]
    charts: tuple[Chart, ...] = field(default=(), repr=False)
    sampled: bool = True

    def to_dict(self) -> dict[str, Any]:
        """The claim's entry in the JSON output."""
        statements = [asdict(each) | {"as_documented": each.as_documented} for each in self.statements]
        entry = asdict(self) | {"statements": statements}
        del entry["charts"], entry["sampled"]
        return entry


def exit_status(results: Iterable[ClaimResult]) -> int:
    """0 if every statement came out as documented, 1 on a surprise, and 3 if one was only left undecided."""
    verdicts = {each.verdict for result in results for each in result.statements if not each.as_documented}
    return FAILED if verdicts - {"inconclusive"} else INCONCLUSIVE if verdicts else 0
