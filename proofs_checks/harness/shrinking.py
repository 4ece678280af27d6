"""Making a random counterexample small, with Hypothesis: repeatably, quietly, and leaving no files."""

from collections.abc import Callable
from contextlib import suppress
from random import Random
from tempfile import TemporaryDirectory
from typing import TypeVar

import hypothesis
from hypothesis import HealthCheck, configuration
from hypothesis.errors import NoSuchExample

from aqec_verify.strategies.source import Source, strategy

T = TypeVar("T")

_SHRINK_CASES = 400  # a count and not a time, so that the same seed gives the same counterexample


class _Stop(BaseException):
    """Ends the search at once. Hypothesis would take an Exception for a failure, and shrink it."""


def smallest(build: Callable[[Source], T], fails: Callable[[T], bool], seed: int) -> T | None:
    """The simplest failing case that Hypothesis finds among those of `build`, if it finds one."""
    found, tried = None, 0

    def condition(case: T) -> bool:
        nonlocal found, tried
        tried += 1
        if tried > _SHRINK_CASES:
            raise _Stop
        if not fails(case):
            return False
        found = case
        return True

    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=200,
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(HealthCheck),
    )
    with TemporaryDirectory() as caches, suppress(NoSuchExample, _Stop):
        configuration.set_hypothesis_home_dir(caches)
        try:
            hypothesis.find(strategy(build), condition, settings=settings, random=Random(seed))
        finally:
            configuration.set_hypothesis_home_dir(None)
    return found
