"""The step SDP in general-purpose solvers, which share no code with the fast one.

The primal and the dual are posed as two problems, so neither point rests on a solver's own multipliers.
`gap` is the tolerance that the solver is given. The result's own gap says what was reached.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from aqec_verify.errors import SolverError
from aqec_verify.model import Array
from aqec_verify.runtime.limits import require_memory
from aqec_verify.solvers.problem import StepProblem, StepSolution, measured

_MAX_ITERATIONS = {"picos": 100, "scs": 100_000}
_FAILED = 1e-3  # residuals or a relative gap past this are no solution, whatever the solver says


def solve_picos(problem: StepProblem, *, gap: float = 1e-8, solver: str = "qics") -> StepSolution:
    """Both points from PICOS. QICS compiles itself at first use, which `solver="cvxopt"` does not."""
    x, y = primal_picos(problem, gap, solver=solver), dual_picos(problem, gap, solver=solver)
    return _accepted(problem, x, y, f"PICOS with {solver.upper()}", gap)


def solve_cvxpy(problem: StepProblem, *, gap: float = 1e-8, solver: str = "scs") -> StepSolution:
    """Both points from CVXPY. SCS crawls near a flat optimum, and `solver="clarabel"` on a large step."""
    x, y = primal_cvxpy(problem, gap, solver=solver), dual_cvxpy(problem, gap, solver=solver)
    return _accepted(problem, x, y, f"CVXPY with {solver.upper()}", gap)


def primal_picos(problem: StepProblem, gap: float = 1e-8, *, solver: str = "qics") -> Array:
    """The Choi matrices X from one solve."""
    import picos

    _require_size(problem)
    is_complex = np.iscomplexobj(problem.weights)
    variable = picos.HermitianVariable if is_complex else picos.SymmetricVariable
    x = [variable(f"X{outcome}", len(each)) for outcome, each in enumerate(problem.weights)]
    rows, target = _trace_rows(problem)
    marginal = picos.Constant(rows) * picos.sum(x).vec
    program = picos.Problem()
    program += [each >> 0 for each in x]
    program += (marginal.real + marginal.imag if is_complex else marginal) == target
    terms = [(each | picos.Constant(w)).real for each, w in zip(x, _scaled(problem), strict=True)]
    program.maximize = picos.sum(terms)
    return _run_picos(program, x, gap, solver)


def dual_picos(problem: StepProblem, gap: float = 1e-8, *, solver: str = "qics") -> Array:
    """The multiplier Y from one solve."""
    import picos

    _require_size(problem)
    variable = picos.HermitianVariable if np.iscomplexobj(problem.weights) else picos.SymmetricVariable
    y = variable("Y", problem.in_dim)
    places = range(problem.out_dim)
    zero = picos.O(problem.in_dim, problem.in_dim)
    lifted = picos.block([[y if row == column else zero for column in places] for row in places])
    program = picos.Problem()
    program += [lifted >> picos.Constant(each) for each in _scaled(problem)]
    program.minimize = picos.trace(y).real
    return _scale(problem) * _run_picos(program, [y], gap, solver)[0]


def primal_cvxpy(problem: StepProblem, gap: float = 1e-8, *, solver: str = "scs") -> Array:
    """The Choi matrices X from one solve."""
    import cvxpy

    _require_size(problem)
    x = [_cvxpy_variable(problem, len(each)) for each in problem.weights]
    rows, target = _trace_rows(problem)
    marginal = rows @ cvxpy.vec(sum(x), order="F")
    value = sum(
        cvxpy.sum(cvxpy.multiply(w.conj(), each)) for w, each in zip(_scaled(problem), x, strict=True)
    )
    if np.iscomplexobj(problem.weights):
        marginal, value = cvxpy.real(marginal) + cvxpy.imag(marginal), cvxpy.real(value)
    constraints = [marginal == target, *(each >> 0 for each in x)]
    return _run_cvxpy(cvxpy.Problem(cvxpy.Maximize(value), constraints), x, gap, solver)


def dual_cvxpy(problem: StepProblem, gap: float = 1e-8, *, solver: str = "scs") -> Array:
    """The multiplier Y from one solve."""
    import cvxpy

    _require_size(problem)
    y = _cvxpy_variable(problem, problem.in_dim)
    lifted = cvxpy.kron(np.eye(problem.out_dim), y)
    value = cvxpy.real(cvxpy.trace(y)) if y.is_complex() else cvxpy.trace(y)
    program = cvxpy.Problem(cvxpy.Minimize(value), [lifted >> each for each in _scaled(problem)])
    return _scale(problem) * _run_cvxpy(program, [y], gap, solver)[0]


def _trace_rows(problem: StepProblem) -> tuple[Any, Array]:
    """Tr_out X = I as independent rows on the column-major X.

    A symmetric matrix is determined by its upper triangle, and a Hermitian one by the real matrix Re + Im.
    """
    dim, size = problem.in_dim, problem.weights.shape[1]
    i, j = np.indices((dim, dim)).reshape(2, -1) if np.iscomplexobj(problem.weights) else np.triu_indices(dim)
    columns = (i + size * j)[:, None] + (size + 1) * dim * np.arange(problem.out_dim)
    where = np.repeat(np.arange(len(i)), problem.out_dim), columns.ravel()
    return sparse.csc_matrix((np.ones(columns.size), where), (len(i), size**2)), (i == j).astype(float)


def _scale(problem: StepProblem) -> float:
    """Solvers mix absolute and relative tolerances, so an unlikely memory state is scaled up for them."""
    return float(np.linalg.norm(problem.weights)) or 1.0


def _scaled(problem: StepProblem) -> Array:
    return problem.weights / _scale(problem)


def _require_size(problem: StepProblem) -> None:
    task = f"a general solver on a step from dimension {problem.in_dim} to {problem.out_dim}"
    require_memory(4 * problem.in_dim**4 + 100 * problem.weights.size, task)


def _cvxpy_variable(problem: StepProblem, size: int) -> Any:
    import cvxpy

    is_complex = np.iscomplexobj(problem.weights) and size > 1
    return cvxpy.Variable((size, size), hermitian=is_complex, symmetric=not is_complex)


def _run_picos(program: Any, variables: list[Any], gap: float, solver: str) -> Array:
    def run() -> list[Any]:
        options = {"*_fsb_tol": gap, "*_ipm_opt_tol": gap, "max_iterations": _MAX_ITERATIONS["picos"]}
        program.solve(solver=solver, primals=None, duals=False, **options)
        return [each.np2d for each in variables]

    return _values(f"PICOS with {solver.upper()}", run)


def _run_cvxpy(program: Any, variables: list[Any], gap: float, solver: str) -> Array:
    options = {
        "scs": {"eps": gap, "max_iters": _MAX_ITERATIONS["scs"]},
        "clarabel": {"tol_gap_abs": gap, "tol_gap_rel": gap, "tol_feas": gap, "max_threads": 1},
    }

    def run() -> list[Any]:
        program.solve(solver=solver.upper(), **options.get(solver, {}))
        return [each.value for each in variables]

    return _values(f"CVXPY with {solver.upper()}", run)


def _values(solver: str, run: Callable[[], list[Any]]) -> Array:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # accuracy is judged from the residuals
            values = run()
    except Exception as error:  # each solver fails with its own types, down to ZeroDivisionError
        raise SolverError(f"{solver} failed: {error}") from error
    if any(each is None or not np.isfinite(each).all() for each in values):
        raise SolverError(f"{solver} returned no point")
    return np.stack(values)


def _accepted(problem: StepProblem, x: Array, y: Array, solver: str, gap: float) -> StepSolution:
    found = measured(problem, x, y, solver=solver, status="converged")
    error = max(found.primal_residual, max(abs(found.gap), found.dual_residual) / _scale(problem))
    if error > max(_FAILED, 100 * gap):
        raise SolverError(f"{solver} stopped far from the optimum: its residuals or gap reach {error:.2g}")
    return found if error <= 100 * gap else measured(problem, x, y, solver=solver, status="stopped early")
