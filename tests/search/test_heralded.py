"""A flag is worth as much as an extra level, so noise without flags gives every expected value here."""

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.model.linalg import polar
from aqec_verify.model.noise import flags_as_levels
from aqec_verify.model.rows import row_choi, row_dims
from aqec_verify.search import transfer
from aqec_verify.search.landscape import Landscape
from aqec_verify.search.objective import Objective
from aqec_verify.search.optimize import Settings, search
from aqec_verify.search.seeds import unencoded
from aqec_verify.search.seesaw import seesaw_sweep
from aqec_verify.search.shape import shape_of
from aqec_verify.solvers.problem import step_problems


def random_round(rng, dims, in_dim, env_in=1, env_out=1):
    rows = [2 * dim * env_out for dim in dims]
    stacked = polar(rng.normal(size=(sum(rows), in_dim * env_in, 2)) @ [1, 1j])
    return [each.reshape(2, -1, in_dim * env_in) for each in np.split(stacked, np.cumsum(rows)[:-1])]


def random_problem(memory="last"):
    rng = np.random.default_rng(3)
    bath = av.Noise.heralded(
        [random_round(rng, (3, 1, 2), 3, 1, 2), random_round(rng, (2, 4), 2, 2, 1)], environment=[2]
    )
    plain = av.Noise.heralded([random_round(rng, (3, 1, 2), 3), random_round(rng, (2, 4), 2)])
    noise = av.Noise.mixture([(0.3, bath), (0.7, plain)])
    landscape = Landscape(noise, shape_of(noise, unencoded(noise, 2), 2, memory))
    return landscape.code(landscape.random(rng)), noise


def flagged_erasure(chance):
    return [np.sqrt(1 - chance) * np.eye(2), np.sqrt(chance) * np.eye(2)[:, None]]


@pytest.mark.parametrize("fill", [0, 10**9], ids=["by Kraus operators", "by a sparse matrix"])
@pytest.mark.parametrize("memory", ["last", "all"])
def test_the_objective_and_the_step_sdps_split_by_flag(fill, memory, monkeypatch):
    code, noise = random_problem(memory)
    monkeypatch.setattr(transfer, "_SPARSE_FILL", fill)
    objective = Objective(noise, 2, [step.memory for step in code.steps])
    values, actions = objective([step.kraus[None] for step in code.steps])
    assert values[0] == pytest.approx(av.fidelity(code, noise), abs=1e-12)
    for index, (step, action) in enumerate(zip(code.steps, actions, strict=True)):
        problems = step_problems(code, noise, index)
        assert tuple(problem.in_dim for problem in problems) == row_dims(step)
        assert sum(each.value(row_choi(step, row)) for row, each in enumerate(problems)) == pytest.approx(
            values[0]
        )
        for row, problem in enumerate(problems):
            kraus = step.instrument(row)
            expected = kraus.reshape(*kraus.shape[:2], -1) @ problem.weights.swapaxes(1, 2)
            found = action[0, row, ..., : problem.in_dim]
            np.testing.assert_allclose(found.reshape(expected.shape), expected, atol=1e-12)


def test_the_seesaw_gains_what_the_diagnostics_say():
    code, noise = random_problem()
    for diagnosis in av.diagnose(code, noise):
        better, gained = seesaw_sweep(code, noise, [diagnosis.step])
        assert diagnosis.optimal is False
        assert av.fidelity(better, noise) - av.fidelity(code, noise) == pytest.approx(gained, abs=1e-10)
        assert gained == pytest.approx(diagnosis.gap, abs=1e-7)
        assert diagnosis.optimum.flag_dims == code.steps[diagnosis.step].flag_dims
        assert av.diagnose(better, noise, steps=[diagnosis.step])[0].optimal


def test_the_best_decoder_reads_the_flag():
    rng = np.random.default_rng(0)
    noise = av.Noise.heralded([random_round(rng, (2, 3, 1), 4)])
    code = av.Code(av.Step(polar(rng.normal(size=(4, 2, 2)) @ [1, 1j])))
    best = av.best_decoder(code, noise)
    assert best.fidelity == pytest.approx(av.best_decoder(code, flags_as_levels(noise)).fidelity, abs=1e-9)
    assert av.fidelity(code.with_decoder(best.decoder), noise) == pytest.approx(best.fidelity, abs=1e-12)


@pytest.mark.parametrize("method", ["fast", "seesaw"])
def test_a_search_under_flagged_erasure_meets_the_closed_form(method):
    # An erased qubit is guessed with fidelity 1/4, and without memory nothing protects one qubit.
    noise = av.Noise.heralded([flagged_erasure(0.1), flagged_erasure(0.2)])
    found = search(noise, None, Settings(method=method, starts=2, effort=0.2))
    assert found.fidelity == pytest.approx(0.72 + 0.28 / 4, abs=1e-7)
    assert [step.flag_dims for step in found.code.steps] == [(2,), (2, 1), (2, 1)]


def test_a_start_that_ignores_the_flag_learns_to_read_it():
    flips = av.Noise.heralded([[np.sqrt(0.7) * np.eye(2), np.sqrt(0.3) * np.array([[0, 1], [1, 0]])]] * 2)
    start = av.Code(av.idle(2), [av.idle(2)], av.idle(2))
    assert av.fidelity(start, flips) == pytest.approx(0.58)
    held = search(flips, start, Settings(fix=("encoder", "decoder"), starts=2, effort=0.2))
    assert held.fidelity == pytest.approx(0.7)
    assert search(flips, start, Settings(starts=0, effort=0.2)).fidelity == pytest.approx(1)
