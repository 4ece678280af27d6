import pytest
from numpy.testing import assert_allclose

import aqec_verify as av
from aqec_verify.formats.qasm import read_qasm

qiskit = pytest.importorskip("qiskit")

TWO = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
THREE = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


@pytest.fixture
def encoder(load, tmp_path):
    def read(text, **options):
        (tmp_path / "e.qasm").write_text(text, encoding="utf-8-sig")
        return load(
            code={"encoder": {"file": "e.qasm", **options}}, noise={"model": "dephasing", "gamma": 0}
        ).code

    return read


@pytest.mark.parametrize("version", ["qasm2", "qasm3"])
def test_what_qiskit_writes_reads_back(version, encoder, choi):
    inner = qiskit.QuantumCircuit(2, name="pair")
    inner.ryy(0.4, 0, 1)
    inner.cp(0.3, 1, 0)
    inner.sx(1)
    circuit = qiskit.QuantumCircuit(qiskit.QuantumRegister(1, "data"), qiskit.QuantumRegister(2, "more"))
    circuit.u(0.1, 0.2, 0.3, 0)
    circuit.append(inner.to_gate(), [2, 0])
    circuit.barrier()
    circuit.ccx(0, 2, 1)
    text = pytest.importorskip(f"qiskit.{version}").dumps(circuit)
    unitary = av.from_qiskit(circuit)
    assert_allclose(choi(encoder(text, ancillas=2).codewords), choi(unitary[:, ::4]), atol=1e-12)
    assert_allclose(choi(encoder(text, inputs=[2, 0]).codewords), choi(unitary[:, [0, 4, 1, 5]]), atol=1e-12)


def test_a_wide_encoder_needs_no_unitary():
    text = TWO + "qreg q[15];\nreset q[3];\n" + "".join(f"cx q[0], q[{each}];\n" for each in range(1, 15))
    assert read_qasm(text, "wide", ancillas=14).argmax(axis=0).tolist() == [0, 2**15 - 1]


def test_a_decoder_with_a_reset(load, tmp_path):
    (tmp_path / "d.qasm").write_text(
        TWO + "qreg q[3];\ncx q[0],q[1]; cx q[0],q[2]; ccx q[1],q[2],q[0]; reset q[1];"
    )
    code = {"name": "repetition-3", "decoder": {"file": "d.qasm", "ancillas": 2}}
    problem = load(code=code, circuit={"text": "X_ERROR(0.1) 0 1 2"})
    assert av.fidelity(problem.code, problem.noise) == pytest.approx(0.9**3 + 3 * 0.1 * 0.9**2)


DOUBLING = "gate g0 a { x a; }\n" + "".join(f"gate g{n + 1} a {{ g{n} a; g{n} a; }}\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (TWO + "qreg q[2];", {}, "say which qubits hold the logical state"),
        (TWO + "qreg q[2];", {"ancillas": 2}, "some of its 2 qubits"),
        (TWO + "qreg q[2];\nfoo q[0];", {"ancillas": 1}, "4,0: 'foo' is not defined"),
        (TWO + "qreg q[2]; creg c[2]; measure q -> c;", {"ancillas": 1}, "`measure` is not supported"),
        (TWO + "qreg q[2]; reset q;", {"ancillas": 1}, "erases the input on qubit 0"),
        (TWO + "qreg q[2]; opaque u9 a; u9 q[0];", {"ancillas": 1}, "`u9` is not supported"),
        (TWO + "qreg q[999999999];", {"ancillas": 1}, "size of a register"),
        (TWO + DOUBLING + "qreg q[2];", {"ancillas": 1}, "once they are expanded"),
        (THREE + "qubit[2] q;\nh q[0]\nh q[1];", {"ancillas": 1}, "line 5"),
        (THREE + "input float a; qubit[2] q; rx(a) q[0];", {"ancillas": 1}, "parameter without a value"),
    ],
    ids=range(10),
)
def test_faults_are_named(text, options, cause, encoder):
    with pytest.raises(av.InputError, match=cause):
        encoder(text, **options)
