"""Reading the parameters of named codes and noise, and keeping them exact."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from aqec_verify.errors import InputError, LimitError, unknown
from aqec_verify.formats.notation.numbers import Number, exact
from aqec_verify.model import Round
from aqec_verify.model.step import counted
from aqec_verify.runtime.limits import (
    MAX_CHECKS,
    MAX_QUBITS,
    MAX_SYMMETRIC_QUBITS,
    require_count,
    require_memory,
)

Numbers = Number | Sequence[Number]
"""One number for all systems, or one for each."""

T = TypeVar("T")


def catalogue_key(name: str) -> str:
    """A name as the catalogue spells it."""
    return name.strip().lower().replace("_", "-").replace(" ", "-")


def typed_table(subject: str, text: str, example: str) -> dict[str, str]:
    """The entries of KEY=VALUE,KEY=VALUE."""
    entries = [[part.strip() for part in entry.split("=")] for entry in text.split(",") if entry.strip()]
    if any(len(entry) != 2 for entry in entries):
        raise InputError(f"{subject} must be written as in {example}, not as {text!r:.200}")
    table = {entry[0]: entry[1] for entry in entries}
    if len(table) < len(entries):
        raise InputError(f"{subject} may name each key once, but {text!r:.200} repeats one")
    return table


def require_parameters(
    subject: str, accepted: Mapping[str, inspect.Parameter], given: Mapping[str, Any]
) -> None:
    """Refuse a parameter that `subject` does not take, and the lack of one that it needs."""
    for key in given:
        if not accepted:
            raise InputError(f"{subject} takes no parameters, but {key!r} was given")
        if key not in accepted:
            raise unknown(f"parameter of {subject}", key, accepted)
    for key, parameter in accepted.items():
        if parameter.default is parameter.empty and key not in given:
            raise InputError(f"{subject} needs the parameter {key!r}")


def is_list(value: object) -> bool:
    """Whether a parameter has a value for each system."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def listed_count(*values: Any) -> int | None:
    """The number of systems that the first list among these parameters speaks of."""
    return next((len(value) for value in values if is_list(value)), None)


def per_system(name: str, value: Any, n: int, read: Callable[[str, Any], T]) -> list[T]:
    """The value for each of n systems, from one value or a list."""
    if not is_list(value):
        return [read(name, value)] * n
    if len(value) != n:
        raise InputError(
            f"{name} has {counted(len(value), 'value')}, but the noise acts on {counted(n, 'system')}"
        )
    return [read(f"{name}[{site}]", each) for site, each in enumerate(value)]


def stored(values: Sequence[T], write: Callable[[T], Any] = str) -> Any:
    """A parameter as an Origin holds it: one JSON value if all systems share it, and else a list."""
    written = [write(each) for each in values]
    return written[0] if len(set(written)) == 1 else written


def non_negative(name: str, value: Number) -> Fraction:
    """The exact value of a parameter that is at least 0."""
    number = exact(name, value)
    if not 0 <= number <= 10**12:
        raise InputError(f"{name} must be from 0 to 1e12, not {value}")
    return number


def rounds_of(checks: int) -> int:
    """The number of rounds around this many checks."""
    return require_count("checks", checks, 0, MAX_CHECKS) + 1


def strengths(gammas: Sequence[Fraction], rounds: int) -> list[list[Fraction]]:
    """For each round, the strength on each system. Over the rounds they compose to `gammas`."""
    return [[gamma / (rounds - index * gamma) for gamma in gammas] for index in range(rounds)]


def affordable(rounds: Iterable[Round], count: int) -> tuple[Round, ...]:
    """The `count` rounds, refused as soon as those built so far show that all would not fit in memory."""
    built, held = [], 0
    for round_ in rounds:
        built.append(round_)
        arrays = {id(factor): factor.nbytes for part in round_.parts for factor in part.factors}
        size = sum(arrays.values()) // 16
        held += size
        require_memory(held + (count - len(built)) * size, f"{counted(count, 'round')} of this noise")
    return tuple(built)


def qubit_count(n: int, symmetry: str | None) -> int:
    """The number of qubits of a noise that has a symmetric form, within the limit that applies."""
    if symmetry is not None:
        if symmetry != "permutation":
            raise unknown("symmetry", str(symmetry), ["permutation"])
        return require_count("n", n, 1, MAX_SYMMETRIC_QUBITS)
    try:
        return require_count("n", n, 1, MAX_QUBITS)
    except LimitError as error:
        raise LimitError(
            f"{error}. Symmetric codes can have up to {MAX_SYMMETRIC_QUBITS} qubits: "
            'give --symmetry permutation, or symmetry = "permutation"'
        ) from error
