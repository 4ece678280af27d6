"""Exact numbers from decimals and fractions."""

import re
from fractions import Fraction

from aqec_verify.errors import InputError

Number = str | int | float | Fraction
"""A decimal or a fraction. A float stands for the decimal that it prints as: 0.2 is 1/5."""

# The exponent is short, so that no input expands to a huge integer.
_DECIMAL = r"[+-]?(\d{1,60}\.?\d{0,60}|\.\d{1,60})([eE][+-]?\d{1,3})?"
_NUMBER = re.compile(rf"(?P<top>{_DECIMAL})(\s*/\s*(?P<bottom>{_DECIMAL}))?", re.ASCII)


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
