"""Plant faults in the mathematics, one at a time, and see whether `verify-theorem` or `aqec check` notices.

    python benchmarks/mutation [--sample N | --all] [--seed S] [--only TEXT] [--examples K] [--seconds S]

Everything runs once unchanged, which shows what reaches each line. Each mutant then gets a forked process, in
which only that runs, cheapest first, until a verdict changes. It needs Linux or macOS.
"""

import argparse
import gc
import importlib
import itertools
import os
import random
import signal
import sys
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import mutants
from detectors import Detector, detectors
from mutants import Line, Mutant
from probes import probes, same

from aqec_verify.runtime.workers import one_thread

OUTCOMES = ("verdict changed", "run failed", "SURVIVED", "equivalent", "not probed")
_FIRST_SECONDS = 0.6  # of detectors, before the probes are asked whether the rest are worth running
_EXACT = (
    "symbolic_cases",
    "rational_cases",
    "correctable_cases",
    "exact_cases",
    "exact_case",
    "tidy",
    "_sign",
    "_split",
)


class Run(NamedTuple):
    """Some work without any fault."""

    outcome: Any
    seconds: float
    lines: frozenset[Line]


class Baseline:
    def __init__(self, examples: int | None, seconds: float) -> None:
        self.seconds = seconds
        for file in mutants.files():
            importlib.import_module(
                f"aqec_verify.{file.removesuffix('.py').replace('/', '.')}".removesuffix(".__init__")
            )
        self.detectors, self.probes = list(detectors(examples)), list(probes())
        for file in mutants.files():
            mutants.watch(file)
        _forget()
        self.detected = [_watched(each.run) for each in self.detectors]
        _forget()
        self.probed = [_watched(each) for each in self.probes]
        for file in mutants.files():
            mutants.restore(file)
        _forget()

    def fate(self, mutant: Mutant) -> str:
        """It runs in a process of its own, so that even a crash or an endless loop is only an outcome."""
        line = mutant.file, mutant.line
        if not any(line in each.lines for each in [*self.detected, *self.probed]):
            return "not probed"
        if not (child := os.fork()):
            try:
                os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
                mutants.plant(mutant)
                os._exit(OUTCOMES.index(self._fate(line)))
            finally:
                os._exit(OUTCOMES.index("run failed"))
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return OUTCOMES[status] if status >= 0 else "run failed"

    def _fate(self, line: Line) -> str:
        outcomes = [each.outcome for each in self.detected]
        order = self._order(line)
        spent = itertools.accumulate(self.detected[index].seconds for index in order)
        first = sum(seconds <= _FIRST_SECONDS for seconds in spent)
        first = min(first, sum(line in each.lines for each in self.detected))
        if self._noticed(order[:first], outcomes):
            return "verdict changed"
        probed = sorted(zip(self.probes, self.probed, strict=True), key=lambda each: each[1].seconds)
        reaching = [(probe, usual) for probe, usual in probed if line in usual.lines]
        if reaching and not any(_moved(*each) for each in reaching):
            return "equivalent"
        deadline = time.process_time() + self.seconds
        rest = itertools.takewhile(lambda _: time.process_time() < deadline, order[first:])
        if self._noticed(rest, outcomes):
            return "verdict changed"
        return "SURVIVED" if reaching else "not probed"

    def _order(self, line: Line) -> list[int]:
        """The detectors that reach the line: a piece of each statement before a second piece of any."""
        turns: Counter[str] = Counter()
        ranked = []
        for index in sorted(range(len(self.detected)), key=lambda index: self.detected[index].seconds):
            if line in self.detected[index].lines:
                turns[subject := self.detectors[index].subject] += 1
                ranked.append((turns[subject] * (self.detected[index].seconds + 0.02), index))
        direct = [index for _, index in sorted(ranked)]
        groups = {self.detectors[index].group for index in direct} - {None}
        sharing = [
            index for index, each in enumerate(self.detectors) if each.group in groups and index not in direct
        ]
        return direct + sorted(sharing, key=lambda index: self.detected[index].seconds)

    def _noticed(self, chosen: Iterable[int], outcomes: list[Any]) -> bool:
        for index in chosen:
            detector = self.detectors[index]
            outcomes[index] = _limited(detector, self.detected[index])
            pieces = [i for i, each in enumerate(self.detectors) if each.subject == detector.subject]
            if detector.verdict([outcomes[i] for i in pieces]) != detector.verdict(
                [self.detected[i].outcome for i in pieces]
            ):
                return True
        return False


def _watched(work: Callable[[], Any]) -> Run:
    mutants.reached.clear()
    start = time.process_time()
    return Run(work(), time.process_time() - start, frozenset(mutants.reached))


def _patience(usual: Run) -> float:
    """The margin is for work that was cached in the first run, and has to be redone."""
    return 3 * usual.seconds + 8


def _limited(detector: Detector, usual: Run) -> Any:
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, _patience(usual))
    return detector.run()


def _moved(probe: Callable[[], Any], usual: Run) -> bool:
    def stop(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, _patience(usual))
    try:
        return not same(usual.outcome, probe())
    except Exception:
        return True


def _forget() -> None:
    """Empty the project's caches, but for those of exact arithmetic, which no mutant touches."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("aqec_verify.", "proofs_checks.")):
            for key, value in vars(module).items():
                if hasattr(value, "cache_clear") and key not in _EXACT:
                    value.cache_clear()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--sample", type=int, default=300, metavar="N", help="how many mutants to draw")
    parser.add_argument("--all", action="store_true", help="every mutant, which takes hours")
    parser.add_argument("--seed", type=int, default=0, metavar="S")
    parser.add_argument("--only", default="", metavar="TEXT", help="only mutants whose description has this")
    parser.add_argument(
        "--examples", type=int, default=20, metavar="K", help="as for verify-theorem; 0 for its default"
    )
    parser.add_argument(
        "--seconds", type=float, default=15, help="after which an unnoticed mutant has survived"
    )
    options = parser.parse_args()
    every = [each for file in mutants.files() for each in mutants.mutants(file) if options.only in str(each)]
    chosen = (
        every if options.all else random.Random(options.seed).sample(every, min(options.sample, len(every)))
    )
    warnings.simplefilter("ignore")
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    with one_thread():
        baseline = Baseline(options.examples or None, options.seconds)
        gc.freeze()
        for mutant in chosen:
            fate = baseline.fate(mutant)
            print(f"{fate:16}{mutant}", flush=True)
            for package in (mutant.file.partition("/")[0], "all"):
                counts[package][fate] += 1
    print(f"\n{len(chosen)} of {len(every)} mutants\n{'':12}" + "".join(f"{each:>17}" for each in OUTCOMES))
    for package in sorted(counts, key=lambda name: (name == "all", name)):
        print(f"{package:12}" + "".join(f"{counts[package][each]:17}" for each in OUTCOMES))
    changed, failed, survived = (counts["all"][each] for each in OUTCOMES[:3])
    print(f"Noticed: {changed + failed} of the {changed + failed + survived} that change a result.")


main()
