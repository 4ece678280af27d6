"""The see-saw: replace one step after another by the optimum of its SDP."""

import math
import time
from collections.abc import Callable, Sequence

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import reading_flags
from aqec_verify.model.choi import to_choi
from aqec_verify.model.code import replace_step
from aqec_verify.model.rows import row_choi
from aqec_verify.search.budget import within_energy
from aqec_verify.solvers.energy import bounded_step
from aqec_verify.solvers.fast import fast_points
from aqec_verify.solvers.problem import StepProblem, step_problems

Solve = Callable[[StepProblem], Array]
"""Gives the optimal Choi matrices of a step SDP."""

_NEGLIGIBLE = 1e-9


def seesaw_sweep(
    code: Code,
    noise: Noise,
    free: Sequence[int],
    *,
    energy: float | None = None,
    solve: Solve | None = None,
    deadline: float = math.inf,
) -> tuple[Code, float]:
    """The code after each free step, last first, has been replaced once, and the fidelity that it gained."""
    code, gained = reading_flags(code, noise), 0.0
    for index in reversed(free):
        if time.time() > deadline:
            break
        if energy is not None and index <= len(code.checks):
            code, gain = _replaced_within(code, noise, index, free, energy, deadline)
        else:
            code, gain = _replaced(code, noise, index, solve, deadline)
        gained += gain
    return code, gained


def _replaced(
    code: Code, noise: Noise, index: int, solve: Solve | None, deadline: float
) -> tuple[Code, float]:
    step, instruments, gained = code.steps[index], [], 0.0
    for row, problem in enumerate(step_problems(code, noise, index)):
        kraus, x = step.instrument(row), row_choi(step, row)
        value = problem.value(x)
        if time.time() <= deadline and problem.bound_from(x) > value + _NEGLIGIBLE:
            solved = solve(problem) if solve else fast_points(problem, _NEGLIGIBLE, deadline=deadline)[0]
            # A solver's answer is made physical, and is taken only if it is then better.
            candidate = problem.instrument(solved, 1e-10)
            gain = problem.value(to_choi(candidate)) - value
            kraus, gained = (candidate, gained + gain) if gain > 0 else (kraus, gained)
        instruments.append(kraus)
    better = Step.from_instruments(instruments, memory=step.memory, flags=step.flags)
    return replace_step(code, index, better), gained


def _replaced_within(
    code: Code, noise: Noise, index: int, free: Sequence[int], energy: float, deadline: float
) -> tuple[Code, float]:
    step = bounded_step(code, noise, index, energy, 20 * _NEGLIGIBLE, deadline).step
    candidate = None if step is None else within_energy(replace_step(code, index, step), noise, energy, free)
    gain = 0.0 if candidate is None else fidelity(candidate, noise) - fidelity(code, noise)
    return (candidate, gain) if candidate is not None and gain > 0 else (code, 0.0)
