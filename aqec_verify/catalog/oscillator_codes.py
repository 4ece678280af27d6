"""Codes in one oscillator, cut off at a number of Fock states that is chosen for the user."""

import math
from fractions import Fraction

import numpy as np

from aqec_verify.errors import InputError, LimitError, unknown
from aqec_verify.formats.notation.numbers import Number, exact
from aqec_verify.model import Array, Code, Step
from aqec_verify.model.linalg import polar
from aqec_verify.runtime.limits import MAX_LEVELS, require_count

TAIL = 1e-12
"""The weight that a chosen truncation may leave out."""

_ANGLES = {"square": math.pi / 2, "hexagonal": math.pi / 3}


def gkp(*, delta: Number, lattice: str = "square", levels: int | None = None) -> Code:
    """The Gottesman-Kitaev-Preskill code of finite energy.

    The square codewords are exp(−Δ² n̂) Σ_j |q = (2j + μ)√π⟩, with [q, p] = i. They overlap, so V is
    replaced by V(V†V)^−½.

    Args:
        delta: Δ, from 0.1 to 2. The mean photon number is about (1/Δ² − 1)/2.
        lattice: "square" or "hexagonal". The logical Z is a displacement of p in both.
        levels: The number of Fock states. By default, enough to leave out a weight of at most 1e-12.

    Returns:
        The code. Its `truncation` is the weight that was left out.

    Examples:
        >>> gkp(delta=0.5).encoder.out_dim
        57
    """
    width = _between("delta", delta, "0.1", "2")
    if not isinstance(lattice, str) or lattice.lower() not in _ANGLES:
        raise unknown("lattice", str(lattice), _ANGLES)
    angle, size = _ANGLES[lattice.lower()], math.ceil(22 / width**2) + 20
    length = math.sqrt(math.pi / (2 * math.sin(angle)))
    logical_x, logical_z = length * np.exp(1j * (math.pi / 2 - angle)), 1j * length
    # An ideal codeword is Σ X^(2j + μ) Z^k |0⟩: a lattice of coherent states, since XZ = −ZX.
    radius = math.sqrt(size) + 7
    reach = math.ceil(radius / (length * math.sin(angle)))
    across, along = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    points, phases = across * logical_x + along * logical_z, np.array([1, -1j, -1, 1j])[across * along % 4]
    words = np.zeros((size, 2), complex)
    for bit in (0, 1):
        chosen = (across % 2 == bit) & (np.abs(points) < radius)
        words[:, bit] = _coherent(points[chosen], size) @ phases[chosen]
    words[1::2] = 0  # the lattice is even, and exact zeros let solvers split the problem
    words *= np.exp(-(width**2) * np.arange(size))[:, None]
    return _truncated(_orthonormal(words.real if lattice.lower() == "square" else words), levels)


def cat(*, alpha: Number, legs: int = 4, levels: int | None = None) -> Code:
    """The cat code: codeword μ is the part of a coherent state with μS photons modulo 2S.

    Args:
        alpha: The amplitude of the coherent state, from 0.01 to 15.
        legs: 2S, the number of coherent states in a codeword.
        levels: The number of Fock states. By default, enough to leave out a weight of at most 1e-12.

    Returns:
        The code. Its `truncation` is the weight that was left out.

    Examples:
        >>> cat(alpha=1.5).truncation < 1e-12
        True
    """
    amplitude, legs = _between("alpha", alpha, "0.01", "15"), require_count("legs", legs, 2, 64)
    if legs % 2:
        raise InputError(f"a cat code has an even number of legs, not {legs}")
    size = math.ceil((amplitude + 7) ** 2) + 2 * legs
    words = _coherent(np.array([amplitude]), size).real * (np.arange(size)[:, None] % legs == [0, legs // 2])
    return _truncated(words / np.linalg.norm(words, axis=0), levels)


def binomial(*, spacing: int, order: int, levels: int | None = None) -> Code:
    """The binomial code: codeword μ is Σ √C(N + 1, p) |p(S + 1)⟩ over p ≡ μ modulo 2.

    Args:
        spacing: S, the number of lost photons that it detects.
        order: N. The codewords agree in the moments of n̂ up to this one.
        levels: The number of Fock states. By default, just those that it uses.

    Returns:
        The code.

    Examples:
        >>> (binomial(spacing=1, order=1).codewords.T ** 2).round(2).tolist()
        [[0.5, 0.0, 0.0, 0.0, 0.5], [0.0, 0.0, 1.0, 0.0, 0.0]]
    """
    stride = require_count("spacing", spacing, 0, MAX_LEVELS) + 1
    top = require_count("order", order, 0, MAX_LEVELS) + 1
    words = np.zeros((top * stride + 1, 2))
    for index in range(top + 1):
        words[index * stride, index % 2] = math.sqrt(math.comb(top, index) / 2 ** (top - 1))
    return _truncated(words, levels, 0.0)


def _between(name: str, value: Number, low: str, high: str) -> float:
    number = exact(name, value)
    if not Fraction(low) <= number <= Fraction(high):
        raise InputError(f"{name} must be from {low} to {high}, not {value}")
    return float(number)


def _coherent(points: Array, levels: int) -> Array:
    """Coherent states, with axes (level, point)."""
    level = np.arange(levels)[:, None]
    factorials = np.array([math.lgamma(each + 1) for each in range(levels)])[:, None]
    logarithms = np.log(np.where(points == 0, 1e-300, points).astype(complex))
    return np.exp(level * logarithms - (np.abs(points) ** 2 + factorials) / 2)


def _orthonormal(words: Array) -> Array:
    """V(V†V)^−½, with the zeros of V kept exact."""
    if abs(np.vdot(*words.T)) == 0:
        return words / np.linalg.norm(words, axis=0)
    return polar(words) * words.any(axis=1, keepdims=True)


def _truncated(words: Array, levels: int | None, tail: float = TAIL) -> Code:
    """The code on the first `levels` states, or on the fewest that leave out no more than `tail`."""
    beyond = np.append(np.cumsum((np.abs(words[::-1]) ** 2).mean(axis=1))[::-1], 0)
    if levels is None:
        levels = int(np.argmax(beyond <= tail))
        if levels > MAX_LEVELS:
            raise LimitError(
                f"this code needs {levels} levels, and the limit is {MAX_LEVELS}. Give `levels` to cut it "
                f"off sooner: {MAX_LEVELS} would leave out a weight of {beyond[MAX_LEVELS]:.1e}"
            )
    levels = require_count("levels", levels, 2, MAX_LEVELS)
    kept = np.pad(words[:levels], ((0, max(levels - len(words), 0)), (0, 0)))
    if np.linalg.svd(kept, compute_uv=False)[-1] ** 2 < 0.4:
        raise InputError(f"{levels} levels cut off most of a codeword: give more, or leave `levels` out")
    return Code(Step(_orthonormal(kept)), truncation=float(beyond[min(levels, len(words))]))
