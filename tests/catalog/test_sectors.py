"""Symmetric forms against the dense engine, and against closed forms at sizes that it cannot reach."""

import math
from functools import reduce
from math import comb

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.catalog.fitting import symmetric_form
from aqec_verify.model.choi import to_choi
from aqec_verify.model.linalg import polar

SINGLET = np.array([[0], [1], [-1], [0]]) / math.sqrt(2)


def isometry(rng, rows, columns):
    return polar(rng.normal(size=(rows, columns)) + 1j * rng.normal(size=(rows, columns)))


def dicke(n):
    states = np.array([[index.bit_count() == ones for ones in range(n + 1)] for index in range(2**n)])
    return states / np.sqrt(states.sum(axis=0))


@pytest.mark.parametrize("rank", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("n", [1, 3, 4])
def test_each_sector_is_the_dense_channel_seen_in_its_basis(n, rank):
    kraus = isometry(np.random.default_rng(rank), 2 * rank, 2).reshape(rank, 2, 2)
    dense = reduce(np.kron, [kraus] * n) @ dicke(n)
    (round_,) = av.noises.each(kraus, n=n, symmetry="permutation").chains[0].rounds
    for t, part in enumerate(round_.parts):
        basis = reduce(np.kron, [SINGLET] * t, dicke(n - 2 * t))
        copies = comb(n, t) - (comb(n, t - 1) if t else 0)
        np.testing.assert_allclose(to_choi(part.kraus()), copies * to_choi(basis.T @ dense), atol=1e-13)


@pytest.mark.parametrize(("n", "rank"), [(2, 4), (5, 3), (6, 2), (6, 4)])
def test_a_random_symmetric_code_under_a_random_channel(n, rank):
    rng = np.random.default_rng(n)
    noise = av.noises.each(isometry(rng, 2 * rank, 2).reshape(rank, 2, 2), n=n)
    code = av.Code(av.Step(dicke(n) @ isometry(rng, n + 1, 2)))
    reduced = symmetric_form(code, noise)
    assert av.petz_fidelity(*reduced) == pytest.approx(av.petz_fidelity(code, noise), abs=1e-11)
    if n <= 5:
        best = av.best_decoder(code, noise).fidelity
        assert av.best_decoder(*reduced).fidelity == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("amplitude-damping", {"gamma": 0.2}),
        ("amplitude-damping", {"gamma": 0}),
        ("amplitude-damping", {"gamma": 1}),
        ("depolarizing", {"gamma": 0.2}),
        ("depolarizing", {"gamma": 1}),
        ("depolarizing", {"gamma": 1e-9}),
        ("dephasing", {"gamma": 0.2}),
        ("erasure", {"gamma": 0.2}),
        ("thermal-relaxation", {"t1": 10, "t2": 7, "time": 2, "excited": 0.1}),
        ("thermal-relaxation", {"t1": 10, "t2": 7, "time": 2}),
    ],
)
def test_named_noise_agrees_with_its_dense_form(model, parameters):
    code = av.Code(av.Step(dicke(4) @ isometry(np.random.default_rng(0), 5, 2)))
    noise = av.noises.by_name(model, n=4, **parameters)
    small, sectors = symmetric_form(code, noise)
    assert av.petz_fidelity(small, sectors) == pytest.approx(av.petz_fidelity(code, noise), abs=1e-11)
    rebuilt = av.noises.by_name(sectors.origin.model, **sectors.origin.parameters)
    assert av.petz_fidelity(small, rebuilt) == av.petz_fidelity(small, sectors)


def test_a_check_that_reads_the_sector_is_a_check_on_the_qubits():
    rng = np.random.default_rng(3)
    kraus, words = isometry(rng, 6, 2).reshape(3, 2, 2), isometry(rng, 4, 2)
    top, low = isometry(rng, 8, 4).reshape(2, 1, 4, 4), isometry(rng, 8, 2).reshape(2, 1, 4, 2)
    small = av.Code(av.Step(words), [av.Step.from_instruments([top, low], flags=2)])
    # Sector 1 occurs twice on three qubits. Exchanging two of them carries one copy towards the other.
    first = np.kron(np.eye(2), SINGLET)
    swapped = first.reshape(2, 2, 2, 2).swapaxes(0, 1).reshape(8, 2)
    second = polar(swapped - first @ (first.T @ swapped))
    dense = dicke(3) @ np.concatenate([top @ dicke(3).T, low @ first.T, low @ second.T], axis=1)
    large = av.Code(av.Step(dicke(3) @ words), [av.Step(dense)])
    expected = av.petz_fidelity(large, av.noises.each(kraus, n=3, checks=1))
    sectors = av.noises.each(kraus, n=3, checks=1, symmetry="permutation")
    assert av.petz_fidelity(small, sectors) == pytest.approx(expected, abs=1e-12)


