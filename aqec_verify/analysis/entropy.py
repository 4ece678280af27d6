"""What the environment learns about the logical system, in bits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from aqec_verify.analysis.fidelity import bounded, probabilities, survival_of
from aqec_verify.analysis.knill_laflamme import side_by_side
from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.branches import Branches, branches

_NEGLIGIBLE = 1e-24  # a branch this unlikely is rounding error: amplitudes of 1e-12


@dataclass(frozen=True, kw_only=True)
class OutcomeEntropy:
    """The reference R and the environment E, given the memory state `outcome`.

    `mutual_information` is S(R) + S(E) − S(RE), and `deficit` is δ = log d + S(E) − S(RE). They agree when
    the outcome leaves R maximally mixed.
    """

    outcome: int
    probability: float
    mutual_information: float
    deficit: float


@dataclass(frozen=True, kw_only=True)
class Entropies:
    """`deficit` is the largest δ_m, and `fidelity_bound` is Σ p_m 2^−δ_m, which the Petz map reaches.

    `outcomes` lists the memory states that can occur.
    """

    deficit: float
    fidelity_bound: float
    outcomes: tuple[OutcomeEntropy, ...] = field(repr=False)


def entropies(code: Code, noise: Noise) -> Entropies:
    """The entropic deficits of a code under noise, in floating point. It is correctable iff all are 0."""
    return entropies_of(branches(code, noise))


def entropies_of(memory: Sequence[Branches]) -> Entropies:
    """The entropies, from the branches of each memory state."""
    chances = probabilities(memory)
    outcomes = []
    for state in np.flatnonzero(chances > _NEGLIGIBLE * chances.sum()).tolist():
        operators = memory[state].operators
        count, _, logical = operators.shape
        reference = _entropy(operators.reshape(-1, logical))
        environment = _entropy(operators.reshape(count, -1))
        joint = _entropy(side_by_side(operators))
        outcomes.append(
            OutcomeEntropy(
                outcome=state,
                probability=bounded(chances[state]),
                mutual_information=max(reference + environment - joint, 0.0),
                deficit=max(math.log2(logical) + environment - joint, 0.0),
            )
        )
    return Entropies(
        deficit=max((each.deficit for each in outcomes), default=0.0),
        fidelity_bound=bounded(
            math.fsum(each.probability * 2**-each.deficit for each in outcomes), survival_of(memory)
        ),
        outcomes=tuple(outcomes),
    )


def _entropy(amplitudes: Array) -> float:
    """The entanglement entropy between the rows and the columns of a pure state."""
    weights = np.linalg.svd(amplitudes, compute_uv=False) ** 2
    weights = weights / weights.sum()
    weights = weights[weights > 0]
    return float(-(weights * np.log2(weights)).sum())
