"""Changes of basis that keep the fidelity, chosen to make codewords sparse and real.

The logical basis is always free. So is any rotation of the systems that the noise commutes with, if the next
step undoes it. A system of dimension m turns as a spin (m − 1)/2, which covers a qubit's rotations, the
collective rotations of Dicke states, an oscillator's phase and a beam splitter between two modes.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.optimize import minimize

from aqec_verify.analysis.recovery import petz_fidelity
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.code import replace_step
from aqec_verify.model.linalg import dagger, hermitian_part
from aqec_verify.questions.explanation.basis import input_basis, output_basis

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
        turned_code = turned(code, noise, index, angles * np.isin(range(3), axes))
        return abs(petz_fidelity(turned_code, noise) - before) < _KEPT

    return next((axes for axes in ([X, Y, Z], [Z], [X], [Y]) if keeps(axes)), [])


def turned(code: Code, noise: Noise, index: int, angles: Array) -> Code:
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
    dim, moving = codewords.shape[1], [] if list(axes) == [Z] else list(axes)  # phases move no magnitude
    count = len(sites) * len(moving)

    def frame(point: Array) -> tuple[Array, Array]:
        angles = np.zeros((len(sites), 3))
        angles[:, moving] = point[:count].reshape(len(sites), len(moving))
        mixing = point[count:].reshape(dim, dim) if mix else np.zeros((dim, dim))
        return angles, _unitary(hermitian_part((1 + 1j) * mixing))

    def spread(point: Array, smoothing: float) -> float:
        angles, logical = frame(point)
        moved = turn(codewords, sites, angles) if moving else codewords
        return float(np.sqrt(np.abs(moved @ logical) ** 2 + smoothing**2).sum())

    point = np.zeros(count + mix * dim**2)
    if len(point):
        point = _least(lambda each: spread(each, 0.03), len(point), 8)
        for smoothing in (1e-3, 1e-5):
            point = minimize(spread, point, args=(smoothing,), method="BFGS").x
    return frame(point)


def most_real(codewords: Array, sites: Sequence[int], axes: Sequence[int]) -> tuple[Array, Array]:
    """Angles about z, and a phase for each codeword, that make the amplitudes real and mostly positive."""
    rows, columns = np.nonzero(np.abs(codewords) > _NEGLIGIBLE)
    charges = charges_of(sites)[rows] * (Z in axes)
    shifts = np.hstack([charges, np.eye(codewords.shape[1])[columns]])
    weights, phases = np.abs(codewords[rows, columns]) ** 2, np.angle(codewords[rows, columns])

    def cost(point: Array) -> tuple[float, Array]:
        moved = phases + shifts @ point
        value = weights @ (np.sin(moved) ** 2 - 0.01 * np.cos(moved))
        return value, (weights * (np.sin(2 * moved) + 0.01 * np.sin(moved))) @ shifts

    point = _least(cost, shifts.shape[1], 60 + 4 * max(sites), jac=True)
    angles = np.zeros((len(sites), 3))
    angles[:, Z] = point[: len(sites)] * (Z in axes)
    return angles, np.exp(1j * point[len(sites) :])


def charges_of(sites: Sequence[int]) -> Array:
    """J_z of each system in each basis state."""
    return (np.array(sites) - 1) / 2 - np.indices(sites).reshape(len(sites), -1).T


def _least(cost: Callable[[Array], object], size: int, starts: int, *, jac: bool = False) -> Array:
    """The best of several local minima over angles. Staying put wins a tie."""
    points = np.random.default_rng(0).uniform(-math.pi, math.pi, (starts, size))
    points[0] = 0
    found = [minimize(cost, point, jac=jac, method="BFGS", options={"gtol": 1e-7}) for point in points]
    least = min(each.fun for each in found)
    return next(each.x for each in found if each.fun < least + 1e-7)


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
