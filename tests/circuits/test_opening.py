from collections import Counter

import numpy as np
import pytest
import stim

from aqec_verify.circuits import binary
from aqec_verify.circuits.circuit import MAX_QUBITS
from aqec_verify.circuits.faults import describe, fault_model, with_every_fault
from aqec_verify.circuits.flows import Symbols
from aqec_verify.circuits.opening import open_circuit
from aqec_verify.circuits.simulation import signs, to_stim
from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.stim.circuit import parse_circuit

GATES = stim.gate_data()
ONE = sorted(name for name, gate in GATES.items() if gate.is_unitary and gate.is_single_qubit_gate)
TWO = sorted(name for name, gate in GATES.items() if gate.is_unitary and gate.is_two_qubit_gate)
NOISE = (
    "X_ERROR(0.1) {0}",
    "Y_ERROR(0.2) {0}",
    "Z_ERROR(0.1) {0} {1}",
    "DEPOLARIZE1(0.3) {0}",
    "DEPOLARIZE2(0.3) {0} {1}",
    "PAULI_CHANNEL_1(0.3, 0, 0.4) {0}",
    "PAULI_CHANNEL_2(0.2, 0, 0, 0, 0, 0, 0.3, 0, 0, 0, 0, 0.1, 0, 0, 0) {0} {1}",
    "E(0.4) X{0} Y{1}\nELSE_CORRELATED_ERROR(0.5) Z{2}\nELSE_CORRELATED_ERROR(0.5) X{2} Z{2} X{1}",
    "HERALDED_ERASE(0.4) {0}\nCX rec[-1] {1}",
    "HERALDED_PAULI_CHANNEL_1(0.1, 0.3, 0, 0.1) {0}",
    "MZZ(0.3) {0} {1}\nCY rec[-1] {2}",
    "MRX(0.2) {0}",
    "MPAD(0.2) 1",
)


def opened(text, **options):
    return open_circuit(parse_circuit(str(text), **options))


def scrambled(seed, noise=(), qubits=4):
    """A circuit with every kind of instruction, which ends in no readout."""
    rng = np.random.default_rng(seed)
    lines = ["MPAD 0"]
    for _ in range(rng.integers(4, 22)):
        a, b, c = rng.permutation(qubits)[:3]
        p, q, r = rng.choice(list("XYZ"), 3)
        choices = [f"{rng.choice(ONE)} {a}", *(f"{rng.choice(TWO)} {a} {b}" for _ in range(3)), f"R{p} {a}"]
        choices += [
            f"MPP !{p}{a}*{q}{b}*{r}{c}",
            f"M{p}{p} {a} !{b}",
            f"MR{p} !{a}",
            f"MPP X{a}*Y{b}*Z{a}*Z{b}",
        ]
        choices += [f"SPP {p}{a}*{q}{b}", f"SPP_DAG !{p}{a}", f"C{p} rec[-1] {a}", f"YCZ {a} rec[-1]"]
        lines += [rng.choice(choices), *(rng.choice(noise).format(a, b, c) for _ in noise[:1])]
    return stim.Circuit("\n".join([*lines, f"H {' '.join(map(str, range(qubits)))}"]))


def memory(kind, distance, rounds):
    return stim.Circuit.generated(kind, distance=distance, rounds=rounds, after_clifford_depolarization=0.01)


def without_annotations(circuit):
    lines = str(circuit).splitlines()
    return "\n".join(line for line in lines if "DETECTOR" not in line and "OBSERVABLE" not in line)


def test_the_flows_and_their_signs_are_those_of_stim():
    kinds = Counter()
    for seed in range(80):
        circuit = scrambled(seed)
        found = opened(circuit)
        symbols = Symbols(4, found.records)
        vectors = [symbols.of(f.input.components(), f.records, f.output.components()) for f in found.flows]
        assert len(binary.Span(vectors)) == len(vectors) == len(circuit.flow_generators())
        for flow, negative in zip(found.flows, signs(found, found.flows), strict=True):
            ends = {"input": flow.input.stim(4), "output": flow.output.stim(4) * (-1) ** negative}
            assert circuit.has_flow(stim.Flow(**ends, measurements=flow.records))
        count = len(found.detectors)
        for i, first in enumerate(found.flows):
            odd = [j for j, second in enumerate(found.flows) if first.input.anticommutes(second.input)]
            assert odd == ([] if i < count else [count + ((i - count) ^ 1)])
        kinds[found.k] += 1
    assert all(kinds[k] > 3 for k in (0, 1, 2))


@pytest.mark.parametrize("exported", [False, True])
def test_the_faults_flip_flows_as_often_as_in_stim(exported):
    """The mean sign of a sum of flows is a product over the sites, in which disjoint cases add."""
    rng, shots = np.random.default_rng(0), 20_000
    for seed in range(20):
        circuit = scrambled(seed, NOISE)
        found = opened(circuit)
        faults = fault_model(found)
        simulator = stim.FlipSimulator(batch_size=shots, disable_stabilizer_randomization=True, seed=seed)
        simulator.do(to_stim(found) if exported else circuit)
        xs, zs, records, _, _ = simulator.to_numpy(output_xs=True, output_zs=True, output_measure_flips=True)
        seen = []
        for flow in found.flows:
            rows = [records[r] for r in flow.records]
            rows += [(zs, xs)[part & 1][part >> 1] for part in flow.output.components()]
            seen.append(np.logical_xor.reduce([np.zeros(shots, bool), *rows]))
        effects = np.hstack([faults.detectors.toarray(), faults.logicals])
        for chosen in [*np.eye(len(seen), dtype=bool), *(rng.random((10, len(seen))) < 2 / len(seen))]:
            chances = np.add.reduceat(
                faults.probabilities * (effects[:, chosen].sum(axis=1) % 2), faults.starts[:-1]
            )
            mean = 1 - 2 * np.logical_xor.reduce(np.array(seen)[chosen]).mean()
            assert mean == pytest.approx(np.prod(1 - 2 * chances), abs=5 / shots**0.5)


