"""Symmetric forms of noise: rounds from a symmetric subspace into sectors, each sector a flag.

The Dicke state |w⟩ of n qubits is the coefficient of x^w in (|0⟩ + x|1⟩)^⊗n, over √C(n, w). So a map on n
symmetric qubits is a polynomial, and a tensor power is a power. Sector t, whose states are t singlets beside
m = n − 2t symmetric qubits, is the m-th power of the one-qubit map times the t-th power of its determinant.
The factors are multiplied in one at a time, which is stable because each is a contraction.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np

from aqec_verify.catalog.channels import banded, binomials, coherences, loss_amplitudes, square_root
from aqec_verify.errors import SolverError
from aqec_verify.model import Array, Round
from aqec_verify.model.linalg import dagger, pad, real_if_possible
from aqec_verify.runtime.limits import require_memory

_ROUNDING = 1e-15
_ACCURACY = 1e-9  # how far the sectors of a channel may be from keeping trace


def permutation_round(kraus: Array, n: int) -> Round:
    """The qubit channel `kraus` on each of n qubits, from the Dicke states into the sectors t = 0 … n/2."""
    kraus = _fewest(kraus)
    build = _from_isometry if len(kraus) == 2 else _from_choi
    round_ = Round.of_flags(list(build(kraus, n))[::-1])
    if np.abs(_kept([kraus]) - np.eye(2)).max() < _ACCURACY / (10 * n):
        defect = np.abs(_kept([part.factors[0] for part in round_.parts]) - np.eye(n + 1)).max()
        if not defect < _ACCURACY:
            raise SolverError(f"the sectors of this channel on {n} qubits lose accuracy: {defect:.1e}")
    return round_


def erasure_round(strength: Fraction, n: int) -> Round:
    """Erasure of each of n symmetric qubits. The flag is the number erased, and the rest stay symmetric."""
    table, parts = binomials(n + 1), []
    for erased in range(n + 1):
        chance = float(math.comb(n, erased) * strength**erased * (1 - strength) ** (n - erased))
        diagonals = {
            ones: np.sqrt(chance * table[erased, ones] * np.roll(table[n - erased], ones) / table[n])[None]
            for ones in range(erased + 1)
        }
        parts.append(_part(*banded(diagonals, n - erased + 1, n + 1)))
    return Round.of_flags(parts)


def photon_round(strengths: Sequence[Fraction], dephasing: Fraction, photons: int) -> Round:
    """Loss from two modes that hold |a, N − a⟩, and their joint dephasing. The flag is the number lost."""
    size = photons + 1
    first, second = (loss_amplitudes(size, each) for each in strengths)
    phases = square_root(coherences(size, dephasing))
    require_memory(len(phases) * size**4 / 10, f"the sectors of {photons} photons")
    parts = []
    for lost in range(size):
        diagonals = {own: phases * first[own] * second[lost - own, ::-1] for own in range(lost + 1)}
        parts.append(_part(*banded(diagonals, size - lost, size)))
    return Round.of_flags(parts)


def _from_isometry(kraus: Array, n: int) -> Iterator[Round]:
    """With two Kraus operators the environment is a qubit too, and lies in the same sector."""
    for t, polynomial in _products(kraus, _minors(kraus).reshape(1, 1, 3), n):
        operators = _normalised(polynomial) * math.sqrt(_multiplicity(n, t))
        occur = [index for index, each in enumerate(operators) if each.any()] or [0]
        yield _part(operators[occur], [f"({t + index})" for index in occur])


def _from_choi(kraus: Array, n: int) -> Iterator[Round]:
    """Otherwise the operators are factors of each sector's Choi matrix, with axes (out, in, out′, in′)."""
    choi = np.einsum("kaw,kbv->awbv", kraus, kraus.conj())
    minors = _minors(kraus)
    determinant = minors.T @ minors.conj()  # Cauchy–Binet
    out, held, other_out, other_held = np.indices(choi.shape)
    if np.abs(choi[held - out != other_held - other_out]).max() < _ROUNDING:
        return _phase_covariant(real_if_possible(choi.sum(axis=3)), determinant.diagonal().real, n)
    return _general(choi, determinant, n)


