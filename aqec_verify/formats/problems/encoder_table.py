"""The keys of [code] that give the encoder."""

from collections.abc import Mapping
from typing import Any

from aqec_verify.catalog import codes
from aqec_verify.catalog.fitting import qubits_of
from aqec_verify.errors import InputError, warn
from aqec_verify.formats.arrays.inline import read_inline
from aqec_verify.formats.codewords import code_of_rows, codeword_rows
from aqec_verify.formats.documents import read_text
from aqec_verify.formats.notation.numbers import probability
from aqec_verify.formats.problems.noise_table import levels_of
from aqec_verify.formats.problems.sources import MAP_KEYS, SOURCE_KEYS, Sources, array_table
from aqec_verify.formats.problems.step_tables import ancillas_of
from aqec_verify.formats.qasm import read_qasm
from aqec_verify.formats.stabilizers import code_of, css_strings, is_path, matrix_strings, strings_in
from aqec_verify.formats.tables import Table, located, whole
from aqec_verify.model import Array, Code, Step

_FORMS = {
    "name": ("gamma",),
    "codewords": ("levels", "orthogonalize"),
    "stabilizers": ("n",),
    "gauge": ("stabilizers", "fix", "n"),
    "encoder": ("truncation",),
}
_STEPS = ("check", "decoder")


def read_encoder(table: Table, sources: Sources, noise: Mapping[str, Any]) -> tuple[Code, tuple[int, ...]]:
    """The code without its checks and decoder, and the dimensions of its systems where they are known.

    `noise` has the keys of [noise], which say what the code is in.
    """
    parameters = [key for name in codes.names(complete=True) for key in codes.parameters_of(name)]
    if "name" in table:
        with located("code.name"):
            parameters += codes.parameters_of(table.get("name", str, ""))
    table.allow((*_FORMS, *(key for keys in _FORMS.values() for key in keys), *parameters, *_STEPS))
    form = table.one_of(each for each in _FORMS if each != "stabilizers" or "gauge" not in table)
    for key in table.values:
        if key not in (form, *_FORMS[form], *_STEPS) and not (form == "name" and key in parameters):
            owner = next((each for each, keys in _FORMS.items() if key in keys), "name")
            raise InputError(f"code.{key} goes with code.{owner}, not with code.{form}")
    context = Table("noise", dict(noise))
    if form == "codewords":
        return _of_codewords(table, sources, context)
    code = {"name": _named, "encoder": _of_array}.get(form, _of_paulis)(table, sources, context)
    # An array does not show its systems, and `levels` says what they are.
    if form == "encoder" or code.truncation is not None or "levels" in context:
        return code, ()
    return code, (2,) * qubits_of(code)


def _named(table: Table, _: Sources, noise: Table) -> Code:
    name = table.get("name", str, "")
    values = {key: value for key, value in table.values.items() if key not in ("name", "gamma", *_STEPS)}
    with located("code.name"):
        accepted = codes.parameters_of(name).keys() - codes.parameters_in(name).keys()
        for key in values.keys() & codes.COUNTS:
            values[key] = whole(key, values[key], 0)
        if "levels" in accepted and "levels" in noise:
            values.setdefault("levels", levels_of(noise))
        if "gamma" in table and "gamma" not in accepted:
            warn(f"code.gamma is not used: the {name} code does not depend on it")
        return codes.by_name(name, gamma=table.values.get("gamma", noise.values.get("gamma")), **values)


def _of_codewords(table: Table, sources: Sources, noise: Table) -> tuple[Code, tuple[int, ...]]:
    texts = table.texts("codewords")
    orthogonalize = table.get("orthogonalize", bool, False)
    basis: dict[str, Any] = {"levels": levels_of(table), "symmetry": None, "photons": None}
    if "levels" not in table:  # then the noise says what the kets are in
        if "photons" in noise:
            basis["photons"] = whole("noise.photons", noise.values["photons"])
        elif "symmetry" in noise:
            basis["symmetry"] = noise.values["symmetry"]
        else:
            basis["levels"] = levels_of(noise)
    with located("code.codewords"):
        rows = codeword_rows(texts, n=_qubits(noise), **basis)
        code, overlaps = code_of_rows(rows, "code.codewords", orthogonalize=orthogonalize)
    sources.repairs += overlaps
    return code, () if "symmetry" in noise or "photons" in noise else rows.shape[1:]


def _of_paulis(table: Table, sources: Sources, noise: Table) -> Code:
    stabilizers, gauge, fix = (_paulis(table, key, sources) for key in ("stabilizers", "gauge", "fix"))
    with located("code.gauge" if "gauge" in table else "code.stabilizers"):
        return code_of(
            stabilizers, gauge, fix, whole("n", table.values["n"]) if "n" in table else _qubits(noise)
        )


def _paulis(table: Table, key: str, sources: Sources) -> list[str]:
    """Pauli strings: as text, or from a check matrix."""
    value, where = table.values.get(key), f"code.{key}"
    if isinstance(value, list) and value and isinstance(value[0], list):
        value = {"data": value}
    if not isinstance(value, dict) and not is_path(value):
        return table.texts(key)
    array = array_table(where, value).allow((*SOURCE_KEYS, "columns", "x", "z"))
    if "x" in array or "z" in array:
        halves = [_half(array.allow("xz"), half, sources) for half in "xz"]
        with located(where):
            return css_strings(*halves)
    with located(where):
        if set(array.values) == {"file"} and (lines := strings_in(sources.path(array.get("file", str, "")))):
            return lines
    matrix, _ = sources.array(array)
    with located(where):
        return matrix_strings(matrix, array.values.get("columns"))


def _half(table: Table, key: str, sources: Sources) -> Array | None:
    value, where = table.values.get(key), f"{table.where}.{key}"
    if value is None or isinstance(value, list):
        return None if value is None else read_inline(where, value)
    return sources.array(array_table(where, value).allow(SOURCE_KEYS))[0]


def _of_array(table: Table, sources: Sources, _: Table) -> Code:
    array = array_table("code.encoder", table.values["encoder"]).allow((*MAP_KEYS, "ancillas", "inputs"))
    truncation = table.values.get("truncation")
    if "inputs" in array or array.get("file", str, "").strip().lower().endswith(".qasm"):
        kraus = _of_program(array.allow(("file", "ancillas", "inputs")), sources)
    else:
        kraus = sources.kraus(array.where, sources.raw_map(array, in_dim=None))
        kraus = kraus[..., :: 2 ** ancillas_of(array, kraus.shape[4])]
    with located(array.where):
        weight = None if truncation is None else float(probability("code.truncation", truncation))
        return Code(Step(kraus), truncation=weight)


def _of_program(array: Table, sources: Sources) -> Array:
    """An OpenQASM encoder, of which only the columns of the logical states are computed."""
    if ("ancillas" in array) == ("inputs" in array):
        raise InputError(
            f"{array.where}: say which qubits hold the logical state: `inputs` lists them, "
            "or `ancillas` counts the last ones, which start in 0"
        )
    array.required("file")
    path = sources.path(array.get("file", str, ""))
    with located(array.where):
        inputs = [whole("inputs", each, 0) for each in array.listed("inputs")] if "inputs" in array else None
        ancillas = whole("ancillas", array.values.get("ancillas", 0), 0)
        return read_qasm(read_text(path), str(path), ancillas=ancillas, inputs=inputs)


def _qubits(noise: Table) -> int | None:
    return whole("noise.n", noise.values["n"]) if "n" in noise and "levels" not in noise else None
