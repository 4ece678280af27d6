"""What follows from a code, its noise and a dual point for each step."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from .balls import BATCH, Tensor, above, ball, balls, below, conj, contract, root, shortfall
from .evolve import Arriving, Block, Chain, Leaving, Step, futures, logical_dim, pasts
from .physical import step_defect


class Dual(NamedTuple):
    """For step r: Y (memory, in, in) for each herald, and the price of the energy after steps r, r + 1, …"""

    matrices: Sequence[Tensor]
    prices: Sequence[float] = ()


class Energy(NamedTuple):
    """A limit on the mean photon number, and the number in each basis state that the noise takes."""

    limit: Fraction
    photons: Sequence[int]


class Proof(NamedTuple):
    """lower ≤ F ≤ upper, and no replacement of step r alone exceeds `bounds[r]`.

    `gain` bounds the trace, and `energies[r]` the mean photon number after step r, if one was asked for.
    A round of the noise is extendible to at least `copies`.
    """

    lower: Fraction
    upper: Fraction
    bounds: list[Fraction | None]
    gain: Fraction
    energies: list[Fraction]
    ceiling: Fraction | None = None
    copies: float = 1


def prove(
    stored: Sequence[Step],
    chains: Sequence[Chain],
    gain: Fraction,
    duals: Sequence[Dual | None],
    energy: Energy | None,
    bounding: Callable[[int], None],
) -> Proof:
    """What is true of the exactly physical code A(A†A)^{-1/2}, for the stored steps A.

    A dual with prices bounds the replacements whose energies are within the limit. `bounding` is told of
    each step as its turn comes.
    """
    steps = [[Block(balls(kraus), memory) for kraus, memory in step] for step in stored]
    logical = logical_dim(steps)
    limit, photons = energy or (Fraction(0), [0])
    # Making the steps physical moves √F by at most `drift`, and the root of an energy by at most `sway`.
    norms = [1 + step_defect(step, index) for index, step in enumerate(steps)]
    drift = root(gain) * (math.prod(norms) - 1)
    sway = root(gain * max(photons)) * (math.prod(norms[:-1]) - 1)

    fidelity, energies = arb(0), [arb(0)] * (len(steps) - 1 if energy else 0)
    before: list[list[Arriving]] = [[] for _ in steps]
    for chain in chains:
        for index, (arriving, leaving) in enumerate(pasts(steps, chain)):
            before[index].append({} if duals[index] is None else arriving)
            if index < len(energies):
                energies[index] += sum(_mean(photons, state) for state in leaving.values()) / arb(logical)
        for state in leaving.values():
            fidelity += (state[:: logical + 1, :: logical + 1].sum() / arb(logical**2)).real

    def raised(value: arb) -> Fraction:
        return min(above(root(above(value)) + drift) ** 2, gain)

    bounded = {index: dual for index, dual in enumerate(duals) if dual is not None}
    free = _futures_of(steps, chains, [index for index in bounded if not any(bounded[index].prices)], {})
    bounds: list[Fraction | None] = [None] * len(steps)
    for index, dual in bounded.items():
        bounding(index)
        prices = {index + later: arb(price) for later, price in enumerate(dual.prices) if price}
        charges = {r: np.array(photons, object) * (price * logical) for r, price in prices.items()}
        after = (_futures_of(steps, chains, [index], charges) if prices else free)[index]
        sides = list(zip(before[index], after, strict=True))
        value = sum(
            _dual_value(block, herald, balls(matrices) * logical**2, sides)
            for herald, (block, matrices) in enumerate(zip(steps[index], dual.matrices, strict=True))
        )
        allowed = root(limit) + sway
        bounds[index] = raised(value / arb(logical**2) + sum(prices.values()) * allowed * allowed)
    return Proof(
        max(below(root(below(fidelity)) - drift), Fraction(0)) ** 2,
        raised(fidelity),
        bounds,
        gain,
        [above(root(above(each)) + sway) ** 2 for each in energies],
    )


def _futures_of(
    steps: Sequence[Step], chains: Sequence[Chain], wanted: Sequence[int], charges: dict[int, Tensor]
) -> dict[int, list[Leaving]]:
    """The future of each wanted step, in each chain."""
    found: dict[int, list[Leaving]] = {index: [] for index in wanted}
    indices = range(len(steps) - 1, min(wanted, default=len(steps)) - 1, -1)
    for chain in chains:
        for index, future in zip(indices, futures(steps, chain, charges), strict=False):
            if index in found:
                found[index].append(future)
    return found


def _dual_value(block: Block, herald: int, duals: Tensor, sides: list[tuple[Arriving, Leaving]]) -> arb:
    """Σ_m Tr Y_m, once each Y_m is raised until I ⊗ Y_m ⪰ W_{m,o} for every outcome o. Both are times d²."""
    out_dim, in_dim = block.kraus.shape[3:]
    total = arb(0)
    for state, dual in enumerate(duals):
        dual = (dual + conj(dual).T) / arb(2)
        shifts = []
        for following in set(block.memory[state].tolist()):
            pairs = [
                (p[herald, state], f[following]) for p, f in sides if (herald, state) in p and following in f
            ]
            slack = _against(pairs, out_dim, in_dim)  # −Wᵀ, so that Yᵀ completes the transpose of Z
            slack[range(out_dim), range(out_dim)] += dual.T
            shifts.append(above(shortfall(slack.swapaxes(1, 2).reshape(out_dim * in_dim, -1))))
        total += dual.trace().real + in_dim * ball(max(shifts))
    return total


def _against(pairs: list[tuple[Tensor, Tensor]], out_dim: int, in_dim: int) -> Tensor:
    """Minus the sum of each chain's past contracted with its future, with axes (out, out, in, in)."""
    total = np.zeros((out_dim, out_dim, in_dim, in_dim), object)
    count = max(1, BATCH // max((each.size for pair in pairs for each in pair), default=1))
    for start in range(0, len(pairs), count):
        batch = pairs[start : start + count]
        past = np.concatenate([_by_system(each, in_dim) for each, _ in batch], axis=2)
        future = np.concatenate([_by_system(each, out_dim) for _, each in batch], axis=2)
        term = contract(future, -past, [2], [2])
        total = total + term if start else term
    return total


def _mean(photons: Sequence[int], state: Tensor) -> arb:
    """Tr(n̂ ρ), for the n̂ on the system that has this diagonal."""
    weights = state.diagonal().reshape(len(photons), -1).sum(axis=1)
    return sum((count * weight for count, weight in zip(photons, weights, strict=True)), arb(0)).real


def _by_system(state: Tensor, dim: int) -> Tensor:
    """The state with axes (system, system, everything else)."""
    return state.reshape(dim, len(state) // dim, dim, -1).swapaxes(1, 2).reshape(dim, dim, -1)
