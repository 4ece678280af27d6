import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim
from scipy.sparse import csr_array

from aqec_verify.circuits.distance import bracket, exhaustive, fault_distance, replay
from aqec_verify.circuits.distance.effects import Effects
from aqec_verify.circuits.distance.graphs import graph_bound
from aqec_verify.circuits.distance.guesses import guess
from aqec_verify.circuits.faults import Faults, fault_model, with_every_fault
from aqec_verify.circuits.opening import open_circuit
from aqec_verify.errors import SolverError
from aqec_verify.formats.stim.circuit import parse_circuit, read_circuit

EXAMPLES = Path(__file__).resolve().parents[3] / "examples" / "circuits"
FIVE = "MPP X0*Z1*Z2*X3 X1*Z2*Z3*X4 X0*X2*Z3*Z4 Z0*X1*X3*Z4\n"


def modelled(circuit):
    opened = open_circuit(parse_circuit(circuit) if isinstance(circuit, str) else read_circuit(circuit))
    opened = opened if opened.has_noise else with_every_fault(opened)
    return opened, fault_model(opened)


def memory(kind, distance):
    noise = {"after_clifford_depolarization": 0.01, "before_measure_flip_probability": 0.01}
    return stim.Circuit.generated(kind, distance=distance, rounds=3, **noise)


def random_faults(seed):
    """Two blocks of detectors, with faults in each and sums of the two, as in a CSS code."""
    rng = np.random.default_rng(seed)
    size, widest = rng.integers(3, 8), rng.integers(2, 5)
    blocks = np.zeros((2, size + rng.integers(0, 5), 2 * size + 2), np.uint8)
    for side, block in enumerate(blocks):
        for row in block:
            row[side * size + rng.permutation(size)[: rng.integers(1 + seed % 2, widest + 1)]] = 1
            row[2 * size + side * (seed % 5 > 0)] = rng.random() < 0.4
    sums = rng.choice(blocks[0], 6) ^ rng.choice(blocks[1], 6) ^ (seed % 3 == 0) * rng.choice(blocks[1], 6)
    hidden = rng.permutation(blocks[1])[: seed % 4]  # some faults occur only beside another
    rows = np.vstack(
        [blocks[0], [row for row in blocks[1] if not (row == hidden).all(axis=1).any()] or sums, sums]
    )
    rows[:, -2:] ^= rows[:, :-2] @ rng.integers(2, size=(2 * size, 2), dtype=np.uint8) & 1
    count, nothing = len(rows), np.zeros(0, int)
    return Faults(
        starts=np.arange(count + 1),
        probabilities=np.full(count, 0.1),
        detectors=csr_array(rows[:, :-2]),
        logicals=rows[:, -2:],
        heralds=nothing,
        outputs=(),
        operations=nothing,
    )


def by_breadth(faults):
    """The distance, from the fewest faults that reach each of all syndromes and logical errors."""
    rows = np.hstack([faults.logicals, faults.detectors.toarray()])
    moves = rows @ (1 << np.arange(rows.shape[1]))
    reached, front = np.zeros(1 << rows.shape[1], bool), np.array([0])
    for steps in range(1, len(rows) + 1):
        reached[front] = True
        front = np.unique(front[:, None] ^ moves)
        front = front[~reached[front]]
        if (front < 4).any():
            return steps
    return math.inf


def is_witness(faults, cases):
    return (
        not (faults.detectors[cases].sum(axis=0) % 2).any() and (faults.logicals[cases].sum(axis=0) % 2).any()
    )


def test_every_bound_agrees_with_a_search_of_all_syndromes(monkeypatch):
    monkeypatch.setattr(exhaustive, "_STEPS", 7)  # so that every search pauses and resumes
    distances = set()
    for seed in range(100):
        faults = random_faults(seed)
        expected, found = by_breadth(faults), bracket.Bracket(faults)
        distances.add(expected)
        for _ in found.narrow():
            assert found.lower <= expected <= found.upper
        assert found.lower == found.upper == expected
        if 1 < expected < math.inf:
            assert is_witness(faults, found.witness)
            effects = Effects.distinct(faults.detectors, faults.logicals, np.arange(len(faults.logicals)))
            assert graph_bound(effects) <= expected
            assert is_witness(faults, guess(effects, 64, np.random.default_rng(seed)))
            for weight in (expected - 1, expected):
                hits = [each for each in exhaustive.search(effects, weight) if each is not None]
                assert [is_witness(faults, each) for each in hits] == ([True] if weight == expected else [])
    assert {2, 3, 4, 5, math.inf} <= distances


