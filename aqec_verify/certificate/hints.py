"""A dual point for each step. Any point gives a true bound, and a better point gives a smaller one."""

import numpy as np

from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.choi import split, to_choi, trace_output
from aqec_verify.model.linalg import dagger, hermitian_part
from aqec_verify.solvers.fast import coupled_blocks, fast_points
from aqec_verify.solvers.problem import StepProblem, step_problems

# Operation counts, not a clock, so that every machine issues the same certificate.
_INSTANT, _SECONDS, _MINUTES = 3e6, 2e8, 6e9
_TIGHT, _GOOD = 1e-10, 2e-7  # gaps that are worth an instant, and a wait, to improve on
_REPAIRS = 5


def step_duals(code: Code, noise: Noise, index: int, *, quick: bool) -> Array:
    """Y for each incoming memory state: the step's own multiplier, or the SDP's if that leaves a poor gap."""
    problems = step_problems(code, noise, index)
    works = [_work(problem) for problem in problems]
    target = (_TIGHT if sum(works) <= _INSTANT else _GOOD) / len(problems)
    budget = _SECONDS if quick else _MINUTES
    duals = []
    for problem, kraus, work in zip(problems, code.steps[index].kraus, works, strict=True):
        choi = to_choi(kraus)
        enough = problem.value(choi) + target
        dual = _repaired(problem, hermitian_part(problem.multiplier(choi)), enough)
        if _trace(dual) > enough and work <= budget:
            budget -= work
            dual = min(dual, problem.feasible_dual(fast_points(problem, target / 20)[1]), key=_trace)
        duals.append(dual)
    return np.stack(duals)


def _repaired(problem: StepProblem, dual: Array, enough: float) -> Array:
    """A feasible point near `dual`. Raising it just where its slack is negative costs less than a shift."""
    found = []
    for _ in range(_REPAIRS):
        values, vectors = np.linalg.eigh(problem.slack(dual))
        found.append(dual - values.min() * np.eye(problem.in_dim))
        if _trace(found[-1]) <= enough or _trace(found[-1]) > _trace(found[0]):
            break
        negative = (vectors * np.maximum(-values, 0)[:, None]) @ dagger(vectors)
        dual = dual + 1.5 * trace_output(negative, problem.out_dim).sum(axis=0)
    return min(found, key=_trace)


def _work(problem: StepProblem) -> float:
    """About the operations in one iteration of the solver, over all independent blocks."""
    coupling = np.abs(split(problem.weights, problem.out_dim)).max(axis=(0, 1, 3))
    sizes = [len(block) for block in coupled_blocks(coupling)]
    real = sum(problem.outcomes * (problem.out_dim * size) ** 3 for size in sizes)
    return real * (3 if np.iscomplexobj(problem.weights) else 1)


def _trace(dual: Array) -> float:
    return float(np.trace(dual).real)
