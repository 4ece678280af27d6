import pytest
from hypothesis import Phase, assume, find, given, settings

import aqec_verify as av
from aqec_verify.circuits.estimates import Effort
from aqec_verify.circuits.faults import fault_model
from aqec_verify.circuits.general.dense import dense_problem
from aqec_verify.circuits.opening import open_circuit
from aqec_verify.circuits.pauli import pauli_fidelities
from aqec_verify.errors import InputError
from aqec_verify.formats.stim.circuit import read_circuit
from aqec_verify.strategies.circuits import schedules


def test_the_pauli_engine_and_the_dense_one_agree():
    informative = []

    @settings(max_examples=30)
    @given(schedules(rounds=2) | schedules(qubits=2))
    def agree(circuit):
        assume(circuit.num_measurements <= 5)  # the dense engine has a branch for each record
        opened = open_circuit(read_circuit(circuit))
        found = {
            key: each.value for key, each in pauli_fidelities(fault_model(opened), Effort()).estimates.items()
        }
        code, noise = dense_problem(opened)
        entropies = av.entropies(code, noise)
        assert found["petz"] == pytest.approx(
            av.fidelity(code.with_decoder(av.petz(code, noise)), noise), abs=1e-9
        )
        assert found["deficit"] == pytest.approx(entropies.deficit, abs=1e-7)
        assert found["fidelity_bound"] == pytest.approx(entropies.fidelity_bound, abs=1e-9)
        mean = sum(each.probability * each.deficit for each in entropies.outcomes)
        assert found["entropy"] == pytest.approx(mean, abs=1e-8)
        if len(entropies.outcomes) <= 16:
            assert found["optimal"] == pytest.approx(av.best_decoder(code, noise).fidelity, abs=1e-6)
            informative.append(found["optimal"] > found["petz"] + 1e-3)

    agree()
    assert sum(informative) >= 8


@given(schedules(qubits=6, logical_qubits=2, rounds=4, noisy=False))
def test_the_logical_qubits_survive(circuit):
    opened = open_circuit(read_circuit(circuit))
    assert opened.k >= 2
    assert not opened.has_noise


@pytest.mark.parametrize(
    "text", ["ELSE_CORRELATED_ERROR", "HERALDED_PAULI_CHANNEL_1", "MRX(", "MPP(", "rec[-1]"]
)
def test_schedules_use_what_the_engines_must_handle(text):
    find(
        schedules(),
        lambda circuit: text in str(circuit),
        settings=settings(phases=[Phase.generate], max_examples=200),
    )


def test_an_impossible_request_is_refused():
    with pytest.raises(InputError, match="nothing to measure"):
        schedules(qubits=2, logical_qubits=2)
