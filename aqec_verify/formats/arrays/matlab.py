"""MATLAB files: versions 5 to 7 with SciPy, and 7.3 with h5py. A cell array is a list of its items."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.arrays.inline import MAX_FILE_BYTES, require_entries, stack
from aqec_verify.formats.arrays.maps import HUGE, negativity
from aqec_verify.formats.tables import pick
from aqec_verify.model.choi import to_kraus
from aqec_verify.model.linalg import PHYSICAL_TOLERANCE, Array, as_array, hermitian_part, pad
from aqec_verify.runtime.limits import require_memory

MAX_CELLS = 100_000
_MAX_NESTING = 3  # memory state, outcome, Kraus operator

# Codes of the MAT-file format: the types of data elements, then the classes of arrays.
_NUMBERS, _MATRIX, _COMPRESSED = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}, 14, 15
_INTEGERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 12: "i8", 13: "u8"}
_CELL, _STRUCT, _SPARSE, _LAST_NUMERIC = 1, 2, 5, 15
_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")


def read_matlab(content: bytes, name: str, key: str | None) -> tuple[Array, bool]:
    """The variable that `key` picks, and whether it is a plain array and not a cell array."""
    if content[124:128] in (b"\0\2IM", b"\2\0MI"):
        label, value = _from_hdf5(content, name, key)
    else:
        label, value = _from_level_5(content, name, key)
    return as_array(label, _unpacked(label, value)), value.dtype != object


def _unpacked(label: str, value: Any) -> Array:
    if hasattr(value, "toarray"):
        return value.toarray()
    if value.dtype != object:
        return value
    if value.size != max(value.shape) and value.shape[1:] != (2,):
        raise InputError(
            f"{label} is a cell array of shape {value.shape}: use one row of Kraus operators, "
            "two columns of left and right operators, or for several outcomes a row of those"
        )
    if any(item.dtype != object and item.ndim > 2 for item in value.flat):
        raise InputError(f"the cells of {label} must be matrices: split a stack with num2cell(K, [1 2])")
    items = stack(label, [_unpacked(label, item) for item in value.flat])
    if value.shape[1:] == (2,) and (len(value) > 1 or _is_one_pair(items)):
        return _from_pairs(label, as_array(label, items))
    return items


def _is_one_pair(items: Array) -> bool:
    """Whether a row of two is {A, A} for ρ ↦ A ρ A†, and not two Kraus operators that share the trace."""
    if items.ndim != 3 or not np.array_equal(items[0], items[1]) or not np.abs(items).max() < HUGE:
        return False
    return not math.isclose(abs(np.vdot(items, items)), items.shape[2], rel_tol=1e-3)


def _from_pairs(label: str, items: Array) -> Array:
    """Kraus operators of QETLAB's ρ ↦ Σ A ρ B†, whose cell array has a row {A, B} for each term."""
    left, right = items[::2], items[1::2]
    if items.ndim != 3:
        raise InputError(f"the left and right operators of {label} must be matrices")
    if np.array_equal(left, right):
        return left
    require_memory(6 * left[0].size ** 2, f"the Choi matrix of {label}")
    choi = left.reshape(len(left), -1).T @ right.reshape(len(right), -1).conj()
    if max(np.abs(left).max(), np.abs(right).max()) > HUGE**0.5 or negativity(choi) > PHYSICAL_TOLERANCE:
        raise InputError(
            f"{label} has two columns, which QETLAB reads as left and right operators, "
            "but that map is not completely positive"
        )
    return pad(to_kraus(hermitian_part(choi), left.shape[1]), 0, 1)


class _Budget:
    """Counts a variable's entries and cells from their declared shapes, before any is read."""

    def __init__(self, label: str) -> None:
        self.label, self.entries, self.cells = label, 0, 0

    def array(self, shape: tuple[int, ...]) -> None:
        require_entries(self.label, shape)
        self.entries += math.prod(shape)
        require_entries(self.label, (self.entries,))

    def cell(self, shape: tuple[int, ...], depth: int) -> None:
        self.cells += math.prod(max(length, 1) for length in shape)
        if self.cells > MAX_CELLS or depth >= _MAX_NESTING:
            raise LimitError(
                f"{self.label} has more than {MAX_CELLS} cells, or nests them over {_MAX_NESTING} deep"
            )

    def refuse(self, is_struct: bool) -> InputError:
        fault = f"{self.label} must be a numeric array or a cell array of matrices"
        advice = "save a struct's fields as variables, with save(file, '-struct', name)"
        return InputError(f"{fault}; {advice}" if is_struct else fault)


def _from_level_5(content: bytes, name: str, key: str | None) -> tuple[str, Any]:
    from scipy.io import loadmat

    endian = "<" if content[126:128] == b"IM" else ">"
    variables = {}
    for kind, data in _elements(memoryview(content)[128:], endian):
        head = (
            memoryview(zlib.decompressobj().decompress(data[:65536], 1024))[8:]
            if kind == _COMPRESSED
            else data
        )
        for _, (_, field) in zip(range(3), _elements(head, endian), strict=False):
            title = bytes(field[:100]).decode("latin-1")
        variables[title] = kind, data
    chosen = pick(name, key, [title for title in variables if title.isidentifier()])
    label = f"{chosen!r} in {name}"
    kind, data = variables[chosen]
    if kind == _COMPRESSED:
        (size,) = struct.unpack(endian + "4xI", zlib.decompressobj().decompress(data[:65536], 8))
        if size > MAX_FILE_BYTES:
            raise LimitError(f"{label} unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MiB")
        head = memoryview(zlib.decompressobj().decompress(data[:65536], 1024))[8:]
        require_entries(label, _header(_elements(head, endian), endian)[1])
        data = memoryview(zlib.decompressobj().decompress(data, size + 8))[8:]
    # SciPy trusts the sizes and type codes in a file: false ones exhaust the memory, or crash it.
    _validate(data, endian, _Budget(label), 0)
    alone = b"".join(
        [content[:116], bytes(8), content[124:128], struct.pack(endian + "II", _MATRIX, len(data)), data]
    )
    return label, loadmat(io.BytesIO(alone))[chosen]


