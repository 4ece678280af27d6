"""Refusing a proof that would exhaust the machine, from shapes alone. Soundness does not rest on this."""

from collections.abc import Collection, Sequence

from .proofs.balls import MAX_MATRIX
from .reading.noise import Noise

MAX_HELD = 2 * 10**7  # balls kept from one step to the next
MAX_WORK = 10**9  # operations on one ball

Shapes = Sequence[Sequence[tuple[int, ...]]]
"""For each step and each herald, the shape of its Kraus operators."""


def past_limits(shapes: Shapes, noise: Noise, bounded: Collection[int], priced: int = 0) -> str | None:
    """What is too large, if anything, in a proof that bounds these steps, `priced` of them with prices."""
    logical = shapes[0][0][4]
    rest = (logical * noise.environment) ** 2
    passes = 1 + (len(bounded) > priced) + priced
    most = max(step[0][0] for step in shapes)
    matrix = noise.cost.matrix * logical**2
    held = noise.cost.held
    work = passes * most * (noise.cost.work * logical**2 + noise.cost.fixed)
    passing = 0
    for index, step in enumerate(shapes):
        written = shapes[index + 1][0][0] if index + 1 < len(shapes) else 1
        arriving = rest * sum(states * in_dim**2 for states, *_, in_dim in step)
        leaving = rest * written * step[0][3] ** 2
        passing = max(passing, arriving, leaving)
        held += noise.chains * (arriving + leaving) if index in bounded else 0
        for states, outcomes, count, out_dim, in_dim in step:
            size, dim = out_dim * in_dim, max(out_dim, in_dim)
            matrix = max(matrix, count * size * rest, dim**2 * rest)
            through = 500 + (count * size + dim**2) * rest * (4 + dim // 32)
            work += passes * noise.chains * states * outcomes * through
            if index in bounded:
                matrix = max(matrix, size**2)
                work += states * outcomes * (2000 + size**2 * (6 + size // 128 + noise.chains * rest // 16))
    return excess(noise.precision, matrix, held + passing, work)


def excess(precision: int, matrix: int, held: int, work: int) -> str | None:
    """The first of these needs that is past its limit. Long balls count as several."""
    room, time = 1 + precision // 1024, 1 + precision // 512
    for needed, limit, unit in (
        (matrix * room, MAX_MATRIX, "entries in one matrix"),
        (held * room, MAX_HELD, "entries in memory"),
        (work * time, MAX_WORK, "operations"),
    ):
        if needed > limit:
            return f"about {min(needed, 10**300):.2g} {unit}, and the checker's limit is {limit:.2g}"
    return None
