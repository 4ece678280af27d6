import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given

from aqec_verify.circuits import binary
from aqec_verify.circuits.pauli import ordering, table, trellis
from aqec_verify.circuits.pauli.losses import MASS
from aqec_verify.circuits.pauli.shots import Sampler, among, distinct
from aqec_verify.circuits.pauli.sites import Sites, merged, reduced, relevant, separated
from aqec_verify.strategies.circuits import schedules


def prepared(faults):
    return relevant(separated(merged(faults), faults.outputs))


def every_record(count):
    return np.arange(2**count, dtype=np.uint64).view(np.uint8).reshape(-1, 8)


@given(circuit=schedules(qubits=5, rounds=3))
def test_the_table_the_trellis_and_the_bounds_agree(faults_of, circuit):
    sites = prepared(faults_of(circuit))
    basis = reduced(sites)
    assume(basis.logicals and basis.bits <= 16)
    truth = table.whole(basis, lambda: False).sum(axis=0)
    for order, columns in (
        (ordering.narrowest(sites), MASS),
        (ordering.narrowest(ordering.closed(sites)), 3),
    ):
        rows = trellis.plan(order).losses(every_record(order.records))
        assert rows[:, MASS] @ rows[:, :columns] == pytest.approx(truth[:columns], abs=1e-10)
    for floor in (1e-3, 1e-5):
        if found := table.pruned(basis, floor, 100_000, lambda: False):
            totals, dropped, _ = found
            assert totals[MASS] + dropped == pytest.approx(1, abs=1e-12)
            assert (totals[:MASS] <= truth[:MASS] + 1e-12).all()
            assert (
                truth[:MASS] <= totals[:MASS] + table.pruning_slack(dropped, basis.logicals) + 1e-12
            ).all()


def test_a_full_table_is_given_up(generated):
    assert (
        table.pruned(reduced(prepared(generated("color_code:memory_xyz", 3))), 1e-12, 500, lambda: False)
        is None
    )


def test_the_trellis_has_the_same_width_for_ten_times_the_rounds(generated):
    short, long = (
        trellis.plan(
            ordering.narrowest(ordering.closed(prepared(generated("surface_code:rotated_memory_z", rounds))))
        )
        for rounds in (4, 40)
    )
    assert long.sizes.max() <= 9
    assert 8 < long.cost / short.cost < 13


@pytest.mark.parametrize("fewest", [0, 1, 2])
def test_shots_have_the_conditional_distribution(fewest):
    chances = [[0.1, 0.2], [0.05], [0.3, 0.1, 0.02]]
    flips = binary.matrix([[bit] for bit in (0, 1, 2, 3, 4, 70)], 71)
    sites = Sites(
        starts=np.array([0, 2, 3, 6]),
        probabilities=np.concatenate(chances),
        flips=flips,
        outputs=0,
        logicals=0,
    )
    names = [[(), (0,), (1,)], [(), (2,)], [(), (3,), (4,), (70,)]]
    options = [
        zip(name, [1 - sum(each), *each], strict=True) for name, each in zip(names, chances, strict=True)
    ]
    truth = {
        sum((bit for bit, _ in way), ()): np.prod([p for _, p in way]) for way in itertools.product(*options)
    }

    def read(packed):
        return [tuple(np.flatnonzero(row)) for row in np.unpackbits(packed, axis=1, bitorder="little")]

    sampler, shots = Sampler.of(sites, 71, fewest), 100_000
    rarer, weights = sampler.rarer()
    assert dict(zip(read(rarer), weights, strict=True)) == pytest.approx(
        {k: p for k, p in truth.items() if len(k) < fewest}
    )
    assert sampler.chance + weights.sum() == pytest.approx(1)
    rows, counts = distinct(sampler(np.random.default_rng(0), shots))
    assert not among(rarer, rows).any()
    assert among(rows[::-1].copy(), rows).all()
    seen = Counter(dict(zip(read(rows), counts, strict=True)))
    for key, chance in truth.items():
        expected = shots * chance / sampler.chance if len(key) >= fewest else 0
        assert abs(seen[key] - expected) <= 4 * expected**0.5
