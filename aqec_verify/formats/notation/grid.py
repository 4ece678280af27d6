"""The strengths of a sweep."""

from fractions import Fraction

from aqec_verify.errors import InputError
from aqec_verify.formats.notation.numbers import probability
from aqec_verify.runtime.limits import require_count

MAX_POINTS = 10_000


def parse_grid(text: str) -> list[Fraction]:
    """Exact strengths, in order, from `first:last:count` or a list with commas.

    >>> [str(gamma) for gamma in parse_grid("0:1/2:3, 0.1")]
    ['0', '1/10', '1/4', '1/2']
    """
    strengths: set[Fraction] = set()
    for item in text.split(","):
        match item.split(":"):
            case [single]:
                strengths.add(probability("gamma", single))
            case [first, last, count] if count.strip().isdecimal() and len(count) < 20:
                low, high = probability("gamma", first), probability("gamma", last)
                points = require_count("the number of points", int(count), 1 + (low != high), MAX_POINTS)
                strengths.update(low + (high - low) * index / max(points - 1, 1) for index in range(points))
            case _:
                raise InputError(f"a range of gamma is first:last:count, such as 0:1/2:10, not {item!r}")
        require_count("the number of points", len(strengths), 1, MAX_POINTS)
    return sorted(strengths)
