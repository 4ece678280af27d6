"""Refusing a proof that would exhaust the machine, from shapes alone. Soundness does not rest on this."""

import math
from collections.abc import Collection, Sequence

from .noise import Noise

MAX_MATRIX = 2**22  # balls in one tensor
MAX_HELD = 2 * 10**7  # balls kept from one step to the next
MAX_WORK = 10**9  # operations on one ball
MAX_WIRES = 12
_IN_MATRIX = "entries in one matrix"


def precision(noise: Noise) -> int:
    """The bits to work with. A step or a round can widen the balls by about its dimension."""
    return 72 + sum((in_dim * out_dim * noise.environment).bit_length() for in_dim, out_dim in noise.dims)


def past_limits(shapes: Sequence[tuple[int, ...]], noise: Noise, bounded: Collection[int]) -> str | None:
    """What is too large, if anything, in a proof for steps of these shapes that bounds those listed."""
    rest = shapes[0][4] * noise.environment
    state = (max(map(max, noise.dims)) * rest) ** 2
    passes, most = 1 + bool(bounded), max(shape[0] for shape in shapes)
    matrix = max([state, *(count * state for _, count, dim in noise.gates if dim > 3)])
    held = most * state
    each = (n * (200 + state * (1 if dim <= 3 else k * (4 + dim // 32))) for n, k, dim in noise.gates)
    work = passes * most * sum(each)
    for index, (states, outcomes, count, out_dim, in_dim) in enumerate(shapes):
        size, dim = out_dim * in_dim, max(out_dim, in_dim)
        matrix = max(matrix, count * size * rest**2, (dim * rest) ** 2, (index in bounded) * size**2)
        through = 500 + (count * size + dim**2) * rest**2 * (4 + dim // 32)
        work += passes * noise.chains * states * outcomes * through
        if index in bounded:
            written = shapes[index + 1][0] if index + 1 < len(shapes) else 1
            held += noise.chains * rest**2 * (states * in_dim**2 + written * out_dim**2)
            work += states * outcomes * (2000 + size**2 * (6 + size // 128 + noise.chains * rest**2 // 16))
    return _excess(
        (matrix, MAX_MATRIX, _IN_MATRIX),
        (held, MAX_HELD, "entries in memory"),
        (work * (1 + precision(noise) // 512), MAX_WORK, "operations"),
    )


def ceiling_past_limits(wires: Sequence[int], noise: Noise) -> str | None:
    """The same, for a ceiling on wires of these dimensions."""
    state = (math.prod(map(math.prod, noise.dims)) * noise.environment) ** 2
    matrix = max([math.prod(wires) ** 2, state, *(count * state for _, count, dim in noise.gates if dim > 3)])
    work = sum(n * (200 + state * (1 if dim <= 3 else 4 * k)) for n, k, dim in noise.gates)
    return _excess(
        (len(wires), MAX_WIRES, "wires"), (matrix, MAX_MATRIX, _IN_MATRIX), (work, MAX_WORK, "operations")
    )


def _excess(*needs: tuple[int, int, str]) -> str | None:
    for needed, limit, unit in needs:
        if needed > limit:
            return f"about {min(needed, 10**300):.2g} {unit}, and the checker's limit is {limit:.2g}"
    return None
