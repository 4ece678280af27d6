"""A first-order method for the step SDP, with no constraint and a built-in scaling.

With W = V V†, the objective of stacked Kraus operators A is ‖V†A‖² = max_C 2 Re⟨C, V†A⟩ − ‖C‖². The best
isometry for a given C is A = polar(V C), which leaves the maximum of 2‖V C‖₁ − ‖C‖² over all C. Its curvature
is of order 1 for rare and common errors alike, so L-BFGS needs few iterations.
"""

import math
import time

import numpy as np
from scipy.linalg import get_lapack_funcs

from aqec_verify.model import Array
from aqec_verify.model.choi import to_choi
from aqec_verify.model.linalg import dagger, hermitian_part, polar, stack_padded
from aqec_verify.solvers.lbfgs import Ascent, Space
from aqec_verify.solvers.problem import StepProblem

_HISTORY = 20


def low_rank_points(
    problem: StepProblem, gap: float, iterations: int, deadline: float = math.inf
) -> tuple[Array, Array]:
    """Feasible X and Y, within `gap` of each other if iterations and time suffice. W should be positive."""
    outcomes, out_dim, in_dim = problem.outcomes, problem.out_dim, problem.in_dim
    factor = stack_padded([_factor(each) for each in problem.weights])
    adjoint, errors = dagger(factor).copy(), factor.shape[1]
    # Some optimum has at most in_dim Kraus operators.
    rank = max(min(errors, in_dim), -(-in_dim // (outcomes * out_dim)))
    start = np.stack([np.eye(rank, errors, dtype=factor.dtype)] * outcomes)  # for a decoder, the Petz map
    if rank < errors:
        start += 0.03 * np.random.default_rng(0).normal(size=start.shape)

    def isometry(overlaps: Array) -> Array:
        return polar((overlaps @ factor).reshape(-1, in_dim)).reshape(outcomes, rank, -1)

    def evaluate(point: list[Array]) -> tuple[Array, list[Array]]:
        overlaps = point[0][0]
        reached = isometry(overlaps) @ adjoint
        return np.vdot(2 * reached - overlaps, overlaps).real[None], [(reached - overlaps)[None]]

    def primal(overlaps: Array) -> Array:
        return to_choi(isometry(overlaps).reshape(outcomes, rank, out_dim, in_dim))

    for _ in range(2):
        start = isometry(start) @ adjoint
    worth_testing, best = gap, (np.inf, start)
    # The climb goes on where only the gradient still shows progress.
    ascent = Ascent(Space(evaluate), [start[None]], _HISTORY, 1e-14 * float(np.vdot(start, start).real))
    for _ in range(iterations):
        overlaps, slope = ascent.point[0][0], float(np.linalg.norm(ascent.gradient))
        best = min(best, (slope, overlaps), key=lambda each: each[0])
        if time.time() > deadline:
            break
        if slope <= worth_testing:
            x = primal(overlaps)
            y = hermitian_part(problem.multiplier(x)) + 0.5 * gap / in_dim * np.eye(in_dim)
            if _is_positive(problem.slack(y)):
                return x, y
            if slope < 1e-15:
                break
            worth_testing = slope / 5
        ascent.advance()
    x = primal(best[1])
    return x, problem.repaired_dual(problem.multiplier(x), problem.value(x) + gap)


def _factor(weights: Array) -> Array:
    """Rows v with Σ v v† = W, strongest first, from a pivoted Cholesky decomposition."""
    tolerance = 1e-16 * np.abs(weights).max()
    lower, order, rank, _ = get_lapack_funcs("pstrf", (weights,))(weights, tol=tolerance, lower=True)
    return np.tril(lower)[np.argsort(order), :rank].T


def _is_positive(matrices: Array) -> bool:
    try:
        np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        return False
    return True
