"""The best decoder against closed forms, published coefficients and values from other solvers."""

import numpy as np
import pytest
from hypothesis import given

import aqec_verify as av
from aqec_verify.solvers.fast import solve_fast
from aqec_verify.solvers.problem import step_problems


def best(name, gamma, **options):
    code = av.codes.by_name(name, gamma=gamma)
    noise = av.noises.local_damping(n=code.encoder.out_dim.bit_length() - 1, gamma=gamma)
    return code, noise, av.best_decoder(code, noise, **options)


def assert_digits(value, stated):
    assert f"{value:.{len(stated) - 2}f}" == stated


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("bare", "0.9493416490"),
        ("dutta-3", "0.9475000000"),
        ("leung-4", "0.9875167"),
        ("mao-4", "0.9889125263"),
        ("five-qubit", "0.9881715699"),
        ("steane", "0.9842350878"),
        ("shor", "0.9974696151"),
    ],
)
def test_known_values_under_full_damping(name, stated):
    code, noise, found = best(name, "1/10", gap=1e-12)
    assert_digits(found.fidelity, stated)
    assert found.gap < 1e-10
    assert av.fidelity(code.with_decoder(found.decoder), noise) == pytest.approx(found.fidelity, abs=1e-12)


@pytest.mark.parametrize("gamma", [0, 1e-9, 0.3, 1])
def test_a_bare_qubit_has_its_closed_form(gamma):
    assert best("bare", gamma)[2].fidelity == pytest.approx((1 + np.sqrt(1 - gamma)) ** 2 / 4, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "stated"), [("leung-4", "1.25"), ("five-qubit", "1.166"), ("mao-4", "1.00")]
)
def test_a_fit_at_small_gamma_gives_the_published_coefficient(name, stated):
    """The first two are from Fletcher, Shor and Win, and the third from arXiv:2411.12952."""
    gammas = np.array([0.002, 0.004, 0.008, 0.016])
    ratios = [(1 - best(name, gamma, gap=1e-13)[2].fidelity) / gamma**2 for gamma in gammas]
    assert_digits(np.polyfit(gammas, ratios, 2)[-1], stated)


def test_dutta_3_loses_fidelity_at_first_order():
    assert best("dutta-3", 0.01)[2].fidelity == pytest.approx(1 - 0.01 / 2 - 0.01**2 / 4, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("device", "0.96947702"),
        ("ladder", "0.95114"),
        ("leung-with-checks", "0.96497"),
        ("repetition-with-checks", "1.000000000"),
    ],
)
def test_the_reference_problems(reference, name, stated):
    problem = av.load(reference / "problems" / f"{name}.toml")
    assert_digits(av.best_decoder(problem.code, problem.noise).fidelity, stated)


@pytest.mark.parametrize(("remember", "value"), [(True, 1), (False, 5 / 8)])
def test_the_decoder_uses_the_memory(remember, value):
    noise = av.noises.pauli(errors=dict.fromkeys(["III", "XII", "IXI", "IIX"], "1/4"), checks=1)
    code = av.codes.repetition().with_check(av.measure("ZZI", "IZZ"), remember=remember)
    assert av.best_decoder(code, noise).fidelity == pytest.approx(value, abs=1e-9)


@given(av.strategies.pairs())
def test_decoding_in_pieces_matches_the_whole_sdp(pair):
    code, noise = pair
    found = av.best_decoder(code, noise)
    whole = sum(solve_fast(each).dual for each in step_problems(code, noise, len(code.checks) + 1))
    assert found.fidelity == pytest.approx(whole, abs=1e-8)
    assert av.fidelity(code.with_decoder(found.decoder), noise) == pytest.approx(found.fidelity, abs=1e-10)
    assert av.petz_fidelity(code, noise) <= found.fidelity + found.gap + 1e-12
