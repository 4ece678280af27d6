"""The keys of [code] that give the checks and the decoder."""

import math
from dataclasses import replace

import numpy as np

from aqec_verify.catalog.checks import idle, measure
from aqec_verify.errors import InputError
from aqec_verify.formats.problems.sources import MAP_KEYS, Sources, array_table
from aqec_verify.formats.tables import Table, located, whole
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.rows import reading
from aqec_verify.runtime.limits import MAX_QUBITS

Dims = tuple[int, ...]
"""The dimension that reaches a step under each flag."""


def read_steps(table: Table, sources: Sources, code: Code, noise: Noise) -> Code:
    """`code` with the table's checks and decoder, each on the dimension that the noise leaves."""
    for check, dims in zip(table.tables("check"), noise.flag_dims, strict=False):
        code = _with_check(check, sources, code, dims)
    if "decoder" not in table:
        return code
    array = array_table("code.decoder", table.values["decoder"]).allow((*MAP_KEYS, "ancillas", "flag_dims"))
    kraus, flag_dims = _operators(array, sources, noise.flag_dims[-1], per_outcome=True)
    *lead, _, out_dim, in_dim = kraus.shape
    ancillas = ancillas_of(array, out_dim)
    kraus = kraus.reshape(*lead, -1, out_dim >> ancillas, 2**ancillas, in_dim).swapaxes(3, 4)
    with located(array.where):
        return code.with_decoder(
            Step(kraus.reshape(*lead, -1, out_dim >> ancillas, in_dim), flag_dims=flag_dims)
        )


def ancillas_of(array: Table, dim: int) -> int:
    """The number of ancillas of an encoder or a decoder whose logical side has this dimension."""
    ancillas = whole(f"{array.where}.ancillas", array.values.get("ancillas", 0), 0, MAX_QUBITS)
    if dim % 2**ancillas or dim >> ancillas < 2:
        raise InputError(
            f"{array.where}: dimension {dim} leaves no logical system beside {ancillas} ancilla qubits"
        )
    return ancillas


def _operators(array: Table, sources: Sources, dims: Dims, *, per_outcome: bool) -> tuple[Array, Dims | None]:
    """A step's Kraus operators, and the dimensions of the flags if it reads them."""
    raw = sources.raw_map(array, in_dim=max(dims), per_outcome=per_outcome)
    if "flag_dims" not in array:
        return sources.kraus(array.where, raw), None
    with located(array.where):
        if tuple(whole("flag_dims", each) for each in array.listed("flag_dims")) != dims:
            raise InputError(
                f"`flag_dims` must be what the noise leaves under each flag: {list(dims)!s:.200}"
            )
        rows = raw.stacked()
        if raw.form != "kraus" or len(rows) % len(dims) or rows.shape[4] != max(dims):
            raise InputError(
                f"with {len(dims)} flags it needs Kraus operators of {max(dims)} columns, "
                f"for each memory state and flag, not the shape {raw.array.shape}"
            )
    kraus = np.zeros_like(rows)
    for row, operators in enumerate(rows):
        dim, where = dims[row % len(dims)], f"row {row} of {array.where}"
        if operators[..., dim:].any():
            raise InputError(f"{where}: its flag leaves dimension {dim}, so its later columns must be zero")
        part = replace(raw, array=operators[..., :dim], in_dim=dim, stack_last=False, per_outcome=False)
        kraus[row, ..., :dim] = sources.kraus(where, part)[0]
    return kraus, dims


def _with_check(table: Table, sources: Sources, code: Code, dims: Dims) -> Code:
    table.allow(("measure", "operation", "remember", "memory"))
    remember = table.get("remember", bool, True)
    form = table.one_of(("measure", "operation")) if {"measure", "operation"} & set(table.values) else None
    if "memory" in table and (form != "operation" or not remember):
        raise InputError(f"{table.where}: `memory` goes with an `operation` whose outcome is remembered")
    if form == "operation":
        array = array_table(f"{table.where}.operation", table.values[form]).allow((*MAP_KEYS, "flag_dims"))
        kraus, flag_dims = _operators(array, sources, dims, per_outcome=False)
    paulis, dim = table.texts("measure"), max(dims)
    with located(table.where):
        if form == "operation":
            check = Step(kraus, memory=_memory(table) if "memory" in table else None, flag_dims=flag_dims)
            return code.with_check(check, remember=remember)
        if min(dims) < dim:
            raise InputError(
                "the dimension depends on the noise's flag, so this needs an `operation` that reads it"
            )
        if form is not None and dim & (dim - 1):
            raise InputError(f"Pauli strings measure qubits, but dimension {dim} reaches this check")
        check = idle(dim) if form is None else measure(*paulis, n=int(math.log2(dim)))
        return code.with_check(_noting_flags(check, dims), remember=remember)


def _noting_flags(check: Step, dims: Dims) -> Step:
    """The check, writing the flag to the memory before its outcome."""
    if len(dims) == 1:
        return check
    memory = np.arange(len(dims) * check.outcomes).reshape(len(dims), -1)
    return Step(reading(check, dims).kraus, memory=memory, flag_dims=dims)


def _memory(table: Table) -> Array:
    rows = table.listed("memory")
    if not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        raise InputError("`memory` needs a row for each memory state, with an entry for each outcome")
    return np.array([[whole("a memory state", each, 0, 2**16) for each in row] for row in rows])
