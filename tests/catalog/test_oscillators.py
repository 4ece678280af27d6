import math

import numpy as np
import pytest
from scipy.linalg import expm

import aqec_verify as av
from aqec_verify.catalog.fitting import fitted_code, fitted_noise
from aqec_verify.model.choi import to_choi
from aqec_verify.model.linalg import polar

# At loss 1/10: mean photons, then Petz and the best decoder without dephasing and with κ = 1/100.
KNOWN = [
    ("gkp", {"delta": 0.34}, 3.844786, (0.997642754, 0.998006), (0.965951549, 0.974717)),
    ("cat", {"alpha": 1.5}, 2.190327, (0.955386029, 0.976829), (0.949255407, 0.971930)),
    ("binomial", {"spacing": 1, "order": 1}, 2, (0.968383690, 0.982467)),
    ("binomial", {"spacing": 2, "order": 2}, 4.5, (0.980012113, 0.988826), (0.962509449, 0.976649)),
]


@pytest.mark.parametrize("row", KNOWN, ids=lambda row: row[0])
def test_known_fidelities(row):
    name, parameters, photons, *values = row
    code = av.codes.by_name(name, **parameters)
    for dephasing, (petz, best) in zip((0, "1/100"), values, strict=False):
        noise = fitted_noise("oscillator-loss", code, gamma="1/10", dephasing=dephasing)
        assert noise.photon_numbers() @ (code.codewords**2).mean(axis=1) == pytest.approx(photons, abs=1e-6)
        assert av.petz_fidelity(code, noise) == pytest.approx(petz, abs=1e-7)
        assert av.best_decoder(code, noise, gap=1e-7).fidelity == pytest.approx(best, abs=1e-6)


def test_the_square_code_is_a_comb_of_positions():
    levels, words = 60, []
    for bit in (0, 1):
        q = (2 * np.arange(-8, 9) + bit) * math.sqrt(math.pi)
        waves = [np.zeros_like(q), np.exp(-(q**2) / 2)]
        for n in range(1, levels):
            waves.append(math.sqrt(2 / n) * q * waves[-1] - math.sqrt(1 - 1 / n) * waves[-2])
        words.append(np.exp(-0.36 * np.arange(levels)) * np.sum(waves[1:], axis=1))
    found = av.codes.gkp(delta=0.6, levels=levels).codewords
    np.testing.assert_allclose(found, polar(np.array(words).T), atol=1e-9)


def test_the_hexagonal_code_has_six_fold_symmetry_and_beats_the_square():
    square, hexagonal = (av.codes.gkp(delta=0.45, lattice=each) for each in ("square", "hexagonal"))
    words = hexagonal.codewords
    turned = np.exp(1j * math.pi / 3 * np.arange(len(words)))[:, None] * words
    np.testing.assert_allclose(turned @ turned.conj().T, words @ words.conj().T, atol=1e-7)
    worse, better = (
        av.petz_fidelity(code, fitted_noise("oscillator-loss", code, gamma=0.05))
        for code in (square, hexagonal)
    )
    assert worse < better


def test_the_reported_truncation_is_the_poisson_tail_and_bounds_the_error():
    chances = np.array([4**n / math.factorial(n) for n in range(60)])
    tail = np.mean([chances[bit::2][5:].sum() / chances[bit::2].sum() for bit in (0, 1)])
    short, whole = av.codes.cat(alpha=2, legs=2, levels=10), av.codes.cat(alpha=2, legs=2)
    assert short.truncation == pytest.approx(tail, rel=1e-10)
    assert 0 < whole.truncation <= 1e-12
    best = [
        av.best_decoder(c, fitted_noise("oscillator-loss", c, gamma=0.1)).fidelity for c in (short, whole)
    ]
    assert 0 < abs(best[0] - best[1]) < math.sqrt(2 * tail)


def test_a_thermal_bath_with_dephasing_solves_the_master_equation():
    levels, large, gamma, bath, kappa = 5, 16, 0.2, 0.3, 0.05
    lower, rate, one = np.diag(np.sqrt(np.arange(1, large)), 1), -math.log(1 - gamma), np.eye(large)
    jumps = [(rate * (bath + 1), lower), (rate * bath, lower.T), (kappa, lower.T @ lower)]
    generator = sum(
        r * (np.kron(j, j) - (np.kron(j.T @ j, one) + np.kron(one, j.T @ j)) / 2) for r, j in jumps
    )
    expected = expm(generator).reshape((large,) * 4)[:levels, :levels, :levels, :levels]
    noise = av.noises.oscillator_loss(levels=levels, gamma=gamma, thermal=bath, dephasing=kappa)
    found = to_choi(noise.chains[0].rounds[0].kraus()).reshape((levels,) * 4).swapaxes(1, 2)
    np.testing.assert_allclose(found, expected, atol=1e-10)
    assert noise.lossy


def test_levels_are_added_for_what_the_bath_adds_and_rounds_compose():
    code, found = av.codes.binomial(spacing=1, order=1), []
    for checks in (0, 2):
        noise = fitted_noise("oscillator-loss", code, gamma=0.2, thermal=0.3, dephasing=0.05, checks=checks)
        padded = av.Code(fitted_code(code, noise).encoder, [av.idle(noise.dims[0][0])] * checks)
        assert 1 - 1e-9 < av.entropies(padded, noise).outcomes[0].probability <= 1
        found.append(av.petz_fidelity(padded, noise))
    assert found[0] == pytest.approx(found[1], abs=1e-9)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: av.codes.by_name("gkp"), "needs the parameter 'delta'"),
        (lambda: av.codes.by_name("steane", delta=0.3), "takes no parameters"),
        (lambda: av.codes.gkp(delta=0.3, lattice="hex"), "square, hexagonal"),
        (lambda: av.codes.gkp(delta=0.2), r"needs \d+ levels"),
        (lambda: av.codes.cat(alpha=4, levels=8), "most of a codeword"),
        (lambda: av.codes.cat(alpha=2, legs=3), "even number"),
        (
            lambda: fitted_noise("dephasing", av.codes.binomial(spacing=2, order=4), gamma=0),
            "in an oscillator",
        ),
        (lambda: av.noises.oscillator_loss(gamma=0.1), "'levels'"),
        (lambda: av.noises.dephasing(n=1, gamma=0).photon_numbers(), "only oscillator-loss"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(av.InputError, match=message):
        build()
