"""Reading a certificate strictly: what the format does not define is refused, never skipped."""

import json
import math
import os
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

FORMATS = {1: "aqec-certificate/1", 2: "aqec-certificate/2"}
MAX_BYTES = 32 * 2**20
MAX_CONTAINERS = 500_000
MAX_DEPTH = 24
MAX_ENTRIES = 2**23  # of all arrays together, zeros included
MAX_STEPS = 202
_RATIONAL = re.compile(r"-?\d{1,2500}(/[1-9]\d{0,2500}|(\.\d{1,100})?([eE][+-]?\d{1,3})?)", re.ASCII)


class MalformedCertificate(ValueError):
    """The file is not a certificate, or is past the checker's limits. Nothing is said of its claims.

    Examples:
        >>> load({"format": "aqec-certificate/1"})
        Traceback (most recent call last):
        aqec_verify.checker.document.MalformedCertificate: the certificate lacks the key 'noise'
    """


def load(source: str | os.PathLike[str] | dict[str, Any]) -> dict[str, Any]:
    """The document, with its top level and the size of its arrays validated."""
    require(
        isinstance(source, str | os.PathLike | dict),
        f"a certificate is given as a path or as a dictionary, not as a {type(source).__name__}",
    )
    document = source if isinstance(source, dict) else parse(read_bytes(source), os.fspath(source))
    require("format" in document, 'this is not a certificate: it has no "format"')
    _descendants([document])
    found, known = document["format"], list(FORMATS.values())
    require(found in known, f"the format is {found!a:.60}, and this checker reads only {' and '.join(known)}")
    fields(document, "the certificate", "format noise code claims", "diagnostics provenance")
    checked = _descendants([[document[key] for key in ("noise", "code", "claims")]])
    shapes = [each["shape"] for each in checked if isinstance(each, dict) and {"shape", "real"} <= set(each)]
    entries = sum(math.prod(_shape(shape, "an array's shape")) for shape in shapes)
    require(entries <= MAX_ENTRIES, f"the arrays have {entries} entries, and the limit is {MAX_ENTRIES}")
    return document


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file or a pipe."""
    name = repr(os.fspath(path))
    try:
        with open(path, "rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise MalformedCertificate(f"cannot read {name}: {getattr(error, 'strerror', error)}") from error
    require(len(data) <= MAX_BYTES, f"{name} is larger than the limit of {MAX_BYTES >> 20} MiB")
    return data


def parse(data: bytes, name: str) -> dict[str, Any]:
    """The JSON object that these bytes hold."""
    containers = data.count(b"[") + data.count(b"{")
    require(containers <= MAX_CONTAINERS, f"{name!r} has more than {MAX_CONTAINERS} lists and objects")
    require(data.strip(), f"{name!r} is empty, and a certificate is a JSON file")
    try:
        document = json.loads(data, object_pairs_hook=_without_repeats)
    except RecursionError as error:
        raise MalformedCertificate(f"{name!r} is nested more than {MAX_DEPTH} deep") from error
    except UnicodeDecodeError as error:
        raise MalformedCertificate(
            f"{name!r} is not a certificate, which is JSON text in UTF-8: see its byte {error.start}"
        ) from error
    except ValueError as error:
        raise MalformedCertificate(f"{name!r} is not a certificate, which is a JSON file: {error}") from error
    require(isinstance(document, dict), f"{name!r} is not a certificate, which is a JSON object")
    return document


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
    form = ", written without a point or quotes" if isinstance(value, float | str) else ""
    valid = type(value) is int and low <= value <= high
    require(valid, f"{where} must be an integer from {low} to {high}{form}")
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


def by_herald(value: Any, where: str, count: int) -> list[tuple[Any, str]]:
    """The entry for each herald, with its place. Only several heralds make a list."""
    if count == 1:
        return [(value, where)]
    return [(each, f"{where}[{herald}]") for herald, each in enumerate(items(value, where, count, count))]


def _shape(value: Any, where: str) -> list[int]:
    return [whole(length, f"each length in {where}", 1, MAX_ENTRIES) for length in items(value, where, 1, 8)]


def _containers(parent: Any) -> Iterator[Any]:
    children = parent.values() if isinstance(parent, dict) else parent
    return (child for child in children if isinstance(child, (dict, list)))


def _descendants(level: list[Any]) -> list[Any]:
    """These lists and objects, and all that they hold. A dictionary from Python may even hold itself."""
    found: list[Any] = []
    for _ in range(MAX_DEPTH):
        found += level
        level = list(islice((child for each in level for child in _containers(each)), MAX_CONTAINERS))
        require(
            len(found) + len(level) <= MAX_CONTAINERS,
            f"the certificate has more than {MAX_CONTAINERS} lists and objects",
        )
    require(not level, f"the certificate is nested more than {MAX_DEPTH} deep")
    return found


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # A reader might see one value of a repeated key, and the checker another.
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"the key {key!a:.60} is repeated")
        result[key] = value
    return result
