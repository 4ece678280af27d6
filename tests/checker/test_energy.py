"""The bound on the mean photon number, and the bounds on steps that keep it."""

import copy

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.certificate.read import energy_of
from aqec_verify.model.code import replace_step
from aqec_verify.model.linalg import polar
from aqec_verify.solvers.energy import bounded_step, energies

LOSS = av.noises.oscillator_loss(levels=3, gamma="1/5")
FOCK = av.Code(av.Step(np.eye(3)[:, 1:]))  # |1⟩ and |2⟩, with 3/2 photons


def failures(document, **claims):
    return av.check_certificate(document | {"claims": document["claims"] | claims}).failures


@pytest.mark.parametrize("stored", [False, True])
def test_the_photons_of_all_modes_count(stored):
    noise = av.noises.oscillator_loss(n=2, levels=[2, 3], gamma="1/5")
    noise = av.Noise.mixture([(1, noise)]) if stored else noise
    code = av.Code(av.Step(np.eye(6)[:, [3, 5]]))  # |1, 0⟩ and |1, 2⟩
    document = av.certify(code, noise, energy="7/3", quick=True).to_dict()
    assert (document["format"], energy_of(document) * 3) == ("aqec-certificate/2", 7)
    assert not failures(document, energy="2.000000001")
    assert "after the encoder" in failures(document, energy="1.999999999")[0]


def test_a_code_on_the_bound_is_given_room_and_one_past_it_is_refused():
    assert av.certify(FOCK, LOSS, energy="3/2", quick=True).energy == 1.50000001
    assert "at most 1.6 photons" in str(av.certify(FOCK, LOSS, energy=1.6, quick=True))
    with pytest.raises(av.InputError, match=r"has 1\.5 photons on average after the encoder"):
        av.certify(FOCK, LOSS, energy=1.4999)
    with pytest.raises(av.InputError, match="photon number"):
        av.certify(av.codes.bare(), av.noises.dephasing(n=1, gamma=0), energy=1)


def test_a_check_that_adds_photons_breaks_the_bound():
    noise = av.noises.oscillator_loss(levels=3, gamma=0, checks=1)
    code = av.Code(av.Step(np.eye(3, 2)), [av.Step(np.roll(np.eye(3), 1, axis=0))])
    (failure,) = failures(av.certify(code, noise, energy=2, quick=True).to_dict(), energy="1.49")
    assert "after the check 1" in failure


def test_a_shrunken_encoder_cannot_hide_photons():
    document = av.certify(FOCK, LOSS, energy=2, quick=True).to_dict()
    kraus = document["code"]["steps"][0]["kraus"]
    kraus["real"] = [(1 - 2e-8) * entry for entry in kraus["real"]]
    loose = {"fidelity": {"lower": "0", "upper": "1"}, "steps": [None, None]}
    assert not failures(document, energy="1.500001", **loose)
    assert failures(document, energy="1.49999999", **loose)


def test_each_bound_is_what_the_best_replacement_within_the_energy_reaches():
    rng, noise = np.random.default_rng(1), av.noises.oscillator_loss(levels=3, gamma="1/5", checks=1)
    damp = np.array([1, 0.4, 0.2])[:, None]  # few photons, so that more would help
    encoder, check = (damp * (rng.normal(size=(*s, 2)) @ [1, 1j]) for s in ((2, 3, 2), (2, 2, 3, 3)))
    steps = [
        av.Step(polar(each.reshape(-1, each.shape[-1])).reshape(each.shape)) for each in (encoder, check)
    ]
    code = av.Code(steps[0], steps[1:])
    code = code.with_decoder(av.best_decoder(code, noise).decoder)
    energy = round(energies(code, noise).max() + 1e-3, 3)
    bounded, free = av.certify(code, noise, energy=energy), av.certify(code, noise, quick=True)
    document = bounded.to_dict()
    for index in range(2):
        better = replace_step(code, index, bounded_step(code, noise, index, energy, 1e-8).step)
        assert energies(better, noise).max() < energy + 1e-7
        assert bounded.lower + bounded.gaps[index] == pytest.approx(av.fidelity(better, noise), abs=1e-6)
        assert bounded.gaps[index] < free.gaps[index] - 1e-4

    # A lower price takes from the bound, but the dual point then falls short by more.
    claims = copy.deepcopy(document["claims"]["steps"])
    claims[0]["prices"] = [price / 2 for price in claims[0]["prices"]]
    claims[0]["bound"] = f"{float(claims[0]['bound']) - 1e-5:.12f}"
    assert failures(document, steps=claims)

    # The same bounds are false under a looser energy, or none.
    assert len(failures(document, energy=str(energy + 1e-3))) == 2
    for claim in document["claims"]["steps"]:
        claim.pop("prices", None)
    assert len(failures(document)) == 2


def test_a_price_is_paid_on_the_energy_that_rounding_could_hide():
    vacuum = av.Code(av.Step(np.eye(3, 1) * np.eye(2)[:, None]))
    document = av.certify(vacuum, LOSS, energy="1e-4", quick=True).to_dict()
    kraus = document["code"]["steps"][0]["kraus"]
    kraus["real"] = [(1 + 2e-8) * entry for entry in kraus["real"]]

    def failed(bound):
        claim = {"bound": bound, "dual": {"shape": [1, 2, 2], "real": [0.3, 0, 0, 0.3]}, "prices": [1000]}
        return failures(document, fidelity={"lower": "0", "upper": "1"}, steps=[claim, None])

    # η = 4e-8 √2 and N = 2, so Tr Y + λ(√E + η√N)² = 0.7000016. The fidelity's own rounding adds 1e-7.
    assert failed("0.7000016")
    assert not failed("0.7000018")
