"""Seeded batches of shots, for both engines: here, on local processes or on Dask, with the same result.

A batch's random numbers depend on the seed and on its place in line. Its size, and the default amount of
work, come from an engine's estimate of the cost and never from a clock. Batches are added up in order,
and the stopping rule sees them in that order. So only a time limit or Ctrl-C can change a result.
"""

import itertools
import math
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from aqec_verify.circuits.estimates import Effort, Estimate
from aqec_verify.circuits.intervals import Tally, within
from aqec_verify.errors import InputError, SolverError
from aqec_verify.runtime.limits import require_count
from aqec_verify.runtime.workers import Workers, workers

T = TypeVar("T")
Draw = Callable[[np.random.Generator, int], Tally]

# In estimated seconds of one core.
DEFAULT_WORK = 80.0
_BATCH_WORK = 0.4
_WORTH_PROCESSES = 3.0
_FIRST_BATCHES = 4  # these are smaller, so that easy cases stop early and short time limits are kept


@dataclass(frozen=True)
class Means:
    """An estimate for each quantity, or none if there was no time for a single batch."""

    estimates: tuple[Estimate, ...]
    shots: int


class Run:
    """The clock and the workers of one analysis."""

    def __init__(self, effort: Effort, stack: ExitStack) -> None:
        require_count("seed", effort.seed, 0, 2**64 - 1)
        if effort.shots is not None:
            require_count("shots", effort.shots, 1, 10**15)
        if effort.jobs is not None:
            require_count("jobs", effort.jobs, 1, 1024)
        if effort.seconds is not None and not effort.seconds >= 0:
            raise InputError(f"time must be a positive number of seconds, not {effort.seconds}")
        self.effort = effort
        self.work = DEFAULT_WORK
        self.interrupted = False
        self.out_of_time = False
        self.notes: list[str] = []
        self._deadline = time.monotonic() + (math.inf if effort.seconds is None else effort.seconds)
        self._stack = stack
        self._workers: Workers | None = None
        self._planned = 0.0

    def left(self) -> float:
        """The seconds that remain: infinite without a time limit."""
        return self._deadline - time.monotonic()

    def late(self) -> bool:
        """Whether to stop now, for the time limit or for Ctrl-C."""
        over = self.left() <= 0
        self.out_of_time |= over
        return over or self.interrupted

    def rng(self, label: str, index: int = 0) -> np.random.Generator:
        """The random numbers for this purpose, which are independent of all others."""
        return np.random.default_rng([zlib.crc32(label.encode()), index, self.effort.seed])

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        """Allow only this share of the time that is left, and of the default work."""
        deadline, work = self._deadline, self.work
        self._deadline, self.work = time.monotonic() + share * self.left(), share * work
        try:
            yield
        finally:
            self._deadline, self.work = deadline, work

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """Leave this block on Ctrl-C, and let everything later return at once with what it has."""
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True

    def each(self, tasks: Sequence[Callable[[], T]], *, cost: float, label: str) -> list[T]:
        """The results of `tasks`, which cost about `cost` seconds in all; only the first few if cut short."""
        results: list[T] = []
        with self.stoppable():
            for result in self._in_order((task, cost / len(tasks)) for task in tasks):
                results.append(result)
                self.effort.progress(f"{label}: {len(results) / len(tasks):.0%}")
        return results

    def mean(
        self,
        draw: Draw,
        *,
        largest: Sequence[float | None],
        cost: float,
        label: str,
        known: Sequence[float] | None = None,
        precision: float = 0.01,
        least: int = 1,
        multiple: int = 1,
    ) -> Means:
        """The means of independent shots of non-negative quantities, with 99% intervals.

        Without a number of shots it stops when the first quantity is within `precision` of its value, or
        else when the time, or the default work, is used up.

        Args:
            draw: Runs a batch. It is pickled with each one.
            largest: A bound on each quantity. An infinite one gets an approximate interval, and None none.
            cost: The estimated seconds of one core for a shot.
            label: Shown with the progress. Different labels get independent random numbers.
            known: A part of each mean that was summed exactly, and that the shots leave out.
            precision: The relative half-width at which to stop.
            least: The fewest shots, unless the user gave their number or the time runs out.
            multiple: Batches are a multiple of this many shots.
        """
        offsets = [0.0] * len(largest) if known is None else known
        total: float | None = self.effort.shots
        if total is None:
            total = max(least, int(self.work / cost)) if self.effort.seconds is None else math.inf
        tasks = (
            (partial(draw, self.rng(label, index), size), size * cost)
            for index, size in enumerate(_sizes(total, _BATCH_WORK / cost, multiple))
        )
        tally = None
        with self.stoppable():
            for batch in self._in_order(tasks, first=True):
                tally = batch if tally is None else tally + batch
                lead = tally.estimate(0, largest[0], offsets[0])
                self.effort.progress(
                    f"{label}: {lead.lower:.3g} to {lead.upper:.3g} in {tally.shots:,} shots"
                )
                if self.effort.shots is None and tally.shots >= least and within(lead, precision):
                    break
        if tally is None:
            return Means((), 0)
        return Means(tuple(map(tally.estimate, itertools.count(), largest, offsets)), tally.shots)

    def _in_order(
        self, tasks: Iterable[tuple[Callable[[], T], float]], *, first: bool = False
    ) -> Iterator[T]:
        """The results of (task, cost), in order, until it is late. With `first`, the first is run even so."""
        numbered = enumerate(tasks)
        finished: dict[int, T] = {}
        due = 0

        def take() -> tuple[int, Callable[[], T]] | None:
            if (chosen is not self._workers) or (entry := next(numbered, None)) is None:
                return None
            index, (task, cost) = entry
            if self.late() and not (first and index == 0 and not self.interrupted):
                return None
            self._planned += cost
            if self._planned > _WORTH_PROCESSES:
                self._start()
            return index, task

        if self.effort.scheduler is not None or self.effort.jobs not in (None, 1):
            self._start()
        try:
            # Twice at most: in this process while the work is small, and then on the workers.
            while True:
                chosen = self._workers
                for index, result in (chosen or Workers()).drain(take):
                    finished[index] = result
                    while due in finished:
                        yield finished.pop(due)
                        due += 1
                if chosen is self._workers:
                    return
        except SolverError as error:
            if due == 0:
                raise
            self.interrupted = True
            self.notes.append(f"The sampling stopped early: {error}.")

    def _start(self) -> None:
        if self._workers is None:
            self._workers = self._stack.enter_context(workers(self.effort.jobs, self.effort.scheduler))


@contextmanager
def running(effort: Effort) -> Iterator[Run]:
    """Start the clock. Workers start when they are first needed, and end with the block."""
    with ExitStack() as stack:
        yield Run(effort, stack)


def _sizes(total: float, batch: float, multiple: int) -> Iterator[int]:
    """The sizes of batches that add up to `total` shots."""
    for index in itertools.count():
        size = batch / 2 ** max(_FIRST_BATCHES - index, 0)
        shots = int(min(multiple * max(int(size / multiple), 1), total))
        if shots <= 0:
            return
        total -= shots
        yield shots
