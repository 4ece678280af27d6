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

    Attributes:
        outcome: The memory state. After a round with F flags, it is memory state · F + flag.
        probability: p_m.
        mutual_information: S(R) + S(E) − S(RE).
        deficit: δ = log d + S(E) − S(RE). It is the mutual information if R is left maximally mixed.

    Examples:
        >>> from aqec_verify import codes, noises
        >>> entropies(codes.bare(), noises.dephasing(n=1, gamma=0)).outcomes[0].probability
        1.0
    """

    outcome: int
    probability: float
    mutual_information: float
    deficit: float


@dataclass(frozen=True, kw_only=True)
class Entropies:
    """The entropic deficits δ_m of the memory states, in bits. A code is correctable iff all are 0.

    For a circuit, a number that was not reached is nan.

    Attributes:
        deficit: The largest δ_m.
        fidelity_bound: Σ p_m 2^−δ_m, which the Petz map reaches.
        mean_deficit: Σ p_m δ_m. For a circuit it is the entropy of the logical error, given the detectors.
        outcomes: The memory states that can occur. For a circuit it is empty.

    Examples:
        >>> from aqec_verify import codes, noises
        >>> round(entropies(codes.bare(), noises.dephasing(n=1, gamma=1)).deficit, 9)
        1.0
    """

    deficit: float
    fidelity_bound: float
    mean_deficit: float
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
        mean_deficit=math.fsum(each.probability * each.deficit for each in outcomes),
        outcomes=tuple(outcomes),
    )


def _entropy(amplitudes: Array) -> float:
    """The entanglement entropy between the rows and the columns of a pure state."""
    weights = np.linalg.svd(amplitudes, compute_uv=False) ** 2
    weights = weights / weights.sum()
    weights = weights[weights > 0]
    return float(-(weights * np.log2(weights)).sum())