def test_damping_of_sixty_qubits_has_its_closed_form():
    n, gamma = 60, 1 / 6
    (round_,) = av.noises.local_damping(n=n, gamma="1/6", symmetry="permutation").chains[0].rounds
    for t in (0, 7, 30):
        m, copies = n - 2 * t, comb(n, t) - (comb(n, t - 1) if t else 0)
        expected = np.zeros((m + 1, m + 1, n + 1))
        for extra, out in np.ndindex(m + 1, m + 1):
            decays, w = t + extra, out + extra + 2 * t
            if w <= n:
                ways = copies * comb(m, out) * comb(n - w + extra, extra) ** 2 / (comb(n, w) * comb(m, extra))
                expected[extra, out, w] = math.sqrt(ways * gamma**decays * (1 - gamma) ** (w - decays))
        np.testing.assert_allclose(np.abs(round_.parts[t].kraus()), expected, rtol=1e-12)


def test_sixty_qubits_stay_accurate_in_any_basis():
    # Turning the channel turns the Dicke states among themselves, so a code of coherent states turns along.
    rng, n = np.random.default_rng(5), 60
    kraus, before, after = (
        np.array([np.diag([1, 0.8]), [[0, 0.6], [0, 0]]]),
        *(isometry(rng, 2, 2) for _ in "ab"),
    )
    ones = np.arange(n + 1)[:, None]
    turned = (
        np.sqrt([[float(comb(n, w))] for w in range(n + 1)]) * before[0] ** (n - ones) * before[1] ** ones
    )
    plain, general = (
        av.petz_fidelity(av.Code(av.Step(words)), av.noises.each(channel, n=n, symmetry="permutation"))
        for words, channel in ((np.eye(n + 1)[:, [0, n]], kraus), (turned, after @ kraus @ before.conj().T))
    )
    assert general == pytest.approx(plain, abs=1e-10)


def test_depolarised_dicke_states_lose_the_right_mean_weight():
    n, gamma = 24, 0.1
    (round_,) = av.noises.depolarizing(n=n, gamma=gamma, symmetry="permutation").chains[0].rounds
    weights = sum(
        (t + np.arange(p.out_dim)) @ (p.kraus() ** 2).sum(axis=0) for t, p in enumerate(round_.parts)
    )
    np.testing.assert_allclose(weights, (1 - gamma) * np.arange(n + 1) + gamma * n / 2, atol=1e-11)


@pytest.mark.parametrize("extra", [{}, {"dephasing": [0.1, 0.3]}])
def test_two_modes_agree_with_their_dense_form(extra):
    words = np.zeros((25, 2), complex)
    words[[5 * first + 4 - first for first in range(5)]] = isometry(np.random.default_rng(0), 5, 2)
    code, noise = av.Code(av.Step(words)), av.noises.oscillator_loss(levels=5, n=2, gamma=[0.1, 0.3], **extra)
    small, sectors = symmetric_form(code, noise)
    assert sectors.flag_dims == ((5, 4, 3, 2, 1),)
    assert av.petz_fidelity(small, sectors) == pytest.approx(av.petz_fidelity(code, noise), abs=1e-12)


def test_debris_from_a_choi_matrix_adds_no_operators():
    rng = np.random.default_rng(0)
    kraus = np.concatenate([isometry(rng, 4, 2), 1e-8 * isometry(rng, 4, 2)]).reshape(4, 2, 2)
    assert av.noises.each(kraus, n=8, symmetry="permutation").chains[0].rounds[0].size == 9 + 7 + 5 + 3 + 1


def test_many_large_rounds_are_refused_after_the_first(monkeypatch):
    monkeypatch.setenv("AQEC_MEMORY_GB", "0.01")
    av.noises.local_damping(n=20, gamma=0.1, checks=10, symmetry="permutation")
    with pytest.raises(av.LimitError, match="101 rounds"):
        av.noises.local_damping(n=20, gamma=0.1, checks=100, symmetry="permutation")


DAMPING = av.noises.local_damping


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: symmetric_form(av.codes.leung(), DAMPING(n=4, gamma=0.1)), "weight of 0.333"),
        (lambda: symmetric_form(av.codes.dutta_3(), DAMPING(n=3, k=1, gamma=0.1)), "on all 3 qubits"),
        (lambda: symmetric_form(av.codes.dutta_3(), av.noises.shared_bath(n=3, gamma=0.1)), "no symmetric"),
        (lambda: DAMPING(n=2, gamma=[0.1, 0.2], symmetry="permutation"), "same noise on every qubit"),
        (lambda: DAMPING(n=2, gamma=0.1, symmetry="permutations"), "did you mean 'permutation'"),
        (lambda: DAMPING(n=30, gamma=0.1), "--symmetry permutation"),
        (lambda: DAMPING(n=101, gamma=0.1, symmetry="permutation"), "from 1 to 100"),
        (lambda: av.noises.each(np.eye(3), n=2, symmetry="permutation"), "qubit to a qubit"),
        (lambda: av.noises.oscillator_loss(photons=3, gamma=0.1, thermal=1), "adds photons"),
        (
            lambda: symmetric_form(
                av.Code(av.Step(np.eye(36, 2))), av.noises.oscillator_loss(levels=[4, 9], n=2, gamma=0)
            ),
            "same number of levels",
        ),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(av.InputError, match=message):
        build()
