import gzip
import json
import pickle
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose

import aqec_verify as av
from aqec_verify.formats.arrays.files import read_array


def cell(*items):
    array = np.empty((1, len(items)), object)
    for index, item in enumerate(items):
        array[0, index] = item
    return array


def save_7_3(path, variables):
    """As MATLAB does: reversed axes, complex numbers as pairs, and cells as references."""
    h5py = pytest.importorskip("h5py")

    def write(file, name, value):
        if value.dtype == object:
            refs = [write(file, f"#refs#/{name}{index}", item).ref for index, item in enumerate(value.flat)]
            node = file.create_dataset(name, data=np.array(refs)[:, None], dtype=h5py.ref_dtype)
        else:
            node = file.create_dataset(
                name, data=np.rec.fromarrays([value.T.real, value.T.imag], names="real,imag")
            )
        node.attrs["MATLAB_class"] = np.bytes_("cell" if value.dtype == object else "double")
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            write(file, name, value)
    with open(path, "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


MATLAB = {
    "6": scipy.io.savemat,
    "7": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "7.3": save_7_3,
}


@pytest.fixture
def read_check(load):
    def read(dim=3, **array):
        code = {"encoder": {"data": np.eye(dim, 2)}, "check": [{"operation": array}]}
        return load(code=code, noise={"rounds": [{"data": np.eye(dim)}] * 2}).code.checks[0].kraus[0]

    return read


def test_numpy_and_json_files(channel, read_check, tmp_path):
    kraus = channel(2, 3, 3)
    (tmp_path / "in here").mkdir()
    np.save(tmp_path / "in here" / "a.npy", np.asfortranarray(kraus.astype(">c16")))
    np.savez(tmp_path / "b.npz", kraus)
    np.savez_compressed(tmp_path / "c.npz", other=np.eye(2), Kraus_Ops=kraus.astype(np.complex64))
    (tmp_path / "d.json").write_text(json.dumps(kraus.astype(str).tolist()), encoding="utf-16")
    (tmp_path / "e.json").write_text(
        json.dumps({"K": {"real": kraus.real.tolist(), "imag": kraus.imag.tolist()}})
    )
    for file, key in [
        ("in here\\a.npy", None),
        ("b.npz", None),
        ("c.npz", "kraus-ops"),
        ("d.json", None),
        ("e.json", "K"),
    ]:
        assert_allclose(read_check(file=file, key=key)[0], kraus, atol=1e-7)


@pytest.mark.parametrize("save", MATLAB.values(), ids=MATLAB)
def test_matlab_layouts(save, channel, read_check, tmp_path):
    kraus = channel(3, 3, 3)
    variables = {"first": kraus, "last": kraus.transpose(1, 2, 0), "cells": cell(*kraus)}
    save(tmp_path / "k.mat", variables | {"outcomes": cell(cell(kraus[0]), cell(*kraus[1:]))})
    for key in variables:
        assert_allclose(read_check(file="k.mat", key=key)[0], kraus)
    assert_allclose(read_check(file="k.mat", key="outcomes"), [[kraus[0], np.zeros((3, 3))], kraus[1:]])
    with pytest.raises(av.InputError, match=r"no key 'K'; those present are .*cells"):
        read_check(file="k.mat", key="K")


def test_qetlabs_left_and_right_operators(channel, choi, read_check, tmp_path):
    kraus, unitary = channel(3, 3, 3), channel(1, 3, 3)
    variables = {
        "equal": (np.vstack([cell(each, each) for each in kraus]), kraus),
        "scaled": (np.vstack([cell(2j * each, 0.5j * each) for each in kraus]), kraus),
        "one": (cell(*unitary, *unitary), unitary),
        "row": (cell(*unitary / 2**0.5, *unitary / 2**0.5), unitary),
    }
    scipy.io.savemat(tmp_path / "k.mat", {key: saved for key, (saved, _) in variables.items()})
    for key, (_, meant) in variables.items():
        assert_allclose(choi(read_check(file="k.mat", key=key)), choi(meant), atol=1e-12)


def test_a_sparse_matrix(channel, tmp_path):
    matrix = np.triu(channel(1, 3, 3)[0])
    scipy.io.savemat(tmp_path / "k.mat", {"K": scipy.sparse.csc_array(matrix)})
    assert_allclose(read_array(tmp_path / "k.mat")[0], matrix)


def test_an_ambiguous_shape_is_asked_about(read_check, tmp_path):
    damping = np.array([[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]])
    flips = np.array([np.eye(2), np.diag([1, -1])]) / np.sqrt(2)
    scipy.io.savemat(
        tmp_path / "k.mat", {"damping": damping.transpose(1, 2, 0), "flips": flips.transpose(1, 2, 0)}
    )
    assert_allclose(read_check(2, file="k.mat", key="damping")[0], damping)
    with pytest.raises(av.InputError, match='physical either way: set kraus_axis = "first" or "last"'):
        read_check(2, file="k.mat", key="flips")
    assert_allclose(read_check(2, file="k.mat", key="flips", kraus_axis="last")[0], flips)


def test_files_that_matlab_itself_wrote():
    pytest.importorskip("h5py")
    folder = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"
    if not folder.is_dir():
        pytest.skip("this SciPy comes without its test data")
    angles = np.arange(9)[None] * np.pi / 4
    assert_allclose(read_array(folder / "testhdf5_7.4_GLNX86.mat")[0], angles)
    for version in ("6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"):
        assert_allclose(read_array(folder / f"testcomplex_{version}.mat")[0], np.exp(1j * angles), atol=1e-15)
        assert read_array(folder / f"test3dmatrix_{version}.mat")[0][1, 0, 2] == 14
        assert read_array(folder / f"testsparsecomplex_{version}.mat")[0][0, 0] == 1 + 1j


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ({"field": np.eye(2)}, "-struct"),
        ("text", "must be a numeric array"),
        (np.tile(cell(np.eye(2)), (2, 3)), r"cell array of shape \(2, 3\)"),
        (np.tile(cell(np.eye(2), np.diag([1, -1])), (2, 1)), "not completely positive"),
        (cell(np.eye(2), np.eye(3)), "shapes"),
        (cell(np.ones((2, 2, 2))), "num2cell"),
        (np.full((2, 2), np.nan), "NaN"),
    ],
)
def test_other_matlab_values_are_refused(value, cause, tmp_path):
    scipy.io.savemat(tmp_path / "k.mat", {"K": value})
    with pytest.raises(av.InputError, match=cause):
        read_array(tmp_path / "k.mat")


