"""Files past the limits are refused by a process that has no room to unpack them."""

import io
import json
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import pytest

from aqec_verify.checker import document as certificates
from aqec_verify.formats import documents

CAPPED = """
import json, resource, sys
import aqec_verify as av, aqec_verify.formats.problems.problem, scipy.io
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 200 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
messages = {}
for name in sys.argv[1:]:
    try:
        av.load(name)
    except av.InputError as error:
        messages[name] = str(error)
print(json.dumps(messages))
"""


def npy_header(shape):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": shape})
    return stream.getvalue()


def npz(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for index, content in enumerate(members):
            archive.writestr(f"a{index}.npy", content)
    return stream.getvalue()


def matrix(array_class, shape, content=b"", size=None):
    body = struct.pack("<8I", 6, 8, array_class, 0, 5, 8, *shape) + struct.pack("<HH4s", 1, 1, b"K") + content
    return struct.pack("<II", 14, size or len(body)) + body


def mat(variable):
    packed = zlib.compress(variable)
    return b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


def hdf5():
    h5py = pytest.importorskip("h5py")
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        file.create_dataset("K", (10**5, 10**5), float, compression="gzip").attrs["MATLAB_class"] = np.bytes_(
            "double"
        )
    return b"MATLAB 7.3".ljust(124) + b"\0\2IM" + stream.getvalue()[128:]


def arrays():
    nested = matrix(6, (1, 1), struct.pack("<IId", 9, 8, 1))
    for _ in range(50):
        nested = matrix(1, (1, 1), nested)
    return {
        "shape.npy": (npy_header((10**6, 10**6)), "limit of 16777216 entries"),
        "header.npz": (npz([b"\x93NUMPY\2\0" + b"\xff" * 4]), "header of more than"),
        "shape.npz": (npz([npy_header((2**16, 2**16)) + bytes(10**6)]), "limit of 16777216 entries"),
        "members.npz": (npz([b""] * 10_001, zipfile.ZIP_STORED), "more than 10000 arrays"),
        "bzip2.npz": (npz([npy_header((1,))], zipfile.ZIP_BZIP2), "np.savez"),
        "shape.mat": (mat(matrix(6, (10**5, 10**5))), "limit of 16777216 entries"),
        "packed.mat": (mat(matrix(6, (2, 2), bytes(10**6), 2**31)), "unpacks to more than"),
        "cells.mat": (mat(matrix(1, (1, 10**7))), "more than 100000 cells"),
        "inner.mat": (mat(matrix(1, (1, 1), matrix(6, (10**5, 10**5)))), "limit of 16777216 entries"),
        "nested.mat": (mat(nested), "nests them"),
        "hdf5.mat": (hdf5(), "limit of 16777216 entries"),
        "huge.npy": (2**30, "limit of 512 MiB"),
    }


def problems():
    damping = '[noise]\nmodel = "local-damping"\ngamma = 0.1\n'
    return {
        "huge.json": (2**30, "limit of 32 MiB"),
        "long.toml": (b"#" * (5 << 20), "4 MiB for TOML"),
        "deep.json": (b'{"format": ' + b"[" * 100_000, "nested more than 24 deep"),
        "deep.toml": (b"a = " + b"[" * 100_000, "nested more than 24 deep"),
        "dotted.toml": (b"a." * 100_000 + b"a = 1", "nested more than 24 deep"),
        "lists.json": (b'{"format": [' + b"[]," * 10**6 + b"1]}", "more than 500000 lists"),
        "shape.toml": (b"noise.comb.data = { shape = [99999, 99999], index = [0], real = [1] }", "entries"),
        "qubits.toml": (f"{damping}n = 1000".encode(), "from 1 to 16"),
        "memory.toml": (
            f"code.name = 'shor'\ncode.check = [{'{}, ' * 999}]\n{damping}".encode(),
            "from 0 to 200",
        ),
        "dense.toml": (
            f"code.codewords = ['|0>^⊗16', '|1>^⊗16']\ncode.check = [{{}}]\n{damping}".encode(),
            "GB",
        ),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_refusals_fit_in_200_mib(tmp_path):
    expected = {}
    for cases, is_array in ((problems(), False), (arrays(), True)):
        for name, (content, cause) in cases.items():
            with (tmp_path / name).open("wb") as stream:
                stream.truncate(content) if isinstance(content, int) else stream.write(content)
            if is_array:
                (tmp_path / f"{name}.toml").write_text(f"noise.comb = '{name}'")
            expected[name + ".toml" * is_array] = cause
    result = subprocess.run(
        [sys.executable, "-c", CAPPED, *expected], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    messages = json.loads(result.stdout)
    assert {
        name: messages.get(name) for name, cause in expected.items() if cause not in messages.get(name, "")
    } == {}


def test_every_certificate_is_within_the_limits_of_a_problem():
    assert documents.MAX_TEXT_BYTES >= certificates.MAX_BYTES
    assert documents.MAX_CONTAINERS >= certificates.MAX_CONTAINERS
    assert documents.MAX_DEPTH >= certificates.MAX_DEPTH
