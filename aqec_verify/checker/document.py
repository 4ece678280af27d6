"""Reading a certificate strictly: what the format does not define is refused, never skipped."""

import json
import math
import os
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FORMAT = "aqec-certificate/1"
MAX_BYTES = 32 * 2**20
MAX_CONTAINERS = 500_000
MAX_DEPTH = 24
MAX_ENTRIES = 2**23  # of all arrays together, zeros included
MAX_STEPS = 202
_RATIONAL = re.compile(r"-?\d{1,2500}(/[1-9]\d{0,2500}|(\.\d{1,100})?([eE][+-]?\d{1,3})?)", re.ASCII)


class MalformedCertificate(ValueError):
    """The file is not a certificate, or is past the checker's limits. Nothing is said of its claims."""


class Step(NamedTuple):
    """`kraus` has axes (memory, outcome, Kraus, out, in), and outcome o turns state m into `memory[m, o]`."""

    name: str
    kraus: NDArray[Any]
    memory: NDArray[Any]


def load(source: str | os.PathLike[str] | dict[str, Any]) -> dict[str, Any]:
    """The document, with its top level and the size of its arrays validated."""
    document = source if isinstance(source, dict) else _parse(source)
    found = document.get("format") if isinstance(document, dict) else None
    require(found is not None, 'this is not a certificate: it has no "format"')
    level = [document]
    entries = 0
    for _ in range(MAX_DEPTH):
        shapes = [
            each["shape"] for each in level if isinstance(each, dict) and {"shape", "real"} <= set(each)
        ]
        entries += sum(math.prod(_shape(shape, "an array's shape")) for shape in shapes)
        level = [child for each in level for child in _containers(each)]
    require(not level, f"the certificate is nested more than {MAX_DEPTH} deep")
    require(entries <= MAX_ENTRIES, f"the arrays have {entries} entries, and the limit is {MAX_ENTRIES}")
    require(found == FORMAT, f"the format is {found!a:.60}, and this checker reads only {FORMAT!r}")
    return fields(document, "the certificate", "format noise code claims", "diagnostics provenance")


def require(condition: object, message: str) -> None:
    if not condition:
        raise MalformedCertificate(message)


def fields(value: Any, where: str, required: str, optional: str = "") -> dict[str, Any]:
    """An object with all the keys named in `required`, and otherwise only those in `optional`."""
    require(isinstance(value, dict), f"{where} must be an object")
    for key in value:
        require(key in f"{required} {optional}".split(), f"{where} has the unknown key {key!a:.60}")
    for key in required.split():
        require(key in value, f"{where} lacks the key {key!r}")
    return value


def items(value: Any, where: str, low: int, high: int) -> list[Any]:
    """A list of `low` to `high` items."""
    length = low if low == high else f"{low} to {high}"
    require(isinstance(value, list) and low <= len(value) <= high, f"{where} must be a list of {length}")
    return value


def whole(value: Any, where: str, low: int, high: int) -> int:
    require(type(value) is int and low <= value <= high, f"{where} must be an integer from {low} to {high}")
    return value


def flag(entry: dict[str, Any], key: str) -> bool:
    require(type(entry.get(key, False)) is bool, f"the key {key!r} must be true or false")
    return entry.get(key, False)


def rational(text: Any, where: str) -> Fraction:
    """The exact value of a decimal or a fraction, given as a string."""
    valid = isinstance(text, str) and _RATIONAL.fullmatch(text)
    require(valid, f'{where} must be a decimal or a fraction in quotes, such as "0.25"')
    return Fraction(text)


def numbers(value: Any, where: str, count: int, *, limit: int | None = None) -> NDArray[Any]:
    """A list of `count` doubles, or with a `limit` of integers from 0 to just below it."""
    kinds, low, high = ({int, float}, -1000, 1000) if limit is None else ({int}, 0, limit - 1)
    typed = set(map(type, items(value, where, count, count))) <= kinds
    noun = "numbers" if limit is None else "integers"
    require(
        typed and all(low <= each <= high for each in value), f"{where} must hold {noun} from {low} to {high}"
    )
    return np.array(value, float if limit is None else int)


