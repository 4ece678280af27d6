"""Kraus operators (k, out, in) of the noise on one qubit or one oscillator."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache

import numpy as np

from aqec_verify.model import Array
from aqec_verify.model.linalg import dagger
from aqec_verify.model.pauli import REAL_MATRICES
from aqec_verify.runtime.limits import require_memory

_NEGLIGIBLE = 1e-18  # a probability that no sum of such terms lifts above rounding
_FOREVER = Fraction(10**6)  # lifetimes; more could overflow a float


def roots(*probabilities: Fraction | float) -> Array:
    """Their square roots, shaped to scale Kraus operators."""
    return np.array([math.sqrt(each) for each in probabilities])[:, None, None]


def depolarizing(strength: Fraction) -> Array:
    """I, X, Y and Z."""
    return roots(1 - 3 * strength / 4, *[strength / 4] * 3) * REAL_MATRICES


def dephasing(strength: Fraction) -> Array:
    """I and Z."""
    return roots(1 - strength / 2, strength / 2) * REAL_MATRICES[[0, 3]]


def erasure(strength: Fraction) -> Array:
    """On a qutrit whose level 2 is the flag: no erasure, and erasure from 0 and from 1."""
    operators = np.zeros((3, 3, 3))
    operators[0] = np.diag([math.sqrt(1 - strength)] * 2 + [1])
    operators[1, 2, 0] = operators[2, 2, 1] = math.sqrt(strength)
    return operators


def relaxation(t1: Fraction | None, t2: Fraction | None, time: Fraction, excited: Fraction) -> Array:
    """Thermal relaxation for `time`: no jump, a phase jump, a decay and, if any, an excitation.

    The times share a unit, None is infinite, and t2 ≤ 2 t1.
    """
    decay, coherence = (Fraction() if each is None else min(time / each, _FOREVER) for each in (t1, t2))
    moved, warm = -math.expm1(-decay), float(excited)
    ground, stays = math.exp(-decay) * warm + 1 - warm, math.exp(-decay) * (1 - warm) + warm
    # The determinant of [[ground, c], [c, stays]], as a sum of terms that cannot cancel.
    mixed = moved**2 * warm * (1 - warm) - math.exp(-decay) * math.expm1(decay - 2 * coherence)
    operators = np.zeros((4, 2, 2))
    if ground:
        operators[0] = np.diag([ground, math.exp(-coherence)]) / math.sqrt(ground)
    operators[1, 1, 1] = math.sqrt(mixed / ground if ground else stays)
    operators[2, 0, 1], operators[3, 1, 0] = math.sqrt(moved * (1 - warm)), math.sqrt(moved * warm)
    return operators if excited else operators[:3]


@cache
def binomials(size: int) -> Array:
    """C(i, j) for i and j below `size`, each correctly rounded."""
    table = np.array([[float(math.comb(top, low)) for low in range(size)] for top in range(size)])
    table.flags.writeable = False
    return table


def loss_amplitudes(levels: int, strength: Fraction) -> Array:
    """The amplitude to lose quanta, with axes (lost, held)."""
    lost, held = np.ogrid[:levels, :levels]
    kept = float(1 - strength) ** np.maximum(held - lost, 0)
    return np.sqrt(binomials(levels).T * float(strength) ** lost * kept)


def loss(levels: int, strength: Fraction) -> Array:
    """Operator j loses j quanta. With two levels this is amplitude damping."""
    return np.stack([np.diag(row[lost:], lost) for lost, row in enumerate(loss_amplitudes(levels, strength))])


def gain_amplitudes(levels: int, added: Fraction) -> Array:
    """The amplitude to gain quanta in an amplifier of gain 1 + `added`, with axes (gained, held).

    It is 0 where the result would lie past the levels.
    """
    gained, held = np.ogrid[:levels, :levels]
    ways = np.where(
        gained + held < levels, binomials(levels)[np.minimum(gained + held, levels - 1), gained], 0
    )
    return np.sqrt(ways * float(added / (1 + added)) ** gained * float(1 / (1 + added)) ** (held + 1))


def coherences(levels: int, dephasing: Fraction) -> Array:
    """What dephasing multiplies a density matrix by."""
    return np.exp(-float(dephasing) * np.subtract.outer(np.arange(levels), np.arange(levels)) ** 2 / 2)


def oscillator(
    levels: int, strength: Fraction, dephasing: Fraction, thermal: Fraction
) -> tuple[Array, list[str]]:
    """Loss into a thermal bath, then dephasing, and a name for each operator: the quanta that it loses."""
    added = strength * thermal
    if not added and not dephasing:
        return loss(levels, strength), [f"({lost})" for lost in range(levels)]
    # A thermal bath is a pure loss and then an amplifier.
    losing, gaining = (
        loss_amplitudes(levels, (strength + added) / (1 + added)),
        gain_amplitudes(levels, added),
    )
    remaining = np.maximum(np.arange(levels) - np.arange(levels)[:, None], 0)
    kernel, diagonals = coherences(levels, dephasing), {}
    for net in range(1 - levels if added else 0, levels):
        lost = np.arange(max(net, 0), min(levels, levels + net))
        paths = losing[lost] * gaining[(lost - net)[:, None], remaining[lost]]
        diagonals[net] = square_root(paths.T @ paths * kernel)
    return banded(diagonals, levels, levels)


def square_root(matrix: Array) -> Array:
    """Few rows r with Σ r r† = matrix, for a matrix of probabilities that is positive up to rounding."""
    from scipy.linalg import get_lapack_funcs

    largest = float(matrix.diagonal().real.max())
    # A pivot below the rounding errors would magnify them. The lack of symmetry shows their size.
    floor = max(_NEGLIGIBLE, 4e-15 * largest, 10 * float(np.abs(matrix - dagger(matrix)).max()))
    if largest <= floor:
        return matrix[:0]
    factor, order, rank, _ = get_lapack_funcs("pstrf", (matrix,))(matrix, tol=floor, lower=1)
    return np.tril(factor[:, :rank])[np.argsort(order)].T


def banded(diagonals: Mapping[int, Array], out_dim: int, in_dim: int) -> tuple[Array, list[str]]:
    """Operators that each lower the level by a fixed amount, and their names.

    `diagonals[drop]` has a row for each operator, with its amplitude from each input level.
    """
    names = [name for drop, rows in diagonals.items() for name in _names(drop, len(rows))] or ["(0)"]
    require_memory(len(names) * out_dim * in_dim, "the Kraus operators of the noise")
    kraus, start = np.zeros((len(names), out_dim, in_dim), np.result_type(*diagonals.values())), 0
    for drop, rows in diagonals.items():
        inputs = np.arange(max(drop, 0), min(in_dim, out_dim + drop))
        kraus[start : start + len(rows), inputs - drop, inputs] = rows[:, inputs]
        start += len(rows)
    return kraus, names


def _names(drop: int, count: int) -> Iterable[str]:
    return (f"({drop})" if count == 1 else f"({drop}#{index})" for index in range(count))
