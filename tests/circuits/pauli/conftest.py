import pytest
import stim

from aqec_verify.circuits.faults import fault_model
from aqec_verify.circuits.opening import open_circuit
from aqec_verify.formats.stim.circuit import read_circuit

KINDS = (
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
)


@pytest.fixture(scope="session")
def faults_of():
    """The fault model of a circuit, or of a file."""
    return lambda circuit: fault_model(open_circuit(read_circuit(circuit)))


@pytest.fixture(scope="session")
def generated(faults_of):
    """The fault model of one of Stim's memory circuits."""

    def model(task, rounds, p=0.005, distance=3):
        return faults_of(
            stim.Circuit.generated(task, distance=distance, rounds=rounds, **dict.fromkeys(KINDS, p))
        )

    return model
