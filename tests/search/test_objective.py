import numpy as np
import pytest
from hypothesis import given

import aqec_verify as av
from aqec_verify.search import transfer
from aqec_verify.search.objective import Objective
from aqec_verify.solvers.problem import step_problems


@pytest.mark.parametrize("fill", [0, 10**9], ids=["by Kraus operators", "by a sparse matrix"])
@given(pair=av.strategies.random_pairs(decoder=True))
def test_value_and_gradient_are_those_of_the_step_sdps(fill, pair):
    code, noise = pair
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(transfer, "_SPARSE_FILL", fill)
        objective = Objective(noise, code.logical_dim, [step.memory for step in code.steps])
    values, actions = objective([step.kraus[None] for step in code.steps])
    assert values[0] == pytest.approx(av.fidelity(code, noise), abs=1e-12)
    for index, (step, action) in enumerate(zip(code.steps, actions, strict=True)):
        weights = np.stack([problem.weights for problem in step_problems(code, noise, index)])
        expected = step.kraus.reshape(*step.kraus.shape[:3], -1) @ weights.swapaxes(2, 3)
        np.testing.assert_allclose(action[0].reshape(expected.shape), expected, atol=1e-12)


@pytest.mark.parametrize("model", ["weight-damping", "depolarizing", "erasure"])
def test_product_noise_by_kraus_operators(model, monkeypatch):
    monkeypatch.setattr(transfer, "_SPARSE_FILL", 0)
    code, noise = av.from_stabilizers("YYI", "ZZZ"), av.noises.by_name(model, n=3, k=2, gamma="1/5")
    code = code.with_decoder(av.petz(code, noise))
    values, _ = Objective(noise, 2, [s.memory for s in code.steps])([s.kraus[None] for s in code.steps])
    assert values[0] == pytest.approx(av.petz_fidelity(code, noise), abs=1e-12)