def _general(choi: Array, determinant: Array, n: int) -> Iterator[Round]:
    entries = sum((size * (n + 1)) ** 2 for size in range(n + 1, 0, -2))
    require_memory(entries + 5 * (n + 1) ** 4, f"the sectors of a general channel on {n} qubits")
    for t, polynomial in _products(choi, determinant.reshape(1, 3, 1, 3), n):
        size = polynomial.shape[0] * (n + 1)
        rows = square_root((_normalised(polynomial) * _multiplicity(n, t)).reshape(size, size))
        yield Round((pad(rows, 0, 1).reshape(-1, n - 2 * t + 1, n + 1),))


def _phase_covariant(choi: Array, determinant: Array, n: int) -> Iterator[Round]:
    """Here in′ − out′ = in − out, so the last axis is left out, and each operator is one diagonal."""
    scale, entries = 1 / np.sqrt(binomials(n + 1)[n]), 0
    sectors = []
    for t, polynomial in _products(choi, determinant.reshape(1, 3, 1), n):
        dim, sector, diagonals = n - 2 * t + 1, _normalised(polynomial) * _multiplicity(n, t), {}
        for drop in range(1 - dim, n + 1):
            inputs = np.arange(max(drop, 0), min(n + 1, dim + drop))
            rows = square_root(sector[inputs - drop, inputs][:, inputs - drop] * scale[inputs])
            diagonals[drop] = np.pad(rows, ((0, 0), (inputs[0], n - inputs[-1])))
            entries += len(rows) * dim * (n + 1)
        sectors.append((diagonals, dim))
    require_memory(entries, f"the sectors of this channel on {n} qubits")
    return (_part(*banded(diagonals, dim, n + 1)) for diagonals, dim in sectors)


def _products(single: Array, pair: Array, n: int) -> Iterator[tuple[int, Array]]:
    """Each sector t, the smallest first, with the polynomial single^(n − 2t) · pair^t."""
    power = np.ones((1,) * single.ndim)
    for m in range(n + 1):
        if m:
            power = _times(power, single)
        t, odd = divmod(n - m, 2)
        if not odd:
            polynomial = power
            for _ in range(t):
                polynomial = _times(polynomial, pair)
            yield t, polynomial


def _times(large: Array, small: Array) -> Array:
    """The product of two polynomials, each with an axis for each variable."""
    result = np.zeros(np.add(large.shape, small.shape) - 1, np.result_type(large, small))
    for index in np.argwhere(small):
        result[tuple(map(slice, index, index + large.shape))] += small[tuple(index)] * large
    return result


def _normalised(polynomial: Array) -> Array:
    """Amplitudes between Dicke states, from the coefficients."""
    for axis, size in enumerate(polynomial.shape):
        norms = np.sqrt([float(math.comb(size - 1, ones)) for ones in range(size)])
        polynomial = polynomial / norms.reshape(-1, *[1] * (polynomial.ndim - axis - 1))
    return polynomial


def _minors(kraus: Array) -> Array:
    """det(K ψ, L ψ) as a polynomial in ψ = (1, x), for each two Kraus operators."""
    pairs = combinations(kraus, 2)
    return np.array([np.convolve(one[0], two[1]) - np.convolve(one[1], two[0]) for one, two in pairs])


def _multiplicity(n: int, t: int) -> float:
    return float(math.comb(n, t) * (n - 2 * t + 1) // (n - t + 1))


def _fewest(kraus: Array) -> Array:
    """The same channel from at least two operators, and from no more than it needs."""
    kraus = kraus[kraus.any(axis=(1, 2))]
    if len(kraus) > 2:
        _, values, vectors = np.linalg.svd(kraus.reshape(-1, 4), full_matrices=False)
        needed = values**2 > _ROUNDING  # factors of a rounded Choi matrix have such debris
        if needed.sum() < len(kraus):
            kraus = (values[:, None] * vectors)[needed].reshape(-1, 2, 2)
    return pad(kraus, 0, 2)


def _kept(operators: Sequence[Array]) -> Array:
    """Σ K†K."""
    stacks = [each.reshape(-1, each.shape[2]) for each in operators]
    return np.sum([dagger(each) @ each for each in stacks], axis=0)


def _part(kraus: Array, names: list[str]) -> Round:
    return Round((kraus,), symbols=(names,))
