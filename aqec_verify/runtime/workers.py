"""Running tasks here, on local processes or on a Dask cluster, with the same results."""

import logging
import multiprocessing
import os
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from functools import cache
from multiprocessing import resource_tracker
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from aqec_verify.errors import InputError, SolverError
from aqec_verify.runtime.limits import require_count

T = TypeVar("T")
_DEFAULT_JOBS = 8
_CONNECT_SECONDS, _WORKER_SECONDS, _POLL_SECONDS = 10, 60, 2
_LOSSES = (
    "TerminatedWorkerError",
    "BrokenProcessPool",
    "KilledWorker",
    "CancelledError",
    "FutureCancelledError",
)
_STOPS = (signal.SIGINT, signal.SIGTERM)


class Workers:
    """Runs tasks, at most `capacity()` at a time. Without an executor each runs in this process."""

    def __init__(self, executor: Executor | None = None, capacity: Callable[[], int] = lambda: 1) -> None:
        self._executor, self._capacity = executor, capacity

    def drain(self, take: Callable[[], tuple[Any, Callable[[], T]] | None]) -> Iterator[tuple[Any, T]]:
        """(key, result) as each task ends. `take` gives the next (key, task), or None if none is ready."""
        running: dict[Future[T], Any] = {}
        while True:
            with _losses_named():
                room = self._capacity()
            while len(running) < room and (ready := take()) is not None:
                if self._executor is None:
                    yield ready[0], _run(ready[1])
                else:
                    with _stops_held(), _losses_named():
                        running[self._executor.submit(_run, ready[1])] = ready[0]
            if not running:
                return
            for future in wait(running, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED).done:
                with _losses_named():
                    result = future.result()
                yield running.pop(future), result

    def each(self, tasks: Iterable[Callable[[], T]]) -> Iterator[tuple[int, T]]:
        """(position, result) as each task ends."""
        numbered = enumerate(tasks)
        return self.drain(lambda: next(numbered, None))


class _Cluster:
    """Watches a scheduler's workers. Dask itself would keep a task waiting for ever once the last is gone."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._empty_since: float | None = None

    def capacity(self) -> int:
        """One task more than there are threads, so that none idles."""
        try:
            threads = sum(self._client.nthreads().values())
        except (OSError, AttributeError) as error:  # a client that has lost its scheduler holds None for it
            raise SolverError("the scheduler was lost") from error
        if threads:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
            message = f"the scheduler's last worker was lost: waiting {_WORKER_SECONDS} s for another"
            warnings.warn(message, stacklevel=2)
        elif time.monotonic() - self._empty_since > _WORKER_SECONDS:
            raise SolverError(f"the scheduler's last worker was lost, and none came in {_WORKER_SECONDS} s")
        return threads + 1


@contextmanager
def workers(
    jobs: int | None = 1, scheduler: str | None = None, *, inherit: bool = False
) -> Iterator[Workers]:
    """`jobs` local processes (None for one on each core), or the workers of a Dask scheduler.

    With `inherit`, local processes on Linux are forked and start with this one's imports. Their tasks must
    then suit the standard `pickle`, and this process must have no other threads.
    """
    forked = inherit and sys.platform == "linux"
    count = min(_cores(forked), _DEFAULT_JOBS) if jobs is None else require_count("jobs", jobs, 1, 1024)
    if scheduler is not None:
        with _client(scheduler) as client:
            yield Workers(client.get_executor(pure=False), _Cluster(client).capacity)
    elif count == 1:
        yield Workers()
    else:
        with (_forked if forked else _spawned)(count) as executor:
            yield Workers(executor, lambda: count)


def _cores(forked: bool) -> int:
    if forked:
        return len(os.sched_getaffinity(0))  # importing joblib would undo what forking saves
    from joblib import cpu_count

    return cpu_count()


@contextmanager
def _spawned(count: int) -> Iterator[Executor]:
    from joblib.externals.loky import ProcessPoolExecutor

    if os.name == "posix":
        resource_tracker.ensure_running()  # a new process would start it, and that lifts `_stops_held`
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    executor = ProcessPoolExecutor(count, initializer=_serve, initargs=(os.getpid(),), env=threads)
    try:
        yield executor
    finally:
        executor.shutdown(kill_workers=True)


@contextmanager
def _forked(count: int) -> Iterator[Executor]:
    from concurrent.futures import ProcessPoolExecutor

    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("fork")
    with ProcessPoolExecutor(count, context, initializer=_serve, initargs=(os.getpid(),)) as executor:
        with _stops_held():
            executor.submit(int)  # the first task forks them all
        children = set(multiprocessing.active_children()) - others
        try:
            yield executor
        finally:
            for child in children:
                child.kill()


@contextmanager
def one_thread() -> Iterator[None]:
    """One BLAS thread: it is faster on small matrices, and it rounds alike wherever the task runs."""
    with _controller().limit(limits=1):
        yield


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which must be loaded to be found)

    return ThreadpoolController()


def _run(task: Callable[[], T]) -> T:
    with one_thread():
        return task()


@contextmanager
def _losses_named() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if type(error).__name__ in _LOSSES:
            raise SolverError("a worker or its scheduler was lost, perhaps for want of memory") from error
        raise


@contextmanager
def _stops_held() -> Iterator[None]:
    """Hold back Ctrl-C and SIGTERM. A process that starts meanwhile inherits that until it ignores them."""
    if os.name != "posix":
        yield
        return
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _serve(parent: int) -> None:
    """Leave Ctrl-C and SIGTERM to the parent, and do not outlive it."""
    import threading

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    for number in _STOPS:
        signal.signal(number, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("a scheduler needs Dask: install aqec-verify[dask]") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)  # it would log a traceback for a lost scheduler, which we name ourselves
    try:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError as error:
            raise InputError(f"the scheduler at {address} has no workers: start `dask worker`") from error
        yield client
    finally:
        client.close()
        log.setLevel(level)
