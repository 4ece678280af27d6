"""To and from QuTiP, which orders subsystems as this package does."""

import math
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.formats.subsystems import exported, kraus_of_choi, optional, require_choi_fits, subsystems
from aqec_verify.model import Array, Noise, Step
from aqec_verify.model.linalg import as_array
from aqec_verify.runtime.limits import require_memory


def from_qutip(value: Any) -> Array:
    """A QuTiP object as an array.

    A superoperator, in any representation, or a list of operators gives Kraus operators (k, out, in). An
    operator gives a matrix, and a ket gives a vector.
    """
    qutip = optional("qutip")
    if isinstance(value, list | tuple):
        return as_array("the list of operators", [from_qutip(each) for each in value])
    if not isinstance(value, qutip.Qobj):
        raise InputError(f"expected a QuTiP Qobj or a list of them, not {type(value).__name__}")
    require_memory(4 * math.prod(value.shape), f"a Qobj of shape {value.shape}")
    if value.issuper:
        return _kraus(qutip, value)
    if value.isoperket or value.isoperbra or value.isbra:
        raise InputError(f"expected a ket, an operator or a superoperator, not a Qobj of type {value.type}")
    return as_array("the Qobj", value.full().ravel() if value.isket else value.full())


def to_qutip(
    value: Step | Noise | ArrayLike,
    *,
    memory: int | None = None,
    outcome: int | None = None,
    in_dims: Sequence[int] | None = None,
    out_dims: Sequence[int] | None = None,
) -> Any:
    """A superoperator for a step, one round of noise or Kraus operators; else an operator or a ket.

    `memory` picks a step's incoming memory state, and `outcome` one of its outcomes (by default, their sum).
    `in_dims` and `out_dims` list the subsystems from number 0, where they are not qubits.
    """
    qutip = optional("qutip")
    array = exported(value, memory, outcome)
    if array.ndim == 1:
        return qutip.Qobj(array[:, None], dims=[subsystems(len(array), out_dims), [1]])
    dims = [subsystems(array.shape[-2], out_dims), subsystems(array.shape[-1], in_dims)]
    if array.ndim == 2:
        return qutip.Qobj(array, dims=dims)
    require_choi_fits(array.shape[2], array.shape[1])
    # Not `kraus_to_choi`, which swaps the dimensions of a rectangular map.
    operators = (qutip.Qobj(each, dims=dims) for each in array)
    return sum(qutip.sprepost(each, each.dag()) for each in operators)


def _kraus(qutip: Any, channel: Any) -> Array:
    if channel.superrep == "chi":
        channel = qutip.to_choi(channel)
    first, second = (math.prod(each) for each in channel.dims[0])
    matrix = as_array("the superoperator", channel.full())
    if channel.superrep == "super":
        out_dim, in_dim = first, math.prod(channel.dims[1][0])
        require_choi_fits(in_dim, out_dim)
        # QuTiP stacks columns, so the axes are (out column, out row, in column, in row).
        choi = matrix.reshape(out_dim, out_dim, in_dim, in_dim).transpose(3, 1, 2, 0)
        return kraus_of_choi(choi.reshape(in_dim * out_dim, -1), in_dim)
    if channel.superrep != "choi":
        raise InputError(f"a superoperator in the {channel.superrep!r} representation is not supported")
    require_choi_fits(first, second)
    # `to_choi` lists the input first in `dims` and `kraus_to_choi` the output, for one and the same matrix.
    trace = matrix.trace().real
    fitting = [dim for dim in {first, second} if first == second or abs(trace - dim) < 1e-6]
    if not fitting:
        raise InputError(
            f"this Choi matrix does not keep trace, so it does not show whether its input has dimension "
            f"{first} or {second}: give its Kraus operators, or a sum of sprepost"
        )
    return kraus_of_choi(matrix, fitting[0])
