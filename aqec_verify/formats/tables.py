"""The tables of a problem file: keys in any case, values of the right type, and errors that say where."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from aqec_verify.errors import InputError, unknown
from aqec_verify.runtime.limits import require_count

T = TypeVar("T")

_SPELLINGS = {"stabilisers": "stabilizers"}
_KINDS = {str: "text in quotes", bool: "true or false", list: "a list", dict: "a table"}


def normal(name: str) -> str:
    """A name in lower case, with underscores for its hyphens and spaces."""
    plain = name.strip().lower().replace("-", "_").replace(" ", "_")
    return _SPELLINGS.get(plain, plain)


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put `where` before the message of an input error."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from error


def chosen(name: str, value: object, choices: tuple[str, ...]) -> str:
    """One of `choices`, in any case."""
    plain = normal(str(value)).replace("_", "-")
    if plain not in choices:
        raise unknown(name, plain[:60], choices)
    return plain


def whole(name: str, value: Any, low: int = 1, high: int = 2**31) -> int:
    """A whole number, which MATLAB and spreadsheets may have written as 4.0 or "4"."""
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 20:
        value = int(value)
    return require_count(
        name, int(value) if isinstance(value, float) and value.is_integer() else value, low, high
    )


class Table:
    """One table, with its place in the file as `where`. A JSON null counts as absent."""

    def __init__(self, where: str, content: Any) -> None:
        if not isinstance(content, dict):
            raise InputError(f"{where} must be a table of keys and values, not {content!r:.60}")
        self.where = where
        self.values = {normal(key): value for key, value in content.items()}
        if len(self.values) < len(content):
            raise InputError(f"{where} has one key in two spellings, among {', '.join(content):.200}")
        self.values = {key: value for key, value in self.values.items() if value is not None}

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def allow(self, keys: Iterable[str]) -> "Table":
        """Refuse any other key."""
        known = list(dict.fromkeys(keys))
        for key in self.values:
            if key not in known:
                raise InputError(f"{self.where}: {unknown('key', key[:60], known)}")
        return self

    def one_of(self, keys: Iterable[str]) -> str:
        """The one of `keys` that is present."""
        choices = list(keys)
        found = [key for key in choices if key in self]
        if len(found) != 1:
            present = ", ".join(found or self.values) or "no keys"
            raise InputError(f"{self.where} needs exactly one of {', '.join(choices)}, but has {present}")
        return found[0]

    def required(self, key: str) -> Any:
        if key not in self:
            raise InputError(
                f"{self.where} needs the key {key!r}, but has {', '.join(self.values) or 'no keys'}"
            )
        return self.values[key]

    def get(self, key: str, kind: type[T], default: T) -> T:
        value = self.values.get(key, default)
        if not isinstance(value, kind):
            raise InputError(f"{self.where}.{key} must be {_KINDS[kind]}, not {value!r:.60}")
        return value

    def choice(self, key: str, choices: tuple[str, ...]) -> str:
        """One of `choices`, by default the first."""
        value = self.get(key, str, choices[0])
        with located(self.where):
            return chosen(key, value, choices)

    def listed(self, key: str) -> list[Any]:
        """A list. A single value stands for a list of one."""
        value = self.values.get(key, [])
        return value if isinstance(value, list) else [value]

    def texts(self, key: str) -> list[str]:
        values = self.listed(key)
        for value in values:
            if not isinstance(value, str):
                raise InputError(f"{self.where}.{key} must list text in quotes, not {value!r:.60}")
        return values

    def tables(self, key: str) -> list["Table"]:
        return [Table(f"{self.where}.{key}[{index}]", each) for index, each in enumerate(self.listed(key))]


def pick(file: str, key: str | None, present: list[str]) -> str:
    """The name of the array that `key` means. It may be left out where there is only one."""
    if not present:
        raise InputError(f"{file} holds no arrays")
    matches = present if key is None else [name for name in present if normal(name) == normal(key)]
    if key in present or len(matches) == 1:
        return key if key is not None and key in present else matches[0]
    listing = ", ".join(name[:60] for name in (present if len(present) <= 40 else [*present[:40], "…"]))
    fault = "holds several arrays, so give a `key`" if key is None else f"has no key {key!r}"
    raise InputError(f"{file} {fault}; those present are {listing}")
