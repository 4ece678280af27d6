import numpy as np
import pytest
import stim
from numpy.testing import assert_allclose
from scipy.linalg import expm

from aqec_verify.errors import InputError, InputWarning, LimitError
from aqec_verify.formats.stim.circuit import is_circuit, parse_circuit, read_circuit

pytestmark = pytest.mark.filterwarnings("error")

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])


def outline(circuit):
    return [(each.name, each.line) for each in circuit.instructions]


def turn(axis, angle):
    return expm(-0.5j * angle * axis)


@pytest.mark.parametrize(
    "text",
    [
        "REPEAT 2 {\nREPEAT 3 {\nH 0\n}}",
        "X 0\nREPEAT 2 {}\nH 1",
        "repeat 2 { H 0 # }\n} REPEAT 2 {REPEAT 1 {\r\nM 0\r\n} } X 1",
        "REPEAT 1000000000000 {\n}\nTICK\nDETECTOR(1, 2)",
    ],
)
def test_blocks_unroll_as_stims_do(text):
    theirs = stim.Circuit(text.replace("1000000000000", "1")).flattened()
    names = [each.name for each in theirs for _ in each.target_groups() or [0]]
    assert [each.name for each in parse_circuit(text).instructions] == names


def test_an_object_keeps_its_lines_tags_and_precision():
    circuit = stim.Circuit("H 0\nREPEAT 2 {\nI_ERROR[loss](0.123456789012) 0\nI[R_X(theta=1)] 0\n}\nM 0")
    read = read_circuit(circuit)
    assert outline(read) == [("H", 1), *[("LOSS", 3), ("CHANNEL", 4)] * 2, ("M", 6)]
    assert read.instructions[1].arguments == (0.123456789012,)


@pytest.mark.parametrize(
    ("text", "kraus"),
    [
        ("I[R_X(theta=0.1*pi)]", turn(X, 0.1 * np.pi)),
        ("I[R_Y(theta=-1e-01*pi)]", turn(Y, -0.1 * np.pi)),
        ("I_ERROR[r_z( Theta = 0.3 )]", turn(Z, 0.3)),
        ("I[U3(theta=0.3, lambda=0.5, phi=pi/4)]", turn(Z, np.pi / 4) @ turn(Y, 0.3) @ turn(Z, 0.5)),
        ("S[T]", turn(Z, np.pi / 4)),
        ("S_DAG[T:a note]", turn(Z, -np.pi / 4)),
        ("I_ERROR[Amplitude_Damping](0.36)", [[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]]),
    ],
)
def test_known_tags(text, kraus, choi):
    (read,) = parse_circuit(f"{text} 0 1").instructions
    assert (read.name, len(read.groups)) == ("CHANNEL", 2)
    assert_allclose(choi(read.kraus), choi(kraus), atol=1e-14)


def test_the_thermal_tag():
    (read,) = parse_circuit("I_ERROR[thermal-relaxation(t1=100us, t2=0.07ms, time=5µs)] 0").instructions
    after = sum(each @ np.full((2, 2), 0.5) @ each.conj().T for each in read.kraus)
    assert_allclose(after[1], np.exp([-5 / 70, -5 / 100]) / 2)


def test_other_tags_are_named_once():
    with pytest.warns(InputWarning) as caught:
        read = parse_circuit("REPEAT[round] 2 {\nH[slow] 0\nTICK[slow]\nZ_ERROR[loss](0.1) 0\n}")
    (warning,) = caught
    assert "'round' (line 1), 'slow' (line 2), 'loss' (line 4)" in str(warning.message)
    assert [name for name, _ in outline(read)[:3]] == ["H", "TICK", "Z_ERROR"]


