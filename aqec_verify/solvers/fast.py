"""The fast solver of the step SDP: split the input into independent blocks, and solve each on its support."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from aqec_verify.model import Array
from aqec_verify.model.choi import lift, split, trace_output
from aqec_verify.model.linalg import dagger, real_if_possible
from aqec_verify.solvers.interior import interior_point
from aqec_verify.solvers.lowrank import low_rank_points
from aqec_verify.solvers.problem import StepProblem, StepSolution, measured

_ROUNDING = 1e-15  # relative size of an entry that is treated as zero; residuals still use the whole of W
_NEWTON_COMPLEX, _NEWTON_REAL = 48, 64  # input dimensions up to which the interior-point method is used


def solve_fast(problem: StepProblem, *, gap: float = 1e-10) -> StepSolution:
    """Solve the step SDP, aiming for this duality gap. The result's own gap says what was reached."""
    x, y = fast_points(problem, gap)
    reached = float(np.trace(y).real) - problem.value(x) <= gap
    return measured(problem, x, y, solver="fast", status="converged" if reached else "stopped by rounding")


def fast_points(
    problem: StepProblem, gap: float, *, central: bool = False, deadline: float = math.inf
) -> tuple[Array, Array]:
    """X and Y alone. With `central` they are the interior point's, which have the largest ranks.

    Past the `deadline`, a value of `time.time()`, they are feasible but may be far apart.
    """
    outcomes, out_dim, in_dim = problem.outcomes, problem.out_dim, problem.in_dim
    weights = split(problem.weights, out_dim)
    x, y = np.zeros_like(weights), np.zeros((in_dim, in_dim), weights.dtype)
    for block in coupled_blocks(np.abs(weights).max(axis=(0, 1, 3))):
        where = np.ix_(np.arange(outcomes), np.arange(out_dim), block, np.arange(out_dim), block)
        part = real_if_possible(weights[where].reshape(outcomes, out_dim * len(block), -1))
        solve = partial(_solve_block, gap=gap * len(block) / in_dim, central=central, deadline=deadline)
        block_x, y[np.ix_(block, block)] = _on_support(StepProblem(part, out_dim), solve)
        x[where] = split(block_x, out_dim)
    return x.reshape(problem.weights.shape), y


def coupled_blocks(coupling: Array) -> list[Array]:
    """The connected components of a symmetric matrix of magnitudes."""
    linked = coupling > _ROUNDING * coupling.max()
    if linked[0].all():
        return [np.arange(len(linked))]
    count, labels = connected_components(csr_array(linked), directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def _on_support(
    problem: StepProblem, solve: Callable[[StepProblem], tuple[Array, Array]]
) -> tuple[Array, Array]:
    """Inputs that W never sees are sent to the maximally mixed output, and get Y = 0."""
    out_dim = problem.out_dim
    magnitudes = np.einsum("moioj->ij", split(problem.weights, out_dim))
    values, vectors = np.linalg.eigh(magnitudes)
    seen = np.abs(values) > _ROUNDING * np.abs(values).max()
    # Only for W ⪰ 0 does a vanishing partial trace mean that W vanishes there.
    unseen = vectors[:, ~seen]
    leak = np.abs(problem.weights.reshape(-1, problem.in_dim) @ unseen).max(initial=0)
    if seen.all() or leak > 1e-7 * np.abs(problem.weights).max():
        return solve(problem)
    spare = lift(unseen @ dagger(unseen), out_dim) / (problem.outcomes * out_dim)
    if not seen.any():
        return np.stack([spare] * problem.outcomes), np.zeros_like(magnitudes)
    basis = vectors[:, seen]
    lifted = lift(basis, out_dim)
    x, y = solve(StepProblem(dagger(lifted) @ problem.weights @ lifted, out_dim))
    return lifted @ x @ dagger(lifted) + spare, basis @ y @ dagger(basis)


def _solve_block(problem: StepProblem, gap: float, central: bool, deadline: float) -> tuple[Array, Array]:
    """The first-order method is far faster when it converges. The interior-point method always does."""
    if problem.in_dim == 1 and not central:
        return _prepared(problem)
    too_large = problem.in_dim > (_NEWTON_COMPLEX if np.iscomplexobj(problem.weights) else _NEWTON_REAL)
    if too_large or (not central and problem.weights.any()):
        x, y = low_rank_points(problem, gap, 1500 if too_large else 80 + 12 * problem.in_dim, deadline)
        if too_large or np.trace(y).real - problem.value(x) <= gap or time.time() > deadline:
            return x, y
    x, y = interior_point(problem, gap, deadline)
    values, vectors = np.linalg.eigh(trace_output(x, problem.out_dim).sum(axis=0))
    normaliser = lift((vectors / np.sqrt(values)) @ dagger(vectors), problem.out_dim)
    return normaliser @ x @ normaliser, y


def _prepared(problem: StepProblem) -> tuple[Array, Array]:
    """With one input state, the best step prepares the top eigenvector of the best outcome."""
    values, vectors = np.linalg.eigh(problem.weights)
    outcome, x = values[:, -1].argmax(), np.zeros_like(problem.weights)
    x[outcome] = np.outer(vectors[outcome, :, -1], vectors[outcome, :, -1].conj())
    return x, np.full((1, 1), values[outcome, -1], x.dtype)
