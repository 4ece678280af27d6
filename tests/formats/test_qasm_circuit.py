import math
from pathlib import Path

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.formats.qasm_circuit import program_of
from aqec_verify.model.linalg import polar

qiskit = pytest.importorskip("qiskit")
aer = pytest.importorskip("qiskit_aer")
GALLERY = Path(__file__).resolve().parents[2] / "examples" / "gallery"
SHOTS = 4000


def sampled_fidelity(text, channels):
    """How often a Bell pair survives, with `channels[r][q]` on qubit q in place of the gate noise_r."""
    program = qiskit.qasm3.loads(text)
    reference, bell = qiskit.QuantumRegister(1, "reference"), qiskit.ClassicalRegister(2, "bell")
    circuit = program.copy_empty_like()
    circuit.add_register(reference)
    circuit.add_register(bell)
    circuit.h(reference)
    circuit.cx(reference, 0)
    for each in program.data:
        if each.name.startswith("noise_"):
            for qubit, kraus in zip(each.qubits, channels[int(each.name[6:])], strict=True):
                circuit.append(qiskit.quantum_info.Kraus(list(kraus)).to_instruction(), [qubit])
        else:
            circuit.append(each)
    circuit.cx(reference, 0)
    circuit.h(reference)
    circuit.measure([reference[0], circuit.qubits[0]], bell)
    simulator = aer.AerSimulator(
        method="statevector", seed_simulator=1, max_parallel_threads=1, shot_branching_enable=True
    )
    counts = simulator.run(circuit, shots=SHOTS).result().get_counts()
    return sum(count for key, count in counts.items() if key.split()[0] == "00") / SHOTS


def within_sampling_error(expected):
    return pytest.approx(expected, abs=3.5 * math.sqrt(expected * (1 - expected) / SHOTS))


def damping(gamma):
    return np.array([[[1, 0], [0, math.sqrt(1 - gamma)]], [[0, math.sqrt(gamma)], [0, 0]]])


def test_a_certified_code_with_memory_runs_on_aer_at_its_fidelity():
    code = av.load(GALLERY / "one-qubit-memory.json").code
    text = av.to_qasm(code)
    channels = [[damping(1 / 4)], [damping(1 / 3)]]
    assert sampled_fidelity(text, channels) == within_sampling_error(0.734035)
    forgetful = text.replace("memory_1 == 0", "memory_1 == 2").replace("memory_1 == 1", "memory_1 == 0")
    assert sampled_fidelity(forgetful.replace("memory_1 == 2", "memory_1 == 1"), channels) < 0.5


def test_complex_steps_unequal_qubits_and_two_checks_keep_their_order():
    rng = np.random.default_rng(3)

    def instrument(outcomes, dim):
        shape = (outcomes * dim, dim)
        return polar(rng.normal(size=shape) + 1j * rng.normal(size=shape)).reshape(outcomes, 1, dim, dim)

    code = av.Code(av.Step(instrument(1, 4)[..., :2]))
    code = code.with_check(av.Step(instrument(2, 4))).with_check(av.Step(instrument(2, 4)))
    channels = [[damping(0.02), damping(0.3)]] * 3
    noise = av.noises.each(*channels[0], checks=2)
    best = av.best_decoder(code, noise)
    text = av.to_qasm(code.with_decoder(best.decoder))
    assert sampled_fidelity(text, channels) == within_sampling_error(best.fidelity)


def test_the_counts_are_those_of_the_text():
    noise = av.noises.local_damping(n=3, gamma=0.1)
    code = av.codes.repetition()
    program = program_of(code.with_decoder(av.best_decoder(code, noise).decoder))
    circuit = qiskit.qasm3.loads(program.text)
    assert circuit.count_ops()["cx"] == sum(program.two_qubit_gates)
    assert (program.qubits, program.qubits + program.ancillas) == (3, circuit.num_qubits)


def test_what_has_no_circuit_is_refused():
    with pytest.raises(av.LimitError, match="two-qubit gates"):
        av.to_qasm(av.load(GALLERY / "seven-qubits-static.json").code)
    with pytest.raises(av.InputError, match="dimension 3"):
        av.to_qasm(av.Code(av.idle(3), decoder=av.idle(3)))
    with pytest.raises(av.InputError, match="decoder"):
        av.to_qasm(av.codes.leung())
