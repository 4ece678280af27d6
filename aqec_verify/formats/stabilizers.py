"""Stabiliser and subsystem codes as they are published: Pauli strings, or binary check matrices."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from aqec_verify.catalog import encoders
from aqec_verify.catalog.subsystem import from_gauge
from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.files import read_array
from aqec_verify.formats.documents import read_text
from aqec_verify.formats.objects import library_of
from aqec_verify.formats.tables import chosen
from aqec_verify.model import Array, Code
from aqec_verify.model.linalg import as_array
from aqec_verify.runtime.limits import MAX_QUBITS, require_count

COLUMNS = ("xz", "zx", "interleaved")

_MATRIX_FILES = (".mtx", ".alist", ".npy", ".npz", ".mat", ".json", ".csv")


def from_stabilizers(
    *stabilizers: Any,
    n: int | None = None,
    columns: str | None = None,
    x: Any = None,
    z: Any = None,
    gauge: Any = (),
    fix: Any = (),
) -> Code:
    """Make the code that commuting Pauli operators fix, or a subsystem code.

    The codewords are the projections of the computational basis states, in order, without repeats.

    Args:
        *stabilizers: Pauli strings, [X|Z] rows as text, or Paulis of Stim or Qiskit. Or one check matrix:
            an array, or the path of a Matrix Market, alist or other file.
        n: The number of qubits, where the strings do not say.
        columns: The order of a check matrix's columns: "xz" for [X|Z], "zx", or "interleaved" for
            x₀ z₀ x₁ z₁ … A complex matrix needs none: its real part is X, and its imaginary part Z.
        x: The X checks of a CSS code, as a matrix or a path.
        z: Its Z checks.
        gauge: The gauge operators of a subsystem code, in any of the forms of `stabilizers`.
        fix: Those of them that are fixed to +1. The rest of the gauge is maximally mixed.

    Returns:
        A static code with no decoder.

    Examples:
        >>> from_stabilizers("ZZI", "IZZ").codewords.argmax(axis=0).tolist()
        [0, 7]
        >>> from_stabilizers(x=[[1, 1, 1, 1]], z=[[1, 1, 0, 0], [0, 0, 1, 1]])
        Code(dimension 2 in 16, 0 checks, 1 memory state, no decoder)
    """
    given = _strings(stabilizers[0] if len(stabilizers) == 1 else stabilizers, columns)
    halves = [None if each is None else _matrix(each) for each in (x, z)]
    return code_of([*given, *css_strings(*halves)], _strings(gauge, columns), _strings(fix, columns), n)


def code_of(stabilizers: Sequence[str], gauge: Sequence[str], fix: Sequence[str], n: int | None) -> Code:
    """The code of Pauli strings."""
    if gauge:
        return from_gauge(gauge, fix, n=n, stabilizers=stabilizers)
    if fix:
        raise InputError("`fix` lists operators of the `gauge`, and there is none")
    return encoders.from_stabilizers(*stabilizers, n=n)


def is_path(value: Any) -> bool:
    """Whether this names a file. No Pauli string ends in a suffix."""
    return isinstance(value, os.PathLike) or (
        isinstance(value, str) and bool(re.search(r"\.[A-Za-z]+\s*$", value))
    )


def strings_in(path: Path) -> list[str]:
    """The lines of a text file of Pauli strings or [X|Z] rows, or none if it is a file of another kind."""
    if path.suffix.lower() in _MATRIX_FILES:
        return []
    lines = [each.partition("#")[0].strip(" \t,;\"'") for each in read_text(path).split("\n")]
    lines = list(filter(None, lines))
    return lines if lines and re.search("[XYZxyz|]", lines[-1]) else []


def matrix_strings(matrix: Array, columns: str | None) -> list[str]:
    """The Pauli strings of a check matrix's independent rows."""
    _require_matrix(matrix)
    if np.iscomplexobj(matrix):
        if columns is not None:
            raise InputError(
                "a complex check matrix has X as its real part and Z as the rest: remove `columns`"
            )
        return _independent(matrix.real, matrix.imag)
    if columns is None or matrix.shape[1] % 2:
        raise InputError(
            f"a check matrix of {matrix.shape[1]} columns does not say which are X: with two for each qubit, "
            'set columns = "xz", "zx" or "interleaved"; give the two halves of a CSS code as `x` and `z`'
        )
    order = chosen("order of columns", columns, COLUMNS)
    first, second = (matrix[:, ::2], matrix[:, 1::2]) if order == "interleaved" else np.hsplit(matrix, 2)
    return _independent(second, first) if order == "zx" else _independent(first, second)


def css_strings(x: Array | None, z: Array | None) -> list[str]:
    """The Pauli strings of a CSS code, either of whose check matrices may be absent."""
    strings = []
    for matrix, weights in ((x, (1, 0)), (z, (0, 1))):
        if matrix is not None:
            _require_matrix(matrix)
            strings += _independent(weights[0] * matrix, weights[1] * matrix)
    if x is not None and z is not None and x.shape[1] != z.shape[1]:
        raise InputError(f"`x` has {x.shape[1]} columns and `z` has {z.shape[1]}: each needs one a qubit")
    return strings


def _strings(value: Any, columns: str | None) -> list[str]:
    if is_path(value):
        return strings_in(Path(value)) or matrix_strings(_matrix(value), columns)
    if hasattr(value, "toarray"):
        return matrix_strings(_matrix(value), columns)
    is_listed = isinstance(value, list | tuple | np.ndarray) or type(value).__name__ == "PauliList"
    items = list(value) if is_listed else [value]
    if items and all(isinstance(each, list | tuple | np.ndarray) for each in items):
        return matrix_strings(_matrix(value), columns)
    return [_string(each) for each in items]


def _string(pauli: Any) -> Any:
    if library_of(pauli) == "qiskit" and hasattr(pauli, "to_label"):
        label = pauli.to_label()  # qubit 0 comes last in it
        letters = label.lstrip("+-i")
        return label.removesuffix(letters) + letters[::-1]
    return str(pauli) if library_of(pauli) == "stim" else pauli


def _matrix(value: Any) -> Array:
    if is_path(value):
        return read_array(Path(value))[0]
    return as_array("the check matrix", value.toarray() if hasattr(value, "toarray") else value)


def _require_matrix(matrix: Array) -> None:
    if matrix.ndim != 2:
        raise InputError(f"a check matrix has a row for each check, not the shape {matrix.shape}")


def _independent(x: Array, z: Array) -> list[str]:
    """Rows have no signs, so one that is a product of others is left out: it could contradict them."""
    require_count("the number of qubits", x.shape[1], 1, MAX_QUBITS)
    both = np.hstack([x, z])
    if len(odd := both[~np.isin(both, (0, 1, -1))]):
        raise InputError(f"a check matrix holds 0 and 1, not {odd[0]:g}")
    basis: list[int] = []
    strings = []
    for row, bits in enumerate(((both != 0) @ 2 ** np.arange(both.shape[1])).tolist()):
        for other in basis:
            bits = min(bits, bits ^ other)
        if bits:
            basis.append(bits)
            strings.append(
                "".join("IXZY"[bool(a) + 2 * bool(b)] for a, b in zip(x[row], z[row], strict=True))
            )
    return strings
