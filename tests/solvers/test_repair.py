import cvxpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import aqec_verify as av
from aqec_verify.solvers import repair

DIMS = [(2, 3), (2, 2)]


def target():
    matrix = np.random.default_rng(0).normal(size=(24, 24, 2)) @ [1, 1j]
    return np.eye(24) / 7 + (matrix + matrix.conj().T) / 30


@pytest.mark.parametrize("lossy", [False, True])
def test_agrees_with_cvxpy(lossy):
    comb, whole, first = (cvxpy.Variable((size, size), hermitian=True) for size in (24, 24, 6))
    constraints = [
        comb >> 0,
        whole >> comb if lossy else whole == comb,
        cvxpy.partial_trace(whole, [12, 2], 1) == cvxpy.kron(first, np.eye(2)),
        cvxpy.partial_trace(first, [2, 3], 1) == np.eye(2),
    ]
    cvxpy.Problem(cvxpy.Minimize(cvxpy.norm(comb - target(), "fro")), constraints).solve(
        solver="SCS", eps=1e-8
    )
    assert_allclose(repair.nearest_comb(target(), DIMS, lossy=lossy)[0], comb.value, atol=1e-6)


def test_a_search_that_stalls_says_so(monkeypatch):
    monkeypatch.setattr(repair, "_ITERATIONS", 1)
    with pytest.raises(av.SolverError, match="stalled"):
        repair.nearest_comb(target(), DIMS)
