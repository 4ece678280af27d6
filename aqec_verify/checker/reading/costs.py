"""What the gates of a noise will allocate and compute, from their shapes."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_CALL = 200  # what starting on a gate costs, in operations


class Cost(NamedTuple):
    """Of carrying one state through rounds of noise.

    `matrix` is the largest tensor and `work` the operations, both for each entry of the reference's matrix.
    `fixed` counts the operations that do not grow with it, and `held` the balls that define the noise.
    """

    matrix: int = 0
    work: int = 0
    fixed: int = 0
    held: int = 0

    def times(self, count: int) -> "Cost":
        return Cost(self.matrix, count * self.work, count * self.fixed, count * self.held)


class Factor(NamedTuple):
    """A tensor factor of a round. `work` is for each entry of the state, and `entries` are its operators'."""

    out_dim: int
    in_dim: int
    work: int = 1
    entries: int = 0


def total(costs: Iterable[Cost]) -> Cost:
    """The cost of doing each in turn."""
    matrices, *others = zip(*costs, strict=True)
    return Cost(max(matrices), *map(sum, others))


def kraus_factor(count: int, out_dim: int, in_dim: int) -> Factor:
    """Kraus operators of this shape. A channel on a qubit or a qutrit is the unit of work."""
    dim = max(out_dim, in_dim)
    work = 1 if dim <= 3 and count <= 9 else count * (4 + dim // 32)
    return Factor(out_dim, in_dim, work, count * out_dim * in_dim)


def product_cost(factors: Sequence[Factor]) -> Cost:
    """The factors act in turn, so a state on the way can be larger than the first and the last."""
    size, costs = math.prod(factor.in_dim for factor in factors), []
    for out_dim, in_dim, work, entries in factors:
        state = max(size, size // in_dim * out_dim) ** 2
        costs.append(Cost(state, state * work, _CALL + entries, 1))
        size = size // in_dim * out_dim
    return total(costs)


def sectors_cost(n: int, *, sparse: bool) -> Cost:
    """One round on the Dicke states. A channel that commutes with Z rotations has `sparse` polynomials."""
    size = n + 1
    if sparse:
        return Cost(size**3, size**4 // 2, 20 * size * _CALL, size**4 // 48)
    return Cost(size**3, size**4 * (128 + size) // 128, size**4 + 20 * size * _CALL, size**4 // 2)
