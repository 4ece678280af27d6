"""Kraus operators from the other ways to write one channel."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.forms import NAMES, STACKINGS
from aqec_verify.formats.arrays.maps import ORDERS, ROUNDING, RawMap, Repair, physical_kraus
from aqec_verify.formats.tables import chosen, whole
from aqec_verify.model.linalg import Array, as_array


def from_choi(
    matrix: ArrayLike,
    *,
    in_dim: int | None = None,
    order: str = "input-first",
    lossy: bool = False,
    form: str = "choi",
    stacking: str | None = None,
) -> Array:
    """Find the Kraus operators of a Choi matrix, or of another matrix that stands for a channel.

    Args:
        matrix: The matrix. A defect up to 1e-4 is repaired, with a warning.
        in_dim: The input dimension. By default the trace of a Choi matrix gives it, unless it is `lossy`.
        order: Of a Choi matrix: "input-first" (Qiskit, QuTiP, toqito) or "output-first" (Cirq).
        lossy: Whether it is meant to lose trace.
        form: "choi", "superop", "ptm" (a Pauli transfer matrix) or "chi" (a χ matrix of trace 1).
        stacking: Whether a superoperator acts on the "columns" of ρ (Qiskit, QuTiP) or its "rows" (Cirq).
            A complex one needs it.

    Returns:
        Kraus operators (k, out, in).

    Examples:
        >>> from_choi(np.diag([1, 0.8, 0.8, 1]), form="ptm").shape
        (2, 2, 2)
    """
    form = chosen("form", form, tuple(NAMES))
    where = f"the {NAMES[form]}"
    array = as_array(where, matrix)
    if array.ndim != 2 or (form != "superop" and array.shape[0] != array.shape[1]):
        raise InputError(f"it must be a square matrix, not an array of shape {array.shape}")
    order = chosen("order", order, ORDERS)
    if (order != ORDERS[0] and form != "choi") or (stacking is not None and form != "superop"):
        raise InputError("`order` is that of a Choi matrix, and `stacking` that of a superoperator")
    raw = RawMap(
        array=array,
        form=form,
        order=order,
        stacking=stacking_of(where, array, stacking) if form == "superop" else STACKINGS[0],
        in_dim=None if in_dim is None else whole("in_dim", in_dim),
        lossy=lossy,
    )
    kraus, defect = physical_kraus(raw)
    if defect > ROUNDING:
        warnings.warn(str(Repair(where=where, defect=defect)), stacklevel=2)
    return kraus[0, 0]


def stacking_of(where: str, superoperator: Array, given: str | None) -> str:
    """The stacking, which matters only for a complex superoperator: the other gives the conjugate map."""
    if given is None and np.abs(superoperator.imag).max() > ROUNDING:
        raise InputError(
            f"{where} is complex, so it matters whether it acts on the columns or the rows of ρ: set "
            'stacking = "columns" (Qiskit, QuTiP) or "rows" (Cirq)'
        )
    return STACKINGS[0] if given is None else chosen("stacking", given, STACKINGS)
