"""What a claim's module declares: statements, and the evidence that decides each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, TypedDict

from aqec_verify.report.chart import Chart
from aqec_verify.runtime.limits import require_count
from proofs_checks.harness.results import Finding, Kind, Table, Verdict

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

# Random codes are dense, and a run solves an SDP for each memory state of each case.
_RANGES = {"n": (1, 5), "checks": (0, 8), "outcomes": (1, 8), "examples": (1, 10**6), "seed": (0, 2**64)}


class Sizes(TypedDict):
    dim: int | None
    checks: int | None
    outcomes: int | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What the user asked for. A size that is None varies from case to case."""

    n: int | None = None
    checks: int | None = None
    outcomes: int | None = None
    examples: int | None = None
    seed: int = 0
    problem: "Problem | None" = None

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if getattr(self, name) is not None:
                require_count(f"--{name}", getattr(self, name), low, high)

    @property
    def dim(self) -> int | None:
        """The dimension of the n qubits."""
        return None if self.n is None else 2**self.n

    @property
    def shape(self) -> Sizes:
        """The sizes, as options for the strategies that draw pairs."""
        return {"dim": self.dim, "checks": self.checks, "outcomes": self.outcomes}


class Evidence(Protocol):
    """A way to decide a statement: `Property` or `Computed`."""

    def require_feasible(self, settings: Settings) -> None:
        """Raise InputError, before any work, if the settings ask for too much."""

    def find(self, settings: Settings, tick: Callable[[str], None]) -> Finding:
        """Decide the statement, calling `tick` with news of the progress."""


@dataclass(frozen=True, kw_only=True)
class Statement:
    """One sentence that is true or false, and the verdict that the manual documents for it.

    `latex` is its formula, without delimiters. `missing` names what a refuted statement lacks.
    """

    text: str
    evidence: Evidence
    kind: Kind = "printed"
    expected: Verdict = "holds"
    latex: str | None = None
    missing: str | None = None


@dataclass(frozen=True, kw_only=True)
class Claim:
    """Statements that belong together. `source` is their place in the paper, and `position` sorts claims."""

    title: str
    source: str
    position: int
    statements: Sequence[Statement]
    tables: Callable[[Settings], Sequence[Table]] = lambda settings: ()
    charts: Callable[[Settings], Sequence[Chart]] = lambda settings: ()
