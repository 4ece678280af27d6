import cvxpy
import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.model.code import replace_step
from aqec_verify.model.linalg import polar
from aqec_verify.model.rows import row_choi
from aqec_verify.solvers.energy import bounded_step, energies
from aqec_verify.solvers.photons import photon_costs
from aqec_verify.solvers.problem import step_problems

NOISE = av.noises.oscillator_loss(levels=3, gamma="1/3", checks=2, dephasing="1/10")


def random_code(seed):
    rng = np.random.default_rng(seed)

    def step(*shape):
        rows = rng.normal(size=(shape[0], np.prod(shape[1:4]), shape[4], 2)) @ [1, 1j]
        return av.Step(polar(rows).reshape(shape))

    return av.Code(step(1, 1, 1, 3, 2), [step(1, 2, 1, 3, 3), step(2, 2, 1, 3, 3)], step(2, 1, 2, 2, 3))


def test_photons_decay_through_idle_checks():
    code = av.Code(av.Step(np.eye(3)[:, 1:]), [av.idle(3)] * 2)
    assert energies(code, NOISE) == pytest.approx([1.5, 1.5 * 8 / 9, 1.5 * 7 / 9])


@pytest.mark.parametrize("index", range(3))
def test_the_costs_give_the_energies_of_any_replacement(index):
    code, step = random_code(0), random_code(1).steps[index]
    costs = photon_costs(code, NOISE, index)
    spent = sum(np.tensordot(cost.conj(), row_choi(step, row), 3) for row, cost in enumerate(costs))
    assert spent == pytest.approx(energies(replace_step(code, index, step), NOISE)[index:])


@pytest.mark.parametrize(("index", "energy"), [(0, 1.05), (1, 0.9), (2, 0.4)])
def test_the_bounded_sdp_agrees_with_a_general_solver(index, energy):
    code = random_code(0)
    problems, costs = step_problems(code, NOISE, index), photon_costs(code, NOISE, index)
    constraints, value, spent = [], 0, [0] * (3 - index)
    for problem, cost in zip(problems, costs, strict=True):
        choi = [cvxpy.Variable(each.shape, hermitian=True) for each in problem.weights]
        constraints += [each >> 0 for each in choi]
        constraints.append(cvxpy.partial_trace(sum(choi), (3, problem.in_dim)) == np.eye(problem.in_dim))
        for outcome, x in enumerate(choi):
            value += cvxpy.real(cvxpy.trace(problem.weights[outcome] @ x))
            spent = [
                total + cvxpy.real(cvxpy.trace(g[outcome] @ x)) for total, g in zip(spent, cost, strict=True)
            ]
    program = cvxpy.Problem(cvxpy.Maximize(value), [*constraints, *(each <= energy for each in spent)])
    expected = program.solve(solver="CLARABEL")

    found = bounded_step(code, NOISE, index, energy, 1e-8)
    better = replace_step(code, index, found.step)
    assert found.prices.max() > 1e-3
    assert (found.bound, av.fidelity(better, NOISE)) == pytest.approx((expected, expected), abs=1e-6)
    assert energies(better, NOISE)[index:].max() == pytest.approx(energy, abs=1e-6)
