import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.search.optimize import Settings, search
from aqec_verify.solvers.energy import energies


def loss(levels, checks=0, gamma="1/10"):
    return av.noises.oscillator_loss(levels=levels, gamma=gamma, checks=checks)


def binomial(levels):
    return av.codes.binomial(spacing=1, order=1, levels=levels)


def test_the_bound_is_kept_and_costs_fidelity():
    free, bounded = (av.optimize(loss(8), starts=4, energy=energy) for energy in (None, 2))
    photons = [np.arange(8) @ (abs(each.code.codewords) ** 2).mean(axis=1) for each in (free, bounded)]
    assert photons[0] > 2.1
    assert 2 - 1e-6 < photons[1] < 2
    assert free.fidelity > bounded.fidelity > 0.982467  # the binomial code, which has two photons
    certificate = av.certify(bounded.code, loss(8), energy=2, quick=True)
    assert certificate.energy == 2
    assert max(certificate.gaps) < 1e-6


def test_a_bound_that_is_slack_changes_nothing():
    free, bounded = (av.optimize(loss(5), starts=4, energy=energy).fidelity for energy in (None, 4))
    assert bounded == pytest.approx(free, abs=1e-8)


def test_the_bound_holds_after_each_check():
    noise = loss(5, checks=1)
    found = search(noise, None, Settings(starts=2, effort=0.2, outcomes=2, energy=1.25))
    assert energies(found.code, noise) == pytest.approx([1.25, 1.25], abs=1e-6)
    assert max(av.certify(found.code, noise, energy=1.25, quick=True).gaps) < 1e-5


def test_the_seesaw_keeps_the_bound_and_cools_a_start_that_breaks_it():
    found = av.optimize(loss(5), start=binomial(5), method="seesaw", energy="3/2")
    assert energies(found.code, loss(5))[0] < 1.5
    assert max(av.certify(found.code, loss(5), energy="3/2", quick=True).gaps) < 1e-6


def test_a_held_encoder_may_sit_on_the_bound():
    found = av.optimize(loss(5), start=binomial(5), fix="encoder", starts=0, energy=2)
    assert found.fidelity == pytest.approx(0.982467, abs=1e-6)


@pytest.mark.parametrize(
    ("noise", "options", "message"),
    [
        (loss(5), {"energy": "1/2"}, "must be above 0.5"),
        (loss(5), {"energy": "1e999"}, "at most 1000000"),
        (loss(5), {"energy": "lots"}, "decimal or a fraction"),
        (loss(5), {"energy": 1, "start": binomial(5), "fix": "encoder"}, "held fixed, but leaves 2 photons"),
        (av.noises.local_damping(n=2, gamma=0.1), {"energy": 1}, "only oscillator-loss"),
        (av.noises.oscillator_loss(n=2, photons=3, gamma=0.1), {"energy": 1}, "exactly 3 photons"),
    ],
)
def test_a_bound_that_cannot_apply_is_refused(noise, options, message):
    with pytest.raises(av.InputError, match=message):
        av.optimize(noise, **options)
