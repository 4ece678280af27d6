"""Working through the points of sweeps.

Each point is first drafted by a search of its own. It is then finished from its own draft and those of its
two neighbours. No result depends on the order in which tasks end, so a resumed sweep equals an unbroken one.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aqec_verify.certificate import Certificate
from aqec_verify.certificate.search import certify_found, require_provable
from aqec_verify.errors import SolverError
from aqec_verify.formats.problems.problem import repair_record
from aqec_verify.model import Code
from aqec_verify.runtime.workers import Workers
from aqec_verify.search.optimize import carry_out
from aqec_verify.search.plan import Plan, Settings, planned
from aqec_verify.sweeps.folder import Point, Sweep, point_of


class _Job(NamedTuple):
    sweep: Sweep
    gamma: Fraction
    needs: tuple[Fraction, ...] = ()  # the drafts that finishing takes; none for drafting


def require_feasible(sweep: Sweep) -> None:
    """Refuse a sweep that would fail at some point, before anything is written."""
    for gamma in dict.fromkeys((min(sweep.gammas), max(sweep.gammas))):
        problem = sweep.problem_at(gamma)
        require_provable(planned(problem.noise, problem.code, sweep.settings), with_ceiling=sweep.ceiling)


def complete(
    sweeps: Sequence[Sweep], pool: Workers, progress: Callable[[str], None] = lambda _: None
) -> dict[Sweep, list[Point]]:
    """The points of each sweep, after computing those that its folder lacks."""
    done: dict[Sweep, dict[Fraction, Point]] = {sweep: {} for sweep in sweeps}
    drafted: set[tuple[Sweep, Fraction]] = set()
    finishing: list[_Job] = []
    grids = {sweep: sweep.open() for sweep in sweeps}
    for sweep, gammas in grids.items():
        for index, gamma in enumerate(gammas):
            if sweep.certificate(gamma).exists():
                progress(f"checking {sweep.certificate(gamma)}")
                done[sweep][gamma] = sweep.checked(gamma)
            else:
                neighbours = [each for each in gammas[max(index - 1, 0) : index + 2] if each != gamma]
                finishing.append(_Job(sweep, gamma, (gamma, *neighbours)))
            if sweep.has_draft(gamma):
                drafted.add((sweep, gamma))
    drafting = [_Job(job.sweep, job.gamma) for job in finishing if job[:2] not in drafted]
    total = sum(map(len, grids.values()))

    def take() -> tuple[_Job, Callable[[], Any]] | None:
        ready = (job for job in finishing if all((job.sweep, each) in drafted for each in job.needs))
        if job := next(ready, None):
            finishing.remove(job)
        elif drafting:
            job = drafting.pop(0)
        else:
            return None
        problem = job.sweep.problem_at(job.gamma)
        plan = planned(problem.noise, problem.code, _settings_at(job.sweep.settings, job.gamma))
        if not job.needs:
            return job, partial(_searched, plan, finish=False)
        hints = list(filter(None, map(job.sweep.draft, job.needs)))
        return job, partial(_finish, plan, hints, repair_record(problem), job.sweep.ceiling)

    def state() -> str:
        return f"{sum(map(len, done.values()))} of {total} points certified, {len(drafted)} drafted"

    progress(state())
    try:
        for (sweep, gamma, needs), result in pool.drain(take):
            if needs:
                result.save(sweep.certificate(gamma))
                done[sweep][gamma] = point_of(gamma, result, sweep.certificate(gamma))
                sweep.save_table(done[sweep].values())
            else:
                sweep.save_draft(gamma, result)
                drafted.add((sweep, gamma))
            progress(state())
    except SolverError as error:
        folder = os.path.commonpath([sweep.folder for sweep in sweeps])
        raise SolverError(
            f"{error}. {state()}: they are in {folder}, and the same command resumes"
        ) from error
    for sweep in sweeps:
        sweep.save_table(done[sweep].values())
        sweep.remove_drafts()
    return {sweep: [done[sweep][gamma] for gamma in grids[sweep]] for sweep in sweeps}


def _settings_at(settings: Settings, gamma: Fraction) -> Settings:
    """Each point draws its own starts, so that its neighbours have something new to offer."""
    seed = np.random.SeedSequence([settings.seed, gamma.numerator, gamma.denominator]).generate_state(1)[0]
    return replace(settings, seed=int(seed), time=None if settings.time is None else settings.time / 2)


def _finish(plan: Plan, hints: list[Code], repairs: dict[str, Any], with_ceiling: bool) -> Certificate:
    code, settings = _searched(plan, hints=hints), plan.settings
    provenance = {"command": "sweep", "method": settings.method, "seed": settings.seed} | repairs
    quick = settings.effort < 1 or settings.time is not None
    return certify_found(plan, code, provenance, with_ceiling=with_ceiling, quick=quick)


def _searched(plan: Plan, **options: Any) -> Code:
    found = carry_out(plan, **options)
    if found.status == "interrupted":
        raise KeyboardInterrupt  # half a search must not be stored as a whole one
    return found.code
