import numpy as np
import pytest
import scipy.io
import scipy.sparse
import stim
from numpy.testing import assert_allclose

import aqec_verify as av

QUIET = {"model": "dephasing", "gamma": 0}
STRINGS = ["YYII", "ZXZI", "IIIX"]
X = np.array([[1, 1, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
Z = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [0, 0, 0, 0]])
HAMMING = "7 3\n3 4\n1 1 2 1 2 2 3\n4 4 4\n3 0 0\n2 0 0\n2 3 0\n1 0 0\n1 3 0\n1 2 0\n1 2 3\n"
HAMMING += "4 5 6 7\n2 3 6 7\n1 3 5 7\n"
BANNER = "%%MatrixMarket matrix coordinate"


def assert_same(code, other):
    assert_allclose(code.codewords, other.codewords, atol=1e-12)


def test_every_layout_of_a_check_matrix(load, tmp_path):
    expected = av.from_stabilizers(*STRINGS)
    layouts = {
        "xz": np.hstack([X, Z]),
        "zx": np.hstack([Z, X]),
        "interleaved": np.dstack([X, Z]).reshape(3, 8),
    }
    for columns, matrix in layouts.items():
        assert_same(av.from_stabilizers(matrix, columns=columns), expected)
        scipy.io.mmwrite(tmp_path / "h.mtx", scipy.sparse.coo_array(matrix))
        assert_same(
            load(code={"stabilizers": {"file": "h.mtx", "columns": columns}}, noise=QUIET).code, expected
        )
    scipy.io.mmwrite(tmp_path / "h.mtx", scipy.sparse.coo_array(X + 1j * Z))
    (tmp_path / "h.txt").write_text("# three checks\n[1 1 0 0|1 1 0 0]\nZXZI\n\n0001|0000\n")
    for name in ("h.mtx", "h.txt"):
        assert_same(load(code={"stabilizers": name}, noise=QUIET).code, expected)
        assert_same(av.from_stabilizers(tmp_path / name), expected)


@pytest.mark.parametrize("text", [HAMMING, HAMMING.replace(" 0", "").replace("\n", " \r\n")])
def test_a_css_code_from_alist_files(text, load, tmp_path):
    (tmp_path / "h.alist").write_text(text)
    assert_same(
        load(code={"stabilizers": {"x": "h.alist", "z": "h.alist"}}, noise=QUIET).code, av.codes.steane()
    )


def test_a_redundant_row_cannot_contradict_the_others():
    rows = np.array([[1, 1, 0], [1j, 1j, 0], [1 + 1j, 1 + 1j, 0], [0, 0, 0]])  # XX·ZZ is −YY
    assert_same(av.from_stabilizers(rows), av.from_stabilizers("XXI", "ZZI"))


def test_paulis_of_other_tools_keep_their_qubits():
    info = pytest.importorskip("qiskit.quantum_info")
    expected = av.from_stabilizers("-ZXI", "IXY")
    assert_same(av.from_stabilizers([stim.PauliString("-ZX_"), stim.PauliString("X1*Y2")]), expected)
    assert_same(av.from_stabilizers(info.PauliList(["-IXZ", "YXI"])), expected)


def test_a_subsystem_code(load):
    gauge = ["XXII", "IIXX", "ZIZI", "IZIZ"]
    noise = {"model": "local-damping", "gamma": 0.1}
    fixed = load(code={"gauge": gauge, "fix": gauge[2:]}, noise=noise)
    assert av.petz_fidelity(fixed.code, fixed.noise) == pytest.approx(0.9823761221, abs=1e-10)  # Leung's code
    mixed = av.from_stabilizers(gauge=gauge)
    assert (mixed.logical_dim, mixed.codewords) == (2, None)
    assert av.petz_fidelity(
        mixed, av.noises.pauli(errors={"IIII": 0.5, "XXII": 0.3, "YXZI": 0.2})
    ) == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("h.mtx", f"{BANNER} integer general\n1 4 2\n1 1 1\n1 2 1\n", 'set columns = "xz"'),
        ("h.mtx", f"{BANNER} complex general\n% Field: GF(5)\n1 2 1\n1 1 1 0\n", r"over GF\(5\)"),
        ("h.mtx", f"{BANNER} complex general\n1 2 1\n1 1 2 0\n", "holds 0 and 1, not 2"),
        ("h.mtx", f"{BANNER} complex general\n1 2 1\n1 1 1 0\n1 2 1 0\n", "declares 1 entries, but has 2"),
        ("h.mtx", f"{BANNER} complex general\n1 2 2\n1 1 1 0\n1 1 0 1\n", "one position twice"),
        ("h.mtx", f"{BANNER} real general\n1 2 1\n1 1 1 1\n", "not an entry of a real matrix"),
        ("h.mtx", f"{BANNER} real general\n1 2 1\n1 1 0,8\n", "not an entry"),
        ("h.mtx", f"{BANNER} pattern general\n1 2 1\n1 3\n", "damaged"),
        ("h.mtx", f"{BANNER} pattern general\n99999 99999 1\n1 3\n", "limit"),
        ("h.mtx", "1 2 1\n1 1 1\n", "must start like"),
        ("h.alist", HAMMING, "two halves of a CSS code"),
        ("h.alist", HAMMING.replace("4 5 6 7", "3 5 6 7"), "not the same matrix"),
        ("h.alist", HAMMING[:-8], "does not have the entries"),
    ],
)
def test_faults_are_named(name, text, cause, load, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(av.InputError, match=cause):
        load(code={"stabilizers": name}, noise=QUIET)
