import multiprocessing
import os
import signal
import sys
import time
from functools import partial

import pytest

import aqec_verify as av
from aqec_verify.runtime.workers import workers

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks"),
    pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork"),
]


def test_forked_workers_are_other_processes_and_do_not_outlast_their_pool():
    before = set(multiprocessing.active_children())
    with workers(2, inherit=True) as pool:
        _, first = next(pool.each([partial(time.sleep, 1000), os.getpid]))
    assert first not in (None, os.getpid())
    assert set(multiprocessing.active_children()) <= before


def test_a_lost_forked_worker_is_named():
    with pytest.raises(av.SolverError, match="was lost"), workers(2, inherit=True) as pool:
        list(pool.each([partial(signal.raise_signal, signal.SIGKILL)]))
