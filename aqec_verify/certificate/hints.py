"""A dual point for each step. Any point gives a true bound, and a better point gives a smaller one."""

import numpy as np

from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.choi import split
from aqec_verify.model.rows import row_choi
from aqec_verify.solvers.energy import energy_prices
from aqec_verify.solvers.fast import coupled_blocks, fast_points
from aqec_verify.solvers.problem import StepProblem, step_problems

# Operation counts, not a clock, so that every machine issues the same certificate.
_INSTANT, _SECONDS, _MINUTES = 3e6, 2e8, 6e9
_TIGHT, _GOOD = 1e-10, 2e-7  # gaps that are worth an instant, and a wait, to improve on
_MAX_PRICE = 1000.0  # no number in a certificate is larger


def step_duals(
    code: Code, noise: Noise, index: int, *, quick: bool, energy: float | None = None
) -> tuple[list[Array], list[float]]:
    """Y for each row of a step, and the prices of the energy.

    Y is the step's own multiplier, or the SDP's if that leaves a poor gap.
    """
    prices = [] if energy is None else energy_prices(code, noise, index, energy).clip(0, _MAX_PRICE).tolist()
    problems = step_problems(code, noise, index, prices=prices)
    works = [_work(problem) for problem in problems]
    target = (_TIGHT if sum(works) <= _INSTANT else _GOOD) / len(problems)
    budget = _SECONDS if quick else _MINUTES
    duals = []
    for row, (problem, work) in enumerate(zip(problems, works, strict=True)):
        choi = row_choi(code.steps[index], row)
        enough = problem.value(choi) + target
        dual = problem.repaired_dual(problem.multiplier(choi), enough)
        if _trace(dual) > enough and work <= budget:
            budget -= work
            dual = min(dual, problem.feasible_dual(fast_points(problem, target / 20)[1]), key=_trace)
        duals.append(dual)
    return duals, prices


def _work(problem: StepProblem) -> float:
    """About the operations in one iteration of the solver, over all independent blocks."""
    coupling = np.abs(split(problem.weights, problem.out_dim)).max(axis=(0, 1, 3))
    sizes = [len(block) for block in coupled_blocks(coupling)]
    real = sum(problem.outcomes * (problem.out_dim * size) ** 3 for size in sizes)
    return real * (3 if np.iscomplexobj(problem.weights) else 1)


def _trace(dual: Array) -> float:
    return float(np.trace(dual).real)
