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
from aqec_verify.errors import InputError, SolverError
from aqec_verify.formats.notation.numbers import Number, exact
from aqec_verify.model import Code, Noise
from aqec_verify.model.linalg import dagger
from aqec_verify.model.rows import between
from aqec_verify.runtime.workers import one_thread, workers
from aqec_verify.search.explore import explore
from aqec_verify.search.landscape import Landscape
from aqec_verify.search.plan import Plan, Settings, planned
from aqec_verify.search.run import Run
from aqec_verify.search.seesaw import seesaw_sweep
from aqec_verify.solvers.decoder import best_decoder

__all__ = ["SearchResult", "Settings", "carry_out", "optimize", "search"]

_MAX_SWEEPS, _SWEEP_GAIN = 200, 1e-8
_WORTH_PROCESSES = 5e4  # products in one evaluation; a smaller search ends before processes have started


@dataclass(frozen=True, kw_only=True)
class SearchResult:
    """The result of `optimize`.

    Attributes:
        code: The best code that was found, with its decoder.
        fidelity: Its entanglement fidelity, in floating point. `certify` proves it.
        status: Why the search stopped: "finished", "out of time" or "interrupted".

    Examples:
        >>> from aqec_verify import noises
        >>> optimize(noises.dephasing(n=1, gamma="1/5"), starts=1).status
        'finished'
    """

    code: Code
    fidelity: float
    status: Literal["finished", "out of time", "interrupted"]


def optimize(
    noise: Noise,
    *,
    start: Code | None = None,
    outcomes: int = 1,
    memory: str = "last",
    logical_dim: int | None = None,
    fix: str | Sequence[str] = (),
    energy: Number | None = None,
    method: str = "fast",
    starts: int | None = None,
    seed: int = 0,
    time: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> SearchResult:
    """Search for the best code with one check between each two rounds of the noise.

    Args:
        noise: The noise. Under a symmetric form the search is among symmetric codes.
        start: A code to start from. It keeps its own outcomes and memory, and the result is never worse,
            unless it breaks the bound on the energy.
        outcomes: The number of outcomes of each check.
        memory: Whether the next step sees the "last" outcome or "all" so far.
        logical_dim: The dimension to protect: by default that of `start`, or 2.
        fix: The steps of `start` to hold: "encoder", "check-1", …, "checks" or "decoder".
        energy: For oscillators, a bound on the mean photon number of the maximally mixed logical state,
            after the encoder and after each check.
        method: "fast", or "seesaw" for one SDP after another.
        starts: The number of random starts. By default it suits the size.
        seed: The same seed gives the same code, wherever it runs.
        time: Seconds after which the best code so far is returned, as it is on Ctrl-C.
        jobs: The number of local processes.
        scheduler: The address of a Dask scheduler, whose workers are used instead.
        progress: Is called with a line on the state of the search.

    Returns:
        The best code found, its fidelity, and why the search stopped.

    Examples:
        >>> from aqec_verify import noises
        >>> noise = noises.local_damping(n=1, gamma="1/2", checks=1)
        >>> round(optimize(noise, outcomes=2, starts=4).fidelity, 6)
        0.734035
    """
    settings = Settings(
        outcomes=outcomes,
        memory=memory,
        logical_dim=logical_dim,
        fix=(fix,) if isinstance(fix, str) else tuple(fix),
        energy=None if energy is None else exact("the energy", energy),
        method=method,
        starts=starts,
        seed=seed,
        time=time,
    )
    return carry_out(planned(noise, start, settings), jobs=jobs, scheduler=scheduler, progress=progress)


def search(noise: Noise, start: Code | None, settings: Settings, *, jobs: int = 1) -> SearchResult:
    """`optimize` with its options as one value, which can also set the effort."""
    return carry_out(planned(noise, start, settings), jobs=jobs)


def carry_out(
    plan: Plan,
    *,
    hints: Sequence[Code] | None = None,
    finish: bool = True,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> SearchResult:
    """The search, or a part: `hints` replace every other start, and without `finish` nothing is polished."""
    settings, fast, interrupted = plan.settings, plan.settings.method == "fast", False
    run = Run(
        plan.noise,
        plan.shape,
        np.random.default_rng(settings.seed),
        seconds=math.inf if settings.time is None else settings.time,
        progress=progress,
        effort=settings.effort,
        energy=None if settings.energy is None else float(settings.energy),
    )
    if jobs is None and fast and plan.work < _WORTH_PROCESSES:
        jobs = 1
    try:
        with one_thread(), workers(jobs, scheduler) as run.workers:
            given = [] if plan.start is None else [_decoded(plan.start, run, best=fast)]
            for code in [*given, *(hints or ())]:
                run.offer(code)
            if fast:
                explore(run, given, hints, settings.starts, finish=finish)
            else:
                starts = int(not given) if settings.starts is None else settings.starts
                _seesaw(run, hints or given, 0 if hints else starts)
    except (KeyboardInterrupt, SolverError) as error:
        if run.best is None:
            raise
        if isinstance(error, SolverError):
            warnings.warn(f"the search was interrupted: {error}", stacklevel=3)
        interrupted = True
    if run.best is None:
        raise InputError(
            f"the search found no code within the energy {settings.energy}: allow it more starts"
        )
    code = run.best[1] if plan.shape.holds_a_step else _aligned(run.best[1])
    return SearchResult(
        code=code,
        fidelity=fidelity(code, plan.noise),
        status="interrupted" if interrupted else "out of time" if run.cut_short else "finished",
    )


def _aligned(code: Code) -> Code:
    """The same code in the logical basis that tends to make its codewords sparse and real."""
    assert code.decoder is not None
    rows = code.encoder.instrument().reshape(-1, code.logical_dim)
    basis = np.linalg.eigh(dagger(rows) * np.sqrt(np.arange(len(rows))) @ rows)[1]
    largest = np.take_along_axis(rows @ basis, np.abs(rows @ basis).argmax(axis=0)[None], axis=0)
    basis = basis * np.abs(largest) / largest
    return Code(between(code.encoder, basis), code.checks, between(code.decoder, after=dagger(basis)))


def _decoded(start: Code, run: Run, *, best: bool) -> Code:
    """The starting code, ready to climb from. It is on offer before the slow best decoder is sought."""
    decoded = start.with_decoder(start.decoder or petz(start, run.noise))
    run.offer(decoded)
    if best and run.shape.slots[-1].fixed is None:
        return start.with_decoder(best_decoder(start, run.noise).decoder)
    return decoded


def _seesaw(run: Run, given: Sequence[Code], starts: int) -> None:
    shape, landscape = run.shape, Landscape(run.noise, run.shape, run.energy)
    codes = list(given)
    for first in range(0, max(starts, 1), 64):
        codes += [shape.code(landscape.random(run.rng)) for _ in range(min(64, starts - first))]
        codes = list(filter(None, map(run.admitted, codes)))
        for code in codes[:1]:
            run.offer(code)
        for sweep in range(_MAX_SWEEPS):
            if not codes or run.late():
                break
            task = partial(
                seesaw_sweep, noise=run.noise, free=shape.free, energy=run.energy, deadline=run.deadline()
            )
            results = dict(run.workers.each(partial(task, code) for code in codes))
            for _, (code, _) in sorted(results.items()):
                run.offer(code)
            codes = [code for _, (code, gained) in sorted(results.items()) if gained > _SWEEP_GAIN]
            run.report(f"see-saw sweep {sweep + 1}")
        codes = []
        if run.late():
            break
