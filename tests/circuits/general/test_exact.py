"""Sums over all records, against closed forms, the dense engine and the Pauli engine."""

import math

import numpy as np
import pytest

from aqec_verify.circuits.estimates import Effort
from aqec_verify.circuits.faults import fault_model
from aqec_verify.circuits.general import general_fidelities, plan, records, transfers
from aqec_verify.circuits.general.dense import dense_problem
from aqec_verify.circuits.general.fidelities import plan_of, summed
from aqec_verify.circuits.opening import open_circuit
from aqec_verify.circuits.pauli import pauli_fidelities
from aqec_verify.circuits.sampling import running
from aqec_verify.formats.stim.circuit import read_circuit
from aqec_verify.model.branches import branches
from aqec_verify.solvers.decoder import best_fidelity_of


def exactly(opened):
    with running(Effort()) as run:
        found = summed(opened, plan_of(opened), run)
    assert {each.basis for each in found.estimates.values()} == {"exact"}
    return found


def values(found):
    return {key: each.value for key, each in found.estimates.items()}


def dense_pauli(memory, k):
    traces = (np.einsum("pij,eji->pe", transfers.paulis(k), each.operators) for each in memory)
    return sum((np.abs(each) ** 2).sum(axis=1).max() for each in traces) / 4**k


@pytest.mark.parametrize(
    ("name", "pauli", "logical"),
    [
        ("five-qubit-damped", 0.9601763873, 0.9601763873),
        ("floquet-damped", 0.7965901266, 0.7981383819),
        ("repetition-rotated", 0.9760947112, 0.9764535847),
    ],
)
def test_known_values(reference, name, pauli, logical):
    found = values(exactly(open_circuit(read_circuit(reference / "problems" / f"{name}.stim"))))
    assert found["pauli"] == pytest.approx(pauli, abs=1e-8)
    assert found["logical"] == pytest.approx(logical, abs=1e-6)


@pytest.mark.parametrize("gamma", [1e-9, 0.1, 1])
def test_a_bare_qubit_under_damping(opened, gamma):
    found = values(general_fidelities(opened(f"I_ERROR[amplitude-damping]({gamma}) 0"), Effort()))
    for key in ("pauli", "logical", "optimal"):
        assert found[key] == pytest.approx((1 + math.sqrt(1 - gamma)) ** 2 / 4, abs=1e-10)


def test_thermal_relaxation_with_flagged_loss(opened):
    """A lost qubit is guessed with probability 1/4, and the rest is the trace of the transfer matrix."""
    circuit = opened("I_ERROR[thermal-relaxation(t1=100us, t2=70us, time=10us)] 0\nI_ERROR[loss](0.2) 0")
    kept = (1 + 2 * math.exp(-1 / 7) + math.exp(-1 / 10)) / 4
    assert values(exactly(circuit))["pauli"] == pytest.approx(0.8 * kept + 0.2 / 4)


def test_a_rotation_is_undone_by_a_channel_and_not_by_a_pauli(opened):
    found = exactly(opened("I[R_Y(theta=0.2)] 7\nI[R_Y(theta=0.3)] 7"))
    cos, sin = math.cos(0.25), math.sin(0.25)
    assert values(found) == pytest.approx({"pauli": cos**2, "logical": 1}, abs=1e-8)
    assert found.estimates["logical"].upper == 1  # the solver's gap is in the interval
    channel = found.logical_channel
    assert channel.operators == (("X7", "Z7"),)
    assert dict(zip(channel.paulis, channel.probabilities, strict=True)) == pytest.approx(
        {"I": cos**2, "X": 0, "Y": sin**2, "Z": 0}
    )
    assert channel.coherences[0] == pytest.approx((0, 0, cos * sin, 0))
    assert channel.to_dict()["coherent_share"] == pytest.approx(cos**2)


