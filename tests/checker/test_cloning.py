"""The ceiling that extendible noise puts on codes of any size."""

import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.special import comb

import aqec_verify as av
from aqec_verify.checker.proofs.cloning import cloning_bound
from aqec_verify.model import Chain, Round
from aqec_verify.model.linalg import polar
from aqec_verify.optimality.ceiling.cloning import copies_of

noises = av.noises
BELOW_HALF = str(Fraction(1, 2) - Fraction(1, 10**40))
HALF_DAMPED = json.loads((Path(__file__).parent / "data" / "version-2-copies.json").read_text())


def damping(gamma):
    return np.array([[[1, 0], [0, (1 - gamma) ** 0.5]], [[0, gamma**0.5], [0, 0]]])


def certified(noise, **shape):
    first, *later = (dim for dim, _ in noise.dims)
    checks = [av.Step(np.eye(dim)) for dim in later]
    code = av.Code(av.Step(np.eye(first, shape.get("logical_dim", 2))), checks)
    return av.certify(code, noise, ceiling=av.ceiling(noise, level=0, **shape), quick=True).to_dict()


@pytest.mark.parametrize(
    ("noise", "copies"),
    [
        (noises.local_damping(n=3, gamma="1/2"), 2),
        (noises.local_damping(n=3, gamma=BELOW_HALF), 1),
        (noises.local_damping(n=3, k=2, gamma=1), 1),
        (noises.local_damping(n=2, gamma=["2/3", "4/5"]), 3),
        (noises.local_damping(n=2, gamma=["2/5", "1"]), 1),
        (noises.local_damping(n=2, gamma="2/3", checks=1), 2),  # its rounds have 1/3 and 1/2
        (noises.local_damping(n=2, gamma="0.666", checks=1), 1),
        (noises.local_damping(n=2, gamma=1), math.inf),
        (noises.weight_damping(n=3, k=1, gamma="1/2"), 2),
        (noises.erasure(n=3, gamma="3/4", symmetry="permutation"), 4),
        (noises.erasure(n=3, k=2, gamma="3/4"), 1),
        (noises.depolarizing(n=2, gamma="1/3"), 2),
        (noises.depolarizing(n=2, gamma="0.3333"), 1),
        (noises.depolarizing(n=2, gamma="2/3"), math.inf),
        (noises.dephasing(n=2, gamma="0.999"), 1),
        (noises.dephasing(n=2, gamma=1), math.inf),
        (noises.oscillator_loss(levels=5, gamma="1/2", dephasing=1), 2),
        (noises.oscillator_loss(photons=4, gamma=["1/2", "0.49"]), 1),
        (noises.oscillator_loss(levels=5, gamma="1/4", thermal=1), 2),
        (noises.oscillator_loss(levels=5, gamma="1/4", thermal="0.99"), 1),
        (noises.thermal_relaxation(t1=1, time="0.6932"), 2),  # ln 2 = 0.69315
        (noises.thermal_relaxation(t1=1, time="0.6931"), 1),
        (noises.thermal_relaxation(t1=1, time="1.4"), 4),
        (noises.thermal_relaxation(t1=[1, "inf"], t2=1, time=1), 1),
        # With t1 = t2 and a hot bath it depolarises, by 1 − exp(−time): ln(3/2) = 0.40547.
        (noises.thermal_relaxation(t1=1, t2=1, time="0.4055", excited="1/2", n=2), 2),
        (noises.thermal_relaxation(t1=1, t2=1, time="0.4054", excited="1/2", n=2), 1),
        (noises.shared_bath(n=2, gamma="1/2"), 1),
        (noises.each(damping(0.5), n=4), 2),
        (noises.each(damping(0.5 - 1e-12), n=4), 1),
        (noises.each(damping(0.6), damping(0.4)), 1),
        (noises.each(damping(0.5), n=4, symmetry="permutation"), 2),
        (noises.each(damping(0.4), n=4, symmetry="permutation"), 1),
        (noises.each(damping(1), n=2), math.inf),
        (noises.each(np.eye(3)), 1),
        (
            av.Noise.mixture(
                [(1, noises.pauli(errors={"I": "0.97", "X": "0.01", "Y": "0.01", "Z": "0.01"}))]
            ),
            1,
        ),
        (av.Noise.from_kraus([np.eye(2), damping(0.5)]), 2),
        (av.Noise.mixture([(0.9, noises.each(damping(0.9))), (0.1, noises.each(damping(0.4)))]), 1),
    ],
    ids=str,
)
def test_the_thresholds(noise, copies):
    assert copies_of(noise) == copies


def test_a_round_with_an_environment_or_a_herald_does_not_count():
    lend, forget = Round((np.eye(2)[None],), env_out=2), Round((damping(1),), env_in=2)
    assert copies_of(av.Noise((Chain(1.0, (lend, forget)),))) == 1
    assert copies_of(av.Noise.heralded([[0.1 * damping(1), 0.99**0.5 * np.eye(2)]])) == 1


@pytest.mark.parametrize("seed", range(20))
def test_the_closed_test_accepts_marginals_of_cloners_and_no_channel_with_coherent_information(seed):
    rng = np.random.default_rng(seed)
    cloner = rng.normal(size=(2, 2, 1 + seed % 2, 2, 2)) @ [1, 1j]  # (output, twin, environment, input)
    cloner = polar((cloner + cloner.swapaxes(0, 1)).reshape(-1, 2))
    assert copies_of(noises.each(cloner.reshape(2, -1, 2).swapaxes(0, 1))) >= 2

    kraus = polar(rng.normal(size=(4, 2, 2)) @ [1, 1j]).reshape(2, 2, 2)
    entropies = [
        -sum(p * math.log(p) for p in np.linalg.eigvalsh(np.einsum(each, kraus, kraus.conj()) / 2))
        for each in ("kai,kbi->ab", "kai,lai->kl")
    ]
    # With two operators a qubit channel is degradable or antidegradable (Wolf and Pérez-García).
    assert copies_of(noises.each(kraus)) == (1 if entropies[0] > entropies[1] else 2)


