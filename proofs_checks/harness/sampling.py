"""Running Hypothesis outside a test suite: repeatably, quietly, and leaving no files."""

import contextlib
import math
from collections.abc import Callable, Iterator
from importlib import import_module
from tempfile import TemporaryDirectory
from typing import TypeVar
from unittest.mock import patch

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity, configuration
from hypothesis.errors import Flaky
from hypothesis.strategies import DrawFn, SearchStrategy, composite

from proofs_checks.harness.judgement import Judgement

T = TypeVar("T")

_SHRINK_CASES = 400  # a count and not a time, so that the same seed gives the same counterexample
_IDLE_DRAWS = 200  # Hypothesis's steering can circle for ever among draws that give no new case


class _RefutedError(Exception):
    """Tells Hypothesis that a case failed."""


class _Stop(BaseException):
    """Ends the search at once. Hypothesis would take an Exception for a failure, and shrink it."""


def sample(
    cases: SearchStrategy[T], judge: Callable[[T], Judgement], *, examples: int, seed: int, shrink: bool
) -> tuple[T, Judgement] | None:
    """Judge `examples` cases, steering toward the largest excess, and return a failure if there is one.

    With `shrink` the first failure ends the search, and is made as small as it can be.
    """
    failure = None
    budget, judged, idle = _SHRINK_CASES, 0, 0
    errors: list[Exception] = []

    @composite
    def watched(draw: DrawFn) -> T:
        nonlocal idle
        idle += 1
        if idle > _IDLE_DRAWS:
            raise _Stop
        return draw(cases)

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        phases=[Phase.generate, Phase.target, Phase.shrink],
        database=None,
        deadline=None,
        derandomize=False,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    @hypothesis.given(watched())
    def search(case: T) -> None:
        nonlocal failure, budget, judged, idle
        judged, idle = judged + 1, 0
        if shrink and failure is not None:
            budget -= 1
            if budget < 0:
                raise _Stop
        try:
            judgement = judge(case)
        except Exception as error:
            errors.append(error)
            raise _Stop from error
        if judgement.verdict == "refuted":
            failure = case, judgement
            if shrink:
                raise _RefutedError
        if judgement.excess is not None and math.isfinite(judgement.excess):
            hypothesis.target(judgement.excess)

    with _isolated(), contextlib.suppress(_RefutedError, _Stop):
        try:
            search()
        except Flaky:
            if idle <= _IDLE_DRAWS:  # a stop within a draw looks flaky to Hypothesis
                raise
    if errors:
        raise errors[0]
    if idle > _IDLE_DRAWS and 0 < judged < examples and not (shrink and failure):
        # The rest come from a seed that no user can give.
        return sample(cases, judge, examples=examples - judged, seed=seed + 2**65, shrink=shrink) or failure
    return failure


@contextlib.contextmanager
def _isolated() -> Iterator[None]:
    """Keep Hypothesis's caches out of the user's folder, and its draws a function of the seed alone."""
    with contextlib.ExitStack() as stack:
        configuration.set_hypothesis_home_dir(stack.enter_context(TemporaryDirectory()))
        stack.callback(configuration.set_hypothesis_home_dir, None)
        # Hypothesis also draws literals from whichever source files are imported, and has no setting for it.
        # These are its internals, so a version without them still runs, if less repeatably.
        with contextlib.suppress(AttributeError, ImportError):
            providers = import_module("hypothesis.internal.conjecture.providers")
            stack.enter_context(patch.object(providers, "_get_local_constants", providers.Constants))
            providers.CONSTANTS_CACHE.cache.clear()
        yield
