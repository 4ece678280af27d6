"""What checking a claim found. These are plain data: the terminal, JSON and reports all read them."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from aqec_verify.cli.console import FAILED, INCONCLUSIVE
from aqec_verify.report.chart import Chart

Verdict = Literal["holds", "refuted", "inconclusive"]
Kind = Literal["printed", "corrected"]
Role = Literal["printed", "observed", "corrected", "superseding", "addition", "cross-check", "open"]
"""The first two are the paper's statements, and the others ours."""
Flaw = Literal["misprint", "missing hypothesis", "false"]

_HEADINGS: dict[Role, str] = {
    "printed": "As printed",
    "observed": "As observed in the paper",
    "corrected": "Corrected",
    "superseding": "Superseded by a better code",
    "addition": "Beyond the paper",
    "cross-check": "Cross-check",
    "open": "Open question",
}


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
    The `informative` ones could have refuted the statement. `applies` is false when the statement says
    nothing about the user's problem. `witness` certifies a code that the statement says exists.
    """

    verdict: Verdict
    rests_on: str
    cases: int = 1
    informative: int = 1
    worst: float | None = None
    counterexample: Counterexample | None = None
    witness: dict[str, Any] | None = field(default=None, repr=False)
    applies: bool = True


@dataclass(frozen=True, kw_only=True)
class StatementResult(Finding):
    """A statement with its finding. `expected` is the documented verdict, or None if any may come out."""

    role: Role
    text: str
    brief: str | None
    latex: str | None
    flaw: Flaw | None
    missing: str | None
    expected: Verdict | None

    @property
    def as_documented(self) -> bool:
        return self.expected in (None, self.verdict)

    @property
    def kind(self) -> Kind:
        """Whether the statement is the paper's, or ours."""
        return "printed" if self.role in ("printed", "observed") else "corrected"

    @property
    def heading(self) -> str:
        return _HEADINGS[self.role]

    @property
    def label(self) -> str:
        """The verdict in a summary, where a slip of the pen should not read like a false theorem."""
        if not self.applies:
            return "not applicable"
        if self.role == "open" and self.verdict == "inconclusive":
            return "open"
        return "misprint" if self.verdict == "refuted" and self.flaw == "misprint" else self.verdict

    def to_dict(self) -> dict[str, Any]:
        entry = {"kind": self.kind} | asdict(self) | {"as_documented": self.as_documented}
        del entry["brief"]
        return entry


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
        entry = asdict(self) | {"statements": [each.to_dict() for each in self.statements]}
        del entry["charts"], entry["sampled"]
        return entry


def exit_status(results: Iterable[ClaimResult]) -> int:
    """0 if every statement came out as documented, 1 on a surprise, and 3 if one was only left undecided."""
    verdicts = {each.verdict for result in results for each in result.statements if not each.as_documented}
    return FAILED if verdicts - {"inconclusive"} else INCONCLUSIVE if verdicts else 0
