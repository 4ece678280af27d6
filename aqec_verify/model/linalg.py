"""Small pieces of linear algebra that stay accurate on singular matrices."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aqec_verify.errors import InputError
from aqec_verify.model.marks import mark_of, marked

Array = NDArray[Any]
"""Double precision: real where the data is real, complex otherwise."""

PHYSICAL_TOLERANCE = 1e-8
"""How far Σ K†K may be from the identity in a step or a round of noise."""


def as_array(name: str, data: ArrayLike) -> Array:
    """A read-only copy of finite numerical data, real if it can be."""
    _require_plain(name, data)
    try:
        array = np.asarray(data)
        array = array.astype(float if array.dtype.kind in "biuf" else complex)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a rectangular array of numbers") from error
    if array.size == 0:
        raise InputError(f"{name} is empty")
    if not np.isfinite(array).all():
        raise InputError(f"{name} contains NaN or infinity")
    array = marked(real_if_possible(array), mark_of(data))
    array.flags.writeable = False
    return array


def _require_plain(name: str, data: Any, depth: int = 0) -> None:
    """NumPy would take a Qiskit operator as it is, with its qubits in the opposite order."""
    library = type(data).__module__.partition(".")[0].removesuffix("_aer")
    if library in ("qiskit", "qutip"):
        raise InputError(
            f"{name} {'holds' if depth else 'is'} a {library} object: convert it with from_{library}"
        )
    if isinstance(data, np.ndarray) and data.dtype == object:
        data = data.ravel().tolist()
    if isinstance(data, list | tuple) and depth < 8 and not set(map(type, data)) <= {int, float, complex}:
        for item in data:
            _require_plain(name, item, depth + 1)


def real_if_possible(array: Array) -> Array:
    """The real part, if the imaginary part is exactly zero."""
    return np.ascontiguousarray(array.real) if np.iscomplexobj(array) and not array.imag.any() else array


def dagger(matrices: Array) -> Array:
    """The adjoint, over the last two axes."""
    return matrices.conj().swapaxes(-1, -2)


def hermitian_part(matrices: Array) -> Array:
    """(M + M†)/2, over the last two axes."""
    return (matrices + dagger(matrices)) / 2


def polar(matrices: Array) -> Array:
    """The isometric factor of the polar decomposition: the nearest isometry."""
    left, _, right = np.linalg.svd(matrices, full_matrices=False)
    return left @ right


def psd_factor(matrix: Array, cutoff: float = 1e-14) -> Array:
    """V with V V† = matrix, largest column first, less eigenvalues below `cutoff` times the largest."""
    values, vectors = np.linalg.eigh(matrix)
    keep = values > cutoff * max(values[-1], 0)
    return (vectors[:, keep] * np.sqrt(values[keep]))[:, ::-1]


def compressed(operators: Array) -> Array:
    """The same Σ |K⟩⟩⟨⟨K| over the first axis, from no more operators than each has entries."""
    triangle = np.asarray(np.linalg.qr(operators.reshape(len(operators), -1), "r"))
    return triangle.reshape(-1, *operators.shape[1:])


def pad(array: Array, axis: int, size: int) -> Array:
    """`array` with zeros appended along `axis`, up to at least `size`."""
    widths = [(0, 0)] * array.ndim
    widths[axis] = (0, max(size - array.shape[axis], 0))
    return np.pad(array, widths)


def stack_padded(arrays: list[Array], axis: int = 0) -> Array:
    """Stack arrays that differ in the length of `axis`, padding with zeros."""
    size = max(1, *(array.shape[axis] for array in arrays))
    return np.stack([pad(array, axis, size) for array in arrays])


def complete(kraus: Array) -> Array:
    """Extend Kraus operators (k, out, in), for which Σ K†K is a projector, to a channel."""
    _, out_dim, in_dim = kraus.shape
    rows = kraus.reshape(-1, in_dim)
    rank = round(float(np.vdot(rows, rows).real))
    if rank == in_dim:
        return kraus
    kernel = np.linalg.svd(rows, full_matrices=len(rows) < in_dim)[2][rank:]
    kernel = pad(kernel, 0, -(-len(kernel) // out_dim) * out_dim)
    return np.concatenate([kraus, kernel.reshape(-1, out_dim, in_dim)])
