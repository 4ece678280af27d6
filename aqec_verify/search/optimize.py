"""Searching for the code of highest fidelity under a noise."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.analysis.recovery import petz
from aqec_verify.errors import InputError, SolverError, unknown
from aqec_verify.model import Code, Noise, Step
from aqec_verify.model.branches import require_fit
from aqec_verify.model.linalg import dagger
from aqec_verify.runtime.limits import require_count
from aqec_verify.runtime.workers import one_thread, workers
from aqec_verify.search.landscape import Landscape, require_room
from aqec_verify.search.race import default_starts, polish, race
from aqec_verify.search.run import Run
from aqec_verify.search.seeds import bare_codes, catalogue_codes, require_seeds, unencoded
from aqec_verify.search.seesaw import seesaw_sweep
from aqec_verify.search.shape import Shape, fixed_steps, shape_of
from aqec_verify.solvers.decoder import best_decoder
from aqec_verify.solvers.problem import require_step_memory

_MAX_SWEEPS, _SWEEP_GAIN = 200, 1e-8
_WORTH_PROCESSES = 5e4  # products in one evaluation; a smaller search ends before processes have started


@dataclass(frozen=True, kw_only=True)
class Optimized:
    """The best code found and its floating-point fidelity. `status` says why the search stopped."""

    code: Code
    fidelity: float
    status: Literal["finished", "out of time", "interrupted"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `optimize` that decide its result. `effort` scales the number of iterations."""

    outcomes: int = 1
    memory: str = "last"
    logical_dim: int | None = None
    fix: tuple[str, ...] = ()
    method: str = "fast"
    starts: int | None = None
    seed: int = 0
    time: float | None = None
    effort: float = 1


