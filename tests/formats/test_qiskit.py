import numpy as np
import pytest
from numpy.testing import assert_allclose

import aqec_verify as av

qiskit = pytest.importorskip("qiskit")
info = pytest.importorskip("qiskit.quantum_info")


def test_qubit_numbers_are_kept():
    circuit = qiskit.QuantumCircuit(3)
    circuit.x(0)
    circuit.cx(0, 1)
    assert av.from_qiskit(info.Statevector(circuit)).argmax() == 0b110
    assert av.from_qiskit(info.StabilizerState(circuit)).argmax() == 0b110
    assert av.from_qiskit(info.DensityMatrix(circuit))[0b110, 0b110] == 1
    assert av.from_qiskit(circuit)[0b110, 0] == av.from_qiskit(info.Clifford(circuit))[0b110, 0] == 1
    assert_allclose(av.from_qiskit(info.Pauli("ZY")), np.kron([[0, -1j], [1j, 0]], np.diag([1, -1])))
    assert av.to_qiskit(np.eye(8)[0b110]).equiv(info.Statevector(circuit))


@pytest.mark.parametrize("form", ["Kraus", "Choi", "SuperOp", "Stinespring", "Chi", "PTM"])
def test_every_representation_of_a_channel(form, channel, choi):
    first, second = channel(2, 2, 2), channel(3, 2, 2)
    theirs = getattr(info, form)(info.Kraus(list(first)).expand(info.Kraus(list(second))))
    before = np.array(theirs.data)
    assert_allclose(choi(av.from_qiskit(theirs)), choi(np.kron(first, second)), atol=1e-12)
    assert np.array_equal(theirs.data, before)


@pytest.mark.parametrize("form", ["Kraus", "Choi", "SuperOp"])
def test_rectangular_channels_on_unequal_subsystems(form, channel, choi):
    first, second = channel(2, 2, 3), channel(2, 3, 2)
    theirs = info.Kraus(list(np.kron(second, first)), input_dims=(3, 2), output_dims=(2, 3))
    ours = np.kron(first, second)
    assert_allclose(choi(av.from_qiskit(getattr(info, form)(theirs))), choi(ours), atol=1e-12)
    assert info.SuperOp(av.to_qiskit(ours, in_dims=[3, 2], out_dims=[2, 3])) == info.SuperOp(theirs)


def test_a_rectangular_choi_array_is_not_taken_as_square(channel, choi):
    encoder = channel(1, 8, 2)
    assert info.Choi(choi(encoder)).dim == (4, 4)
    with pytest.raises(av.InputError, match="a channel from 2 to 8"):
        av.from_qiskit(info.Choi(choi(encoder)))
    assert av.from_qiskit(info.Choi(choi(encoder), input_dims=2, output_dims=(2, 2, 2))).shape == (1, 8, 2)


def test_fidelity_is_qiskits_process_fidelity(channel):
    damage = info.Kraus(list(channel(3, 4, 4)))
    encoder = info.Operator(channel(1, 8, 2)[0], input_dims=2, output_dims=(2, 2, 2))
    noise = av.Noise.from_kraus([av.from_qiskit(info.SuperOp(np.eye(64)).compose(damage, qargs=[2, 0]))] * 2)
    code = av.Code(av.Step(av.from_qiskit(encoder))).with_check(av.measure("YZI"))
    code = code.with_decoder(av.petz(code, noise))
    paths = []
    for outcome, sign in enumerate((1, -1)):
        projector = av.to_qiskit(code.checks[0], outcome=outcome)
        assert projector == info.Kraus(info.SparsePauliOp(["III", "IZY"], [0.5, sign / 2]).to_operator())
        path = (
            info.SuperOp(encoder)
            .compose(damage, qargs=[2, 0])
            .compose(projector)
            .compose(damage, qargs=[2, 0])
        )
        paths.append(path.compose(av.to_qiskit(code.decoder, memory=outcome)))
    assert av.fidelity(code, noise) == pytest.approx(info.process_fidelity(paths[0] + paths[1]), abs=1e-12)


def test_noise_goes_back_to_qiskit():
    damping = av.to_qiskit(av.noises.local_damping(n=2, k=1, gamma=0.4))
    after = info.DensityMatrix.from_label("01").evolve(damping)
    assert after.probabilities_dict() == pytest.approx({"00": 0.2, "01": 0.8})


def test_a_circuit_with_a_reset_is_a_channel():
    circuit = qiskit.QuantumCircuit(2)
    circuit.reset(0)
    kraus = av.from_qiskit(circuit)
    assert_allclose((abs(kraus[:, :, 0b11]) ** 2).sum(axis=0), np.eye(4)[0b01], atol=1e-12)


@pytest.mark.parametrize("layout", [[0, 1, 2], [3, 2, 1], [3, 0, 2]])
@pytest.mark.parametrize("resets", [False, True])
def test_a_transpiled_circuit_keeps_its_qubits(layout, resets, choi):
    circuit = qiskit.QuantumCircuit(3)
    circuit.u(0.1, 0.2, 0.3, 0)
    circuit.cx(0, 1)
    circuit.cx(0, 2)
    circuit.cy(2, 1)
    if resets:
        circuit.reset(1)
    line = qiskit.transpiler.CouplingMap.from_line(40)
    routed = qiskit.transpile(
        circuit, coupling_map=line, initial_layout=layout, seed_transpiler=1, optimization_level=0
    )
    read, original = av.from_qiskit(routed), av.from_qiskit(circuit)
    assert read.ndim == original.ndim
    assert_allclose(choi(read), choi(original), atol=1e-10)


