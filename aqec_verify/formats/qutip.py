"""To and from QuTiP, which orders subsystems as this package does."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError, warn
from aqec_verify.formats.arrays.forms import choi_of, dims_of
from aqec_verify.formats.arrays.lindblad import evolution
from aqec_verify.formats.arrays.maps import RawMap
from aqec_verify.formats.notation.numbers import Number
from aqec_verify.formats.subsystems import exported, kraus_of_choi, optional, require_choi_fits, subsystems
from aqec_verify.model import Array, Noise, Step
from aqec_verify.model.choi import swap_factors, trace_output
from aqec_verify.model.linalg import as_array
from aqec_verify.model.marks import Levels, marked
from aqec_verify.runtime.limits import require_memory


def from_qutip(value: Any, *, time: Number | None = None, in_dim: int | None = None) -> Array:
    """Convert a QuTiP object to an array.

    Args:
        value: A superoperator in any representation, the pair that `to_stinespring` gives, a list of
            operators, an operator or a ket.
        time: For a Liouvillian, how long it acts.
        in_dim: The input dimension of a rectangular Choi matrix, which QuTiP does not always record.

    Returns:
        Kraus operators (k, out, in) for a map or a list, a matrix for an operator, and a vector for a ket.

    Examples:
        >>> import qutip
        >>> from_qutip(qutip.lindblad_dissipator(qutip.destroy(2)), time=0.1).shape
        (2, 2, 2)
    """
    qutip = optional("qutip")
    if time is not None and getattr(value, "superrep", None) != "super":
        raise InputError("`time` goes with a Liouvillian: for jump operators, use from_lindblad")
    if in_dim is not None and getattr(value, "superrep", None) != "choi":
        raise InputError("`in_dim` goes with a Choi matrix: other objects show their dimensions")
    if isinstance(value, list | tuple):
        operators = as_array("the list of operators", [from_qutip(each) for each in value])
        if _is_stinespring(value):
            return operators[0].reshape(operators.shape[2], -1, operators.shape[2]).swapaxes(0, 1)
        return operators
    if not isinstance(value, qutip.Qobj):
        raise InputError(f"expected a QuTiP Qobj or a list of them, not {type(value).__name__}")
    require_memory(4 * math.prod(value.shape), f"a Qobj of shape {value.shape}")
    if value.issuper:
        return _kraus(qutip, value, time, in_dim)
    if value.isoperket or value.isoperbra or value.isbra:
        raise InputError(f"expected a ket, an operator or a superoperator, not a Qobj of type {value.type}")
    array = value.full().ravel() if value.isket else value.full()
    return as_array("the Qobj", marked(array, Levels) if max(value.dims[0]) > 2 else array)


def to_qutip(
    value: Step | Noise | ArrayLike,
    *,
    memory: int | None = None,
    outcome: int | None = None,
    in_dims: Sequence[int] | None = None,
    out_dims: Sequence[int] | None = None,
) -> Any:
    """Convert a step, one round of noise or an array to QuTiP.

    Args:
        value: What to convert. Flags become levels: the direct sum of their spaces, flag 0 first.
        memory: The incoming memory state, for a step that reads one.
        outcome: One outcome of a check. By default they are summed.
        in_dims: The subsystems of the input, where they are not qubits.
        out_dims: Those of the output.

    Returns:
        An operator for a matrix, a ket for a vector, and otherwise a superoperator.

    Examples:
        >>> from aqec_verify import noises
        >>> to_qutip(noises.dephasing(n=1, gamma=0.1)).iscptp
        True
    """
    qutip = optional("qutip")
    array = exported(value, memory, outcome)
    if array.ndim == 1:
        systems = subsystems(len(array), out_dims)
        return qutip.Qobj(array[:, None], dims=[systems, [1] * len(systems)])
    dims = [subsystems(array.shape[-2], out_dims), subsystems(array.shape[-1], in_dims)]
    if array.ndim == 2:
        return qutip.Qobj(array, dims=dims)
    require_choi_fits(array.shape[2], array.shape[1])
    # Not `kraus_to_choi`, which swaps the dimensions of a rectangular map.
    operators = (qutip.Qobj(each, dims=dims) for each in array)
    return sum(qutip.sprepost(each, each.dag()) for each in operators)


def _is_stinespring(pair: Any) -> bool:
    """Whether these are the left and right operators of ρ ↦ Tr_last(A ρ B†), equal for a channel."""
    if len(pair) != 2 or not all(getattr(each, "isoper", False) for each in pair):
        return False
    (rows, columns), left, right = pair[0].dims, pair[0].full(), pair[1].full()
    # As two Kraus operators, equal ones would share the trace.
    shares_trace = math.isclose(2 * np.vdot(left, left).real, left.shape[1])
    is_dilated = rows[:-1] == columns or (rows == columns and isinstance(pair, tuple))
    return is_dilated and np.allclose(left, right, atol=1e-7) and not shares_trace


def _kraus(qutip: Any, channel: Any, time: Number | None, in_dim: int | None) -> Array:
    if channel.superrep == "chi":
        channel = qutip.to_choi(channel)
    forms = {"choi": "choi", "super": "superop", "pauli": "ptm"}
    if channel.superrep not in forms:
        raise InputError(f"a superoperator in the {channel.superrep!r} representation is not supported")
    form, matrix = forms[channel.superrep], as_array("the superoperator", channel.full())
    if form == "choi":
        first, second = (math.prod(each) for each in channel.dims[0])
        require_choi_fits(first, second)
        if in_dim not in (None, first, second):
            raise InputError(f"`in_dim` must be {first} or {second}, not {in_dim}")
        return kraus_of_choi(matrix, in_dim or _input_of(matrix, first, second))
    in_dim, out_dim = dims_of(form, *matrix.shape)
    require_choi_fits(in_dim, out_dim)
    choi = choi_of(form, matrix if time is None else evolution(matrix, time))
    if form == "ptm" and _negates_y(qutip):
        choi = choi.conj()
    return kraus_of_choi(swap_factors(choi, out_dim), in_dim, RawMap(array=matrix, form=form, in_dim=in_dim))


def _negates_y(qutip: Any) -> bool:
    """Whether QuTiP's Pauli basis has −Y for Y, as in 5.3. The S gate, which takes X to Y, shows it."""
    module = qutip.core.superop_reps
    convert = getattr(module, "to_superpauli", None) or module._to_superpauli
    return bool(convert(qutip.Qobj(np.diag([1, 1j]))).full()[2, 1].real < 0)


def _input_of(choi: Array, first: int, second: int) -> int:
    """`to_choi` lists the input first in `dims` and `kraus_to_choi` the output, for the same matrix."""
    if first == second:
        return first
    kept = {
        dim: np.linalg.eigvalsh(trace_output(swap_factors(choi, dim), len(choi) // dim))
        for dim in (first, second)
    }
    possible = [dim for dim, values in kept.items() if values[-1] < 1 + 1e-6]
    keeping = [dim for dim in possible if kept[dim][0] > 1 - 1e-6]
    if len(possible) == 1 or keeping == [first]:
        return possible[0]
    # A channel of `kraus_to_choi`, or a map of `to_choi` that loses trace: by design, or only by chance.
    doubt = f"this Choi matrix does not show whether its input has dimension {first} or {second}"
    if not keeping or kept[first][-1] > 1 - 1e-6:
        raise InputError(f"{doubt}: give `in_dim`")
    warn(f"{doubt}. It is read as {second}, for which it keeps trace: confirm it with `in_dim`")
    return second
