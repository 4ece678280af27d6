"""Changes of basis that keep the fidelity, chosen to make codewords sparse and real.

The logical basis is always free. So is any rotation of the systems that the noise commutes with, if the next
step undoes it. A system of dimension m turns as a spin (m − 1)/2, which covers a qubit's rotations, the
collective rotations of Dicke states, an oscillator's phase and a beam splitter between two modes.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeVar

import numpy as np
from scipy.optimize import minimize

from aqec_verify.analysis.recovery import petz_fidelity
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.code import replace_step
from aqec_verify.model.linalg import dagger, hermitian_part
from aqec_verify.questions.explanation.basis import input_basis, output_basis

T = TypeVar("T")
_Option = tuple[float, tuple[Array, Array]]
X, Y, Z = range(3)
_KEPT = 1e-11  # a fidelity that moves less than this has not moved
_NEGLIGIBLE = 1e-3  # an amplitude too small to steer the phases


def free_axes(code: Code, noise: Noise, index: int) -> list[int]:
    """The axes about which each system may turn in round `index`, found by trying a random turn."""
    count = len(input_basis(noise, index).sites)
    if any(len(output_basis(noise, index, f).sites) != count for f in range(len(noise.flag_dims[index]))):
        return []
    angles, before = np.random.default_rng(0).uniform(0.5, 1.5, (count, 3)), petz_fidelity(code, noise)

    def keeps(axes: list[int]) -> bool:
        turned_code = _turned(code, noise, index, angles * np.isin(range(3), axes))
        return abs(petz_fidelity(turned_code, noise) - before) < _KEPT

    return next((axes for axes in ([X, Y, Z], [Z], [X], [Y]) if keeps(axes)), [])


def turned_onward(code: Code, noise: Noise, index: int, angles: Array, axes: Sequence[list[int]]) -> Code:
    """The code turned in round `index`, and alike in each later round with the same systems and free `axes`.

    That way a check that only measures still only measures.
    """
    for later in range(index, len(axes)):
        if (axes[later], input_basis(noise, later)) != (axes[index], input_basis(noise, index)):
            break
        code = _turned(code, noise, later, angles)
    return code


def _turned(code: Code, noise: Noise, index: int, angles: Array) -> Code:
    """The code with each system turned by its (x, y, z) angles before round `index`, and back after it.

    The code has no decoder, and each check reads the flags before it.
    """
    step, sites = code.steps[index], input_basis(noise, index).sites
    kraus = np.moveaxis(turn(np.moveaxis(step.kraus, 3, 0), sites, angles), 0, 3)
    code = replace_step(code, index, Step(kraus, memory=step.memory, flag_dims=step.flag_dims))
    if index == len(code.checks):
        return code
    following = code.checks[index]
    rows = [
        _turned_back(
            following.instrument(row), output_basis(noise, index, row % following.flags).sites, angles
        )
        for row in range(following.rows)
    ]
    undoing = Step.from_instruments(rows, memory=following.memory, flags=following.flags)
    return replace_step(code, index + 1, undoing)


def _turned_back(kraus: Array, sites: Sequence[int], angles: Array) -> Array:
    """K G†, for the turn G."""
    return np.moveaxis(turn(np.moveaxis(kraus.conj(), -1, 0), sites, angles), 0, -1).conj()


def turn(columns: Array, sites: Sequence[int], angles: Array) -> Array:
    """⊗ exp(i angles · J), applied along the first axis."""
    result, before = columns, 1
    for dim, own in zip(sites, angles, strict=True):
        result = _unitary(np.tensordot(own, _spin(dim), 1)) @ result.reshape(before, dim, -1)
        before *= dim
    return result.reshape(columns.shape)


def sparsest(
    codewords: Array, sites: Sequence[int], axes: Sequence[int], *, mix: bool
) -> tuple[Array, Array]:
    """The angles, and with `mix` the logical unitary, that leave the least sum of magnitudes."""
    options = [_sparsest(codewords, sites, [], mix)]
    if set(axes) - {Z}:  # phases alone move no magnitude
        options.append(_sparsest(codewords, sites, list(axes), mix))
    return _first_best(options)


def most_real(codewords: Array, sites: Sequence[int], axes: Sequence[int]) -> tuple[Array, Array]:
    """Angles about z, and a phase for each codeword, that make the amplitudes real and mostly positive."""
    options = [_most_real(codewords, sites, turning=False)]
    if Z in axes:
        options.append(_most_real(codewords, sites, turning=True))
    return _first_best(options)


def _sparsest(codewords: Array, sites: Sequence[int], axes: list[int], mix: bool) -> _Option:
    dim, count = codewords.shape[1], len(sites) * len(axes)

    def frame(point: Array) -> tuple[Array, Array]:
        angles = np.zeros((len(sites), 3))
        angles[:, axes] = point[:count].reshape(len(sites), len(axes))
        mixing = point[count:].reshape(dim, dim) if mix else np.zeros((dim, dim))
        return angles, _unitary(hermitian_part((1 + 1j) * mixing))

    def spread(point: Array, smoothing: float = 0.03) -> float:
        angles, logical = frame(point)
        moved = turn(codewords, sites, angles) if axes else codewords
        return float(np.sqrt(np.abs(moved @ logical) ** 2 + smoothing**2).sum())

    point = np.zeros(count + dim**2 if mix else count)
    cost = spread(point)
    if len(point):
        cost, point = _least(spread, len(point), 6)
        for smoothing in (1e-3, 1e-5):
            point = minimize(spread, point, args=(smoothing,), method="BFGS").x
    return cost, frame(point)


def _most_real(codewords: Array, sites: Sequence[int], *, turning: bool) -> _Option:
    rows, columns = np.nonzero(np.abs(codewords) > _NEGLIGIBLE)
    shifts = np.hstack([charges_of(sites)[rows] * turning, np.eye(codewords.shape[1])[columns]])
    weights, phases = np.abs(codewords[rows, columns]) ** 2, np.angle(codewords[rows, columns])

    def cost(point: Array) -> tuple[float, Array]:
        moved = phases + shifts @ point
        value = weights @ (np.sin(moved) ** 2 - 0.01 * np.cos(moved))
        return value, (weights * (np.sin(2 * moved) + 0.01 * np.sin(moved))) @ shifts

    least, point = _least(cost, shifts.shape[1], 40 + 3 * max(sites) if turning else 12, jac=True)
    angles = np.zeros((len(sites), 3))
    angles[:, Z] = point[: len(sites)] * turning
    return least, (angles, np.exp(1j * point[len(sites) :]))


def charges_of(sites: Sequence[int]) -> Array:
    """J_z of each system in each basis state."""
    return (np.array(sites) - 1) / 2 - np.indices(sites).reshape(len(sites), -1).T


def _least(
    cost: Callable[[Array], object], size: int, starts: int, *, jac: bool = False
) -> tuple[float, Array]:
    """The best of several local minima over angles, and its place."""
    points = np.random.default_rng(0).uniform(-math.pi, math.pi, (starts, size))
    points[0] = 0
    found = (minimize(cost, point, jac=jac, method="BFGS", options={"gtol": 1e-7}) for point in points)
    return _first_best([(each.fun, (each.fun, each.x)) for each in found])


def _first_best(options: Sequence[tuple[float, T]]) -> T:
    """Of (cost, choice) pairs the earliest wins a tie, so that nothing is turned for no gain."""
    least = min(cost for cost, _ in options)
    return next(choice for cost, choice in options if cost < least + 1e-7)


def _unitary(hermitian: Array) -> Array:
    values, vectors = np.linalg.eigh(hermitian)
    return (vectors * np.exp(1j * values)) @ dagger(vectors)


@cache
def _spin(dim: int) -> Array:
    steps = np.arange(1, dim)
    raising = np.diag(np.sqrt(steps * (dim - steps)), 1)
    return np.array(
        [hermitian_part(raising), hermitian_part(-1j * raising), np.diag(charges_of([dim])[:, 0])]
    )