def test_eight_levels_are_not_three_qubits(channel):
    loss = av.noises.oscillator_loss(levels=8, gamma=0.1).chains[0].rounds[0].kraus()
    for theirs in (info.Kraus(list(loss)), [info.Operator(each) for each in loss]):
        with pytest.warns(av.InputWarning, match="one ladder of 8 levels"):
            assert_allclose(av.from_qiskit(theirs), loss)
    other = channel(2, 8, 8)
    assert_allclose(av.from_qiskit(info.Kraus(list(other)), dims=8), other)


@pytest.mark.filterwarnings("error")
def test_guessed_qubits_are_named_when_they_meet_levels(channel):
    kraus, number = channel(2, 8, 8), info.Operator(np.diag(np.arange(8)))
    kets = av.from_codewords("|0> + |4>", "|2>", levels=8)
    states = [info.Statevector(each) for each in kets.codewords.T]
    guessed = av.from_qiskit(info.Kraus(list(kraus)))
    loss = av.noises.oscillator_loss(levels=8, gamma=0.1)
    assert type(guessed) is np.ndarray
    for code, noise in (
        (kets, av.Noise.from_kraus([guessed])),
        (kets, av.noises.each(list(guessed))),
        (kets, av.noises.each(av.from_lindblad([number], time=0.1))),
        (av.codes.binomial(spacing=1, order=1, levels=8), av.Noise.from_kraus([guessed])),
        (av.from_codewords(states), loss),
        (av.Code(av.Step(av.from_qiskit(info.Operator(kets.codewords)))), loss),
    ):
        with pytest.warns(av.InputWarning, match="Give from_qiskit its `dims`"):
            av.petz_fidelity(code, noise)
    av.petz_fidelity(av.codes.repetition(), av.Noise.from_kraus([guessed]))
    av.petz_fidelity(av.from_codewords(states), av.noises.oscillator_loss(levels=2, n=3, gamma=0.1))
    told = av.Noise.from_kraus([av.from_qiskit(info.Kraus(list(kraus)), dims=8)])
    assert av.petz_fidelity(kets, told) == pytest.approx(av.petz_fidelity(kets, av.Noise.from_kraus([kraus])))


@pytest.mark.filterwarnings("error")
def test_damped_qubits_are_no_ladder():
    noise = av.noises.local_damping(n=3, gamma=[0.1, 0, 0.3])
    kraus = noise.chains[0].rounds[0].kraus()
    assert_allclose(av.from_qiskit(info.Kraus(list(av.to_qiskit(kraus).data))), kraus)


def test_a_map_that_loses_trace_is_read(choi):
    projector = np.diag([1.0, 0, 0, 1])
    assert_allclose(choi(av.from_qiskit(info.SuperOp(info.Kraus([projector])))), choi(projector), atol=1e-12)
    with pytest.warns(av.InputWarning, match="from 2 to 8 too"):
        assert av.from_qiskit(info.Choi(info.Kraus([projector]))).shape == (1, 4, 4)


def test_codewords_from_states():
    code = av.from_codewords(info.Statevector.from_label("001"), info.Statevector.from_label("011"))
    assert code.encoder.kraus[0, 0, 0].argmax(axis=0).tolist() == [0b100, 0b110]


def test_an_operator_cannot_slip_in_with_qiskits_order():
    operator = info.Operator.from_label("XI")
    for build in (lambda: av.Step(operator), lambda: av.Noise.from_kraus([[0 * np.eye(4), operator]])):
        with pytest.raises(av.InputError, match="from_qiskit"):
            build()


def test_faults_are_named():
    measuring, unbound = qiskit.QuantumCircuit(1), qiskit.QuantumCircuit(1)
    measuring.measure_all()
    unbound.rx(qiskit.circuit.Parameter("t"), 0)
    code = av.codes.repetition().with_check(av.measure("ZZI")).with_check(av.measure("IZZ"))
    for call, cause in [
        (lambda: av.from_qiskit(np.eye(2)), "not ndarray"),
        (lambda: av.from_qiskit(measuring), "measure"),
        (lambda: av.from_qiskit(unbound), "parameters"),
        (lambda: av.from_qiskit(qiskit.QuantumCircuit(30)), "GB"),
        (lambda: av.from_qiskit(info.Choi(np.eye(4)[[0, 2, 1, 3]])), "not completely positive"),
        (lambda: av.from_qiskit(info.SuperOp(info.PTM(info.Pauli("X")).data)), "Pauli transfer matrix"),
        (lambda: av.to_qiskit(code), "one step at a time"),
        (lambda: av.to_qiskit(code.checks[1]), "pick one with `memory`"),
        (lambda: av.to_qiskit(code.encoder, out_dims=[2, 3]), "do not multiply"),
        (lambda: av.to_qiskit(av.noises.dephasing(n=1, gamma=0.1, checks=1)), "2 rounds"),
    ]:
        with pytest.raises(av.InputError, match=cause):
            call()
