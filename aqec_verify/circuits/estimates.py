"""What the fidelity engines are given, and what they hand back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Basis = Literal["exact", "bounds", "samples"]


@dataclass(frozen=True)
class Estimate:
    """A number with the interval that holds it.

    Attributes:
        value: The best estimate.
        lower: The lower end of the interval.
        upper: Its upper end.
        basis: `exact` for a whole sum in floating point, `bounds` for a part of the sum with a bound on the
            rest, and `samples` for a 99% confidence interval.
    """

    value: float
    lower: float
    upper: float
    basis: Basis


def silent(_: str) -> None:
    """Show no progress."""


@dataclass(frozen=True)
class Effort:
    """How much work to do, and where. With no `shots` or `seconds`, an engine stops at its own target."""

    shots: int | None = None
    seconds: float | None = None
    seed: int = 0
    jobs: int | None = 1
    scheduler: str | None = None
    progress: Callable[[str], None] = silent


@dataclass(frozen=True)
class Findings:
    """The quantities that an engine reached, by name, with sentences on what it left out."""

    estimates: dict[str, Estimate]
    notes: tuple[str, ...] = ()
    shots: int = 0
    interrupted: bool = False
    logical_channel: Any = None
