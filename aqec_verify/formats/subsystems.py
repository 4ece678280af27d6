"""What the converters from and to other tools share."""

import math
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.forms import is_generator
from aqec_verify.formats.arrays.maps import RawMap, negativity, other_forms
from aqec_verify.model import Array, Noise, Step
from aqec_verify.model.choi import swap_factors, to_kraus
from aqec_verify.model.linalg import PHYSICAL_TOLERANCE, as_array, compressed, hermitian_part, pad
from aqec_verify.model.noise import flags_as_levels
from aqec_verify.model.step import counted
from aqec_verify.runtime.limits import require_count, require_memory


def optional(module: str, *, package: str = "") -> Any:
    """A module of one of the extras."""
    extra = package or module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(f"this needs {extra}, which is not installed: run `pip install {extra}`") from error


def subsystems(dim: int, given: Sequence[int] | None) -> list[int]:
    """The factors of a dimension: as given, else qubits if it is a power of 2, else one system."""
    if given is None:
        return [dim] if dim == 1 or dim & (dim - 1) else [2] * (dim.bit_length() - 1)
    if math.prod(given) != dim:
        raise InputError(f"the subsystems {list(given)} do not multiply to the dimension {dim}")
    return list(given)


def on_qubits(operator: Array, wires: Sequence[int], columns: Array) -> Array:
    """An operator on the qubits at `wires`, times `columns` (2ⁿ, ...)."""
    tensor = columns.reshape((2,) * (len(columns).bit_length() - 1) + columns.shape[1:])
    front = np.moveaxis(tensor, wires, range(len(wires)))
    acted = (operator @ front.reshape(len(operator), -1)).reshape(front.shape)
    return np.moveaxis(acted, range(len(wires)), wires).reshape(columns.shape)


def joined(parts: list[Array]) -> Array:
    """Operators (out, Kraus, in) together, less those that vanish, and no more than their span needs."""
    operators = np.concatenate(parts, axis=1)
    operators = operators[:, np.abs(operators).max(axis=(0, 2)) > 1e-14]
    out_dim, count, in_dim = operators.shape
    return operators if count <= out_dim * in_dim else compressed(operators.swapaxes(0, 1)).swapaxes(0, 1)


def kraus_of_choi(choi: ArrayLike, in_dim: int, held: RawMap | None = None) -> Array:
    """The Kraus operators of an input-first Choi matrix, which need not keep trace.

    `held` is the matrix that it was made from, which may have been put into the wrong kind of object.
    """
    matrix = swap_factors(as_array("the channel", choi), in_dim)
    defect = negativity(matrix)
    if defect > PHYSICAL_TOLERANCE:
        if len(matrix) == in_dim**2 and is_generator(matrix):
            raise InputError(
                "it is a Lindblad generator, not a channel: exponentiate it, or give from_qutip a `time`"
            )
        held = held or RawMap(array=np.asarray(choi), form="choi", in_dim=in_dim)
        forms = ". Or: ".join(other_forms(held, defect))
        advice = "For measured noise, give that matrix to from_comb with repair=True"
        raise InputError(
            f"the map is not completely positive: its Choi matrix has a defect of {defect:.3g}. "
            + (f"{forms}, in from_choi" if forms else advice)
        )
    return pad(to_kraus(hermitian_part(matrix), len(matrix) // in_dim), 0, 1)


def require_choi_fits(in_dim: int, out_dim: int) -> None:
    require_memory(8 * (in_dim * out_dim) ** 2, f"a channel from dimension {in_dim} to {out_dim} as a matrix")


def exported(value: Step | Noise | ArrayLike, memory: int | None, outcome: int | None) -> Array:
    """A vector, an operator, or Kraus operators (k, out, in) without those that are zero."""
    if isinstance(value, Step):
        if memory is None and value.memory_in > 1:
            raise InputError(f"the step depends on {value.memory_in} memory states: pick one with `memory`")
        kraus = _on_all_flags(value, require_count("memory", memory or 0, 0, value.memory_in - 1))
        if outcome is not None:
            kraus = kraus[require_count("outcome", outcome, 0, value.outcomes - 1)]
        kraus = kraus.reshape(-1, *kraus.shape[-2:])
    elif memory is not None or outcome is not None:
        raise InputError("`memory` and `outcome` pick a part of a Step")
    elif isinstance(value, Noise):
        if value.checks:
            raise InputError(
                f"a channel is one round of noise, and this has {counted(value.checks + 1, 'round')}"
            )
        chains = flags_as_levels(value).chains
        require_memory(3 * sum(chain.rounds[0].dense_cost for chain in chains), "the channel")
        kraus = np.concatenate([math.sqrt(weight) * rounds[0].kraus() for weight, rounds in chains])
    elif hasattr(value, "encoder"):
        raise InputError("convert a code one step at a time: code.encoder, code.checks[0], code.decoder")
    else:
        array = as_array("the value to convert", value)
        if not 1 <= array.ndim <= 3:
            raise InputError(f"give a vector, an operator or Kraus operators, not the shape {array.shape}")
        return np.array(array)
    return pad(kraus[kraus.any(axis=(1, 2))], 0, 1)


def _on_all_flags(step: Step, state: int) -> Array:
    """The instrument of a memory state on the direct sum over the flags, which is how noise exports them."""
    total = sum(step.flag_dims)
    require_memory(
        3 * step.flags * step.outcomes * step.kraus.shape[2] * step.out_dim * total, "the step as a channel"
    )
    parts = []
    for flag, dim in enumerate(step.flag_dims):
        before = sum(step.flag_dims[:flag])
        widths = [(0, 0), (0, 0), (0, 0), (before, total - before - dim)]
        parts.append(np.pad(step.instrument(state * step.flags + flag), widths))
    return np.concatenate(parts, axis=1)