def test_a_repetition_code_under_a_rotation(opened):
    """Each syndrome leaves a rotation, with the amplitudes of an error and of its complement."""
    n, angle = 9, 0.5
    qubits, checks = " ".join(map(str, range(n))), " ".join(f"Z{q}*Z{q + 1}" for q in range(n - 1))
    found = values(exactly(opened(f"R {qubits}\nMPP {checks}\nI[R_X(theta={angle})] {qubits}\nM {qubits}")))
    p = math.sin(angle / 2) ** 2
    majority = sum(math.comb(n, w) * p**w * (1 - p) ** (n - w) for w in range(n // 2 + 1))
    assert found == pytest.approx({"pauli": majority, "logical": 1}, abs=1e-9)


def test_the_sign_of_an_input_stabiliser_matters(opened):
    """ZZ = +1 is turned by two rotations about Z, and ZZ = −1 is not. Other resets leave the sign random."""
    noise = "MZZ 0 1\nI[R_Z(theta=0.3)] 0 1\nM 0 1"
    turned = math.cos(0.3) ** 2
    assert values(exactly(opened(f"R 0 1\n{noise}")))["pauli"] == pytest.approx(turned)
    assert values(exactly(opened(f"R 0 1\nX 0\n{noise}")))["pauli"] == pytest.approx(1)
    assert values(exactly(opened(f"RX 0 1\n{noise}")))["pauli"] == pytest.approx((1 + turned) / 2)


@pytest.mark.parametrize("seed", range(20))
def test_random_circuits_agree_with_dense_matrices(random_circuit, seed):
    circuit = random_circuit(seed, data=2 + (seed % 8 == 0), steps=14, records=3)
    found = values(exactly(circuit))
    measured = branches(*dense_problem(circuit, measured=True))
    assert found["pauli"] == pytest.approx(dense_pauli(measured, circuit.k), abs=1e-12)
    if circuit.k < 3:
        assert found["logical"] == pytest.approx(best_fidelity_of(measured, 1e-8)[0], abs=2e-7)
        best, gap = best_fidelity_of(branches(*dense_problem(circuit)), 1e-6)
        assert found["pauli"] <= found["logical"] <= best + gap + 1e-12


@pytest.mark.parametrize("seed", range(20))
def test_pauli_noise_alone_agrees_with_the_pauli_engine(random_circuit, seed):
    circuit = random_circuit(seed, pauli=True, data=2 + seed % 3, steps=16, records=6)
    best = pauli_fidelities(fault_model(circuit), Effort()).estimates["optimal"]
    found = exactly(circuit)
    assert best.basis == "exact"
    assert values(found) == pytest.approx({"pauli": best.value, "logical": best.value}, abs=1e-10)
    assert circuit.k > 3 or found.logical_channel.coherent_share == pytest.approx(0, abs=1e-12)


def test_many_logical_qubits_get_the_pauli_part_alone(opened):
    found = general_fidelities(opened("I_ERROR[amplitude-damping](0.19) 0 1 2 3 4 5"), Effort())
    assert values(found) == pytest.approx({"pauli": 0.95**12})
    assert any("at most 3 logical qubits" in note for note in found.notes)
    assert found.logical_channel.coherences is None


@pytest.mark.parametrize("seed", range(4))
def test_the_order_and_layout_change_no_record(random_circuit, monkeypatch, seed):
    """Past the reach of dense matrices: the tuned plan against the circuit's own order, entry by entry."""
    circuit = random_circuit(seed, data=7, steps=45, records=14)
    tuned = plan_of(circuit)
    monkeypatch.setattr(plan, "best_order", lambda tasks, _: range(len(tasks)))
    monkeypatch.setattr(plan, "_run_bits", lambda _: 0)
    plain = plan_of(circuit)
    assert tuned.order != plain.order
    assert any(each.run > 1 for each in tuned.passes)
    drawn = records.drawn(tuned, np.random.default_rng(seed), 5)
    again = records.given(plain, drawn.bits)
    assert again.logs == pytest.approx(drawn.logs, abs=1e-9)
    assert again.transfers == pytest.approx(drawn.transfers, abs=1e-9)
