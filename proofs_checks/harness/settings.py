"""What the user asked for."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from aqec_verify.runtime.limits import require_count
from aqec_verify.strategies.families import Request

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

# Random codes are dense, and a run solves an SDP for each memory state of each case.
_RANGES = {"n": (1, 5), "checks": (0, 8), "outcomes": (1, 8), "examples": (1, 10**6), "seed": (0, 2**64)}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A size that is None varies from case to case. A `problem` takes the place of all other cases."""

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

    def request(self, *, lossy: bool | None = None, several: bool | None = None) -> Request:
        """The sizes, for building a random pair."""
        return Request(dim=self.dim, checks=self.checks, outcomes=self.outcomes, lossy=lossy, several=several)
