"""To and from Qiskit. Qubit q stays qubit q, so the order of the Kronecker factors is reversed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError, warn
from aqec_verify.formats.arrays.maps import RawMap
from aqec_verify.formats.subsystems import (
    exported,
    joined,
    kraus_of_choi,
    optional,
    require_choi_fits,
    subsystems,
)
from aqec_verify.formats.tables import whole
from aqec_verify.model import Array, Noise, Step
from aqec_verify.model.linalg import as_array
from aqec_verify.model.marks import Reordered, marked
from aqec_verify.runtime.limits import require_memory


class _Held(NamedTuple):
    """An array in Qiskit's order, and its subsystems from number 0. A state has no `in_dims`."""

    array: Array
    out_dims: tuple[int, ...]
    in_dims: tuple[int, ...] = ()


def from_qiskit(value: Any, *, dims: int | Sequence[int] | None = None) -> Array:
    """Convert a Qiskit object to an array in this package's qubit order.

    A transpiled circuit is read through its layout, so its qubits are those of the original.

    Args:
        value: A channel, an Aer error, an operator, a gate, a circuit, a state, or a list of operators.
        dims: Its subsystems from number 0, in place of Qiskit's own. Qiskit takes any power of 2 for qubits,
            so one oscillator of 8 levels needs `dims=8`. Without it, a warning comes when the array meets a
            code or a noise on such levels.

    Returns:
        Kraus operators (k, out, in) for a channel, a list, or a circuit with resets or noise. A vector for a
        state vector. Otherwise a matrix.

    Examples:
        >>> from qiskit.quantum_info import Statevector
        >>> from_qiskit(Statevector.from_label("01"))  # qubit 0 is excited
        array([0., 0., 1., 0.])
    """
    try:
        array, rows, columns = _held(optional("qiskit.quantum_info"), value)
    except optional("qiskit.exceptions").QiskitError as error:
        raise InputError(f"Qiskit cannot make a channel of this {type(value).__name__}: {error}") from error
    if dims is not None:
        given = [whole("dims", each) for each in (dims if isinstance(dims, Sequence) else [dims])]
        rows = tuple(subsystems(int(np.prod(rows)), given))
        columns = columns and tuple(subsystems(array.shape[-1], given))
    elif len(rows) > 1 and rows == columns and set(rows) == {2} and _is_ladder(array):
        warn(
            f"Qiskit takes this for {len(rows)} qubits, but it acts on one ladder of {2 ** len(rows)} "
            f"levels, and is read so. Confirm it with dims={2 ** len(rows)}, or set dims={list(rows)}"
        )
        return array
    if columns:
        ours = _reversed(array, rows[::-1], columns[::-1])
    else:
        ours = _reversed(array[..., None], rows[::-1], [1])[..., 0]
    is_guess = dims is None and any(len(side) > 1 and set(side) == {2} for side in (rows, columns))
    return marked(ours, Reordered) if is_guess and not np.array_equal(ours, array) else ours


