"""Reading TOML and JSON as editors and shells save them, within limits."""

import codecs
import json
import re
import stat
import tomllib
from pathlib import Path
from typing import Any

from aqec_verify.errors import InputError, LimitError

# The size, the lists and the entries are those of a certificate, which is also a problem.
MAX_TEXT_BYTES = 32 * 2**20
MAX_CONTAINERS = 500_000
MAX_DEPTH = 24
MAX_TOML_BYTES = 4 * 2**20  # Python reads TOML fifty times slower than JSON

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = (b"\x93NUMPY", b"PK\x03\x04", b"MATLAB 5.", b"MATLAB 7.")
# The TOML reader's time and memory grow with the square of a dotted key's length.
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){{0,200}}+"|'[^'\n]{{0,200}}+')[ \t]*+){{{MAX_DEPTH}}}"""
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file, or of a pipe, of at most `limit` bytes."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"cannot read {path}: it is a folder")
        with path.open("rb") as stream:
            size = status.st_size if stat.S_ISREG(status.st_mode) else limit
            content = b"" if size > limit else stream.read(size + 1)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    if max(size, len(content)) > limit:
        raise LimitError(f"{path} is larger than the limit of {limit >> 20} MiB")
    return content


def decode(content: bytes, name: str, *, code_page: str = "") -> str:
    """Text in UTF-8, UTF-16 or UTF-32, or else in `code_page`, with any line endings."""
    if content.startswith(_BINARY):
        raise InputError(f'{name} holds arrays: name it in a problem file, as in {{ file = "{name}" }}')
    encoding = next((each for mark, each in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    if encoding == "utf-8" and "\ufffd" in content.decode(errors="replace"):
        # In a comment, a legacy code page does no harm.
        content = content.decode(code_page, errors="replace").encode() if code_page else content
        content = re.sub(rb"#[^\r\n]*", lambda comment: comment[0].decode(errors="replace").encode(), content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: this is not {encoding.upper()} text; save it as UTF-8"
        ) from error
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    """The text of a file."""
    return decode(read_bytes(path, MAX_TEXT_BYTES), str(path))


def read_document(path: Path) -> Any:
    """A TOML or JSON file. The content says which, whatever the file is called."""
    text = read_text(path)
    is_json = text.lstrip().startswith("{") or path.suffix.lower() == ".json"
    return parse(text, str(path), is_json=is_json)


def parse(text: str, name: str, *, is_json: bool) -> Any:
    """The value that JSON or TOML text holds."""
    if not text.strip():
        raise InputError(f"{name} is empty")
    if len(text) > (MAX_TEXT_BYTES if is_json else MAX_TOML_BYTES):
        raise LimitError(
            f"{name} is larger than the limit of {MAX_TEXT_BYTES >> 20} MiB for JSON and "
            f"{MAX_TOML_BYTES >> 20} MiB for TOML: keep large arrays in .npy or .npz files"
        )
    if text.count("[") + text.count("{") > MAX_CONTAINERS:
        raise LimitError(f"{name} has more than {MAX_CONTAINERS} lists and tables")
    too_deep = LimitError(f"{name} is nested more than {MAX_DEPTH} deep")
    if not is_json and _DEEP_KEY.search(text):
        raise too_deep
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text)
    except RecursionError as error:
        raise too_deep from error
    except ValueError as error:
        kind = "JSON" if is_json else "TOML"
        raise InputError(f"{name} is not valid {kind}: {error}{_advice(text, str(error))}") from error
    level = [document]
    for _ in range(MAX_DEPTH):
        level = [child for each in level for child in _children(each) if isinstance(child, dict | list)]
    if level:
        raise too_deep
    return document


def _children(value: Any) -> Any:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r:.60} is repeated")
        table[key] = value
    return table


_SLIPS = (
    (r"^\s*```", "remove the Markdown fence"),
    (r"^\s*(//|/\*)", "only TOML has comments, and they start with #"),
    (r"^\s*[\]}],?\s*$", "look for a comma too many before it"),
    (r"[“”‘’]", "use straight quotes"),
    (r"\u00a0", "it has a no-break space; use a plain one"),
    (r"[=:] *\d+ */ *\d", 'put a fraction in quotes, as in "1/5"'),
    (r"[=:] *\d+,\d", "write a decimal point, not a comma"),
    (r"[=:] *\.\d", "write a zero before the decimal point"),
    (r"[=:] *(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r'"[^"]*\\', "a backslash needs doubling, or in TOML 'single quotes'"),
    (r"= *\[? *[A-Za-z|]", "put text in quotes"),
)


def _advice(text: str, message: str) -> str:
    """The likely slip on the line that a parser's message names."""
    place = re.search(r"line (\d+)", message)
    line = text.rstrip().split("\n")[: int(place[1]) if place else None][-1][:500]
    return next((f"; {advice}" for pattern, advice in _SLIPS if re.search(pattern, line)), "")
