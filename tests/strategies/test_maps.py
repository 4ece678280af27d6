import numpy as np
import pytest
from hypothesis import Phase, find, given, settings

import aqec_verify as av
from aqec_verify import strategies
from aqec_verify.model.comb import marginals, to_comb

SEARCH = settings(max_examples=300, phases=[Phase.generate])


@given(strategies.states())
def test_states_are_density_matrices(state):
    assert state == pytest.approx(state.conj().T)
    assert np.linalg.eigvalsh(state).min() > -1e-12
    assert np.trace(state) == pytest.approx(1)


@given(strategies.instruments(in_dim=6, out_dim=2, outcomes=2), strategies.channels(in_dim=3))
def test_steps_keep_trace_and_have_the_sizes_asked_for(instrument, channel):
    assert (instrument.in_dim, instrument.out_dim, instrument.outcomes) == (6, 2, 2)
    assert (channel.in_dim, channel.outcomes) == (3, 1)
    assert np.einsum("mokai,mokaj->ij", instrument.kraus.conj(), instrument.kraus) == pytest.approx(np.eye(6))


@given(strategies.noises(dim=2, checks=1, lossy=False), strategies.noises(dim=2, checks=0, lossy=True))
def test_noise_loses_trace_only_when_asked(keeping, losing):
    assert keeping.dims == ((2, 2), (2, 2))
    assert np.trace(to_comb(keeping)).real == pytest.approx(4)
    assert np.trace(to_comb(losing)).real < 2 - 1e-6


def correlation(noise):
    """How far the comb of two rounds is from the product of its rounds."""
    comb = to_comb(noise)
    second = np.einsum("awav->wv", comb.reshape(4, 4, 4, 4)) / 2
    return np.abs(comb - np.kron(marginals(comb, noise.dims)[0], second)).max()


@pytest.mark.parametrize(
    "kind",
    [
        lambda noise: correlation(noise) < 1e-12,
        lambda noise: correlation(noise) > 0.01 and all(c.rounds[0].env_out == 1 for c in noise.chains),
        lambda noise: correlation(noise) > 0.01 and len(noise.chains) == 1,
    ],
    ids=["independent", "classically correlated", "quantum memory"],
)
def test_every_kind_of_noise_occurs(kind):
    assert kind(find(strategies.noises(dim=2, checks=1, lossy=False), kind, settings=SEARCH))


@pytest.mark.parametrize(
    ("build", "options", "message"),
    [
        (strategies.channels, {"in_dim": 0}, "in_dim must be from 1"),
        (strategies.states, {"dim": 2.5}, "whole number"),
        (strategies.noises, {"checks": -1}, "checks must be from 0"),
        (strategies.pairs, {"dim": 2**20}, "dim must be from 1 to 256"),
        (strategies.pairs, {"dim": 256, "outcomes": 64}, "GB of memory"),
        (strategies.pairs, {"logical_dim": 1}, "logical_dim must be from 2"),
        (strategies.correctable_pairs, {"dim": 2, "logical_dim": 3}, "no code corrects"),
        (strategies.approximate_pairs, {"strength": 2}, "strength must be from 0 to 1"),
    ],
)
def test_an_impossible_request_is_refused_before_any_draw(build, options, message):
    with pytest.raises(av.InputError, match=message):
        build(**options)
