"""What a claim's module declares: statements, and the evidence that decides each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from aqec_verify.report.chart import Chart
from proofs_checks.harness.evidence import Computed, Property
from proofs_checks.harness.results import Flaw, Role, Table, Verdict
from proofs_checks.harness.settings import Settings


class Erratum(NamedTuple):
    """Why a statement fails as printed, and the smallest change that it needs."""

    flaw: Flaw
    remedy: str


@dataclass(frozen=True, kw_only=True)
class Statement:
    """One sentence that is true or false. With an `erratum` it is documented as refuted.

    `latex` is its formula, without delimiters. `brief` stands for it in a claim that is too long to show.
    """

    text: str
    evidence: Property[Any] | Computed
    role: Role = "printed"
    erratum: Erratum | None = None
    latex: str | None = None
    brief: str | None = None

    @property
    def expected(self) -> Verdict:
        """The verdict that the manual documents."""
        if self.role == "open":
            return "inconclusive"
        return "holds" if self.erratum is None else "refuted"


@dataclass(frozen=True, kw_only=True)
class Claim:
    """Statements that belong together. `source` is their place in the paper, and `position` sorts claims.

    Those two and the `title` are written as literals, for the index to read.
    """

    title: str
    source: str
    position: int
    statements: Sequence[Statement]
    tables: Callable[[Settings], Sequence[Table]] = lambda settings: ()
    charts: Callable[[Settings], Sequence[Chart]] = lambda settings: ()
