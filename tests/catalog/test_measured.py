"""Noise as it is measured, and codes as they are published."""

import math
from functools import reduce

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.catalog.encoders import from_vectors, overlap_of
from aqec_verify.catalog.subsystem import from_gauge
from aqec_verify.model.choi import to_choi
from aqec_verify.model.pauli import Pauli

relaxation = av.noises.thermal_relaxation
BACON_SHOR = ["XXII", "IIXX", "ZIZI", "IZIZ"]


@pytest.mark.parametrize(
    ("t1", "t2", "time", "excited"),
    [(10, 7, 3, 0.2), (10, 20, 3, 0), ("inf", 4, 3, 0), (10, 15, 0, 0.5), (1, 1, 1e9, 1), (1, 2, 1e-9, 0.1)],
)
def test_relaxation_solves_the_bloch_equations(t1, t2, time, excited):
    rounds = relaxation(t1=t1, t2=t2, time=time, excited=excited, checks=2).chains[0].rounds
    state = np.array([[0.3, 0.2 - 0.4j], [0.2 + 0.4j, 0.7]])
    for round_ in rounds:
        state = sum(each @ state @ each.T for each in round_.kraus())
    up, coherence = (
        excited + (0.7 - excited) * math.exp(-time / float(t1)),
        (0.2 - 0.4j) * math.exp(-time / t2),
    )
    np.testing.assert_allclose(state, [[1 - up, coherence], [coherence.conjugate(), up]], atol=1e-14)


@pytest.mark.parametrize(
    ("noise", "expected"),
    [
        (relaxation(t1=[100, 80, 120, 90], t2=[70, 100, 60, 110], time=5), 0.9644342),
        (
            relaxation(
                t1=["0.1ms", "80us", "120 µs", "9e-5s"], t2=["70us", "100us", "60us", "110us"], time="5000ns"
            ),
            0.9644342,
        ),
        (av.noises.local_damping(n=4, gamma=[0.05, 0.1, 0.02, 0.08]), 0.9959860),
        (av.noises.each([[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]], n=4), 0.8429939),
        (av.noises.by_name("amplitude-damping", n=4, gamma=0.1), 0.9875167),
    ],
)
def test_known_values_of_the_leung_code(noise, expected):
    assert av.best_decoder(av.codes.leung(), noise).fidelity == pytest.approx(expected, abs=1e-7)
    assert len(noise.chains[0].rounds[0].factors) == 4


@pytest.mark.parametrize(
    ("model", "extra"),
    [(name, {}) for name in ("local-damping", "weight-damping", "depolarizing", "dephasing", "erasure")]
    + [("oscillator-loss", {"levels": 3, "dephasing": 0.1})],
)
def test_a_strength_for_each_system_is_a_product_in_order(model, extra):
    def last_round(gamma, n):
        return av.noises.by_name(model, n=n, gamma=gamma, checks=1, **extra).chains[0].rounds[1].kraus()

    expected = reduce(np.kron, [last_round(gamma, 1) for gamma in (0.1, 0.7)])
    np.testing.assert_allclose(to_choi(last_round([0.1, 0.7], 2)), to_choi(expected), atol=1e-15)


def test_a_qubit_with_no_strength_never_meets_the_bath():
    kraus = av.noises.shared_bath(n=2, gamma=[0, 0.3]).chains[0].rounds[0].kraus()
    alone = av.noises.shared_bath(n=1, gamma=0.3).chains[0].rounds[0].kraus()
    np.testing.assert_allclose(kraus, np.kron(np.eye(2), alone))


def test_an_origin_rebuilds_its_noise_exactly():
    noise = relaxation(
        t1=["131.5286444531517us", "inf"], t2=["1/30ms", "inf"], time="35ns", excited=[0, 0.01]
    )
    assert noise.origin.parameters["t1"] == ["131.5286444531517", "inf"]
    again = av.noises.by_name(noise.origin.model, **noise.origin.parameters)
    assert again.origin == noise.origin
    np.testing.assert_array_equal(again.chains[0].rounds[0].kraus(), noise.chains[0].rounds[0].kraus())


def test_a_fixed_gauge_gives_the_stabiliser_code():
    words, leung = (
        from_gauge(BACON_SHOR, ["ZIZI", "IZIZ"]).codewords,
        av.from_stabilizers("XXXX", "ZIZI", "IZIZ"),
    )
    np.testing.assert_allclose(words @ words.T, leung.codewords @ leung.codewords.T, atol=1e-15)


@pytest.mark.parametrize(
    ("gauge", "stated", "stabilisers"),
    [
        (BACON_SHOR, [], [Pauli("XXXX"), Pauli("ZZZZ")]),
        (["-XXII", "IIXX", "YIYI", "IYIY"], [], [Pauli("XXXX", -1), Pauli("YYYY")]),
        (BACON_SHOR, ["-ZZZZ"], [Pauli("XXXX"), Pauli("ZZZZ", -1)]),
    ],
)
def test_a_free_gauge_is_maximally_mixed_and_its_errors_are_harmless(gauge, stated, stabilisers):
    code = from_gauge(gauge, stabilizers=stated)
    state = sum(each @ each.conj().T for each in code.encoder.instrument()[0]) / 2
    projector = reduce(np.matmul, [(np.eye(16) + each.matrix()) / 2 for each in stabilisers])
    np.testing.assert_allclose(state, projector / 4, atol=1e-15)
    noise = av.noises.pauli(errors={each.lstrip("-"): 0.25 for each in gauge})
    assert av.knill_laflamme(code, noise).holds
    assert not av.knill_laflamme(code, av.noises.pauli(errors={"IIII": 0.5, "XIXI": 0.5})).holds


def test_overlapping_codewords_move_apart_equally():
    vectors = np.array([[math.cos(0.3), math.sin(0.3)], [math.sin(0.3), math.cos(0.3)]]) * [[1], [5]]
    assert overlap_of(vectors) == pytest.approx(math.sin(0.6))
    np.testing.assert_allclose(from_vectors(vectors, orthogonalize=True).codewords, np.eye(2), atol=1e-15)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: relaxation(t1=[50, 10], t2=21, time=1), "T2 = 21 exceeds 2 T1 = 20 on qubit 1"),
        (lambda: relaxation(t1="10us", t2="inf", time="1us"), "exceeds 2 T1 = 20 µs"),
        (lambda: relaxation(t1="10us", time=1), "t1 has a unit and time has none"),
        (lambda: relaxation(t1=0, time=1), "must be positive"),
        (lambda: relaxation(t1=[1, 2], t2=[1, 2, 3], time=1), "t2 has 3 values"),
        (lambda: av.noises.dephasing(n=2, gamma=[0.1, 2]), r"gamma\[1\] must be from 0 to 1"),
        (lambda: av.noises.each(0.5 * np.eye(2), n=2), "loses trace"),
        (lambda: av.noises.each(np.eye(2), np.eye(2), n=3), "acts on 3 systems"),
        (lambda: from_gauge(BACON_SHOR, ["ZZII"]), "not a product of the gauge"),
        (lambda: from_gauge(BACON_SHOR, ["XXII", "ZIZI"]), "do not commute"),
        (lambda: from_vectors(np.array([[1, 1], [2, 2]]), orthogonalize=True), "linearly dependent"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(av.InputError, match=message):
        build()
