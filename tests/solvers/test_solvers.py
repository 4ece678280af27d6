"""The step SDP, and three solvers that must agree on it."""

import cvxpy
import numpy as np
import picos
import pytest
from hypothesis import given

import aqec_verify as av
from aqec_verify.model.choi import to_choi
from aqec_verify.model.code import replace_step
from aqec_verify.model.linalg import polar, stack_padded
from aqec_verify.solvers import general
from aqec_verify.solvers.fast import solve_fast
from aqec_verify.solvers.general import solve_cvxpy, solve_picos
from aqec_verify.solvers.problem import StepProblem, measured, step_problems

SOLVERS = {
    "fast": solve_fast,
    "qics": solve_picos,
    "cvxopt": lambda problem: solve_picos(problem, solver="cvxopt"),
    "scs": solve_cvxpy,
    "clarabel": lambda problem: solve_cvxpy(problem, solver="clarabel"),
}


def random_kraus(rng, states, outcomes, count, out_dim, in_dim):
    real, imaginary = rng.standard_normal((2, states, outcomes * count * out_dim, in_dim))
    return polar(real + 1j * imaginary).reshape(states, outcomes, count, out_dim, in_dim)


@pytest.fixture(scope="module")
def pair():
    """Complex, with two checks, a quantum environment, and no step between equal dimensions."""
    rng = np.random.default_rng(1)
    shapes = [(1, 1, 1, 3, 2), (1, 2, 1, 3, 2), (2, 2, 2, 2, 3), (2, 1, 3, 2, 5)]
    encoder, *checks, decoder = (av.Step(random_kraus(rng, *shape)) for shape in shapes)
    rounds = [random_kraus(rng, 1, 1, 2, *shape)[0, 0] for shape in [(4, 3), (6, 6), (5, 4)]]
    return av.Code(encoder, checks, decoder), av.Noise.from_kraus(rounds, environment=[2, 2])


@given(av.strategies.random_pairs(decoder=True))
def test_every_steps_objective_is_the_fidelity(pair):
    code, noise = pair
    for index, step in enumerate(code.steps):
        parts = zip(step_problems(code, noise, index), to_choi(step.kraus), strict=True)
        assert sum(problem.value(x) for problem, x in parts) == pytest.approx(av.fidelity(*pair), abs=1e-12)


@pytest.mark.parametrize("index", range(4))
@pytest.mark.parametrize("name", SOLVERS)
def test_primal_and_dual_of_every_solver_agree(pair, name, index):
    problem = step_problems(*pair, index)[-1]
    assert np.abs(problem.weights.imag).max() > 1e-3
    found, value = SOLVERS[name](problem), solve_fast(problem, gap=1e-12).primal
    assert found.status == "converged"
    assert [found.primal, found.dual] == pytest.approx([value, value], abs=1e-6)
    assert max(found.primal_residual, found.dual_residual) < 1e-6
    assert found.complementarity < 1e-3


@pytest.mark.parametrize("index", range(4))
def test_the_solution_is_a_step_that_has_its_value(pair, index):
    code, noise = pair
    problems = step_problems(code, noise, index)
    found = [solve_fast(problem) for problem in problems]
    kraus = [problem.instrument(each.x) for problem, each in zip(problems, found, strict=True)]
    better = av.fidelity(replace_step(code, index, av.Step(stack_padded(kraus, axis=1))), noise)
    assert better == pytest.approx(sum(each.dual for each in found), abs=1e-9)
    assert better > av.fidelity(code, noise) + 1e-3


@pytest.mark.parametrize("name", SOLVERS)
def test_discriminating_two_states_gives_helstroms_value(name):
    states = np.array([[1, 0], [0.6, 0.8j]])
    problem = StepProblem(states[:, :, None] * states[:, None].conj() / 2, 1)
    assert SOLVERS[name](problem).primal == pytest.approx((1 + 0.8) / 2, abs=1e-6)


@pytest.mark.parametrize("scale", [0, 1e-12])
@pytest.mark.parametrize("name", ["fast", "cvxopt", "scs"])
def test_an_outcome_that_is_rare_or_impossible_is_solved(pair, name, scale):
    (problem,) = step_problems(*pair, 0)
    rare = StepProblem(scale * problem.weights, problem.out_dim)
    found = solve_fast(rare, gap=1e-22) if name == "fast" else SOLVERS[name](rare)
    assert found.primal == pytest.approx(scale * solve_fast(problem).primal, rel=1e-6, abs=1e-30)
    assert found.primal_residual < 1e-6


def test_residuals_come_from_the_points():
    problem = StepProblem(to_choi(np.eye(2)[None])[None] / 4, 2)
    found = measured(
        problem, 2 * to_choi(np.eye(2)[None])[None], np.eye(2) / 8, solver="", status="converged"
    )
    assert [found.primal, found.dual] == pytest.approx([2, 1 / 4])
    assert [found.primal_residual, found.dual_residual] == pytest.approx([1, 3 / 8])


@pytest.mark.parametrize(("name", "library"), [("cvxopt", picos), ("scs", cvxpy)])
@pytest.mark.parametrize(
    ("solve", "message"), [(lambda *_, **__: 1 / 0, "failed: division by zero"), (lambda *_, **__: None, "")]
)
def test_a_solver_that_crashes_or_gives_no_point_is_a_failure(
    pair, monkeypatch, name, library, solve, message
):
    monkeypatch.setattr(library.Problem, "solve", solve)
    with pytest.raises(av.SolverError, match=f"with {name.upper()} {message}"):
        SOLVERS[name](step_problems(*pair, 0)[0])


@pytest.mark.parametrize("name", ["cvxopt", "scs"])
def test_a_solver_that_runs_out_of_iterations_is_a_failure(pair, monkeypatch, name):
    monkeypatch.setattr(general, "_MAX_ITERATIONS", {"picos": 1, "scs": 3})
    with pytest.raises(av.SolverError):
        SOLVERS[name](step_problems(*pair, 1)[0])


def test_a_point_short_of_the_tolerance_is_not_called_converged(pair, monkeypatch):
    (problem,) = step_problems(*pair, 0)
    assert solve_fast(problem, gap=-1).status == "stopped by rounding"
    monkeypatch.setattr(general, "dual_cvxpy", lambda *_, **__: solve_fast(problem).y + 1e-5 * np.eye(2))
    assert solve_cvxpy(problem).status == "stopped early"


def test_a_step_that_cannot_be_posed_is_refused(pair, monkeypatch):
    code, noise = pair
    with pytest.raises(av.InputError, match="steps 0 to 3, not 4"):
        step_problems(code, noise, 4)
    with pytest.raises(av.InputError, match="depends on the decoder"):
        step_problems(code.with_decoder(None), noise, 0)
    with pytest.raises(av.LimitError, match="general solver"):
        solve_picos(StepProblem(np.eye(256)[None], 2))
