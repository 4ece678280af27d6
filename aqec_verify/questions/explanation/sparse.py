"""Simpler codewords, within a budget of fidelity: fewer terms, real amplitudes, roots of fractions."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from aqec_verify.catalog.encoders import ORTHOGONALITY_TOLERANCE
from aqec_verify.model import Array
from aqec_verify.model.linalg import dagger, polar, real_if_possible
from aqec_verify.questions.explanation.kets import Ket, Root, decimals, vector_of

Affordable = Callable[[Array], bool]
"""Whether the code is still good enough with these codewords, which are columns."""

_FLOORS = (0.2, 0.1, 0.05, 0.03, 0.02, 0.01, 5e-3, 2e-3, 1e-3, 1e-4, 1e-5, 1e-7)
_TOLERANCES = (0.05, 0.01, 1e-3)
_MAX_DENOMINATOR, _PHASE_STEPS = 32, 12


def pruned(codewords: Array, affordable: Affordable) -> Array:
    """The codewords without the amplitudes below the highest floor that can be afforded."""
    masks = {mask.tobytes(): mask for mask in (np.abs(codewords) > floor for floor in _FLOORS)}
    options = [each for mask in masks.values() if (each := _orthonormal_on(codewords, mask)) is not None]
    return [*options, codewords][bisect_left(options, True, key=affordable)]


def made_real(codewords: Array, affordable: Affordable) -> Array:
    """The codewords without their imaginary parts, if that can be afforded."""
    real = _orthonormal_on(codewords.real, codewords != 0)
    return real if real is not None and affordable(real) else codewords


def written(codewords: Array, affordable: Affordable) -> list[Ket]:
    """Each codeword in roots of simple fractions if possible, and otherwise with as few digits as serve."""
    dim, count = codewords.shape

    def serves(kets: Sequence[Ket]) -> bool:
        isometry = encoder_of(kets, dim)
        return isometry is not None and affordable(isometry)

    kets = [decimals(column, 12) for column in codewords.T]
    # All at once first: codewords that share basis states stay orthogonal only if they move together.
    for together in zip(*map(_recognised, codewords.T), strict=True):
        if all(together) and serves(together):
            return list(together)
    loose = []
    for index in range(count):
        options = (
            [*kets[:index], ket, *kets[index + 1 :]] for ket in _recognised(codewords[:, index]) if ket
        )
        better = next(filter(serves, options), None)
        if better is None:
            loose.append(index)
        kets = better or kets
    for digits in range(3, 10):
        rounded = [decimals(codewords[:, at], digits) if at in loose else ket for at, ket in enumerate(kets)]
        if serves(rounded):
            return rounded
    return kets


def encoder_of(kets: Sequence[Ket], dim: int) -> Array | None:
    """The isometry that a reader makes of these kets, or None if they overlap too much for it."""
    columns = real_if_possible(np.array([vector_of(ket, dim) for ket in kets]).T)
    norms = np.linalg.norm(columns, axis=0)
    if not norms.all():
        return None
    columns = columns / norms
    overlap = _defect(columns)
    if overlap > ORTHOGONALITY_TOLERANCE / 2:
        return None
    return columns if overlap < 1e-15 else polar(columns)


def _recognised(vector: Array) -> Iterator[Ket]:
    """For each tolerance, the ket with the least common denominator that is so near, or an empty one."""
    (support,) = np.nonzero(vector)
    phases = np.round(np.angle(vector[support]) / np.pi * _PHASE_STEPS).astype(int) % (2 * _PHASE_STEPS)
    options = []
    for denominator in range(len(support), _MAX_DENOMINATOR + 1):
        shares = np.round(np.abs(vector[support]) ** 2 * denominator).astype(int)
        if shares.all() and shares.sum() == denominator:
            terms = zip(support.tolist(), shares.tolist(), phases.tolist(), strict=True)
            ket = {at: Root(Fraction(n, denominator), Fraction(p, _PHASE_STEPS)) for at, n, p in terms}
            options.append((np.linalg.norm(vector_of(ket, len(vector)) - vector) * denominator**0.5, ket))
    for tolerance in _TOLERANCES:
        yield next((ket for distance, ket in options if distance < tolerance), {})


def _orthonormal_on(codewords: Array, mask: Array) -> Array | None:
    """Nearby orthonormal columns that vanish outside the mask, by alternating projections."""
    columns = codewords * mask
    if not columns.any(axis=0).all():
        return None
    for _ in range(500):
        columns = polar(columns) * mask
        if _defect(columns) < 1e-13:
            return np.where(np.abs(columns) > 1e-12, columns, 0)
    return None


def _defect(columns: Array) -> float:
    return float(np.abs(dagger(columns) @ columns - np.eye(columns.shape[1])).max())
