"""How far stored steps and stored noise are from physical ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np
from flint import arb

from .balls import above, ball, conj, contract, norm, shortfall
from .evolve import Chain, Step

TOLERANCE = Fraction(1, 10**7)  # how far stored operators may be from physical ones


@dataclass
class Unphysical(Exception):
    """Step or round `index` is not shown to be within the tolerance. It is at most `distance` away."""

    fault: Literal["step", "weights", "gain", "loss"]
    index: int
    distance: Fraction


def step_defect(step: Step, index: int) -> arb:
    """η ≥ ‖A†A − I‖ for every herald and memory state, where A stacks the operators of all outcomes."""
    worst = max(
        above(norm(contract(conj(each), each, [0, 1, 2], [0, 1, 2]) - np.eye(each.shape[3], dtype=object)))
        for block in step
        for each in block.kraus
    )
    if worst > TOLERANCE:
        raise Unphysical("step", index, worst)
    return ball(worst)


def noise_gain(chains: Sequence[Chain], heralds: Sequence[Sequence[int]], lossy: bool) -> Fraction:
    """The most that the noise multiplies the trace: Σ weight · Π_rounds (1 + ν), where ‖Σ N†N‖ ≤ 1 + ν.

    `heralds[r]` has the output dimensions of round r.
    """
    if (distance := above(abs(sum(chain.weight for chain in chains) - arb(1)))) > TOLERANCE:
        raise Unphysical("weights", 0, distance)
    total = arb(0)
    for weight, rounds, environments in chains:
        for index, (round_, dims) in enumerate(zip(rounds, heralds, strict=True)):
            sizes = [dim * environments[index + 1] for dim in dims]
            kept = round_.backward({herald: np.eye(size, dtype=object) for herald, size in enumerate(sizes)})
            assert kept is not None
            lost = np.eye(len(kept), dtype=object) - kept
            if (excess := above(shortfall(lost))) > TOLERANCE:
                raise Unphysical("gain", index, excess)
            if not lossy and (distance := above(shortfall(-lost))) > TOLERANCE:
                raise Unphysical("loss", index, distance)
            weight = weight * (1 + ball(excess))
        total += weight
    return above(total)