@pytest.mark.parametrize(
    ("kind", "size", "expected"),
    [
        ("repetition_code:memory", 3, 1),
        ("color_code:memory_xyz", 3, 2),
        ("surface_code:rotated_memory_z", 3, 3),
        ("surface_code:unrotated_memory_x", 5, 5),
    ],
)
def test_generated_circuits(kind, size, expected):
    found = fault_distance(*modelled(memory(kind, size)))
    assert (found.lower, found.upper, len(found.witness)) == (expected,) * 3
    assert [len(half) for half in found.violating_pair] == [(expected + 1) // 2, expected // 2]


def test_one_correlated_fault_lowers_the_distance_and_is_named():
    lines = [FIVE.strip(), "DEPOLARIZE1(0.1) 0 1 2 3 4"]
    assert fault_distance(*modelled("\n".join(lines))).corrects == 1
    found = fault_distance(*modelled("\n".join([*lines, "TICK", "E(0.1) X0 Y1"])))
    assert (found.lower, found.corrects) == (2, 0)
    assert list(map(str, found.witness)) == ["X2 (line 2, tick 0)", "X0*Y1 (line 4, tick 1)"]


def test_a_code_of_distance_three_corrects_two_heralded_erasures():
    found = fault_distance(*modelled(FIVE + "HERALDED_ERASE(0.1) 0 1 2 3 4"))
    first, second = found.violating_pair
    assert found.corrects == 2
    assert [fault.qubits for fault in first] == [fault.qubits for fault in second]


def test_noise_that_makes_no_logical_error_has_no_distance():
    found = fault_distance(*modelled("MZZ 0 1 1 2\nX_ERROR(0.1) 0 1"))
    assert (found.lower, found.upper, found.corrects, found.violating_pair) == (None,) * 4


def test_a_fault_that_is_certain_violates_nothing():
    found = fault_distance(*modelled("X_ERROR(1) 0"))
    assert (found.upper, found.violating_pair) == (1, None)


def test_more_logical_operators_than_bits_in_a_word():
    pairs = " ".join(map(str, range(80)))
    found = fault_distance(*modelled(f"MZZ {pairs}\nX_ERROR(0.1) {' '.join(map(str, range(0, 80, 2)))} 79"))
    assert [fault.error for fault in found.witness] == ["X78", "X79"]


def test_stim_rejects_a_false_witness():
    opened, faults = modelled(FIVE + "X_ERROR(0.1) 0 1 2 3 4")
    assert replay(opened, faults, [0, 1, 2, 3, 4])
    with pytest.raises(SolverError, match="does not confirm"):
        fault_distance(opened, replace(faults, detectors=csr_array(faults.detectors.shape, dtype=np.uint8)))


def test_no_time_or_ctrl_c_gives_the_bracket():
    def interrupt(_):
        raise KeyboardInterrupt

    model = modelled(memory("color_code:memory_xyz", 7))
    exact = fault_distance(*model)
    late, stopped = fault_distance(*model, seconds=0), fault_distance(*model, progress=interrupt)
    assert (late.interrupted, stopped.interrupted) == (False, True)
    for found in (late, stopped):
        assert found.lower < exact.lower == exact.upper <= found.upper


def test_a_floquet_code_without_annotations_falls_into_two_graphs():
    opened, faults = modelled(EXAMPLES / "honeycomb-96.stim")
    found = fault_distance(opened, faults)
    assert (opened.k, found.lower, found.upper, found.proof) == (2, 4, 4, "relaxation")
    assert max(len(each.records) for each in opened.detectors) == 12  # two rounds of a hexagon's six edges


@pytest.mark.parametrize(
    ("name", "qubits", "k", "expected"),
    [
        ("bolza-dp1", 16, 4, 2),
        ("floquet-64", 64, 4, 3),
        ("midout-5", 23, 1, 3),
        ("superdense-5", 37, 1, 5),
        ("surface-7", 97, 1, 7),
    ],
)
def test_published_circuits(reference, name, qubits, k, expected):
    opened, faults = modelled(reference / "data" / "circuits" / f"{name}.stim")
    found = fault_distance(opened, faults)
    assert (opened.qubits, opened.k, found.lower, found.upper) == (qubits, k, expected, expected)
