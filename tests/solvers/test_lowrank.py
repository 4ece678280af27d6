import numpy as np
import pytest

from aqec_verify.model.choi import to_choi
from aqec_verify.solvers.fast import fast_points
from aqec_verify.solvers.lowrank import low_rank_points
from aqec_verify.solvers.problem import StepProblem, measured


@pytest.mark.parametrize(
    ("outcomes", "out_dim", "in_dim", "errors"), [(1, 2, 6, 4), (2, 3, 4, 7), (1, 2, 7, 2)]
)
def test_the_first_order_method_meets_the_interior_point(outcomes, out_dim, in_dim, errors):
    kraus = np.random.default_rng(1).normal(size=(outcomes, errors, out_dim, in_dim, 2)) @ [1, 1j]
    problem = StepProblem(to_choi(kraus) / 100, out_dim)
    found = measured(problem, *low_rank_points(problem, 1e-8, 500), solver="", status="")
    assert found.primal == pytest.approx(
        problem.value(fast_points(problem, 1e-10, central=True)[0]), abs=1e-8
    )
    assert max(found.primal_residual, found.dual_residual, found.gap) < 1e-7


def test_past_the_deadline_the_solvers_return_feasible_points_at_once():
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(1, 24, 30)) + 1j * rng.normal(size=(1, 24, 30))
    problem = StepProblem(vectors @ vectors.conj().swapaxes(1, 2) / 100, 4)
    for central in (False, True):
        points = fast_points(problem, 1e-9, central=central, deadline=0)
        found = measured(problem, *points, solver="", status="")
        assert max(found.primal_residual, found.dual_residual) < 1e-12
        assert found.gap > 1e-3