def optimize(
    noise: Noise,
    *,
    start: Code | None = None,
    outcomes: int = 1,
    memory: str = "last",
    logical_dim: int | None = None,
    fix: str | Sequence[str] = (),
    method: str = "fast",
    starts: int | None = None,
    seed: int = 0,
    time: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Optimized:
    """Search for the best code with one check between each two rounds of the noise.

    Each check has `outcomes` outcomes, and the next step sees the `"last"` one or `"all"` so far. The result
    is never worse than `start`, whose own outcomes and memory are kept, as are the steps that `fix` names
    (`"encoder"`, `"check-1"`, …, `"checks"`, `"decoder"`). `method` is `"fast"` or `"seesaw"`, and `starts`
    counts the random starts. They run on `jobs` processes or at a Dask `scheduler`, with the same result for
    the same `seed`. After `time` seconds, or on Ctrl-C, the best code so far is returned.

    >>> from aqec_verify.catalog.noises import local_damping
    >>> round(optimize(local_damping(n=1, gamma="1/2", checks=1), outcomes=2, starts=4).fidelity, 6)
    0.734035
    """
    settings = Settings(
        outcomes=outcomes,
        memory=memory,
        logical_dim=logical_dim,
        fix=(fix,) if isinstance(fix, str) else tuple(fix),
        method=method,
        starts=starts,
        seed=seed,
        time=time,
    )
    return search(noise, start, settings, jobs=jobs, scheduler=scheduler, progress=progress)


def search(
    noise: Noise,
    start: Code | None,
    settings: Settings,
    *,
    hints: Sequence[Code] | None = None,
    finish: bool = True,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Optimized:
    """`optimize`, in parts: `hints` replace every other start, and without `finish` nothing is polished."""
    shape = planned_shape(noise, start, settings)
    seconds = math.inf if settings.time is None else settings.time
    run = Run(
        noise,
        shape,
        np.random.default_rng(settings.seed),
        seconds=seconds,
        progress=progress,
        effort=settings.effort,
    )
    interrupted = False
    if jobs is None and settings.method == "fast" and require_room(noise, shape) < _WORTH_PROCESSES:
        jobs = 1
    try:
        with one_thread(), workers(jobs, scheduler) as run.workers:
            given = [] if start is None else [_decoded(start, run, best=settings.method == "fast")]
            for code in [*given, *(hints or ())]:
                run.offer(code)
            landscape = Landscape(noise, shape)
            if settings.method == "seesaw":
                starts = int(not given) if settings.starts is None else settings.starts
                _seesaw(run, landscape, hints or given, 0 if hints else starts)
            else:
                if hints is None:
                    _explore(run, landscape, given, settings)
                else:
                    race(run, landscape, hints, 0)
                if finish:
                    polish(run, landscape)
    except (KeyboardInterrupt, SolverError) as error:
        if run.best is None:
            raise
        if isinstance(error, SolverError):
            warnings.warn(f"the search was interrupted: {error}", stacklevel=3)
        interrupted = True
    assert run.best is not None
    code = run.best[1] if shape.holds_a_step else _aligned(run.best[1])
    return Optimized(
        code=code,
        fidelity=fidelity(code, noise),
        status="interrupted" if interrupted else "out of time" if run.cut_short else "finished",
    )


def planned_shape(noise: Noise, start: Code | None, settings: Settings) -> Shape:
    """The codes that a search would range over. Bad settings, and sizes past the limits, are refused."""
    if not isinstance(noise, Noise) or not isinstance(start, Code | None):
        raise InputError("a search takes a Noise, and a Code to start from")
    if settings.method not in ("fast", "seesaw"):
        raise unknown("method", settings.method, ("fast", "seesaw"))
    require_count("seed", settings.seed, 0, 2**64 - 1)
    if settings.starts is not None:
        require_count("starts", settings.starts, int(start is None), 10**6)
    if settings.time is not None and not settings.time > 0:
        raise InputError(f"time must be a positive number of seconds, not {settings.time}")
    if start is None:
        logical = 2 if settings.logical_dim is None else settings.logical_dim
        require_count("the logical dimension", logical, 2, 1024)
        require_seeds(noise, logical)
        frame = unencoded(noise, logical)
    elif settings.logical_dim in (None, start.logical_dim):
        frame = start
    else:
        raise InputError(
            f"the starting code has logical dimension {start.logical_dim}, not {settings.logical_dim}"
        )
    require_fit(frame, noise)
    shape = shape_of(noise, frame, settings.outcomes, settings.memory, fixed_steps(settings.fix, start))
    require_room(noise, shape)
    if settings.method == "seesaw":
        for slot in (shape.slots[index] for index in shape.free):
            require_step_memory(slot.table.shape[1], slot.out_dim, [slot.in_dim] * len(slot.table))
    return shape


def _aligned(code: Code) -> Code:
    """The same code in the logical basis that tends to make its codewords sparse and real."""
    assert code.decoder is not None
    rows = code.encoder.kraus.reshape(-1, code.logical_dim)
    basis = np.linalg.eigh(dagger(rows) * np.sqrt(np.arange(len(rows))) @ rows)[1]
    largest = np.take_along_axis(rows @ basis, np.abs(rows @ basis).argmax(axis=0)[None], axis=0)
    basis = basis * np.abs(largest) / largest
    return Code(Step(code.encoder.kraus @ basis), code.checks, Step(dagger(basis) @ code.decoder.kraus))


def _decoded(start: Code, run: Run, *, best: bool) -> Code:
    """The starting code, ready to climb from. It is on offer before the slow best decoder is sought."""
    decoded = start.with_decoder(start.decoder or petz(start, run.noise))
    run.offer(decoded)
    if best and run.shape.slots[-1].fixed is None:
        return start.with_decoder(best_decoder(start, run.noise).decoder)
    return decoded


def _explore(run: Run, landscape: Landscape, given: list[Code], settings: Settings) -> None:
    """Race random starts against seeds: the given code, known codes, and the best of each simpler shape."""
    noise, shape, seeds = run.noise, run.shape, list(given)
    starts = default_starts(landscape) if settings.starts is None else settings.starts
    if not shape.holds_a_step:
        bare = bare_codes(noise, shape.logical_dim)
        known = [max(bare, key=lambda code: fidelity(code, noise))]
        run.offer(known[0])
        if starts and not run.late():
            known += catalogue_codes(noise, shape.logical_dim, 2)
            plain = unencoded(noise, shape.logical_dim)
            simpler = [shape_of(noise, plain, fixed=range(1, noise.checks + 1))] * (noise.checks > 0)
            simpler += [shape_of(noise, plain)] * any(slot.table.size > 1 for slot in shape.slots)
            for each in simpler:
                found = race(run, Landscape(noise, each), known, -(-starts // 4), heats=2)
                known = [*filter(None, [found]), *known[:2]]
            seeds += known
    race(run, landscape, seeds, starts)


def _seesaw(run: Run, landscape: Landscape, given: Sequence[Code], starts: int) -> None:
    shape = run.shape
    codes = [code for code in map(shape.embedded, given) if code is not None]
    for first in range(0, max(starts, 1), 64):
        codes += [shape.code(landscape.random(run.rng)) for _ in range(min(64, starts - first))]
        run.offer(codes[0])
        for sweep in range(_MAX_SWEEPS):
            if not codes or run.late():
                break
            task = partial(seesaw_sweep, noise=run.noise, free=shape.free, deadline=run.deadline())
            results = dict(run.workers.each(partial(task, code) for code in codes))
            for _, (code, _) in sorted(results.items()):
                run.offer(code)
            codes = [code for _, (code, gained) in sorted(results.items()) if gained > _SWEEP_GAIN]
            run.report(f"see-saw sweep {sweep + 1}")
        codes = []
        if run.late():
            break
