"""What the user asked for."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from aqec_verify.runtime.limits import require_count
from aqec_verify.strategies.families import Request

if TYPE_CHECKING:
    from aqec_verify.circuits.circuit import Circuit
    from aqec_verify.circuits.estimates import Effort
    from aqec_verify.formats.problems.problem import Problem

# Random codes are dense, and a run solves an SDP for each memory state of each case.
_RANGES = {"n": (1, 5), "checks": (0, 8), "outcomes": (1, 8), "examples": (1, 10**6), "seed": (0, 2**64)}


@dataclass(frozen=True, eq=False)
class GivenCircuit:
    """The user's circuit, and the work that its engines may do."""

    circuit: "Circuit"
    effort: "Effort"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A size that is None varies from case to case. A `problem` or a `circuit` replaces all other cases."""

    n: int | None = None
    checks: int | None = None
    outcomes: int | None = None
    examples: int | None = None
    seed: int = 0
    problem: "Problem | None" = None
    circuit: GivenCircuit | None = None

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if getattr(self, name) is not None:
                require_count(f"--{name}", getattr(self, name), low, high)

    @property
    def given(self) -> bool:
        """Whether only the user's own case is judged."""
        return self.problem is not None or self.circuit is not None

    @property
    def dim(self) -> int | None:
        """The dimension of the n qubits."""
        return None if self.n is None else 2**self.n

    def request(self, *, lossy: bool | None = None, several: bool | None = None) -> Request:
        """The sizes, for building a random pair."""
        return Request(dim=self.dim, checks=self.checks, outcomes=self.outcomes, lossy=lossy, several=several)
