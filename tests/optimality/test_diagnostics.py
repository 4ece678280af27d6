import json

import numpy as np
import pytest
from hypothesis import given

import aqec_verify as av
from aqec_verify.model.choi import to_choi
from aqec_verify.model.code import replace_step
from aqec_verify.optimality.optimum import examine
from aqec_verify.solvers.problem import StepProblem

IDENTITY, FLIP = av.Step(np.eye(2)), av.Step([[0, 1], [1, 0]])
NOISELESS = av.Noise.from_kraus([np.eye(2)])


def decoder_of(code, noise, **options):
    (found,) = av.diagnose(code, noise, steps=[len(code.checks) + 1], **options)
    return found


def leung(gamma, k=4):
    return decoder_of(av.codes.leung(), av.noises.local_damping(n=4, k=k, gamma=gamma))


def test_leungs_decoder_is_unique_under_full_damping():
    strong, weak = leung("1/2"), leung("1/10")
    assert (strong.unique, strong.kernel_dimension, round(strong.sigma, 3)) == (True, 11, 0.048)
    assert (weak.unique, round(weak.sigma, 4)) == (True, 0.0025)
    assert strong.slack_gap.positive > 1e6 * strong.slack_gap.zero


def test_leungs_decoder_is_degenerate_with_one_damped_qubit():
    found = leung("1/10", k=1)
    assert (found.nondegenerate, found.unique, found.unique_on_support) == (False, False, True)
    # |0000⟩ + √(1 − γ)|1111⟩, |0011⟩, |1100⟩ and the eight states that one decay leads to.
    assert found.unused_inputs == 16 - 11
    assert (found.sigma, found.robustness) == (0, None)


@pytest.mark.parametrize("gamma", [0, 1e-9, 0.36, 0.999])
def test_a_damped_qubit_has_its_closed_forms(gamma):
    kept = np.sqrt(1 - gamma)
    least = kept * (1 + kept) / 4
    for found in av.diagnose(av.Code(IDENTITY, [], IDENTITY), av.noises.local_damping(n=1, gamma=gamma)):
        assert (found.optimal, found.unique, found.strictly_complementary) == (True, True, True)
        assert [found.sigma, found.least_slack] == pytest.approx([0.5**0.5, least])
        assert found.robustness == pytest.approx(np.sqrt(20 / least))


def test_the_gap_is_what_a_wrong_step_loses():
    found = decoder_of(av.Code(IDENTITY, [], FLIP), NOISELESS)
    assert (found.optimal, found.gap, found.unique) == (False, pytest.approx(1), True)
    assert "not optimal" in str(found)
    assert decoder_of(av.Code(IDENTITY, [], FLIP), NOISELESS, tolerance=2).optimal


@pytest.mark.parametrize(
    ("code", "noise"),
    [
        (av.codes.bare(), av.noises.dephasing(n=1, gamma=1)),
        (av.codes.bare(), av.noises.local_damping(n=1, gamma=1)),
        (av.codes.dutta_3(), av.noises.local_damping(n=3, k=1, gamma="1/10")),
        (av.codes.leung(), av.noises.local_damping(n=4, k=2, gamma="1/10")),
    ],
)
def test_not_unique_comes_with_a_second_optimum(code, noise):
    found = decoder_of(code, noise)
    assert (found.unique, found.unique_on_support) == (False, False)
    steps = found.optimum, found.second_optimum
    fidelities = [av.fidelity(code.with_decoder(step), noise) for step in steps]
    assert fidelities == pytest.approx([av.best_decoder(code, noise).fidelity] * 2, abs=1e-9)
    first, second = (to_choi(step.kraus) for step in steps)
    assert np.linalg.norm(first - second) == pytest.approx(found.distance)
    assert found.distance > 0.1


