"""The matrices that stand for a map, each as the Choi matrix in the model's order."""

import math

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.model.choi import trace_output
from aqec_verify.model.linalg import Array, dagger, hermitian_part, real_if_possible
from aqec_verify.model.pauli import MATRICES

STACKINGS = ("columns", "rows")
NAMES = {
    "choi": "Choi matrix",
    "superop": "superoperator",
    "ptm": "Pauli transfer matrix",
    "chi": "χ matrix",
}

_VECTORS = MATRICES.reshape(4, 4).T  # column p is |P_p⟩⟩


def dims_of(form: str, rows: int, columns: int) -> tuple[int, int]:
    """The (input, output) dimension of a superoperator, a transfer matrix or a χ matrix."""
    dims = math.isqrt(columns), math.isqrt(rows)
    if form == "superop" and (dims[0] ** 2, dims[1] ** 2) != (columns, rows):
        raise InputError(f"the sides of a superoperator are squares, not {rows} and {columns}")
    if form != "superop" and (rows != columns or rows < 4 or rows != 4 ** (rows.bit_length() // 2)):
        raise InputError(f"a {NAMES[form]} of n qubits is 4ⁿ by 4ⁿ, not {rows} by {columns}")
    return dims


def choi_of(form: str, matrices: Array, stacking: str = "columns") -> Array:
    """The Choi matrices of superoperators, transfer matrices or χ matrices (..., ·, ·)."""
    in_dim, out_dim = dims_of(form, *matrices.shape[-2:])
    if form != "superop":
        matrices = dagger(_from_paulis(dagger(_from_paulis(matrices))))
    if form == "chi":
        return real_if_possible(matrices)
    if form == "ptm":
        matrices, stacking = matrices / in_dim, "rows"
    tensor = matrices.reshape(*matrices.shape[:-2], out_dim, out_dim, in_dim, in_dim)
    tensor = np.einsum("...abij->...aibj" if stacking == "rows" else "...baji->...aibj", tensor)
    return real_if_possible(tensor.reshape(*matrices.shape[:-2], in_dim * out_dim, -1))


def is_generator(choi: Array, tolerance: float = 1e-4) -> bool:
    """Whether this is the Choi matrix of a Lindbladian other than zero."""
    dim, scale = math.isqrt(len(choi)), np.abs(choi).max()
    if dim**2 != len(choi) or dim < 2 or not scale > 1e-300:
        return False
    choi = choi / scale
    if max(np.abs(choi - dagger(choi)).max(), np.abs(trace_output(choi, dim)).max()) > tolerance:
        return False
    # It is positive on all that is orthogonal to the identity.
    away = np.eye(dim**2) - np.outer(np.eye(dim), np.eye(dim)) / dim
    return bool(np.linalg.eigvalsh(hermitian_part(away @ choi @ away))[0] >= -tolerance)


def _from_paulis(matrices: Array) -> Array:
    """Rows that count Pauli strings, as rows that count the entries of a matrix. One qubit at a time."""
    *lead, rows, columns = matrices.shape
    qubits = rows.bit_length() // 2
    for qubit in range(qubits):
        matrices = _VECTORS @ matrices.reshape(math.prod(lead) * 4**qubit, 4, -1)
    tensor = matrices.reshape(-1, *(2, 2) * qubits, columns)
    order = (0, *range(1, 2 * qubits, 2), *range(2, 2 * qubits + 1, 2), 2 * qubits + 1)
    return tensor.transpose(order).reshape(*lead, rows, columns)
