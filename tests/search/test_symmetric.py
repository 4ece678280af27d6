import math

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.model.linalg import polar
from aqec_verify.model.rows import between
from aqec_verify.search.encoders import EncoderLandscape
from aqec_verify.search.optimize import Settings, search
from aqec_verify.search.plan import planned

CHANNEL = polar(np.random.default_rng(1).normal(size=(6, 2, 2)) @ [1, 1j]).reshape(3, 2, 2)
SMALL = [
    av.noises.local_damping(n=5, gamma="1/6", symmetry="permutation"),
    av.noises.each(CHANNEL, n=4, symmetry="permutation"),
    av.noises.oscillator_loss(levels=6, gamma="1/5", dephasing="1/10"),
]


def damping(n, gamma="1/6", checks=0):
    return av.noises.local_damping(n=n, gamma=gamma, checks=checks, symmetry="permutation")


@pytest.mark.parametrize("noise", SMALL, ids=repr)
def test_the_weighted_petz_map_and_its_gradient(noise):
    landscape = EncoderLandscape(noise, planned(noise, None, Settings(logical_dim=3)).shape)
    words, move = polar(np.random.default_rng(0).normal(size=(2, 1, noise.dims[0][0], 3, 2)) @ [1, 1j])
    code = av.Code(av.Step(words[0]))
    for fits, expected in [(0, av.petz_fidelity(code, noise)), (300, av.best_decoder(code, noise).fidelity)]:
        assert landscape._fidelity(words, landscape._weights(words, fits))[0] == pytest.approx(
            expected, abs=1e-6
        )
    weights = landscape._weights(words, 2)
    above, below = (landscape._fidelity(words + step * move, weights)[0] for step in (1e-5, -1e-5))
    slope = 2 * np.vdot(landscape._fidelity(words, weights)[1], move).real
    assert (above - below) / 2e-5 == pytest.approx(slope, abs=1e-5)


def test_seven_qubits_beat_permqit_and_the_code_is_a_real_one():
    found = av.optimize(damping(7), starts=7)
    assert found.fidelity > 0.98121 > 0.98113
    assert max(av.certify(found.code, damping(7), quick=True).gaps) < 1e-7
    weights = np.array([state.bit_count() for state in range(128)])
    dicke = (weights[:, None] == np.arange(8)) / np.sqrt([math.comb(7, w) for w in range(8)])
    dense = av.Code(av.Step(dicke @ found.code.codewords))
    best = av.best_decoder(dense, av.noises.local_damping(n=7, gamma="1/6"))
    assert best.fidelity == pytest.approx(found.fidelity, abs=1e-8)


def test_four_photons_beat_the_code_of_chuang_leung_and_yamamoto():
    noise = av.noises.oscillator_loss(n=2, photons=4, gamma="1/20")
    known = av.Code(av.Step(np.array([[1, 0, 0, 0, 1], [0, 0, 2**0.5, 0, 0]]).T / 2**0.5))
    assert av.optimize(noise, starts=4).fidelity >= av.best_decoder(known, noise).fidelity - 1e-9


def test_a_check_does_at_least_as_well_as_decoding_and_encoding_again():
    static = av.optimize(damping(5, "1/11"), starts=4).code.with_decoder(None)
    first, second = (av.best_decoder(static, damping(5, gamma)).decoder for gamma in ("1/12", "1/11"))
    relay = av.Code(static.encoder, [between(first, after=static.codewords)], second)
    noise = damping(5, checks=1)
    found = search(noise, None, Settings(starts=4, effort=0.3))
    assert found.fidelity > av.fidelity(relay, noise) > av.optimize(damping(5), starts=4).fidelity + 1e-3
    assert found.code.checks[0].flag_dims == (6, 4, 2)


@pytest.mark.parametrize(("gamma", "expected"), [(0, 1), (1, 1 / 4)])
def test_no_noise_and_total_noise(gamma, expected):
    assert av.optimize(damping(3, gamma), starts=2).fidelity == pytest.approx(expected)
