"""The one way in for a circuit: from Stim's text or object, a .stim file, or a [circuit] table."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import stim

from aqec_verify.circuits.circuit import Circuit, Instruction
from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.maps import RawMap
from aqec_verify.formats.documents import read_document, read_text
from aqec_verify.formats.problems.sources import MAP_KEYS, Sources, array_table
from aqec_verify.formats.stim.lines import printed, read_lines, read_statement
from aqec_verify.formats.stim.tags import Tags
from aqec_verify.formats.tables import Table, located, normal, whole
from aqec_verify.model import Array
from aqec_verify.model.linalg import as_array
from aqec_verify.runtime.files import PathLike

CIRCUIT_KEYS = ("file", "text", "tags")

_ONE_QUBIT_NOISE = ("X_ERROR", "Y_ERROR", "Z_ERROR", "DEPOLARIZE1", "PAULI_CHANNEL_1", "LOSS", "CHANNEL")

Definitions = Mapping[str, Array | None]


def read_circuit(
    source: stim.Circuit | PathLike, *, tick_noise: str | None = None, tags: Mapping[str, Any] | None = None
) -> Circuit:
    """A `stim.Circuit`, a .stim file, or a problem file that has a [circuit] alone.

    `tags` gives tags their Kraus operators, or "ignore".
    """
    if isinstance(source, stim.Circuit):
        return parse_circuit("\n".join(printed(source)), tick_noise=tick_noise, tags=tags)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a stim.Circuit or a path, not {type(source).__name__}")
    path = Path(source)
    if path.suffix.lower() not in (".toml", ".json") and not _is_circuit_problem(path):
        return _from_file(path, _definitions(tags), tick_noise)
    document = read_document(path)
    with located(str(path)):
        if tags:
            raise InputError("a problem file defines its tags itself, in [circuit.tags]")
        top = Table("the problem", document).allow(("circuit",))
        table = Table("circuit", top.required("circuit"))
        if "qubits" in table:
            raise InputError("circuit.qubits places a [code]; without one, `data` names the data qubits")
        sources = Sources(path.parent)
        circuit = circuit_of(table.allow((*CIRCUIT_KEYS, "data", "tick_noise")), sources, tick_noise)
        data = tuple(whole("circuit.data", each, 0) for each in table.listed("data"))
    sources.warn_of_repairs()
    return replace(circuit, source=circuit.source or path.name, data=data or None)


def parse_circuit(
    text: str, *, tick_noise: str | None = None, tags: Mapping[str, Any] | None = None
) -> Circuit:
    """The circuit that Stim's text describes.

    >>> [(each.name, each.line) for each in parse_circuit("H 0\\nREPEAT 2 {\\n S[T] 0\\n}").instructions]
    [('H', 1), ('CHANNEL', 3), ('CHANNEL', 3)]
    """
    return _parsed(text, _definitions(tags), tick_noise)


def is_circuit(path: PathLike) -> bool:
    """Whether this is a .stim file, or a problem file with a [circuit] and no [code]."""
    return Path(path).suffix.lower() == ".stim" or _is_circuit_problem(Path(path))


def circuit_of(table: Table, sources: Sources, tick_noise: str | None = None) -> Circuit:
    """The circuit of a [circuit] table."""
    defined: dict[str, Array | None] = {}
    for tag, value in table.get("tags", dict, {}).items():
        where = f"{table.where}.tags.{tag[:60]}"
        if _is_ignore(value):
            defined[tag] = None
        else:
            raw = sources.raw_map(array_table(where, value).allow(MAP_KEYS), in_dim=None)
            defined[tag] = _tag_channel(where, raw, sources)
    if tick_noise is None and "tick_noise" in table:
        tick_noise = table.get("tick_noise", str, "")
    form = table.one_of(("file", "text"))
    text = table.get(form, str, "")
    with located(f"{table.where}.{form}"):
        if form == "file":
            return _from_file(sources.path(text), defined, tick_noise)
        return _parsed(text, defined, tick_noise)


def _is_circuit_problem(path: Path) -> bool:
    if not os.path.isfile(path):  # a pipe can be read only once
        return False
    try:
        document = read_document(path)
    except InputError:
        return False
    keys = set(map(normal, document)) if isinstance(document, dict) else set()
    return "circuit" in keys and "code" not in keys


def _from_file(path: Path, defined: Definitions, tick_noise: str | None) -> Circuit:
    text = read_text(path)
    with located(str(path)):
        return replace(_parsed(text, defined, tick_noise), source=path.name)


def _parsed(text: str, defined: Definitions, tick_noise: str | None) -> Circuit:
    tags = Tags(defined)
    instructions = tuple(read_lines(text, tags))
    with located("the tick noise"):
        after_ticks = None if tick_noise is None else _tick_noise(tick_noise, tags)
    tags.warn()
    return Circuit(instructions, tick_noise=after_ticks)


def _tick_noise(text: str, tags: Tags) -> Instruction:
    found = read_statement(text.strip(), 0, tags) if "{" not in text else []
    if len(found) == 1 and found[0].groups:
        raise InputError("give it without targets, since it acts on every qubit")
    if len(found) != 1 or found[0].name not in _ONE_QUBIT_NOISE or _on_two_qubits(found[0]):
        raise InputError(
            f"{text[:80]!r} is not one instruction of one-qubit noise, such as DEPOLARIZE1(0.001), "
            "I_ERROR[amplitude-damping](0.001) or I_ERROR[loss](0.001)"
        )
    return found[0]


def _on_two_qubits(instruction: Instruction) -> bool:
    return instruction.kraus is not None and instruction.kraus.shape[-1] == 4


def _definitions(tags: Mapping[str, Any] | None) -> Definitions:
    if not isinstance(tags, Mapping | None) or not all(isinstance(tag, str) for tag in tags or ()):
        raise InputError('`tags` must map each tag to its Kraus operators, or to "ignore"')
    sources = Sources(Path())
    defined: dict[str, Array | None] = dict.fromkeys(tags or ())
    for tag, value in (tags or {}).items():
        if not _is_ignore(value):
            where = f"the tag {tag!r}"
            defined[tag] = _tag_channel(where, RawMap(array=as_array(where, value)), sources)
    sources.warn_of_repairs()
    return defined


def _is_ignore(value: Any) -> bool:
    return isinstance(value, str) and normal(value) == "ignore"


def _tag_channel(where: str, raw: RawMap, sources: Sources) -> Array:
    kraus = sources.kraus(where, raw)
    if kraus.shape[:2] != (1, 1) or kraus.shape[3:] not in ((2, 2), (4, 4)):
        raise InputError(f"{where} must be one channel on one or two qubits, not of shape {raw.array.shape}")
    return kraus[0, 0]
