"""What follows from a code, its noise and a dual point for each step. Nothing here reads a claim."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from .balls import Tensor, above, ball, balls, below, conj, contract, norm, shortfall
from .document import Step, require
from .evolve import Memory, futures, pasts, through_round, transposed
from .limits import past_limits, precision
from .noise import Noise

TOLERANCE = Fraction(1, 10**7)  # how far stored operators may be from physical ones


class Unphysical(Exception):
    """The stored code or noise is too far from a physical one to stand for it."""


class Proof(NamedTuple):
    """lower ≤ F ≤ upper, and no replacement of step r alone exceeds `bounds[r]`. `gain` bounds the trace."""

    lower: Fraction
    upper: Fraction
    bounds: list[Fraction | None]
    gain: Fraction
    ceiling: Fraction | None = None


def prove(
    steps: Sequence[Step],
    noise: Noise,
    duals: Sequence[Tensor | None],
    progress: Callable[[str], None],
) -> Proof:
    """What is true of the exactly physical code A(A†A)^{-1/2}, for the stored steps A."""
    bounded = [dual is not None for dual in duals]
    excess = past_limits([step.kraus.shape for step in steps], noise, np.flatnonzero(bounded).tolist())
    require(excess is None, f"checking this certificate would need {excess}")
    logical = steps[0].kraus.shape[4]
    with ctx.workprec(precision(noise)):
        progress("enclosing the fidelity")
        code = [(balls(step.kraus), step.memory) for step in steps]
        chains = noise.build()
        gain = noise_gain(noise)
        drift = (
            math.prod(1 + _defect(step.name, kraus) for step, (kraus, _) in zip(steps, code, strict=True)) - 1
        )
        drift *= _sqrt(gain)

        fidelity, before, after = arb(0), [], []
        for chain in chains:
            kept = []
            for memory, keep in zip(pasts(code, chain), [*bounded, True], strict=True):
                kept.append(memory if keep else {})
            for state in kept.pop().values():
                fidelity += (state[:: logical + 1, :: logical + 1].sum() / arb(logical**2)).real
            if any(bounded):
                before.append(kept)
                behind = zip(futures(code, chain), bounded[::-1], strict=True)
                after.append([memory if keep else {} for memory, keep in behind][::-1])

        def raised(value: arb) -> Fraction:
            return min(above(_sqrt(above(value)) + drift) ** 2, gain)

        bounds: list[Fraction | None] = [None] * len(steps)
        for index, (step, dual) in enumerate(zip(steps, duals, strict=True)):
            if dual is not None:
                progress(f"proving the bound on the {step.name}")
                sides = [(past[index], future[index]) for past, future in zip(before, after, strict=True)]
                bounds[index] = raised(_dual_value(step, balls(dual) * logical**2, sides) / logical**2)
        return Proof(
            max(below(_sqrt(below(fidelity)) - drift), Fraction(0)) ** 2, raised(fidelity), bounds, gain
        )


def _dual_value(step: Step, duals: Tensor, sides: list[tuple[Memory, Memory]]) -> arb:
    """Σ_m Tr Y_m, once each Y_m is raised until I ⊗ Y_m ⪰ W_{m,o} for every outcome o. Both are times d²."""
    out_dim, in_dim = step.kraus.shape[3:]
    total = arb(0)
    for state, dual in enumerate(duals):
        dual = (dual + conj(dual).T) / arb(2)
        shifts = []
        for following in set(step.memory[state].tolist()):
            pairs = [(p[state], f[following]) for p, f in sides if state in p and following in f]
            slack = np.zeros((out_dim, out_dim, in_dim, in_dim), object)
            if pairs:
                past = np.concatenate([_by_system(each, in_dim) for each, _ in pairs], axis=2)
                future = np.concatenate([_by_system(each, out_dim) for _, each in pairs], axis=2)
                slack = contract(future, -past, [2], [2])  # −Wᵀ, so that Yᵀ completes the transpose of Z
            slack[range(out_dim), range(out_dim)] += dual.T
            shifts.append(above(shortfall(slack.swapaxes(1, 2).reshape(out_dim * in_dim, -1))))
        total += dual.trace().real + in_dim * ball(max(shifts))
    return total


def _by_system(state: Tensor, dim: int) -> Tensor:
    """The state with axes (system, system, everything else)."""
    return state.reshape(dim, len(state) // dim, dim, -1).swapaxes(1, 2).reshape(dim, dim, -1)


def _defect(name: str, kraus: Tensor) -> arb:
    """η ≥ ‖A†A − I‖ in every memory state, where A stacks the operators of all outcomes."""
    identity = np.eye(kraus.shape[4], dtype=object)
    worst = max(above(norm(contract(conj(each), each, [0, 1, 2], [0, 1, 2]) - identity)) for each in kraus)
    if worst > TOLERANCE:
        raise Unphysical(f"the {name} is not physical: Σ K†K is {float(worst):.2g} from the identity")
    return ball(worst)


def noise_gain(noise: Noise) -> Fraction:
    """The most that the noise multiplies the trace: Σ weight · Π_rounds (1 + ν), where ‖Σ N†N‖ ≤ 1 + ν."""
    if noise.named:
        return Fraction(1)
    chains = noise.build()
    total, weights = arb(0), sum(weight for weight, _ in chains)
    if above(abs(weights - 1)) > TOLERANCE:
        raise Unphysical(f"the noise is not physical: its weights sum to {float(weights):.9g}")
    for weight, rounds in chains:
        for index, round_ in enumerate(rounds):
            size = math.prod(kraus.shape[1] for _, kraus in round_[0][1])
            kept = through_round(np.eye(size, dtype=object), transposed(round_))
            lost = np.eye(len(kept), dtype=object) - kept
            excess = shortfall(lost)
            if above(excess) > TOLERANCE:
                raise Unphysical(f"the noise is not physical: round {index} gains trace")
            if not noise.lossy and above(shortfall(-lost)) > TOLERANCE:
                raise Unphysical(f"round {index} of the noise loses trace, but the noise is not marked lossy")
            weight = weight * (1 + excess)
        total += weight
    return above(total)


def _sqrt(number: Fraction) -> arb:
    return ball(max(number, Fraction(0))).sqrt()
