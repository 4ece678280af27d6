"""The fast method: climb many starts a little, the better ones further, and the best one to the end."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.model import Code
from aqec_verify.search.climbing import Climber, Stage
from aqec_verify.search.encoders import EncoderLandscape
from aqec_verify.search.landscape import Landscape
from aqec_verify.search.run import Run
from aqec_verify.search.seesaw import seesaw_sweep

# Effort is counted in iterations and never in seconds, so that a seed decides the result.
_HEATS = ((1, 150), (1 / 2, 250), (1 / 4, 400), (1 / 12, 800))  # share of the starts, iterations
_TASK_WORK = 1e10  # a task takes a few seconds at most, so that Ctrl-C loses little
_RACE_SHARE = 0.75  # of the allowed time
_POLISH_ROUNDS, _POLISH_ITERATIONS, _POLISHED = 8, 500, 5e-8
_MAX_SDP_ORDER = 1100

Terrain = Landscape | EncoderLandscape


def race(run: Run, landscape: Terrain, seeds: Sequence[Code], starts: int, heats: int = 4) -> Code | None:
    """The best code from these seeds and this many random starts."""
    fitted = [code for code in map(landscape.shape.embedded, seeds) if code is not None]
    if run.value > 1 - 1e-12 or run.late(_RACE_SHARE):
        return None
    field = [Climber(landscape.near(code, run.rng, 0.05)) for code in fitted]
    leader: Climber | None = None
    waiting, total = starts, starts + len(field)
    # Starts enter in groups, so that memory does not grow with their number.
    while (waiting or field) and not run.late(_RACE_SHARE):
        entering = min(waiting, 256 if landscape.work < 1e7 else 16)
        field += [Climber(landscape.random(run.rng, index)) for index in range(entering)]
        waiting, size = waiting - entering, len(field)
        for heat, (share, iterations) in enumerate(_HEATS[:heats]):
            field = _leaders(field, max(math.ceil(share * size), 2)) if heat else field
            activity = f"climbing {len(field)} of {total} starts"
            field = _advance(run, landscape, field, iterations, activity, "race" if heat else "first")
        leader, field = _leaders([*field, *filter(None, [leader])], 1)[0], []
    code = None if leader is None else landscape.code(leader.point)
    if code is not None and not landscape.exact:
        run.offer(code)
    return code


def polish(run: Run, landscape: Terrain) -> bool:
    """Improve the best code until no single step can gain, or the effort is spent. True for the former."""
    assert run.best is not None
    shape, (value, code) = landscape.shape, run.best
    # The SDP of a large step is slow, and its ascent has spare Kraus operators to escape with.
    solvable = [i for i in shape.free if shape.slots[i].out_dim * shape.slots[i].in_dim <= _MAX_SDP_ORDER]
    for _ in range(math.ceil(run.effort * _POLISH_ROUNDS)):
        if run.late():
            return False
        start = Climber(landscape.compact(code))
        (climber,) = _advance(run, landscape, [start], _POLISH_ITERATIONS, "polishing", "last")
        code = run.admitted(landscape.code(climber.point, compact=True)) or code
        compact = (fidelity(code, run.noise), code)
        code, gained = seesaw_sweep(code, run.noise, solvable, energy=run.energy, deadline=run.deadline())
        before, value = value, compact[0] + gained
        stalled = climber.settled or value - before < 20 * _POLISHED
        if not run.late() and gained < _POLISHED and stalled:
            # The ascent's own code has fewer Kraus operators than an interior point's.
            run.best = compact if compact[0] > run.value - 1e-11 else run.best
            return True
        run.offer(code)
    return False


def _leaders(field: list[Climber], count: int) -> list[Climber]:
    """The best climbers, with those on the same summit counted once."""
    chosen: list[Climber] = []
    for climber in sorted(field, key=lambda each: -each.value):
        if not chosen or chosen[-1].value - climber.value > 1e-10:
            chosen.append(climber)
    return chosen[:count]


def _advance(
    run: Run,
    landscape: Terrain,
    field: list[Climber],
    iterations: int,
    activity: str,
    stage: Stage,
) -> list[Climber]:
    share = 1 if stage == "last" else _RACE_SHARE
    field, iterations = list(field), math.ceil(run.effort * iterations)
    legs = min(math.ceil(iterations * landscape.work / _TASK_WORK), max(iterations // 50, 1))
    run.report(activity)
    for _ in range(legs):
        batches = list(_batches(field, landscape.batch))
        climb = partial(
            landscape.climb, iterations=iterations // legs, deadline=run.deadline(share), stage=stage
        )
        tasks = (partial(climb, [field[i].point for i in batch]) for batch in batches if not run.late(share))
        for position, climbers in run.workers.each(tasks):
            for index, climber in zip(batches[position], climbers, strict=True):
                field[index] = climber
            top = max(climbers, key=lambda each: each.value)
            if top.value > run.value:
                run.offer(landscape.code(top.point), top.value if landscape.exact else None)
            run.report(activity)
    run.late(share)
    return field


def _batches(field: list[Climber], size: int) -> Iterator[list[int]]:
    """Climbers that can move in lockstep. Batches do not depend on the workers, so rounding does not."""
    for is_complex in (True, False):
        alike = [i for i, each in enumerate(field) if each.is_complex == is_complex and not each.settled]
        count = -(-len(alike) // size)
        yield from (alike[first::count] for first in range(count))
