from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from aqec_verify import SolverError
from aqec_verify.solvers.problem import step_problems
from proofs_checks.cases.exact import step_sdp
from proofs_checks.cases.exact.matrices import kron
from proofs_checks.cases.exact.model import ExactPair
from proofs_checks.harness.numbers import GAMMA

ONE, TURN = sp.eye(2), sp.Matrix([[3, 4 * sp.I], [4 * sp.I, 3]]) / 5
BELL = step_sdp.choi([ONE])


def test_weights_match_the_floating_point_model_with_both_kinds_of_memory():
    first = 3 * kron(ONE, sp.Matrix([1, 0])) / 5 + 4 * kron(sp.diag(1, sp.I), sp.Matrix([0, 1])) / 5
    pair = ExactPair(
        encoder=TURN,
        rounds=[[first], [kron(TURN, sp.Matrix([[1, 0]])), kron(ONE, sp.Matrix([[0, 1]]))]],
        checks=[{(0, 0): [sp.diag(3, 4) / 5], (0, 1): [TURN * sp.diag(4, 3) / 5]}],
        environment=[2],
    )
    pair = replace(pair, decoder=[[TURN.H], [sp.diag(1, sp.I)]])
    for index in range(3):
        for state, problem in enumerate(step_problems(*pair.numeric(), index)):
            exact = np.array(step_sdp.step_weights(pair, index, state)).astype(complex)
            np.testing.assert_allclose(exact, problem.weights, atol=1e-14)


@pytest.mark.parametrize(
    ("slack", "dimension", "sigma"),
    [(2 * sp.eye(4) - BELL, 0, 1 / sp.sqrt(2)), (sp.diag(0, 1, 1, 0), 2, 0), (sp.zeros(4), 16 - 4, 0)],
)
def test_the_definition_and_sigma(slack, dimension, sigma):
    assert step_sdp.solution_dimension([slack], 2) == dimension
    assert step_sdp.least_singular_value([slack], 2) == sigma


def test_what_depends_on_gamma_is_not_decided():
    assert step_sdp.rank(sp.diag(GAMMA, 1 - GAMMA, 0)) == 2
    assert step_sdp.least([GAMMA, GAMMA**2]) == GAMMA**2
    with pytest.raises(SolverError):
        step_sdp.rank(sp.diag((2 * GAMMA - 1) ** 2))
    with pytest.raises(SolverError):
        step_sdp.least([GAMMA, 1 - GAMMA])