def test_opening_drops_the_ends_of_the_data_qubits_alone():
    found = opened("RX 3\nR 7\nX_ERROR(0.1) 3 9\nCX 3 9 7 9\nMR 9\nMX(0.2) 3\nM 7\nZ_ERROR(0.1) 7")
    assert (found.labels, found.data, found.prepared) == ((3, 7, 9), (0, 1), {0: "X", 1: "Z"})
    assert (found.k, found.records) == (1, 1)
    assert [str(each.stim(3)) for each in found.input_stabilizers] == ["+ZZ_"]  # qubit 9 starts in 0
    assert len(fault_model(found).probabilities) == 3  # the readout's own noise goes with it


def test_a_readout_that_controls_a_gate_stays():
    teleport = opened("R 0 2\nRX 1\nCX 1 2 0 1\nMX 0\nM 1\nCZ rec[-2] 2\nCX rec[-1] 2\nM 2")
    assert (teleport.data, teleport.records) == ((2,), 2)


def test_heralds_are_detectors_and_a_loss_is_no_entry_of_the_record():
    found = opened("MZZ 0 1\nI_ERROR[loss](0.4) 0\nHERALDED_ERASE(0.2) 1\nMZZ 0 1\nDETECTOR rec[-1] rec[-3]")
    faults = fault_model(found)
    assert found.notes == ()
    assert [found.detectors[each].records for each in faults.heralds] == [(1,), (2,)]
    assert faults.probabilities.tolist() == [0.1] * 4 + [0.05] * 4
    assert [describe(found, faults, case).error for case in (0, 5)] == ["heralded I0", "heralded X1"]


def test_tick_noise_follows_each_tick_and_channels_enter_by_their_twirl():
    found = opened("H 0\nTICK\nCX 0 5\nTICK", tick_noise="I_ERROR[amplitude-damping](0.36)")
    faults = fault_model(found)
    assert not found.is_pauli
    assert faults.probabilities == pytest.approx([0.09, 0.09, 0.01] * 4)
    assert str(describe(found, faults, 11)) == "Z5 (line 4, tick 2)"


def test_without_noise_any_pauli_after_an_operation_is_a_fault():
    found = with_every_fault(opened("H 0\nMXX 0 1"))
    faults = fault_model(found)
    assert np.diff(faults.starts).tolist() == [3, 31]
    assert describe(found, faults, 20).error == "Y1 and flipped result of X0*X1"


@pytest.mark.parametrize("kind", ["surface_code:rotated_memory_x", "color_code:memory_xyz"])
def test_detectors_are_as_local_without_annotations(kind):
    circuit = memory(kind, 5, 4)
    declared, bare = (fault_model(opened(each)) for each in (circuit, without_annotations(circuit)))
    assert opened(circuit).notes == ()
    assert bare.detectors.nnz <= declared.detectors.nnz
    widest = max(
        sum(target.is_relative_detector_id() for target in error.targets_copy())
        for error in circuit.detector_error_model().flattened()
        if error.type == "error"
    )
    assert np.diff(bare.detectors.indptr).max() <= widest


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (
            "R 0 1\nMXX 0 1\nMZ 0\nH 0\nDETECTOR rec[-1] rec[-2]\nM 0 1",
            "Line 5: the declared parity is random",
        ),
        ("R 0 1\nMZZ 0 1\nM 0 1\nDETECTOR rec[-1]", "Line 4: the declared detector is a logical operator"),
        ("R 0 1\nMZZ 0 1 0 1 0 1\nDETECTOR rec[-1] rec[-2]\nM 0 1", "hold 1 detector that the file does not"),
        (
            "R 0 1 2\nCX 0 2 1 2\nM 2 0 1\nOBSERVABLE_INCLUDE(0) rec[-1]",
            "3 logical qubits, but the file declares 1",
        ),
        ("H 0\nM(0.1) 0", "Line 2: the final readout is dropped, and so is its noise"),
        ("H 0\nM 0\nX_ERROR(0.1) 0", "Line 3: this noise follows a dropped readout"),
        ("X_ERROR(0.1) 0\nR 0\nM 0", "Line 2: this reset is dropped, so the noise before it counts"),
        ("CX sweep[0] 0", "Line 1: sweep bits"),
    ],
)
def test_disagreements_are_named(text, note):
    (found,) = opened(text).notes
    assert note in found


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 0\nMPP X0*Z0", "line 2"),
        ("H 0\nM 0\nCX rec[-2] 0", "line 3"),
        ("H 0\nM 0\nDETECTOR rec[-2]", "line 3"),
        ("M 0\nCX 0 rec[-1]", "line 2"),
        ("E(0.1) X0\nH 1\nELSE_CORRELATED_ERROR(0.1) X1", "line 3"),
        ("TICK", "no qubits"),
    ],
)
def test_a_bad_circuit_gets_its_line(text, message):
    with pytest.raises(InputError, match=message):
        opened(text)


def test_too_many_qubits_are_refused():
    with pytest.raises(LimitError, match=str(MAX_QUBITS)):
        opened(f"H {' '.join(map(str, range(MAX_QUBITS + 1)))}")
