import math
from functools import partial

import numpy as np
import pytest

from aqec_verify.circuits.estimates import Effort
from aqec_verify.circuits.intervals import Tally, complement, within
from aqec_verify.circuits.sampling import running
from aqec_verify.errors import InputError


def rare_losses(rng, shots):
    """One shot in fifty loses a uniform amount, so the mean is 0.01."""
    return Tally.of(rng.random((rng.binomial(shots, 0.02), 1)), shots=shots)


def mean(draw=rare_losses, *, cost=1e-5, precision=0.05, **effort):
    with running(Effort(**effort)) as run:
        return run.mean(draw, largest=[1], cost=cost, label="loss", precision=precision), run


# Each has the mean 0.01. The last is an importance weight of 1/2 or 5.5 times a rare loss.
SKEWED = {
    "rare": (1, lambda rng, n: rng.random(n) < 0.01),
    "a small loss and a rare large one": (1, lambda rng, n: 0.005 + 0.5 * (rng.random(n) < 0.01)),
    "weighted": (5.5, lambda rng, n: np.where(rng.random(n) < 0.1, 5.5, 0.5) * (rng.random(n) < 0.01)),
}


@pytest.mark.parametrize("name", SKEWED)
def test_bounded_intervals_cover_at_every_look_where_normal_ones_fail_at_one(name):
    largest, sample = SKEWED[name]
    rng = np.random.default_rng(1)
    misses = normal_misses = 0
    for _ in range(150):
        values = sample(rng, 3000).astype(float)
        looks = [Tally.of(values[:n, None]).estimate(0, largest) for n in (30, 200, 3000)]
        misses += not all(look.lower <= 0.01 <= look.upper for look in looks)
        normal_misses += abs(values[:200].mean() - 0.01) > 2.58 * values[:200].std() / math.sqrt(200)
    assert misses <= 2
    assert normal_misses > 10


@pytest.mark.parametrize(("sigma", "shots"), [(0.3, 20), (1.0, 100), (1.5, 300)])
def test_unbounded_intervals_cover_a_lognormal_mean(sigma, shots):
    rng = np.random.default_rng(2)
    found = [Tally.of(rng.lognormal(0, sigma, (shots, 1))).estimate(0, math.inf) for _ in range(1000)]
    assert sum(not each.lower <= math.exp(sigma**2 / 2) <= each.upper for each in found) <= 15


def test_an_interval_is_not_much_wider_than_a_normal_one():
    values = np.random.default_rng(3).random((100_000, 1)) ** 20
    found = Tally.of(values).estimate(0, 1)
    assert 2.58 < (found.upper - found.lower) / 2 / (values.std() / math.sqrt(len(values))) < 4.2


def test_a_value_past_its_bound_is_refused():
    with pytest.raises(ValueError, match="outside"):
        Tally.of([[0.5], [1.5]]).estimate(0, 1)


def test_the_default_rule_stops_at_the_precision_or_at_the_work():
    found, _ = mean()
    assert within(found.estimates[0], 0.05)
    assert not within(found.estimates[0], 0.04)
    assert complement(found.estimates[0]).lower < 0.99 < complement(found.estimates[0]).upper
    assert mean(cost=0.5)[0].shots == 160
    assert mean(shots=1_000_003)[0].shots == 1_000_003


def test_the_seed_alone_decides_the_result():
    distributed = pytest.importorskip("distributed")

    def draw(rng, shots):  # a local function travels by value, so workers need not import this file
        return Tally.of(rng.random((rng.binomial(shots, 0.02), 1)), shots=shots)

    here, _ = mean(draw, seed=5)
    assert mean(draw, seed=6)[0] != here
    assert mean(draw, seed=5, jobs=None)[0] == here
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=3, **options) as cluster:
        assert mean(draw, seed=5, scheduler=cluster.scheduler_address)[0] == here


def test_ctrl_c_keeps_the_finished_batches():
    calls = []

    def draw(rng, shots):
        if len(calls) == 3:
            raise KeyboardInterrupt
        calls.append(shots)
        return rare_losses(rng, shots)

    found, run = mean(draw)
    assert run.interrupted
    assert found == mean(shots=sum(calls))[0]
    assert run.mean(draw, largest=[1], cost=1, label="later").estimates == ()


def test_a_time_limit_still_gives_one_batch():
    found, run = mean(seconds=0)
    assert run.out_of_time
    assert 0 < found.shots < 10_000


def test_tasks_come_back_in_order():
    with running(Effort()) as run:
        assert run.each([partial(pow, n, 2) for n in range(5)], cost=10, label="squares") == [0, 1, 4, 9, 16]


@pytest.mark.parametrize("effort", [{"shots": 0}, {"seed": -1}, {"seconds": math.nan}, {"jobs": 0}])
def test_bad_settings_are_refused(effort):
    with pytest.raises(InputError):
        mean(**effort)