@given(av.strategies.random_pairs(decoder=True))
def test_the_optimum_gains_the_gap_and_lies_within_the_bound(pair):
    code, noise = pair
    for found, step in zip(av.diagnose(code, noise), code.steps, strict=True):
        for best in filter(None, [found.optimum, found.second_optimum]):
            gain = av.fidelity(replace_step(code, found.step, best), noise) - av.fidelity(code, noise)
            assert gain == pytest.approx(found.gap, abs=1e-8)
        assert (found.second_optimum is not None) == (found.unique is False)
        if found.unique:
            distance = np.linalg.norm(to_choi(step.kraus) - to_choi(found.optimum.kraus))
            assert distance <= found.robustness * np.sqrt(found.gap + 1e-14)
        json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize(("coherence", "unique"), [(1e-6, True), (2e-12, None), (0, False)])
def test_a_rank_without_a_spectral_gap_is_inconclusive(coherence, unique):
    found = decoder_of(av.codes.bare(), av.noises.dephasing(n=1, gamma=1 - coherence))
    assert (found.unique, found.nondegenerate) == (unique, unique)
    assert (found.reason is None) == (unique is not None)


def test_an_optimum_need_not_be_strictly_complementary():
    """To tell |0⟩, |1⟩ and |+⟩ apart, guess |+⟩ never, although its Z has a kernel."""
    states = np.array([np.diag([1.0, 0]), np.diag([0, 1.0]), np.full((2, 2), 0.5)])
    found = examine(StepProblem(states / 3, 1))
    assert (found.kernel_dimension, found.unique, found.strictly_complementary) == (3, True, False)


def test_a_memory_state_that_only_rounding_reaches_leaves_the_step_free():
    check = av.Step(np.array([np.eye(2), 1e-17 * np.eye(2)])[:, None])
    found = decoder_of(av.codes.bare().with_check(check), av.Noise.from_kraus([np.eye(2)] * 2))
    assert (found.unique, found.unique_on_support, found.unused_inputs) == (False, True, 2)


def test_a_large_step_is_inconclusive_until_it_gets_the_effort():
    noise = av.noises.local_damping(n=4, gamma="1/2")
    hasty = decoder_of(av.codes.leung(), noise, effort=0.005)
    assert (hasty.unique, hasty.optimal) == (None, None)
    assert "too large to solve" in str(hasty)
    # An optimal step proves itself so through its own multiplier.
    code = av.codes.leung().with_decoder(decoder_of(av.codes.leung(), noise).optimum)
    assert decoder_of(code, noise, effort=0.005).optimal


def test_the_checks_share_one_allowance():
    code = av.Code(IDENTITY, [IDENTITY] * 5, IDENTITY)
    noise = av.noises.local_damping(n=1, gamma="1/2", checks=5)
    assert [each.unique for each in av.diagnose(code, noise, effort=0.01)] == [True, *[None] * 5, True]
    assert av.diagnose(code, noise, steps=[3], effort=0.01)[0].unique


def test_a_large_check_does_not_stop_the_other_steps():
    code, noise = (
        av.codes.steane().with_check(av.idle(128)),
        av.noises.local_damping(n=7, k=1, gamma=0.1, checks=1),
    )
    encoder, check = av.diagnose(code, noise, steps=[0, 1])
    assert encoder.gap is not None
    assert "too large to pose" in check.reason


def test_a_failure_of_the_linear_algebra_is_inconclusive(monkeypatch):
    def fail(*arguments, **options):
        raise np.linalg.LinAlgError("SVD did not converge")

    bare = av.codes.bare()
    monkeypatch.setattr(np.linalg, "svd", fail)
    found = decoder_of(bare, NOISELESS)
    assert (found.unique, found.reason) == (None, "the solver failed: SVD did not converge")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": [2]}, "from 0 to 1"),
        ({"steps": 1}, "list of step numbers"),
        ({"steps": ["decoder"]}, "whole number"),
        ({"tolerance": float("nan")}, "tolerance"),
        ({"effort": 0}, "effort"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(av.InputError, match=message):
        av.diagnose(av.codes.bare(), NOISELESS, **options)
