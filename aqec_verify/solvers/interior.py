"""The step SDP by the interior-point iteration.

The dual has only in_dim² unknowns, and its I ⊗ Y structure makes their Newton system one matrix product.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from aqec_verify.model import Array
from aqec_verify.model.choi import lift, split, trace_output
from aqec_verify.model.linalg import hermitian_part
from aqec_verify.solvers.central import Stacks, central_path, positive_solver
from aqec_verify.solvers.problem import StepProblem

_MAX_ITERATIONS = 80
_NUDGE = 1e-14


def interior_point(problem: StepProblem, gap: float, deadline: float = math.inf) -> tuple[Array, Array]:
    """Positive X and dual feasible Y, within `gap` of each other or as close as rounding and time allow."""
    pencil, weights = StepPencil(problem), problem.weights
    identity = np.eye(problem.in_dim, dtype=weights.dtype)
    x = np.stack([lift(identity, problem.out_dim)] * problem.outcomes) / (problem.outcomes * problem.out_dim)
    y = 1.2 * max(np.linalg.norm(each) for each in weights) * identity
    least = math.inf
    for here in central_path(pencil, [x], y, _MAX_ITERATIONS):
        distance = here.distance
        error = distance + float(np.linalg.norm((pencil.adjoint(here.x) - identity) @ here.y))
        if error < least:
            least, x, y = error, here.x[0], here.y
        if error <= gap or distance < least / 100 or time.time() > deadline:
            break
    return x, y


def sandwich(left: Array, right: Array, out_dim: int) -> Array:
    """Y ↦ Σ_o Tr_out(left_o (I ⊗ Y) right_o), with axes (row, column, row of Y, column of Y)."""
    product = np.tensordot(split(left, out_dim), split(right, out_dim), ((0, 1, 3), (0, 3, 1)))
    return product.transpose(0, 3, 1, 2)


class StepPencil:
    """Y ↦ I ⊗ Y − W_o, with the objective −Tr Y."""

    passes, reach = 1, 0.99

    def __init__(self, problem: StepProblem) -> None:
        self._problem, self._out_dim = problem, problem.out_dim
        self.objective: Array = -np.eye(problem.in_dim)

    def slack(self, y: Array) -> Stacks:
        return [self._problem.slack(y)]

    def apply(self, y: Array) -> Stacks:
        return [lift(y, self._out_dim)]

    def times(self, matrices: Stacks, y: Array) -> Stacks:
        return [(each.reshape(-1, len(y)) @ y).reshape(each.shape) for each in matrices]

    def adjoint(self, matrices: Stacks) -> Array:
        return hermitian_part(trace_output(matrices[0], self._out_dim).sum(axis=0))

    def newton(self, x: Stacks, z_inverse: Stacks) -> Callable[[Array], Array]:
        half = sandwich(x[0], z_inverse[0], self._out_dim)
        return _hermitian_solver(half) if np.iscomplexobj(half) else _symmetric_solver(half)


def _hermitian_solver(half: Array) -> Callable[[Array], Array]:
    """A Hermitian matrix is determined by the real matrix Re + Im."""
    dim, whole = len(half), half + half.transpose(1, 0, 3, 2).conj()
    solve = positive_solver((whole.real + whole.imag.swapaxes(2, 3)).reshape(dim**2, dim**2), _NUDGE)

    def solved(rhs: Array) -> Array:
        packed = solve((rhs.real + rhs.imag).ravel()).reshape(dim, dim)
        return (1 + 1j) * packed + (1 - 1j) * packed.T

    return solved


def _symmetric_solver(half: Array) -> Callable[[Array], Array]:
    """A symmetric matrix is determined by its upper triangle."""
    rows, columns = np.triu_indices(len(half))
    folded = half[rows, columns] + half[columns, rows]
    solve = positive_solver(folded[:, rows, columns] + folded[:, columns, rows], _NUDGE)

    def solved(rhs: Array) -> Array:
        upper = np.zeros(rhs.shape)
        upper[rows, columns] = solve(2 * rhs[rows, columns])
        return upper + upper.T

    return solved
