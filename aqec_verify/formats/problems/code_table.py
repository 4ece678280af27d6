"""The [code] table of a problem file."""

import math

import numpy as np

from aqec_verify.catalog import codes
from aqec_verify.catalog.checks import idle, measure
from aqec_verify.catalog.encoders import from_stabilizers
from aqec_verify.errors import InputError
from aqec_verify.formats.codewords import from_codewords
from aqec_verify.formats.notation.numbers import Number
from aqec_verify.formats.problems.sources import MAP_KEYS, Sources, array_table
from aqec_verify.formats.tables import Table, located, whole
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.runtime.limits import MAX_QUBITS

_FORMS = ("name", "codewords", "stabilizers", "encoder")
CODE_KEYS = (*_FORMS, "n", "levels", "gamma", "check", "decoder")
_APPLIES_TO = {"n": "stabilizers", "levels": "codewords", "gamma": "name"}


def read_encoder(
    table: Table, sources: Sources, *, n: int | None, levels: int | None = None, gamma: Number | None = None
) -> Code:
    """The code without its checks and decoder. The options are the noise's parameters, where it has them."""
    form = table.allow(CODE_KEYS).one_of(_FORMS)
    for key, owner in _APPLIES_TO.items():
        if key in table and form != owner:
            raise InputError(f"code.{key} goes with code.{owner}, not with code.{form}")
    if form == "encoder":
        kraus, ancillas = _end_step(table, "encoder", sources, None)
        return Code(Step(kraus[..., :: 2**ancillas]))
    texts = [table.get("name", str, "")] if form == "name" else table.texts(form)
    with located(f"code.{form}"):
        if form == "name":
            return codes.by_name(texts[0], gamma=table.values.get("gamma", gamma))
        if form == "stabilizers":
            return from_stabilizers(*texts, n=whole("n", table.values["n"]) if "n" in table else n)
        given = table.values.get("levels", levels)
        if isinstance(given, list):
            return from_codewords(*texts, levels=[whole("levels", each, 2) for each in given])
        return from_codewords(*texts, levels=None if given is None else whole("levels", given, 2))


def read_steps(table: Table, sources: Sources, code: Code, noise: Noise) -> Code:
    """`code` with the table's checks and decoder, each on the dimension that the noise leaves."""
    for check, (_, dim) in zip(table.tables("check"), noise.dims, strict=False):
        code = _with_check(check, sources, code, dim)
    if "decoder" not in table:
        return code
    kraus, ancillas = _end_step(table, "decoder", sources, noise.dims[-1][1])
    *lead, _, out_dim, in_dim = kraus.shape
    kraus = kraus.reshape(*lead, -1, out_dim >> ancillas, 2**ancillas, in_dim).swapaxes(3, 4)
    with located("code.decoder"):
        return code.with_decoder(Step(kraus.reshape(*lead, -1, out_dim >> ancillas, in_dim)))


def _end_step(table: Table, name: str, sources: Sources, in_dim: int | None) -> tuple[Array, int]:
    """The Kraus operators of the encoder or the decoder, and its number of ancillas."""
    array = array_table(f"code.{name}", table.values[name]).allow((*MAP_KEYS, "ancillas"))
    ancillas = whole(f"{array.where}.ancillas", array.values.get("ancillas", 0), 0, MAX_QUBITS)
    raw = sources.raw_map(array, in_dim=in_dim, per_outcome=name == "decoder")
    kraus = sources.kraus(array.where, raw)
    logical = kraus.shape[4 if name == "encoder" else 3]
    if logical % 2**ancillas or logical >> ancillas < 2:
        raise InputError(
            f"{array.where}: dimension {logical} leaves no logical system beside {ancillas} ancilla qubits"
        )
    return kraus, ancillas


def _with_check(table: Table, sources: Sources, code: Code, dim: int) -> Code:
    table.allow(("measure", "operation", "remember", "memory"))
    remember = table.get("remember", bool, True)
    form = table.one_of(("measure", "operation")) if {"measure", "operation"} & set(table.values) else None
    if "memory" in table and (form != "operation" or not remember):
        raise InputError(f"{table.where}: `memory` goes with an `operation` whose outcome is remembered")
    if form == "operation":
        array = array_table(f"{table.where}.operation", table.values[form]).allow(MAP_KEYS)
        kraus = sources.kraus(array.where, sources.raw_map(array, in_dim=dim))
    paulis = table.texts("measure")
    with located(table.where):
        if form == "operation":
            check = Step(kraus, memory=_memory(table) if "memory" in table else None)
        elif form is None:
            check = idle(dim)
        elif dim & (dim - 1):
            raise InputError(f"Pauli strings measure qubits, but dimension {dim} reaches this check")
        else:
            check = measure(*paulis, n=int(math.log2(dim)))
        return code.with_check(check, remember=remember)


def _memory(table: Table) -> Array:
    rows = table.listed("memory")
    if not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        raise InputError("`memory` needs a row for each memory state, with an entry for each outcome")
    return np.array([[whole("a memory state", each, 0, 2**16) for each in row] for row in rows])