def _elements(data: memoryview, endian: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each data element."""
    start = 0
    while start < len(data):
        kind, size = struct.unpack_from(endian + "II", data, start)
        if kind >> 16:  # up to four bytes share the tag
            yield kind & 0xFFFF, data[start + 4 : start + 4 + (kind >> 16)]
            start += 8
            continue
        if start + 8 + size > len(data):
            raise EOFError("a variable runs past the end of the file")
        yield kind, data[start + 8 : start + 8 + size]
        start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _header(elements: Iterator[tuple[int, memoryview]], endian: str) -> tuple[int, tuple[int, ...]]:
    """An array's flags and shape. Its name is passed over."""
    (_, flags), (_, lengths), _ = next(elements), next(elements), next(elements)
    return struct.unpack(endian + "I4x", flags)[0], tuple(
        np.frombuffer(lengths[:256], endian + "u4").tolist()
    )


def _validate(data: memoryview, endian: str, budget: _Budget, depth: int) -> None:
    if len(data) == 0:
        raise InputError(f"{budget.label} has an empty cell")
    elements = _elements(data, endian)
    flags, shape = _header(elements, endian)
    array_class, is_complex = flags & 0xFF, bool(flags & 0x800)
    if array_class == _CELL:
        budget.cell(shape, depth)
        expected, allowed = math.prod(shape), {_MATRIX}
    elif _SPARSE <= array_class <= _LAST_NUMERIC:
        budget.array(shape)
        expected, allowed = 1 + is_complex + 2 * (array_class == _SPARSE), _NUMBERS
    else:
        raise budget.refuse(array_class == _STRUCT)
    parts = [element for _, element in zip(range(expected + 1), elements, strict=False)]
    if len(parts) != expected or any(kind not in allowed for kind, _ in parts):
        raise ValueError("an array does not have the parts that it declares")
    if array_class == _SPARSE:
        _validate_sparse(parts[0], parts[1], shape, endian)
    for kind, part in parts:
        if kind == _MATRIX:
            _validate(part, endian, budget, depth + 1)


def _validate_sparse(
    rows: tuple[int, memoryview], starts: tuple[int, memoryview], shape: tuple[int, ...], endian: str
) -> None:
    """Some versions of SciPy follow the indices before we could ask them to check."""
    row, start = (np.frombuffer(data, endian + _INTEGERS[kind]).astype(int) for kind, data in (rows, starts))
    in_order = len(start) == shape[1] + 1 and start[0] == 0 and (np.diff(start) >= 0).all()
    if not in_order or start[-1] > len(row) or not all(0 <= each < shape[0] for each in row[: start[-1]]):
        raise ValueError("a sparse matrix has indices outside its shape")


def _from_hdf5(content: bytes, name: str, key: str | None) -> tuple[str, Any]:
    try:
        import h5py
    except ImportError as error:
        raise InputError(
            f"{name} is a MATLAB 7.3 file: run `pip install h5py`, or save it again with save(…, '-v7')"
        ) from error
    with h5py.File(io.BytesIO(content), "r") as file:
        own = [title for title in file if isinstance(file.get(title, getlink=True), h5py.HardLink)]
        chosen = pick(name, key, [title for title in own if not title.startswith("#")])
        label = f"{chosen!r} in {name}"
        return label, _hdf5_value(file[chosen], _Budget(label), 0)


def _hdf5_value(node: Any, budget: _Budget, depth: int) -> Any:
    kind = bytes(node.attrs.get("MATLAB_class", b"")).decode("latin-1")
    if "MATLAB_sparse" in node.attrs:
        raise InputError(f"{budget.label} is sparse: save full(…) of it, or use save(…, '-v7')")
    if not hasattr(node, "dtype") or not kind.startswith((*_NUMERIC_CLASSES, "cell")):
        raise budget.refuse(kind == "struct")
    if "MATLAB_empty" in node.attrs:
        raise InputError(f"{budget.label} is empty, or has an empty cell")
    if node.external or node.is_virtual or node.dtype.itemsize > 16:
        raise InputError(f"{budget.label} is not stored as MATLAB stores an array")
    require_entries(f"a chunk of {budget.label}", node.chunks or ())
    # HDF5 lists the axes of a MATLAB array in reverse.
    if kind == "cell":
        budget.cell(node.shape, depth)
        cells = node[()].T
        for index, reference in np.ndenumerate(cells):
            cells[index] = _hdf5_value(node.file[reference], budget, depth + 1)
        return cells
    budget.array(node.shape[::-1])
    array = node[()].T
    return array["real"] + 1j * array["imag"] if array.dtype.names else array
