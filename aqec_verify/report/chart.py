"""What a plot shows, as plain data."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

Role = Literal["certified", "published", "baseline", "ceiling"]


class Curve(NamedTuple):
    """Fidelities at some noise strengths. Curves about the same code share a `colour`, from 0 to 7."""

    label: str
    role: Role
    colour: int
    gammas: Sequence[float]
    values: Sequence[float]


class Chart(NamedTuple):
    title: str
    curves: Sequence[Curve]