def to_qiskit(
    value: Step | Noise | ArrayLike,
    *,
    memory: int | None = None,
    outcome: int | None = None,
    in_dims: Sequence[int] | None = None,
    out_dims: Sequence[int] | None = None,
) -> Any:
    """Convert a step, one round of noise or an array to Qiskit.

    Args:
        value: What to convert. Flags become levels: the direct sum of their spaces, flag 0 first.
        memory: The incoming memory state, for a step that reads one.
        outcome: One outcome of a check. By default they are summed.
        in_dims: The subsystems of the input, from number 0, where they are not qubits.
        out_dims: Those of the output.

    Returns:
        An `Operator` for a matrix, a `Statevector` for a vector, and otherwise a `Kraus`.

    Examples:
        >>> from aqec_verify import codes
        >>> to_qiskit(codes.leung().encoder).dim
        (2, 16)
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


def _held(info: Any, value: Any) -> _Held:
    if isinstance(value, list | tuple | info.PauliList):
        items = [_held(info, each) for each in value]
        array = as_array("the list of operators", [each.array for each in items])
        if len({each[1:] for each in items}) > 1:
            raise InputError("the items of the list have different subsystems")
        return items[0]._replace(array=array)
    _require_convertible(value)
    if isinstance(value, info.StabilizerState):
        require_memory(4 * 2**value.num_qubits, f"a state of {value.num_qubits} qubits")
        value = info.Statevector(value.clifford.to_circuit())
    if isinstance(value, info.Statevector):
        return _Held(as_array("the state", value.data), value.dims())
    if isinstance(value, info.DensityMatrix):
        return _Held(as_array("the state", value.data), value.dims(), value.dims())
    if getattr(value, "layout", None) is not None:
        return _through_layout(info, value)
    if not isinstance(value, info.Kraus | info.Choi | info.SuperOp | info.Chi | info.PTM | info.Stinespring):
        value = _evaluated(info, value)
    is_listed = isinstance(value, info.Kraus) and isinstance(value.data, list)
    data = value.data if is_listed or isinstance(value, info.Operator) else _kraus(info, value)
    return _Held(as_array("the operator", data), value.output_dims(), value.input_dims())


def _require_convertible(value: Any) -> None:
    if any(hasattr(value, each) for each in ("target", "qubit_properties", "noise_instructions", "t1")):
        raise InputError(f"a {type(value).__name__} describes a whole device: give it to from_device")
    if not type(value).__module__.startswith("qiskit") and not hasattr(value, "num_qubits"):
        raise InputError(f"expected a Qiskit channel, operator, circuit or state, not {type(value).__name__}")
    if type(value).__name__ == "ReadoutError":
        raise InputError("a ReadoutError acts on a classical bit: write it into the outcomes of a check")


def _evaluated(info: Any, value: Any) -> Any:
    """An `Operator` where there is one, and else a channel."""
    qubits = getattr(value, "num_qubits", None) or 0
    if hasattr(value, "to_quantumchannel"):
        require_choi_fits(2**qubits, 2**qubits)
        return value.to_quantumchannel()
    require_memory(4 * 4**qubits, f"an operator on {qubits} qubits")
    try:
        return info.Operator(value)
    except optional("qiskit.exceptions").QiskitError:  # resets and noise have no single operator
        require_choi_fits(2**qubits, 2**qubits)
        return info.SuperOp(value)
    except TypeError as error:
        raise InputError(f"the circuit cannot be evaluated; are its parameters bound? {error}") from error


def _through_layout(info: Any, circuit: Any) -> _Held:
    """A transpiled circuit on its original qubits. Borrowed ones start in |0⟩, and are discarded."""
    try:
        first = circuit.layout.initial_index_layout(filter_ancillas=True)
    except TypeError:  # the layout that OpenQASM's $0 makes does not count the original qubits
        first = circuit.layout.initial_index_layout()
    moved = (
        range(circuit.num_qubits)
        if circuit.layout.final_layout is None
        else circuit.layout.routing_permutation()
    )
    last = [moved[each] for each in first]
    items = [each for each in circuit.data if each.operation.name not in ("barrier", "delay")]
    places = [[circuit.find_bit(qubit).index for qubit in each.qubits] for each in items]
    used = first + sorted(set(last).union(*places) - set(first))
    compact = optional("qiskit").QuantumCircuit(len(used), global_phase=circuit.global_phase)
    compact.add_bits(circuit.clbits)
    for item, targets in zip(items, places, strict=True):
        compact.append(item.operation, [used.index(each) for each in targets], item.clbits)
    array, dim = _held(info, compact).array, 2 ** len(first)
    # Qiskit's qubit 0 is the last axis, so the borrowed qubits come first.
    tensor = array[..., :dim].reshape(-1, *[2] * len(used), dim)
    tensor = np.moveaxis(tensor, [-2 - used.index(each) for each in last], range(-2, -2 - len(last), -1))
    kraus = joined([tensor.reshape(-1, dim, dim).swapaxes(0, 1)]).swapaxes(0, 1)
    qubits = (2,) * len(first)
    return _Held(kraus[0] if len(kraus) == 1 and array.ndim == 2 else kraus, qubits, qubits)


def _kraus(info: Any, channel: Any) -> Array:
    """From the Choi matrix, because Qiskit's own `Kraus(choi)` can alter its argument."""
    in_dim, out_dim = channel.dim
    require_choi_fits(in_dim, out_dim)
    raw = RawMap(array=as_array("the channel", info.Choi(channel).data), form="choi")
    # Only a Choi matrix has a size that leaves its dimensions open.
    if isinstance(channel, info.Choi) and in_dim == out_dim and raw.fits() and raw.dims()[0] != in_dim:
        doubt = (
            f"Qiskit holds this Choi matrix as a map from dimension {in_dim} to {out_dim}, but it is a "
            f"channel from {raw.dims()[0]} to {raw.dims()[1]}"
        )
        if not RawMap(array=raw.array, form="choi", in_dim=in_dim, lossy=True).fits():
            raise InputError(f"{doubt}: give Choi its input_dims and output_dims")
        warn(f"{doubt} too. It is read as the first, which loses trace")
    form = {info.SuperOp: "superop", info.PTM: "ptm"}.get(type(channel))
    held = None if form is None else RawMap(array=channel.data, form=form, in_dim=in_dim)
    return kraus_of_choi(raw.array, in_dim, held)


def _is_ladder(operators: Array) -> bool:
    """Whether it commutes with the phase e^{iθn} of one oscillator, but not with a phase on each qubit."""
    dim = operators.shape[-1]
    if np.abs(operators).max() > 1e100:
        return False
    kraus, rng = operators.reshape(-1, dim, dim), np.random.default_rng(0)
    state = rng.normal(size=(dim, 2)) @ [1, 1j]

    def asymmetry(angles: Array) -> float:
        phases = np.exp(1j * angles)
        before, after = kraus @ (phases * state), phases * (kraus @ state)
        output = after.T @ after.conj()
        return np.abs(before.T @ before.conj() - output).max() / max(np.abs(output).max(), 1e-300)

    bits = np.arange(dim)[:, None] >> np.arange(dim.bit_length()) & 1
    return asymmetry(np.arange(dim)) < 1e-10 and asymmetry(bits @ rng.normal(size=bits.shape[1])) > 1e-8


def _reversed(operators: Array, rows: Sequence[int], columns: Sequence[int]) -> Array:
    """Operators (..., out, in) with their Kronecker factors, `rows` and `columns`, in the opposite order."""
    row_order, column_order = (np.arange(np.prod(d, dtype=int)).reshape(d).T.ravel() for d in (rows, columns))
    return operators[..., row_order[:, None], column_order]