def array(value: Any, where: str, axes: int) -> NDArray[Any]:
    """An array of doubles, listed row by row: all its entries, or those at the positions `index`."""
    fields(value, where, "shape real", "imag index")
    shape = _shape(items(value["shape"], f"{where}.shape", axes, axes), f"{where}.shape")
    size = math.prod(shape)
    index = np.arange(size)
    if "index" in value:
        count = len(items(value["index"], f"{where}.index", 0, size))
        index = numbers(value["index"], f"{where}.index", count, limit=size)
        require((np.diff(index) > 0).all(), f"{where}.index must increase")
    result = np.zeros(size, complex if "imag" in value else float)
    result.real[index] = numbers(value["real"], f"{where}.real", len(index))
    if "imag" in value:
        result.imag[index] = numbers(value["imag"], f"{where}.imag", len(index))
    return result.reshape(shape)


def read_steps(code: Any, dims: Sequence[tuple[int, int]]) -> list[Step]:
    """The steps of a code that fits around rounds of noise with these (input, output) dimensions."""
    entries = items(fields(code, "code", "steps")["steps"], "code.steps", 2, MAX_STEPS)
    require(len(entries) == len(dims) + 1, f"the noise needs {len(dims) + 1} steps, not {len(entries)}")
    steps: list[Step] = []
    states = 1
    for index, entry in enumerate(entries):
        where, last = f"code.steps[{index}]", index == len(dims)
        name = "encoder" if index == 0 else "decoder" if last else f"check {index}"
        kraus = array(fields(entry, where, "kraus memory")["kraus"], f"{where}.kraus", 5)
        require(len(kraus) == states, f"{where} reads {len(kraus)} memory states, but {states} can reach it")
        rows = items(entry["memory"], f"{where}.memory", states, states)
        table = np.array([numbers(row, f"{where}.memory", kraus.shape[1], limit=2**16) for row in rows])
        silent = kraus.shape[1] == 1 and not table.any()
        require(silent or (index and not last), f"the {name} must have one outcome, and write memory state 0")
        steps.append(Step(name, kraus, table))
        logical = steps[0].kraus.shape[4]
        shape = (logical if last else dims[index][0], dims[index - 1][1] if index else logical)
        require(kraus.shape[3:] == shape, f"{where} must map dimension {shape[1]} to {shape[0]} to fit")
        states = int(table.max()) + 1
    return steps


def _shape(value: Any, where: str) -> list[int]:
    return [whole(length, where, 1, MAX_ENTRIES) for length in items(value, where, 1, 8)]


def _containers(parent: Any) -> Iterator[Any]:
    children = parent.values() if isinstance(parent, dict) else parent
    return (child for child in children if isinstance(child, (dict, list)))


def _parse(path: str | os.PathLike[str]) -> Any:
    name = repr(os.fspath(path))
    try:
        with open(path, "rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise MalformedCertificate(f"cannot read {name}: {error.strerror}") from error
    require(len(data) <= MAX_BYTES, f"{name} is larger than the limit of {MAX_BYTES >> 20} MiB")
    containers = data.count(b"[") + data.count(b"{")
    require(containers <= MAX_CONTAINERS, f"{name} has more than {MAX_CONTAINERS} lists and objects")
    try:
        return json.loads(data, object_pairs_hook=_without_repeats)
    except RecursionError as error:
        raise MalformedCertificate(f"{name} is nested more than {MAX_DEPTH} deep") from error
    except ValueError as error:
        raise MalformedCertificate(f"{name} is not a certificate, which is a JSON file: {error}") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # A reader might see one value of a repeated key, and the checker another.
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"the key {key!a:.60} is repeated")
        result[key] = value
    return result
