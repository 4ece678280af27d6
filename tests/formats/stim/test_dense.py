import numpy as np
import pytest
import stim
from numpy.testing import assert_allclose

import aqec_verify as av
from aqec_verify.model.branches import branches

SHOTS = 200_000
GATES = [name for name, gate in stim.gate_data().items() if gate.is_unitary and not gate.takes_pauli_targets]


def record_probabilities(circuit, code, **options):
    """The distribution of the measurement record, for logical |0⟩."""
    memory = branches(*av.from_stim(circuit, code, **options))
    return np.array([(abs(each.operators[:, :, 0]) ** 2).sum() for each in memory])


def assert_matches_sampling(text, code=None, **options):
    exact = record_probabilities(text, code or av.codes.repetition(), **options)
    shots = stim.Circuit(text).compile_sampler(seed=1).sample(SHOTS)
    counts = np.bincount(shots @ 2 ** np.arange(shots.shape[1])[::-1], minlength=len(exact))
    assert (abs(counts - SHOTS * exact) <= 5 * np.sqrt(SHOTS * exact) + 2 * (exact > 1e-12) + 1e-6).all()


def test_a_repetition_code_matches_stims_sampling():
    circuit = stim.Circuit.generated(
        "repetition_code:memory",
        distance=3,
        rounds=2,
        before_round_data_depolarization=0.1,
        after_clifford_depolarization=0.05,
        before_measure_flip_probability=0.03,
        after_reset_flip_probability=0.02,
    )
    with pytest.raises(av.InputError, match="line 1: R erases the encoded state on qubit 0"):
        av.from_stim(circuit, av.codes.repetition(), qubits=[0, 2, 4])
    assert_matches_sampling(str(circuit[1:]), qubits=[0, 2, 4])


@pytest.mark.parametrize(
    "text",
    [
        "PAULI_CHANNEL_1(0.1, 0.2, 0.3) 0\nMPP(0.1) Z0*Z1 !Z1*Z2 X0*Y1\nMYY 0 !2",
        "H 1\nPAULI_CHANNEL_2(0.1,0,0.05,0.2,0,0,0.15,0,0,0.1,0,0,0.02,0,0.03) 1 0\nM 0\nMX 1",
        "E(0.3) X0 Y2\nZ_ERROR(0.1) 1\nELSE_CORRELATED_ERROR(0.5) X1\n"
        "ELSE_CORRELATED_ERROR(1) X2\nE(0.2) X0\nM 0 1 2",
        "H 0\nCX 0 1\nMR(0.2) !0\nMRX 1\nRY 5\nS 5\nMX 5 1\nMRY !2\nMY 2\nM 0",
        "H 0\nM(0.1) 0\nCX rec[-1] 1\nY_ERROR(0.2) 1\nM 1\nH 2\nCZ 2 rec[-2]\nYCZ 0 rec[-1]\nMX 2\nM 0",
        "SPP X0*Y1\nSPP_DAG !X2\nSPP Z0\nMY 2\nMPP X0*Y1 Y0*Z0*X0*X0*Y0*Z1",
        "HERALDED_ERASE(0.3) 2 0\nX_ERROR(0.1) 0\nCX rec[-2] 1\nMPAD(0.1) 1 0\nM 0 1",
        "M 0\nHERALDED_PAULI_CHANNEL_1(0.1,0.2,0.05,0) 1\nDEPOLARIZE2(0.3) 0 1\nM 1\nHERALDED_ERASE(0.4) 2",
        "REPEAT 2 {  # twice\n  x_error(0.2) 0\n  REPEAT 2 {\n    MZZ(0.1) 0 1\n  }\n}",
    ],
)
def test_instructions_match_stims_sampling(text):
    assert_matches_sampling(text)


@pytest.mark.parametrize("name", GATES)
def test_gates_are_big_endian_and_in_double_precision(name):
    text = f"I 0 1 2\n{name} 2 0"
    unitary = av.from_stim(text, av.codes.repetition())[0].checks[0].kraus[0, 0, 0]
    theirs = stim.Circuit(text).to_tableau().to_unitary_matrix(endian="big")
    assert abs(np.vdot(theirs, unitary)) == pytest.approx(8, abs=1e-5)
    assert_allclose(unitary.conj().T @ unitary, np.eye(8), atol=1e-15)


def test_the_argument_of_a_measurement_flips_only_the_report():
    assert_allclose(
        record_probabilities("MPP(0.1) Z0*Z1\nMPP Z0*Z1", av.codes.repetition()), [0.9, 0, 0.1, 0]
    )


def test_depolarize1_gives_each_pauli_a_third_at_full_precision():
    p = 0.123456789012
    code, noise = av.from_stim(stim.Circuit(f"DEPOLARIZE1({p}) 0"), av.codes.bare())
    assert av.petz_fidelity(code, noise) == pytest.approx((1 - p) ** 2 + p**2 / 3, abs=1e-14)


def test_ticks_do_not_mark_rounds():
    text = "X_ERROR(0.1) 0\nTICK\nX_ERROR(0.1) 1\nMZZ 0 1\nTICK\nMZZ 1 2\nDETECTOR rec[-1]"
    code, noise = av.from_stim(text, av.codes.repetition())
    assert (len(code.checks), code.memory, noise.checks) == (1, 4, 1)


