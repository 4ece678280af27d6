"""A first-order method for the step SDP, with no constraint and a built-in scaling.

With W = V V†, the objective of stacked Kraus operators A is ‖V†A‖² = max_C 2 Re⟨C, V†A⟩ − ‖C‖². The best
isometry for a given C is A = polar(V C), which leaves the maximum of 2‖V C‖₁ − ‖C‖² over all C. Its curvature
is of order 1 for rare and common errors alike, so L-BFGS needs few iterations.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import get_lapack_funcs

from aqec_verify.model import Array
from aqec_verify.model.choi import to_choi
from aqec_verify.model.linalg import dagger, hermitian_part, polar, stack_padded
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

    def evaluate(overlaps: Array) -> tuple[float, Array]:
        reached = isometry(overlaps) @ adjoint
        return float(np.vdot(2 * reached - overlaps, overlaps).real), reached - overlaps

    def primal(overlaps: Array) -> Array:
        return to_choi(isometry(overlaps).reshape(outcomes, rank, out_dim, in_dim))

    for _ in range(2):
        start = isometry(start) @ adjoint
    worth_testing, best = gap, (np.inf, start)
    for _, (overlaps, slope) in zip(range(iterations), _climb(evaluate, start), strict=False):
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
    x = primal(best[1])
    return x, problem.repaired_dual(problem.multiplier(x), problem.value(x) + gap)


def _climb(evaluate: Callable[[Array], tuple[float, Array]], point: Array) -> Iterator[tuple[Array, float]]:
    """L-BFGS iterates and their gradient norms. It goes on where only the gradient still shows progress."""
    history: deque[tuple[Array, Array, float]] = deque(maxlen=_HISTORY)
    value, gradient = evaluate(point)
    while True:
        yield point, float(np.linalg.norm(gradient))
        direction, shares = gradient.copy(), []
        for step, change, curvature in reversed(history):
            shares.append(np.vdot(step, direction).real / curvature)
            direction -= shares[-1] * change
        if history:
            direction *= history[-1][2] / np.vdot(history[-1][1], history[-1][1]).real
        for step, change, curvature in history:
            direction += (shares.pop() - np.vdot(change, direction).real / curvature) * step
        for length in (1, 0.3, 0.05, 0.005):
            step = length * direction
            reached, following = evaluate(point + step)
            if reached >= value - 1e-14 * abs(value):
                break
        else:
            history.clear()
            step = gradient  # this step, A ← polar(W·A), never descends
            reached, following = evaluate(point + step)
        if (curvature := float(np.vdot(step, gradient - following).real)) > 1e-200:
            history.append((step, gradient - following, curvature))
        point, value, gradient = point + step, reached, following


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
