"""A claim stands if the proof implies it. Every comparison is between exact fractions."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from .ceiling import Ceiling, covers
from .code import Dual, Proof
from .evolve import Step, logical_dim


class Claims(NamedTuple):
    """The fidelity interval, each step's bound and dual point, the energy, and the ceiling and its dual."""

    lower: Fraction
    upper: Fraction
    bounds: list[Fraction | None]
    duals: list[Dual | None]
    energy: Fraction | None = None
    ceiling: Fraction | None = None
    relaxation: Ceiling | None = None


class Failure(NamedTuple):
    """A claim that does not follow, and the step that it is about, if one."""

    claim: Literal["lower", "upper", "bound", "energy", "ceiling", "copies", "cover"]
    step: int = 0


def failures(claims: Claims, proof: Proof, steps: Sequence[Step]) -> Iterator[Failure]:
    if claims.lower > proof.lower:
        yield Failure("lower")
    if claims.upper < proof.upper:
        yield Failure("upper")
    for index, energy in enumerate(proof.energies):
        if _short_of(claims.energy, energy):
            yield Failure("energy", index)
    for index, (claimed, proved) in enumerate(zip(claims.bounds, proof.bounds, strict=True)):
        if _short_of(claimed, proved):
            yield Failure("bound", index)
    if claims.relaxation is not None and claims.relaxation.copies > proof.copies:
        yield Failure("copies")
    elif _short_of(claims.ceiling, proof.ceiling):
        yield Failure("ceiling")
    if claims.relaxation is not None and not covers(
        claims.relaxation, logical_dim(steps), memory_states(steps)
    ):
        yield Failure("cover")


def memory_states(steps: Sequence[Step]) -> int:
    """The most memory states that a step reads."""
    return max(len(step[0].kraus) for step in steps)


def _short_of(claimed: Fraction | None, proved: Fraction | None) -> bool:
    """Whether an upper bound is claimed that is not proved."""
    return claimed is not None and (proved is None or claimed < proved)
