"""A primal-dual interior-point method that uses the I ⊗ Y structure of the step SDP.

The dual has only in_dim² unknowns, and the Newton system for them is one matrix product. Directions are
those of Helmberg, Kojima and Monteiro, with Mehrotra's predictor and corrector.
"""

import math
import time
from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve, get_lapack_funcs

from aqec_verify.model import Array
from aqec_verify.model.choi import lift, split, trace_output
from aqec_verify.model.linalg import dagger, hermitian_part
from aqec_verify.solvers.problem import StepProblem

_MAX_ITERATIONS = 80


def interior_point(problem: StepProblem, gap: float, deadline: float = math.inf) -> tuple[Array, Array]:
    """Positive X and dual feasible Y, within `gap` of each other or as close as rounding and time allow."""
    weights, out_dim = problem.weights, problem.out_dim
    order = problem.outcomes * weights.shape[1]
    identity = np.eye(problem.in_dim, dtype=weights.dtype)
    x = np.stack([lift(identity, out_dim)] * problem.outcomes) * (problem.in_dim / order)
    y = 1.2 * max(np.linalg.norm(each) for each in weights) * identity
    best = (np.inf, x, y)
    for _ in range(_MAX_ITERATIONS):
        z = problem.slack(y)
        try:
            x_root, z_root = _inverse_cholesky(x), _inverse_cholesky(z)
            distance = float(np.vdot(x, z).real)
            error = distance + np.linalg.norm((_marginal(x, out_dim) - identity) @ y)
            if error < best[0]:
                best = (error, x, y)
            if error <= gap or distance < best[0] / 100 or time.time() > deadline:
                break
            x, y = _newton_step(x, y, z, x_root, z_root, out_dim)
        except np.linalg.LinAlgError:
            break  # rounding has reached the boundary of the cone
    return best[1], best[2]


def _newton_step(
    x: Array, y: Array, z: Array, x_root: Array, z_root: Array, out_dim: int
) -> tuple[Array, Array]:
    z_inverse = dagger(z_root) @ z_root
    solve = _schur_solver(x, z_inverse, out_dim)
    identity = np.eye(len(y))

    def times_lifted(matrices: Array, dy: Array) -> Array:
        return (matrices.reshape(-1, len(dy)) @ dy).reshape(matrices.shape)

    def direction(target: Array) -> tuple[Array, Array, float, float]:
        dy = solve(hermitian_part(_marginal(target, out_dim)) - identity)
        dx = hermitian_part(target - times_lifted(x, dy) @ z_inverse) - x
        primal = _step_to_boundary(x_root @ dx @ dagger(x_root))
        return dx, dy, primal, _step_to_boundary(times_lifted(z_root, dy) @ dagger(z_root))

    dx, dy, primal, dual = direction(np.zeros_like(x))
    primal, dual = min(primal, 1), min(dual, 1)
    distance = float(np.vdot(x, z).real)
    predicted = max(float(np.vdot(x + primal * dx, z + dual * lift(dy, out_dim)).real), 0)
    shortest = min(primal, dual)
    centring = (predicted / distance) ** max(1, 3 * shortest**2) * distance / (len(x) * x.shape[1])
    dx, dy, primal, dual = direction(centring * z_inverse - times_lifted(dx, dy) @ z_inverse)
    fraction = 0.9 + 0.09 * shortest
    return x + min(1, fraction * primal) * dx, y + min(1, fraction * dual) * dy


def _marginal(x: Array, out_dim: int) -> Array:
    return trace_output(x, out_dim).sum(axis=0)


def _schur_solver(x: Array, z_inverse: Array, out_dim: int) -> Callable[[Array], Array]:
    """Solves Herm Σ_o Tr_out(X_o (I ⊗ ΔY) Z_o⁻¹) = R for Hermitian ΔY, in real coordinates."""
    dim = x.shape[1] // out_dim
    # half[a, b, c, d] takes ΔY[c, d] to entry [a, b] of the trace.
    half = np.tensordot(split(x, out_dim), split(z_inverse, out_dim), ((0, 1, 3), (0, 3, 1))).transpose(
        0, 3, 1, 2
    )
    if np.iscomplexobj(half):
        # A Hermitian matrix is determined by the real matrix Re + Im.
        whole = half + half.transpose(1, 0, 3, 2).conj()
        factor = _cholesky((whole.real + whole.imag.swapaxes(2, 3)).reshape(dim**2, dim**2))

        def solve_complex(rhs: Array) -> Array:
            packed = cho_solve(factor, (rhs.real + rhs.imag).ravel(), check_finite=False).reshape(dim, dim)
            return (1 + 1j) * packed + (1 - 1j) * packed.T

        return solve_complex
    rows, columns = np.triu_indices(dim)
    folded = half[rows, columns] + half[columns, rows]
    factor = _cholesky(folded[:, rows, columns] + folded[:, columns, rows])

    def solve_real(rhs: Array) -> Array:
        upper = np.zeros((dim, dim))
        upper[rows, columns] = cho_solve(factor, 2 * rhs[rows, columns], check_finite=False)
        return upper + upper.T

    return solve_real


def _cholesky(matrix: Array) -> tuple[Array, bool]:
    # Near a degenerate optimum the system is singular to rounding, and a relative nudge keeps it solvable.
    np.einsum("ii->i", matrix)[...] *= 1 + 1e-14
    return cho_factor(matrix.T, overwrite_a=True, check_finite=False)


def _inverse_cholesky(matrices: Array) -> Array:
    invert = get_lapack_funcs("trtri", (matrices,))
    return np.stack([invert(factor, lower=True)[0] for factor in np.linalg.cholesky(matrices)])


def _step_to_boundary(scaled: Array) -> float:
    """The largest t with I + t·scaled ⪰ 0."""
    return 1 / max(-float(np.linalg.eigvalsh(scaled).min()), 1e-3)
