"""What is known of a noise before any arithmetic."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ..proofs.cloning import Extension
from ..proofs.evolve import Chain
from .costs import Cost

MAX_QUBITS = 16
MAX_SYMMETRIC_QUBITS = 100


class Noise(NamedTuple):
    """Round r takes dimension `inputs[r]` to `heralds[r][h]` under its herald h.

    `build` gives the chains, and `gain` bounds what they multiply the trace by, at the working precision.
    `environment` is the largest one, `modes` has the levels of each oscillator if it acts on such, and
    `version` is the first of the format that can state this noise. `extension` finds how far it is
    extendible.
    """

    inputs: list[int]
    heralds: list[tuple[int, ...]]
    cost: Cost
    build: Callable[[], list[Chain]]
    gain: Callable[[], Fraction] = lambda: Fraction(1)
    chains: int = 1
    environment: int = 1
    lossy: bool = False
    symmetry: str | None = None
    modes: tuple[int, ...] = ()
    version: int = 1
    extension: Callable[[], Extension] = Extension

    @property
    def dims(self) -> list[tuple[int, int]]:
        """The input and the largest output dimension of each round."""
        return [(in_dim, max(outputs)) for in_dim, outputs in zip(self.inputs, self.heralds, strict=True)]

    @property
    def precision(self) -> int:
        """The bits to work with. A step or a round can widen the balls by about its dimension."""
        bits = 72 + sum((in_dim * out_dim * self.environment).bit_length() for in_dim, out_dim in self.dims)
        # A sector is found by differences, which cancel up to two bits for each qubit.
        return bits + 2 * sum(self.inputs) if self.symmetry == "permutation" else bits


def sector_dims(n: int) -> tuple[int, ...]:
    """The dimension of each sector of n qubits."""
    return tuple(range(n + 1, 0, -2))
