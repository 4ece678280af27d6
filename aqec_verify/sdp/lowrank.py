"""A first-order method for step SDPs whose Newton system would be too large."""

import numpy as np

from aqec_verify.model import Array
from aqec_verify.model.choi import to_choi, trace_output
from aqec_verify.model.linalg import dagger, hermitian_part, pad, polar
from aqec_verify.sdp.ascent import Ascent
from aqec_verify.sdp.problem import StepProblem

_ROUNDS, _ITERATIONS = 20, 100


def low_rank_points(problem: StepProblem, gap: float) -> tuple[Array, Array]:
    """Feasible X and Y, from an ascent on Kraus operators. Some optimum has at most in_dim of them."""
    outcomes, in_dim = problem.outcomes, problem.in_dim
    values, vectors = np.linalg.eigh(problem.weights)
    # A shift of W changes no optimum, and the ascent expects W ⪰ 0.
    shift = max(-float(values.min()), 0)
    transposed = (problem.weights + shift * np.eye(values.shape[1])).swapaxes(1, 2).copy()
    roots = (vectors * np.sqrt(values + shift)[:, None]).swapaxes(1, 2)[:, -in_dim:]
    start = polar(pad(roots.reshape(-1, in_dim), 0, in_dim))  # for a decoder, nearly the Petz map
    start = polar(start + 1e-2 / np.sqrt(len(start)) * np.random.default_rng(0).normal(size=start.shape))

    def evaluate(isometries: list[Array]) -> tuple[Array, list[Array]]:
        action = (isometries[0].reshape(outcomes, in_dim, -1) @ transposed).reshape(isometries[0].shape)
        return np.array([np.vdot(isometries[0], action).real]), [action]

    ascent = Ascent(evaluate, [start[None, None]], floor=2e-3)
    best = (np.inf, problem.weights, np.eye(in_dim))
    stalled = 0
    for _ in range(_ROUNDS):
        for _ in range(_ITERATIONS):
            ascent.advance()
        x = to_choi(ascent.point[0].reshape(outcomes, in_dim, problem.out_dim, in_dim))
        y = _dual(problem, x)
        reached = float(np.trace(y).real) - problem.value(x)
        stalled = stalled + 1 if reached > 0.8 * best[0] else 0
        if reached < best[0]:
            best = (reached, x, y)
        if reached <= gap or stalled == 6:
            break
    return best[1], best[2]


def _dual(problem: StepProblem, x: Array) -> Array:
    """Ȳ, raised by a multiple of I or only where Z is negative, using M ⪯ out_dim · I ⊗ Tr_out M."""
    y = hermitian_part(problem.multiplier(x))
    values, vectors = np.linalg.eigh(problem.slack(y))
    negative = (vectors * np.maximum(-values, 0)[:, None]) @ dagger(vectors)
    local = problem.out_dim * trace_output(negative, problem.out_dim).sum(axis=0)
    return y + min(local, -values.min() * np.eye(len(y)), key=lambda each: np.trace(each).real)
