from random import Random

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings

import aqec_verify as av
from aqec_verify import strategies
from aqec_verify.model.branches import branches
from aqec_verify.model.comb import marginals, to_comb
from aqec_verify.strategies import kinds
from aqec_verify.strategies.families import Request
from aqec_verify.strategies.source import Source


def survival(pair):
    return sum(each.probability for each in av.entropies(*pair).outcomes)


def needs_the_memory(pair):
    """Whether the pair stops being correctable when the decoder is told nothing."""
    if not pair.code.checks:
        return False
    *earlier, last = pair.code.checks
    silent = av.Step(last.kraus, memory=np.zeros_like(last.memory))
    return av.knill_laflamme(av.Code(pair.code.encoder, [*earlier, silent]), pair.noise).residual > 1e-3


def correlated_in_time(pair):
    dims = pair.noise.dims[:2]
    if len(pair.noise.dims) != 2 or np.prod(dims) > 600:
        return False
    comb = to_comb(pair.noise)
    first = marginals(comb, dims)[0]
    second = np.einsum("awav->wv", comb.reshape((len(first), len(comb) // len(first)) * 2))
    product = np.kron(first, second)
    return np.abs(comb / np.trace(comb) - product / np.trace(product)).max() > 1e-4


@pytest.fixture(scope="module")
def correctable():
    """Uniform choices, as `verify-theorem` makes them. Hypothesis's come in clumps, so their counts swing."""
    return [strategies.Pair(*kinds.correctable(Source.seeded(seed), Request())) for seed in range(150)]


def several_errors(pair):
    return any(np.linalg.matrix_rank(k.reshape(len(k), -1), 1e-7) > 1 for k, _ in branches(*pair) if len(k))


@given(strategies.correctable_pairs())
def test_drawn_pairs_are_corrected(pair):
    assert av.petz_fidelity(*pair) == pytest.approx(survival(pair), abs=1e-10)


def test_a_request_for_several_errors_is_always_met():
    for seed in range(40):
        assert several_errors(kinds.correctable(Source.seeded(seed), Request(several=True)))


def test_correctable_pairs_are_corrected(correctable):
    for pair in correctable:
        assert av.petz_fidelity(*pair) == pytest.approx(survival(pair), abs=1e-10)


@pytest.mark.parametrize(
    ("trait", "least"),
    [
        (needs_the_memory, 15),
        (correlated_in_time, 5),
        (lambda pair: np.iscomplexobj(pair.code.encoder.kraus), 50),
        (lambda pair: any(before != after for before, after in pair.noise.dims), 30),
        (lambda pair: pair.code.logical_dim > 2, 15),
        (lambda pair: len(pair.code.checks) == 2, 15),
        (lambda pair: survival(pair) < 0.99, 15),
        (lambda pair: any(len(np.unique(c.memory)) < c.memory.size for c in pair.code.checks), 3),
        (lambda pair: any(c.memory_out > c.outcomes > 1 for c in pair.code.checks), 3),
    ],
    ids=["memory", "time", "complex", "unequal", "qudit", "two checks", "lossy", "last outcome", "history"],
)
def test_correctable_pairs_are_often_hard(correctable, trait, least):
    assert sum(map(trait, correctable)) >= least


@given(strategies.uncorrectable_pairs())
def test_no_decoder_corrects_an_uncorrectable_pair(pair):
    assert av.best_decoder(*pair).fidelity <= 0.95 * survival(pair) + 1e-9


def test_some_uncorrectable_pairs_tell_the_memory_and_not_the_environment():
    def silent(pair):
        return max(each.mutual_information for each in av.entropies(*pair).outcomes) < 1e-12

    pair = find(strategies.uncorrectable_pairs(), silent, settings=settings(phases=[Phase.generate]))
    assert av.best_decoder(*pair).fidelity <= 0.95 * survival(pair)


@given(strategies.approximate_pairs(strength=0.01))
def test_approximate_pairs_are_as_near_as_promised(pair):
    assert av.best_decoder(*pair).fidelity >= 0.99 - 1e-9


def test_approximate_pairs_can_come_near_the_promised_loss():
    def far(pair):
        return av.best_decoder(*pair).fidelity < 0.997

    assert far(
        find(strategies.approximate_pairs(strength=0.01), far, settings=settings(phases=[Phase.generate]))
    )


@pytest.mark.parametrize("sizes", [(8, 2, 2, 2), (6, 3, 1, 3), (16, 4, 0, 1), (2, 2, 4, 4), (2, 3, 1, 2)])
def test_sizes_are_those_asked_for(sizes):
    dim, logical_dim, checks, outcomes = sizes

    @settings(max_examples=12)
    @given(strategies.pairs(dim=dim, logical_dim=logical_dim, checks=checks, outcomes=outcomes))
    def check(pair):
        assert pair.noise.dims == ((dim, dim),) * (checks + 1)
        assert pair.code.logical_dim == logical_dim
        assert [each.outcomes for each in pair.code.checks] == [outcomes] * checks

    check()


@given(strategies.random_pairs(decoder=True))
def test_a_random_decoder_fits(pair):
    assert 0 <= av.fidelity(*pair) <= survival(pair) + 1e-12


def test_a_failure_shrinks_and_survives_saving(tmp_path):
    pair = find(
        strategies.correctable_pairs(),
        needs_the_memory,
        settings=settings(max_examples=300),
        random=Random(0),
    )
    assert (pair.code.logical_dim, len(pair.code.checks), pair.code.memory) == (2, 1, 2)
    assert np.max(pair.noise.dims) <= 3
    pair.save(tmp_path / "small.json")
    loaded = av.load(tmp_path / "small.json")
    assert needs_the_memory(strategies.Pair(loaded.code, loaded.noise))
