"""Arrays inside TOML and JSON: nested lists, or a table of their real and imaginary parts."""

import math
from typing import Any

import numpy as np

from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.notation.expressions import parse_scalar
from aqec_verify.formats.tables import Table, located, whole
from aqec_verify.model.linalg import Array, as_array, stack_padded
from aqec_verify.runtime.limits import require_count

MAX_ENTRIES = 2**24
"""Of one array, however it is stored."""

MAX_FILE_BYTES = 512 * 2**20
"""Of an array file, and of one array in it once it is unpacked."""

_MAX_AXES = 8
_READABLE = 1024  # larger arrays are written flat, without their zeros


def require_entries(name: str, shape: tuple[int, ...]) -> None:
    """Refuse an array from its declared shape, before it is read."""
    if math.prod(max(length, 1) for length in shape) > MAX_ENTRIES:
        raise LimitError(f"{name} has the shape {shape}, which is past the limit of {MAX_ENTRIES} entries")


def write_inline(array: Array) -> Any:
    """An array as JSON values. It reads back bit for bit."""
    table: dict[str, Any] = {}
    if array.size > _READABLE:
        table["shape"], array = list(array.shape), array.ravel()
        if 2 * np.count_nonzero(array) < array.size:
            table["index"], array = np.flatnonzero(array).tolist(), array[array != 0]
    table["real"] = array.real.tolist()
    if array.imag.any():
        table["imag"] = array.imag.tolist()
    return table if len(table) > 1 else table["real"]


def read_inline(name: str, data: Any) -> Array:
    """The array that JSON values hold."""
    if not isinstance(data, dict):
        return as_array(name, _nested(name, data))
    table = Table(name, data).allow(("real", "imag", "shape", "index"))
    keys = ("real", "imag") if "imag" in table else ("real",)
    parts = [_nested(f"{name}.{key}", table.required(key)) for key in keys]
    if parts[0].shape != parts[-1].shape or any(map(np.iscomplexobj, parts)):
        raise InputError(f"{name}: `real` and `imag` must be real arrays of one shape")
    with np.errstate(invalid="ignore"):  # an infinity is refused all the same
        values = as_array(name, parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1])
    if "shape" not in table and "index" not in table:
        return values
    require_count(f"the number of axes in {name}.shape", len(table.listed("shape")), 1, _MAX_AXES)
    shape = tuple(whole(f"{name}.shape", length) for length in table.listed("shape"))
    require_entries(name, shape)
    size = math.prod(shape)
    index = np.array([whole(f"{name}.index", each, 0, size - 1) for each in table.listed("index")], int)
    if values.shape != (len(index) if "index" in table else size,) or (np.diff(index) <= 0).any():
        raise InputError(
            f"{name} needs a flat list with a value for each entry of `shape`, or of an increasing `index`"
        )
    array = np.zeros(size, values.dtype)
    array[index if "index" in table else slice(None)] = values
    return array.reshape(shape)


def stack(name: str, parts: list[Array]) -> Array:
    """Arrays of one shape, stacked. Lists of Kraus operators may differ in length."""
    shapes = list(dict.fromkeys(part.shape for part in parts))
    if len(shapes) > 1 and {len(shape) for shape in shapes} == {3} and len({s[1:] for s in shapes}) == 1:
        require_entries(name, (len(parts), *max(shapes)))
        return stack_padded(parts)
    if len(shapes) != 1:
        found = f"its items have the shapes {shapes[0]} and {shapes[1]}" if shapes else "it is empty"
        raise InputError(f"{name} is not a rectangular array: {found}")
    require_entries(name, (len(parts), *shapes[0]))
    return np.stack(parts)


def _nested(name: str, data: Any) -> Array:
    if not isinstance(data, list):
        raise InputError(f"{name} must be a list of numbers or of lists, not {data!r:.60}")
    if data and all(isinstance(item, list) for item in data):
        return stack(name, [_nested(name, item) for item in data])
    try:
        return np.array([item if type(item) is float else read_number(name, item) for item in data])
    except OverflowError as error:
        raise InputError(f"{name} holds a number that is too large") from error


def read_number(name: str, value: Any) -> complex:
    """An entry: a whole number, or text."""
    if isinstance(value, str):
        try:
            # As NumPy and MATLAB print it, this is a hundred times faster than the grammar.
            number = complex(value[:-1] + "j" if value.endswith("i") else value)
        except ValueError:
            with located(name):
                number = parse_scalar(value)
        return number if number.imag else number.real
    if type(value) is not int:
        found = "null, which is how NaN is often saved" if value is None else f"{value!r:.60}"
        raise InputError(f"{name} must hold numbers, not {found}")
    return float(value)