@pytest.mark.parametrize(
    ("text", "tags", "cause"),
    [
        ("I_ERROR(0.1) 0", {}, r"no effect in I_ERROR without a tag \(line 1\)"),
        ("I_ERROR[flip](0.1) 0", {"flip": X}, "whose array is the whole channel"),
        ("H 0", {"flip": X}, "no instruction has the tag 'flip'"),
    ],
)
def test_what_is_not_used_is_named(text, tags, cause):
    with pytest.warns(InputWarning, match=cause):
        parse_circuit(text, tags=tags)


def test_a_problem_file_defines_and_ignores_tags(tmp_path):
    (tmp_path / "a.stim").write_text("I_ERROR[leak(p=1)](0.1) 0\nII[swap] 0 1\nH[slow] 0\nI[flip] 1\n")
    np.save(tmp_path / "swap.npy", np.eye(4)[[0, 2, 1, 3]])
    (tmp_path / "a.toml").write_text(
        '[circuit]\nfile = "a.stim"\ndata = [1]\n[circuit.tags]\nleak = "ignore"\nslow = "Ignore"\n'
        'swap = "swap.npy"\nflip = { data = [[0, 1], [1, 0]] }\n'
    )
    read = read_circuit(tmp_path / "a.toml", tick_noise="I_ERROR[loss](0.1)")
    assert outline(read) == [("CHANNEL", 2), ("H", 3), ("CHANNEL", 4)]
    assert (read.source, read.data, read.tick_noise.name) == ("a.stim", (1,), "LOSS")
    (tmp_path / "b.toml").write_text('[code]\nname = "bare"\n[circuit]\ntext = "H 0"\n')
    assert [is_circuit(tmp_path / name) for name in ("a.stim", "a.toml", "b.toml")] == [True, True, False]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("H 0\n\nI_ERROR[leakage](0.1) 0", r"line 3: I_ERROR\[leakage\] is noise of an unknown kind"),
        ("II_ERROR[crosstalk] 0 1", r"line 1: .*\[circuit.tags\]"),
        ("II_ERROR[loss](0.1) 0 1", "goes on I or I_ERROR"),
        ("I_ERROR[loss] 0", "takes one probability"),
        ("I_ERROR[loss](0.1, 0.2) 0", "takes one probability"),
        ("I_ERROR[R_X(theta=1)](0.1) 0", "takes no probability"),
        ("I[R_X(0.1)] 0", r"as in \(theta=…\)"),
        ("I[R_X(theta=1] 0", r"as in \(theta=…\)"),
        ("I[R_X(theta=1, theta=2)] 0", "once"),
        ("I[R_X(thetta=1)] 0", "did you mean 'theta'"),
        ("I[R_X(theta=i)] 0", "must be real"),
        ("H[R_X(theta=1)] 0", "goes on I"),
        ("SPP[R_PAULI(theta=1)] X0*X1", "not supported"),
        ("I[T] 0", r"S\[T\] is the T gate"),
        ("H[flip] 0", "goes on I or I_ERROR, not on H"),
        ("T 0", "writes other gates as tags"),
        ("H\u00a00", "not ASCII"),
        ("REPEAT 2 {\nH 0 }", "line 2"),
        ("REPEAT x {\n}", "line 1"),
    ],
)
def test_faults_are_named_with_their_line(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_circuit(text, tags={"flip": X})


@pytest.mark.parametrize("noise", ["H", "DEPOLARIZE2(0.1)", "X_ERROR(0.1) 0", "HERALDED_ERASE(0.1)", "", "}"])
def test_tick_noise_is_noise_on_one_qubit(noise):
    with pytest.raises(InputError, match="the tick noise"):
        parse_circuit("TICK", tick_noise=noise)


@pytest.mark.parametrize(
    "text",
    [
        "REPEAT 1000000000 {\nH 0\n}",
        "REPEAT 2000 {\nREPEAT 2000 {\nTICK\n}}",
        "REPEAT 1 {" * 10**5,
        "H " + " ".join(map(str, range(5000))),
    ],
    ids=["long", "nested", "deep", "wide"],
)
def test_limits(text):
    with pytest.raises(LimitError, match="line 1"):
        parse_circuit(text)
