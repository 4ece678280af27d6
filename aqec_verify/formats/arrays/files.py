"""Array files: .npy, .npz, .mat, JSON, CSV, Matrix Market, alist and OpenQASM. Nothing is unpickled."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.arrays.delimited import read_matrix
from aqec_verify.formats.arrays.inline import MAX_FILE_BYTES, read_inline, require_entries
from aqec_verify.formats.arrays.matlab import read_matlab
from aqec_verify.formats.arrays.sparse import read_alist, read_matrix_market
from aqec_verify.formats.documents import MAX_TEXT_BYTES, decode, parse, read_bytes
from aqec_verify.formats.qasm import is_qasm, read_qasm
from aqec_verify.formats.tables import pick
from aqec_verify.model.linalg import Array, as_array

MAX_MEMBERS = 10_000

_COMPRESSED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_PICKLES = (".pkl", ".pickle", ".p", ".qu")


def read_array(path: Path, key: str | None = None) -> tuple[Array, bool]:
    """The array that `key` picks, and whether it is a MATLAB array, whose Kraus index may come last."""
    content = read_bytes(path, MAX_FILE_BYTES)
    name = str(path)
    with _damage_reported(name):
        if content.startswith((b"MATLAB 5.", b"MATLAB 7.")) or content[124:128] in (b"\0\1IM", b"\1\0MI"):
            return read_matlab(content, name, key)
        if content.startswith(b"\x93NUMPY"):
            _require_no_key(name, key)
            return _npy(io.BytesIO(content), name, f"np.load({name!r}, allow_pickle=True).tolist()"), False
        if content.startswith(b"PK") and path.suffix.lower() in (".xlsx", ".ods"):
            raise InputError(f"{name} is a spreadsheet: save it as CSV")
        if content.startswith((b"PK\3", b"PK\5")):
            return _npz(content, name, key), False
    if content[:1] == b"\x80" or path.suffix.lower() in _PICKLES:
        raise _pickle_refusal(name, f"pickle.load(open({name!r}, 'rb'))")
    if content.startswith(_COMPRESSED):
        raise InputError(f"{name} is compressed: unpack it first")
    if path.suffix.lower() == ".mat":
        raise InputError(
            f"{name} is not a MATLAB file of version 5 to 7.3: save it again with save(…, '-v7')"
        )
    start = content[:200].translate(None, b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").lower()
    if not start:
        raise InputError(f"{name} is empty")
    if path.suffix.lower() == ".json" or start[:1] in (b"[", b"{"):
        return _json(content, name, key), False
    _require_no_key(name, key)
    if len(content) > MAX_TEXT_BYTES:
        raise LimitError(f"{name} is larger than the limit of {MAX_TEXT_BYTES >> 20} MiB for text")
    return _text(content, path, is_market=start.startswith(b"%%matrixmarket")), False


def _text(content: bytes, path: Path, *, is_market: bool) -> Array:
    name, suffix = str(path), path.suffix.lower()
    text = decode(content, name, code_page="cp1252")
    if "\0" in text:
        raise InputError(f"{name} is neither text nor a .npy, .npz or .mat file")
    if is_qasm(path, text):
        return read_qasm(text, name)
    if is_market or suffix == ".mtx":
        with _damage_reported(name):
            return read_matrix_market(text, name)
    return read_alist(text, name) if suffix == ".alist" else read_matrix(content, name)


def _json(content: bytes, name: str, key: str | None) -> Array:
    document = parse(decode(content, name), name, is_json=True)
    if not isinstance(document, dict) or (key is None and "real" in map(str.lower, document)):
        _require_no_key(name, key)
        return read_inline(name, document)
    chosen = pick(name, key, list(document))
    return read_inline(f"{chosen!r} in {name}", document[chosen])


def _npz(content: bytes, name: str, key: str | None) -> Array:
    if content.count(b"PK\1\2") > MAX_MEMBERS:
        raise LimitError(f"{name} has more than {MAX_MEMBERS} arrays")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {each.filename[:-4]: each for each in archive.infolist() if each.filename.endswith(".npy")}
        if key is None and {"format", "shape", "data"} <= set(members):
            raise InputError(f"{name} is a sparse matrix of SciPy's: save it with scipy.io.mmwrite, or dense")
        chosen = pick(name, key, list(members))
        # Other methods inflate a whole block at once, whatever its size.
        if members[chosen].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name} is not compressed as NumPy does it: save it again with np.savez")
        with archive.open(members[chosen]) as stream:
            return _npy(
                stream, f"{chosen!r} in {name}", f"np.load({name!r}, allow_pickle=True)[{chosen!r}].tolist()"
            )


def _npy(stream: IO[bytes], name: str, unpickle: str) -> Array:
    version = np.lib.format.read_magic(stream)
    start = stream.tell()
    if int.from_bytes(stream.read(2 if version == (1, 0) else 4), "little") > 10_000:
        raise LimitError(f"{name} has a header of more than 10000 bytes")
    stream.seek(start)
    read_header = (
        np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise _pickle_refusal(name, unpickle)
    if dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers, not the type {dtype}")
    require_entries(name, shape)
    stream.seek(0)
    return as_array(name, np.lib.format.read_array(stream, allow_pickle=False))


def _pickle_refusal(name: str, expression: str) -> InputError:
    return InputError(
        f"{name} is a pickle, which can run code, so it is not read. If you trust it, convert it in Python:\n"
        f"    import pickle, numpy as np; data = {expression}\n"
        "    np.save('converted.npy', np.array(data, dtype=complex))"
    )


def _require_no_key(name: str, key: str | None) -> None:
    if key is not None:
        raise InputError(f"{name} holds a single array, so it has no key {key!r}")


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # each reader fails with its own types
        raise InputError(
            f"{name} is damaged or cut short: {str(error) or type(error).__name__:.200}"
        ) from error