def test_without_h5py_the_message_says_how_to_resave(tmp_path, monkeypatch):
    save_7_3(tmp_path / "k.mat", {"K": np.eye(2)})
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(av.InputError, match="'-v7'"):
        read_array(tmp_path / "k.mat")


class Witness:
    """Creates a file when it is unpickled."""

    def __reduce__(self):
        return open, ("unpickled", "w")


PICKLES = {
    "k.pkl": lambda name, items: Path(name).write_bytes(pickle.dumps(items)),
    "k.npy": lambda name, items: np.save(name, cell(*items)[0]),
    "k.npz": lambda name, items: np.savez(name, K=cell(*items)[0]),
}


@pytest.mark.parametrize("name", PICKLES)
def test_a_pickle_is_refused_with_two_lines_that_convert_it(name, channel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PICKLES[name](name, [Witness()])
    with pytest.raises(av.InputError, match="is a pickle") as refusal:
        read_array(Path(name))
    assert not Path("unpickled").exists()
    kraus = channel(2, 3, 3)
    PICKLES[name](name, list(kraus))
    _, first, second = str(refusal.value).split("\n")
    exec(f"{first.strip()}\n{second.strip()}", {})
    assert_allclose(read_array(Path("converted.npy"))[0], kraus)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("k.npy", b"", "empty"),
        ("k.npy", b"\x93NUMPY\1\0", "damaged"),
        ("k.npz", b"PK\3\4", "damaged"),
        ("k.npy.gz", gzip.compress(b"", mtime=0), "unpack it"),
        ("k.bin", b"\1\2\3\0", "neither text nor"),
        ("k.xlsx", b"PK\3\4", "save it as CSV"),
        ("k.mat", b"# Created by Octave", "'-v7'"),
        ("k.json", b'{"a": [1], "b": [2]}', "give a `key`; those present are a, b"),
        ("k.json", b'["\xe9"]', "line 1: this is not UTF-8"),
    ],
)
def test_other_files_are_named_for_what_they_are(name, content, cause, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(av.InputError, match=cause):
        read_array(tmp_path / name)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["6.mat", "7.mat", "sparse.mat", "k.npz", "k.npy"])
def test_a_damaged_file_is_read_or_refused(name, channel, tmp_path):
    path, kraus, rng = tmp_path / name, channel(2, 2, 2), np.random.default_rng(0)
    if path.suffix == ".mat":
        value = scipy.sparse.csc_array(kraus[0]) if path.stem == "sparse" else cell(*kraus)
        MATLAB.get(path.stem, scipy.io.savemat)(path, {"K": value})
    else:
        (np.save if name == "k.npy" else np.savez)(path, kraus)
    content = path.read_bytes()
    for place in range(len(content)):
        path.write_bytes(content[:place] + rng.bytes(1) + content[place + 1 :] * (place % 7 > 0))
        with suppress(av.InputError):
            assert np.isfinite(read_array(path)[0]).all()