def test_a_schedule_equals_the_same_checks_and_noise_by_name(load, tmp_path):
    (tmp_path / "ladder.stim").write_text(
        "DEPOLARIZE1(0.06) 4 5 6 7\r\nMXX 4 5 6 7\r\nDEPOLARIZE1(0.06) 4 5 6 7\r\n", encoding="utf-16"
    )
    code = {"stabilizers": ["Z0*Z2", "Z1*Z3", "XXXX"]}
    read = load(code=code, circuit={"file": "ladder.stim", "qubits": [4, 5, 6, 7]})
    one = av.noises.depolarizing(n=4, gamma=0.08).chains[0].rounds[0].kraus()
    named = av.from_stabilizers(*code["stabilizers"]).with_check(av.measure("XXII", "IIXX"))
    expected = av.petz_fidelity(named, av.Noise.from_kraus([one, one]))
    assert av.petz_fidelity(read.code, read.noise) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("HERALDED_ERASE(0.1)" + " 0" * 13, "heralds in one round must be from 0 to 12"),
        ("H 0\nT 0", "line 2: .*'T'"),
        ("CX sweep[0] 1", "line 1: CX with a sweep bit"),
        ("M 0\nCX rec[-2] 1", r"line 2: rec\[-2\] is before"),
        ("M 0\nCX 1 rec[-1]", "line 2: CX can use a measurement result only"),
        ("MPP X0*Z0", "line 1: .*not Hermitian"),
        ("X_ERROR(1.5) 0", "line 1: .*probability"),
        ("ELSE_CORRELATED_ERROR(0.1) X0", "line 1: .*must follow an E"),
        ("REPEAT 2 {\nH 0", "line 1: .*never closed"),
        ("REPEAT 0 {\nH 0\n}", "line 1: .*at least once"),
        ("# nothing", "no gates"),
        ("}", "line 1: .*closes no"),
        ("REPEAT 100000 {\nH 0\n}", "the limit is 20000"),
        ("REPEAT 40 {\nM 0\n}", "a record of 40 bits"),
        ("H " + " ".join(map(str, range(30))), "from 1 to 16"),
    ],
)
def test_faults_are_named_with_their_line(text, cause):
    with pytest.raises(av.InputError, match=cause):
        av.from_stim(text, av.codes.repetition())


def best(text, code, **options):
    return av.best_decoder(*av.from_stim(text, code, **options)).fidelity


def test_a_flagged_erasure_keeps_a_quarter():
    assert best("HERALDED_ERASE(0.2) 0", av.codes.bare()) == pytest.approx(0.8 + 0.2 / 4)
    assert best("Z_ERROR(0.01) 0\nI_ERROR[loss](0.2) 0", av.codes.bare()) == pytest.approx(0.8 * 0.99 + 0.05)


def test_the_decoder_is_told_of_a_loss_in_an_earlier_round():
    text = "I_ERROR[loss](0.3) 0 1 2 3\nI 0"
    erasure = av.noises.erasure(n=4, gamma=0.3)
    expected = av.petz_fidelity(av.codes.leung(), erasure)
    assert av.petz_fidelity(*av.from_stim(text, av.codes.leung())) == pytest.approx(expected, abs=1e-12)


def test_the_flag_of_a_loss_is_no_entry_of_rec():
    text = "X 0\nM 0\nI_ERROR[loss](0) 2\nCX rec[-1] 1\nM 1"
    assert record_probabilities(text, av.codes.repetition())[0b101] == pytest.approx(1)


def test_tagged_gates_act():
    # A rotation of every qubit by π/2 about Y leaves a code against Z, in which an odd number of flips fails.
    turned = "I[R_Y(theta=0.5*pi)] 0 1 2\nX_ERROR(0.1) 0 1 2"
    assert best(turned, av.codes.repetition()) == pytest.approx((1 + 0.8**3) / 2)
    # Two T gates turn the first X into Y, which the second cannot undo.
    assert best("X_ERROR(0.1) 0\nS[T] 0 0\nX_ERROR(0.1) 0", av.codes.bare()) == pytest.approx(0.9**2)


def test_channels_compose_in_order_on_any_qubits(channel, choi):
    one, two = channel(2, 2, 2), channel(3, 4, 4)
    text = "I_ERROR[one] 2\nII_ERROR[two] 2 0\nY_ERROR(0.2) 0\nI_ERROR[one] 1"
    noise = av.from_stim(text, av.codes.repetition(), tags={"one": one, "two": two})[1]
    flip = np.array([0.8**0.5 * np.eye(2), 0.2**0.5 * np.array([[0, -1j], [1j, 0]])])
    kraus = np.einsum("wZz,xcAZa,yoA,vbB->wxyvobcaBz", one, two.reshape(3, 2, 2, 2, 2), flip, one)
    assert_allclose(choi(noise.chains[0].rounds[0].kraus()), choi(kraus.reshape(-1, 8, 8)), atol=1e-12)


def test_damping_by_tag_is_the_named_noise():
    tagged = av.from_stim("I_ERROR[amplitude-damping](0.1) 0 1 2 3", av.codes.leung())
    assert av.petz_fidelity(*tagged) == pytest.approx(0.9823761221, abs=1e-10)