def test_a_warm_bath_is_an_amplifier_and_then_loss():
    levels, gain, loss = np.arange(80), 1.5, 0.5
    state = np.zeros((80, 80))
    state[:3, :3] = 1 / 3
    lower = [np.diag(np.sqrt(comb(levels[j:], j)), j) for j in levels]
    amplify = [a.T * (1 - 1 / gain) ** (j / 2) * gain ** (-(levels + 1) / 2) for j, a in enumerate(lower)]
    lose = [(1 - loss) ** (levels[:, None] / 2) * a * loss ** (j / 2) for j, a in enumerate(lower)]
    result = state
    for channel in (amplify, lose):
        result = sum(each @ result @ each.T for each in channel)
    kraus = noises.oscillator_loss(levels=6, gamma="1/4", thermal=1).chains[0].rounds[0].kraus()
    assert sum(each @ state[:6, :6] @ each.T.conj() for each in kraus) == pytest.approx(result[:6, :6])


@pytest.mark.parametrize(("logical", "copies"), [(2, 2), (2, 5), (3, 2), (3, 3)])
def test_the_bound_is_the_largest_mean_fidelity_of_the_clones(logical, copies):
    pair = np.eye(logical).ravel() / logical**0.5
    first = np.kron(np.outer(pair, pair), np.eye(logical ** (copies - 1)))
    split, wires = first.reshape((logical,) * 2 * (copies + 1)), copies + 1
    mean = sum(split.swapaxes(1, k).swapaxes(wires + 1, wires + k) for k in range(1, wires)) / copies
    largest = np.linalg.eigvalsh(mean.reshape(first.shape))[-1]
    assert float(cloning_bound(logical, copies)) == pytest.approx(largest)


@pytest.mark.parametrize(("gamma", "fidelity"), [("1/3", 3 / 4), ("4/9", 2 / 3), ("2/3", 1 / 2)])
def test_a_bare_qubit_reaches_it_under_depolarizing_noise(gamma, fidelity):
    verdict = av.check_certificate(certified(noises.depolarizing(n=1, gamma=gamma)))
    assert verdict.ceiling == pytest.approx(fidelity, abs=1e-12)
    assert verdict.globally_optimal


@pytest.mark.parametrize(
    ("noise", "shape", "bound"),
    [
        (noises.local_damping(n=8, gamma="1/2", symmetry="permutation"), {}, "0.750000000000"),
        (noises.local_damping(n=2, gamma="2/3", checks=1), {"outcomes": 2}, "0.750000000000"),
        (noises.oscillator_loss(photons=5, gamma="2/3"), {"logical_dim": 3}, "0.555555555556"),
        (noises.thermal_relaxation(t1=1, t2="1/2", time="1/2", n=2), {}, "0.750000000001"),
        (noises.each(damping(0.5), n=3, symmetry="permutation"), {}, "0.750000000021"),
    ],
    ids=str,
)
def test_it_is_proved_for_all_codes_and_not_only_symmetric_ones(noise, shape, bound):
    document = certified(noise, **shape)
    verdict = av.check_certificate(document)
    assert (verdict.valid, document["claims"]["ceiling"]["bound"]) == (True, bound)
    assert verdict.covers.startswith("logical dimension")


@pytest.mark.parametrize(
    ("noise", "claim", "failure"),
    [
        ({}, {"bound": "0.76"}, None),
        ({"gamma": "0.9"}, {}, None),
        ({"gamma": BELOW_HALF}, {}, "no round of the noise is shown to be 2-extendible"),
        ({"k": 2}, {}, "no round of the noise is shown to be 2-extendible"),
        ({"model": "dephasing"}, {}, "no round of the noise is shown to be 2-extendible"),
        ({}, {"bound": "0.74999999999999999999"}, "no-cloning proves only 0.75"),
        ({"gamma": "0.9"}, {"bound": "0.7"}, "no-cloning proves only 0.75"),
        ({}, {"copies": 3}, "3-extendible, only 2-extendible"),
        ({}, {"copies": "inf"}, "entanglement-breaking, only 2-extendible"),
        ({}, {"logical_dim": 3}, "does not cover this code"),
    ],
)
def test_planted_faults(noise, claim, failure):
    ceiling = HALF_DAMPED["claims"]["ceiling"] | claim
    claims = {"fidelity": {"lower": "0", "upper": "1"}, "steps": [None, None], "ceiling": ceiling}
    verdict = av.check_certificate(HALF_DAMPED | {"noise": HALF_DAMPED["noise"] | noise, "claims": claims})
    assert verdict.valid if failure is None else failure in verdict.failures[0]


def test_stored_noise_that_gains_trace_raises_the_bound():
    document = certified(noises.each(damping(0.5)))
    factor = document["noise"]["chains"][0]["rounds"][0]["factors"][0]
    factor["real"] = [entry * (1 + 1e-8) for entry in factor["real"]]
    assert any("proves only 0.75000001" in each for each in av.check_certificate(document).failures)


def test_version_1_cannot_state_it():
    with pytest.raises(av.MalformedCertificate, match="this ceiling needs the format"):
        av.check_certificate(HALF_DAMPED | {"format": "aqec-certificate/1"})
