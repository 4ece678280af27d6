"""Exact numbers from decimals and fractions."""

import re
from fractions import Fraction

from aqec_verify.errors import InputError

Number = str | int | float | Fraction
"""A decimal or a fraction. A float stands for the decimal that it prints as: 0.2 is 1/5."""

# The exponent is short, so that no input expands to a huge integer.
# A whole number may be longer, so that the fraction which any input gives can be read back.
_DECIMAL = r"[+-]?((\d{1,60}\.?\d{0,60}|\.\d{1,60})([eE][+-]?\d{1,3})?|\d{1,2400})"
_NUMBER = re.compile(rf"(?P<top>{_DECIMAL})(\s*/\s*(?P<bottom>{_DECIMAL}))?", re.ASCII)
_SECONDS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9, "ps": 10**12}
_TIME = re.compile(r"(?P<number>.*?[0-9.])\s*(?P<unit>[^0-9.\s/]+)", re.DOTALL)


def exact(name: str, value: Number) -> Fraction:
    """The exact value of the parameter `name`."""
    if isinstance(value, Fraction):
        return value
    match = _NUMBER.fullmatch(str(value).strip().replace("−", "-"))
    if match is None or Fraction(match["bottom"] or 1) == 0:
        raise InputError(f"{name} must be a decimal or a fraction, such as 0.1 or 1/18, not {value!r}")
    return Fraction(match["top"]) / Fraction(match["bottom"] or 1)


def probability(name: str, value: Number) -> Fraction:
    """The exact value of a parameter that lies from 0 to 1."""
    number = exact(name, value)
    if not 0 <= number <= 1:
        raise InputError(f"{name} must be from 0 to 1, not {value}")
    return number


def duration(name: str, value: Number) -> tuple[Fraction, bool]:
    """The exact value of a time, in seconds if it has a unit, and whether it has one.

    >>> duration("t1", "2.5 µs")
    (Fraction(1, 400000), True)
    """
    found = _TIME.fullmatch(value.strip()) if isinstance(value, str) and len(value) < 300 else None
    unit = re.sub("[µμ]", "u", found["unit"]) if found else "s"
    if unit not in _SECONDS:
        raise InputError(f"{name} has the unit {unit!r}: use s, ms, us, µs, ns or ps")
    time = exact(name, found["number"] if found else value) / _SECONDS[unit]
    if time < 0:
        raise InputError(f"{name} cannot be negative, and is {value}")
    return time, found is not None
