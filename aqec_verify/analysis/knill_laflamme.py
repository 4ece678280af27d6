"""The Knill-Laflamme test for dynamical codes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aqec_verify.analysis.fidelity import probabilities
from aqec_verify.errors import InputError
from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.branches import Branches, branches
from aqec_verify.model.linalg import dagger


@dataclass(frozen=True, kw_only=True)
class KnillLaflamme:
    """How far the code is from correcting the noise, in floating point.

    Attributes:
        holds: Whether the residual is within the tolerance.
        residual: (Σ_m ‖M_m − λ_m ⊗ I‖²_F)^½ / Σ_m Tr M_m. For a circuit it is nan.
        worst_outcome: The memory state that adds most to the residual. After a round with F flags, it is
            memory state · F + flag. It is None when the test holds, and for a circuit.
        worst_pair: The names of the two errors that add most. It is None when the test holds, and once
            errors are too many to keep their names.

    Examples:
        >>> from aqec_verify import codes, noises
        >>> knill_laflamme(codes.bare(), noises.dephasing(n=1, gamma=0.1)).worst_pair
        ('I', 'Z')
    """

    holds: bool
    residual: float
    worst_outcome: int | None
    worst_pair: tuple[str, str] | None


def knill_laflamme(code: Code, noise: Noise, *, tolerance: float = 1e-9) -> KnillLaflamme:
    """Test whether M_m = λ_m ⊗ I in every memory state m, which is when a perfect decoder exists.

    The residual is (Σ_m ‖M_m − λ_m ⊗ I‖²_F)^½ / Σ_m Tr M_m, with λ_m = Tr_L M_m / d.
    """
    return knill_laflamme_of(branches(code, noise), tolerance)


def knill_laflamme_of(memory: Sequence[Branches], tolerance: float = 1e-9) -> KnillLaflamme:
    """The test, from the branches of each memory state."""
    if not 0 <= tolerance < math.inf:
        raise InputError(f"the tolerance must be a non-negative number, not {tolerance}")
    squares = [float(_violations(each.operators).sum()) for each in memory]
    trace = probabilities(memory).sum() * memory[0].operators.shape[2]
    residual = float(math.sqrt(sum(squares)) / trace) if trace else 0.0
    if residual <= tolerance:
        return KnillLaflamme(holds=True, residual=residual, worst_outcome=None, worst_pair=None)
    worst = int(np.argmax(squares))
    operators, labels = memory[worst]
    pair = None
    if labels is not None:
        first, second = divmod(int(_violations(operators).argmax()), len(operators))
        pair = (labels[first].strip(), labels[second].strip())
    return KnillLaflamme(holds=False, residual=residual, worst_outcome=worst, worst_pair=pair)


def side_by_side(operators: Array) -> Array:
    """[K_0 K_1 …], whose Gram matrix is M and whose outer square is N = Σ K K†."""
    count, dim, logical = operators.shape
    return operators.transpose(1, 0, 2).reshape(dim, count * logical)


def _violations(operators: Array) -> Array:
    """‖K_e† K_f − λ_ef I‖²_F for each pair of errors."""
    count, _, logical = operators.shape
    row = side_by_side(operators)
    gram = (dagger(row) @ row).reshape(count, logical, count, logical)
    diagonal = np.einsum("eifi->eif", gram)
    diagonal -= diagonal.mean(axis=1, keepdims=True)
    return (np.abs(gram) ** 2).sum(axis=(1, 3))
