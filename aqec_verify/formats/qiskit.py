"""To and from Qiskit. Qubit q stays qubit q, so the order of the Kronecker factors is reversed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.maps import RawMap
from aqec_verify.formats.subsystems import exported, kraus_of_choi, optional, require_choi_fits, subsystems
from aqec_verify.model import Array, Noise, Step
from aqec_verify.model.linalg import as_array
from aqec_verify.runtime.limits import require_memory


def from_qiskit(value: Any) -> Array:
    """A Qiskit object as an array in this package's qubit order.

    A channel, an Aer error or a list of operators gives Kraus operators (k, out, in). An operator, a gate, a
    unitary circuit or a density matrix gives a matrix, and a state vector gives a vector.
    """
    info = optional("qiskit.quantum_info")
    if isinstance(value, list | tuple):
        return as_array("the list of operators", [from_qiskit(each) for each in value])
    if not type(value).__module__.startswith("qiskit") and not hasattr(value, "num_qubits"):
        raise InputError(f"expected a Qiskit channel, operator, circuit or state, not {type(value).__name__}")
    try:
        return _converted(info, value)
    except optional("qiskit.exceptions").QiskitError as error:
        raise InputError(f"Qiskit cannot make a channel of this {type(value).__name__}: {error}") from error


def to_qiskit(
    value: Step | Noise | ArrayLike,
    *,
    memory: int | None = None,
    outcome: int | None = None,
    in_dims: Sequence[int] | None = None,
    out_dims: Sequence[int] | None = None,
) -> Any:
    """A `Kraus` for a step, one round of noise or Kraus operators; else an `Operator` or a `Statevector`.

    `memory` picks a step's incoming memory state, and `outcome` one of its outcomes (by default, their sum).
    `in_dims` and `out_dims` list the subsystems from number 0, where they are not qubits.
    """
    info = optional("qiskit.quantum_info")
    array = exported(value, memory, outcome)
    if array.ndim == 1:
        dims = subsystems(len(array), out_dims)
        return info.Statevector(array.reshape(dims).T.ravel(), dims=tuple(dims))
    rows, columns = subsystems(array.shape[-2], out_dims), subsystems(array.shape[-1], in_dims)
    flipped = _reversed(array, rows, columns)
    build, data = (info.Operator, flipped) if array.ndim == 2 else (info.Kraus, list(flipped))
    return build(data, input_dims=tuple(columns), output_dims=tuple(rows))


def _converted(info: Any, value: Any) -> Array:
    if isinstance(value, info.StabilizerState):
        value = info.Statevector(value.clifford.to_circuit())
    if isinstance(value, info.Statevector):
        return as_array("the state", value.data.reshape(value.dims()[::-1]).T.ravel())
    if isinstance(value, info.DensityMatrix):
        return _ours(value.data, value.dims(), value.dims())
    if hasattr(value, "to_quantumchannel"):
        value = value.to_quantumchannel()
    if not isinstance(value, info.Kraus | info.Choi | info.SuperOp | info.Chi | info.PTM | info.Stinespring):
        qubits = getattr(value, "num_qubits", None) or 0
        require_memory(4 * 4**qubits, f"an operator on {qubits} qubits")
        try:
            operator = info.Operator(value)
            return _ours(operator.data, operator.output_dims(), operator.input_dims())
        except optional("qiskit.exceptions").QiskitError:  # resets and noise have no single operator
            require_choi_fits(2**qubits, 2**qubits)
            value = info.SuperOp(value)
        except TypeError as error:
            raise InputError(f"the circuit cannot be evaluated; are its parameters bound? {error}") from error
    is_kraus = isinstance(value, info.Kraus) and isinstance(value.data, list)
    return _ours(value.data if is_kraus else _kraus(info, value), value.output_dims(), value.input_dims())


def _kraus(info: Any, channel: Any) -> Array:
    """From the Choi matrix, because Qiskit's own `Kraus(choi)` can alter its argument."""
    in_dim, out_dim = channel.dim
    require_choi_fits(in_dim, out_dim)
    raw = RawMap(array=as_array("the channel", info.Choi(channel).data), form="choi")
    if in_dim == out_dim and raw.fits() and raw.dims() != (in_dim, out_dim):
        raise InputError(
            f"Qiskit holds this Choi matrix as a map from dimension {in_dim} to {out_dim}, but it is a "
            f"channel from {raw.dims()[0]} to {raw.dims()[1]}: give Choi its input_dims and output_dims"
        )
    return kraus_of_choi(raw.array, in_dim)


def _ours(data: Any, out_dims: Sequence[int], in_dims: Sequence[int]) -> Array:
    return _reversed(as_array("the operator", data), out_dims[::-1], in_dims[::-1])


def _reversed(operators: Array, rows: Sequence[int], columns: Sequence[int]) -> Array:
    """Operators (..., out, in) with their Kronecker factors, `rows` and `columns`, in the opposite order."""
    row_order, column_order = (np.arange(np.prod(d, dtype=int)).reshape(d).T.ravel() for d in (rows, columns))
    return operators[..., row_order[:, None], column_order]
