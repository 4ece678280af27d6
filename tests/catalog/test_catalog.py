import math

import numpy as np
import pytest

import aqec_verify as av

G = 0.3


def unprotected(noise, levels=2):
    """The fidelity of the lowest two levels, with idle checks and a decoder that does nothing to them."""
    decoder = np.zeros((levels - 1, 2, levels))
    decoder[0, :, :2] = np.eye(2)
    decoder[1:, 0, 2:] = np.eye(levels - 2)
    code = av.Code(av.Step(np.eye(noise.dims[0][0], 2)), [av.idle(levels)] * noise.checks, av.Step(decoder))
    return av.fidelity(code, noise)


@pytest.mark.parametrize("checks", [0, 1, 3])
@pytest.mark.parametrize(
    ("model", "extra", "levels", "expected"),
    [
        ("local-damping", {}, 2, ((1 + math.sqrt(1 - G)) / 2) ** 2),
        ("weight-damping", {}, 2, ((1 + math.sqrt(1 - G)) / 2) ** 2),
        ("oscillator-loss", {"levels": 4}, 4, ((1 + math.sqrt(1 - G)) / 2) ** 2),
        ("depolarizing", {}, 2, 1 - 3 * G / 4),
        ("dephasing", {}, 2, 1 - G / 2),
        ("erasure", {}, 3, 1 - 3 * G / 4),
    ],
)
def test_rounds_compose_to_the_closed_form(model, extra, levels, expected, checks):
    noise = av.noises.by_name(model, n=1, gamma=G, checks=checks, **extra)
    assert unprotected(noise, levels) == pytest.approx(expected, abs=1e-12)


def test_the_bath_remembers():
    # Two exchanges with the same bath add their angles, where two fresh baths would multiply cosines.
    angle = math.asin(math.sqrt(G / 2)) + math.asin(math.sqrt(G / (2 - G)))
    noise = av.noises.shared_bath(n=1, gamma=G, checks=1)
    assert unprotected(noise) == pytest.approx(((1 + math.cos(angle)) / 2) ** 2, abs=1e-12)


def test_the_same_qubit_is_damped_in_every_round():
    code = av.codes.five_qubit().with_check(av.idle(32))
    assert av.knill_laflamme(code, av.noises.local_damping(n=5, k=1, gamma=G, checks=1)).holds
    assert not av.knill_laflamme(code, av.noises.local_damping(n=5, k=2, gamma=G, checks=1)).holds


def test_weight_damping_loses_the_heavy_errors():
    outcome = av.entropies(av.codes.repetition(), av.noises.weight_damping(n=3, k=1, gamma=G)).outcomes[0]
    assert outcome.probability == pytest.approx((1 + (1 - G) ** 3 + 3 * G * (1 - G) ** 2) / 2)


@pytest.mark.parametrize(("name", "n"), [("five-qubit", 5), ("steane", 7), ("shor", 9)])
def test_distance_three_codes_correct_any_one_qubit(name, n):
    assert av.knill_laflamme(av.codes.by_name(name), av.noises.depolarizing(n=n, k=1, gamma=1)).holds


def test_the_binomial_code_corrects_one_loss_to_first_order():
    code = av.Code(av.Step(np.array([[1, 0, 0, 0, 1], [0, 0, math.sqrt(2), 0, 0]]).T / math.sqrt(2)))
    loss = [1 - av.petz_fidelity(code, av.noises.oscillator_loss(levels=5, gamma=g)) for g in (1e-3, 1e-4)]
    assert loss[0] / loss[1] == pytest.approx(100, rel=0.02)


def test_measurement_outcomes_are_the_syndrome_bits():
    kraus = av.measure("ZZI", "IZZ").kraus[0, :, 0]
    assert [int(kraus[:, state, state].argmax()) for state in (0b000, 0b001, 0b100, 0b010)] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: av.codes.by_name("lueng-4"), "did you mean 'leung-4'"),
        (lambda: av.codes.mao(gamma=0.3), "only for gamma up to"),
        (lambda: av.noises.local_damping(n=2, k=3, gamma=0), "k must be from 0 to 2"),
        (lambda: av.noises.local_damping(n=2, gamma="3/2"), "from 0 to 1"),
        (lambda: av.noises.pauli(errors={"X": 0.1}), "list the identity"),
        (lambda: av.from_stabilizers("XI", "ZI"), "commute"),
        (lambda: av.from_stabilizers("ZZI", "-ZZI"), "contradict"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(av.InputError, match=message):
        build()


def test_a_loop_over_the_names_needs_no_other_parameters():
    for name in av.codes.names():
        assert av.codes.by_name(name, gamma=0.1).encoder.out_dim.bit_count() == 1
    for model in av.noises.names():
        own = {"errors": {"I": 1}} if model == "pauli" else {"gamma": 0.1}
        av.noises.by_name(model, n=1, **own, **({"levels": 3} if model == "oscillator-loss" else {}))
    assert "gkp" in av.codes.names(complete=True)
    assert "thermal-relaxation" in av.noises.names(complete=True)
