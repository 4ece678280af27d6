"""The see-saw: replace one step after another by the optimum of its SDP."""

import math
import time
from collections.abc import Callable, Sequence

from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.choi import to_choi
from aqec_verify.model.code import replace_step
from aqec_verify.model.linalg import stack_padded
from aqec_verify.solvers.fast import fast_points
from aqec_verify.solvers.problem import StepProblem, step_problems

Solve = Callable[[StepProblem], Array]
"""Gives the optimal Choi matrices of a step SDP."""

_NEGLIGIBLE = 1e-9


def seesaw_sweep(
    code: Code, noise: Noise, free: Sequence[int], *, solve: Solve | None = None, deadline: float = math.inf
) -> tuple[Code, float]:
    """The code after each free step, last first, has been replaced once, and the fidelity that it gained."""
    gained = 0.0
    for index in reversed(free):
        if time.time() > deadline:
            break
        step, instruments = code.steps[index], []
        for problem, kraus in zip(step_problems(code, noise, index), step.kraus, strict=True):
            x = to_choi(kraus)
            value = problem.value(x)
            if time.time() <= deadline and problem.bound_from(x) > value + _NEGLIGIBLE:
                solved = solve(problem) if solve else fast_points(problem, _NEGLIGIBLE, deadline=deadline)[0]
                # A solver's answer is made physical, and is taken only if it is then better.
                candidate = problem.instrument(solved, 1e-10)
                gain = problem.value(to_choi(candidate)) - value
                kraus, gained = (candidate, gained + gain) if gain > 0 else (kraus, gained)
            instruments.append(kraus)
        code = replace_step(code, index, Step(stack_padded(instruments, 1), memory=step.memory))
    return code, gained
