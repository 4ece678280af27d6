"""Newton's method on Z X = 0 at a fixed rank of X, which takes an optimum on to rounding error.

An interior point with gap ε is only √ε from the optimum, which is too far for deciding ranks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aqec_verify.model import Array
from aqec_verify.model.choi import trace_output
from aqec_verify.model.linalg import dagger, hermitian_part
from aqec_verify.solvers.interior import sandwich
from aqec_verify.solvers.problem import StepProblem

_MAX_ITERATIONS = 12
_CONVERGED = 3e-15
_FLOOR = 1e-12  # for eigenvalues of Z off the range of X, which vanish without strict complementarity
_DAMPING = 1e-12  # on moves within the range of X, which a degenerate optimum leaves free


class Refined(NamedTuple):
    """X and Y, with the largest entry of their residuals and of the correction that Y would get next."""

    x: Array
    y: Array
    error: float
    correction: float


def refine(problem: StepProblem, x: Array, y: Array, ranks: Sequence[int]) -> Refined:
    """The best iterate from (X, Y), for W of norm about 1. Wrong `ranks` show as a large error."""
    best, stalled = Refined(x, y, np.inf, np.inf), 0
    for _ in range(_MAX_ITERATIONS):
        values, vectors = np.linalg.eigh(x)
        kept = np.arange(x.shape[1])[::-1] < np.array(ranks)[:, None]
        x = (vectors * (np.maximum(values, 0) * kept)[:, None]) @ dagger(vectors)
        z = problem.slack(y)
        error = max(float(np.abs(z @ x).max()), float(np.abs(_excess(x, problem)).max()) / 10)
        if not error < 1e3:
            break
        next_x, dy = _newton_step(problem, x, z, vectors, kept)
        stalled = 0 if error < best.error / 2 else stalled + 1
        if error < best.error:
            best = Refined(x, y, error, float(np.abs(dy).max()))
        if error < _CONVERGED or stalled == 3:
            break
        x, y = next_x, y + dy
    return best


def trace_tensor(left: Array, right: Array, out_dim: int) -> Array:
    """M ↦ Tr_out(left M right†), with axes (row, column, row of M, column of M)."""
    left, right = (each.reshape(out_dim, len(each) // out_dim, each.shape[1]) for each in (left, right))
    return np.tensordot(left, right.conj(), (0, 0)).swapaxes(1, 2)


def _newton_step(
    problem: StepProblem, x: Array, z: Array, vectors: Array, kept: Array
) -> tuple[Array, Array]:
    """With Z' = Z + I ⊗ ΔY, the range of X turns by −Z⁺Z', and Z' vanishes on it."""
    out_dim, dim = problem.out_dim, problem.in_dim
    bases = [each[:, chosen] for each, chosen in zip(vectors, kept, strict=True)]
    inside = (vectors * kept[:, None]) @ dagger(vectors)
    inverse = np.stack([_inverse_on(*each) for each in zip(z, vectors, ~kept, strict=True)])
    turn = inverse @ z @ inside
    excess = _packed(_excess(x - 2 * hermitian_part(turn @ x), problem))
    pressure = np.concatenate([_packed(dagger(p) @ each @ p) for p, each in zip(bases, z, strict=True)])
    turning = _packed_map(sandwich(inverse, x, out_dim) + sandwich(x, inverse, out_dim))
    # Of the moves within the range, only those that change Tr_out X take part: at most in_dim² of them.
    moving = np.hstack([_packed_map(trace_tensor(p, p, out_dim)) for p in bases])
    moves, triangle = np.linalg.qr(moving.T)
    system = np.block([[turning, -triangle.T], [triangle, _DAMPING * np.eye(len(triangle))]])
    solution = np.linalg.solve(system, np.concatenate([excess, -moves.T @ pressure]))
    dy = _unpacked(solution[: dim**2], x)
    parts = np.split(moves @ solution[dim**2 :], np.cumsum([p.shape[1] ** 2 for p in bases])[:-1])
    within = x + np.stack([p @ _unpacked(part, x) @ dagger(p) for p, part in zip(bases, parts, strict=True)])
    rotation = inside - turn - (inverse.reshape(-1, dim) @ dy).reshape(x.shape) @ inside
    return hermitian_part(rotation @ within @ dagger(rotation)), dy


def _inverse_on(z: Array, vectors: Array, chosen: Array) -> Array:
    basis = vectors[:, chosen]
    values, rotation = np.linalg.eigh(dagger(basis) @ z @ basis)
    basis = basis @ rotation
    return (basis / np.maximum(np.abs(values), _FLOOR)) @ dagger(basis)


def _excess(x: Array, problem: StepProblem) -> Array:
    return trace_output(x, problem.out_dim).sum(axis=0) - np.eye(problem.in_dim)


def _packed(matrix: Array) -> Array:
    """Re + Im, which takes Hermitian matrices isometrically onto real ones."""
    return (matrix.real + matrix.imag).ravel()


def _packed_map(tensor: Array) -> Array:
    return (tensor.real + tensor.imag.swapaxes(2, 3)).reshape(len(tensor) ** 2, tensor.shape[2] ** 2)


def _unpacked(packed: Array, like: Array) -> Array:
    square = packed.reshape(2 * (round(len(packed) ** 0.5),))
    return hermitian_part((1 + 1j) * square if np.iscomplexobj(like) else square)
