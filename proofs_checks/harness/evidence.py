"""The two ways to decide a statement: one predicate on many cases, or a computation of its own."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from numpy.linalg import LinAlgError

from aqec_verify.errors import InputError, LimitError, SolverError
from aqec_verify.model import Code, Noise
from aqec_verify.strategies.source import Source
from proofs_checks.harness.judgement import Judgement, agree, all_of, undecided
from proofs_checks.harness.results import Counterexample, Finding
from proofs_checks.harness.settings import GivenCircuit, Settings
from proofs_checks.harness.verdicts import Trial, finding_of, silent

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

T = TypeVar("T")

Tick = Callable[[str], None]
"""Takes news of the progress."""

Part = range | None
"""Cases that one worker judges: the random ones with these numbers, or else the listed ones."""

_BATCH = 10


@dataclass(frozen=True)
class Case(Generic[T]):
    """What a predicate judges. With a `pair` the case can be saved as a problem.

    `exact` data is SymPy's, and its `twin` is the same case as the floating-point library sees it.
    """

    data: T
    name: str
    exact: bool = False
    pair: tuple[Code, Noise] | None = None
    twin: Callable[[], T] | None = None


Family = Callable[[Source, Settings], Case[T]]
"""Builds one random case."""


class _NoCodeError(Exception):
    """The statement is about a code, and the user's problem has only noise."""


def required_code(problem: "Problem") -> Code:
    """For `Property.instances`: without a code, the statement does not apply to the problem."""
    if problem.code is None:
        raise _NoCodeError
    return problem.code


@dataclass(frozen=True, kw_only=True)
class Property(Generic[T]):
    """A statement about every case, decided by one `predicate`.

    It judges the `fixed` cases, which include any known counterexample, and `examples` cases from the
    `random` families in turn (fewer above three qubits). With a problem file it judges only its `instances`.
    A circuit has judgements of its own, `on_circuit`. An exact case and its twin must have the same
    verdict and the same `quantities`.
    """

    predicate: Callable[[T], Judgement]
    random: Sequence[Family[T]] = ()
    fixed: Callable[[], Iterable[Case[T]]] = tuple
    instances: Callable[["Problem"], Iterable[Case[T]]] = lambda problem: ()
    on_circuit: Callable[[GivenCircuit], Iterable[Judgement]] | None = None
    quantities: Callable[[T], Mapping[str, Any]] = lambda data: {}
    examples: int | Callable[[Settings], int] = 100

    def find(self, settings: Settings) -> Finding:
        """Decide the statement in this process."""
        return self.conclude(settings, [self.judge(settings, part) for part in self.parts(settings)])

    def parts(self, settings: Settings) -> list[Part]:
        """The work, in pieces that do not depend on each other."""
        if settings.given or not self.random:
            return [None]
        usual = self.examples(settings) if callable(self.examples) else self.examples
        count = settings.examples or max(usual // 4 ** max((settings.n or 0) - 3, 0), min(usual, 10))
        size = max(_BATCH, count // 1000)
        return [None, *(range(start, min(start + size, count)) for start in range(0, count, size))]

    def judge(self, settings: Settings, part: Part) -> list[Trial]:
        """Judge the cases of one part."""
        if part is not None:
            return [Trial("random", self._judged(self._drawn(settings, n), settings), n) for n in part]
        if settings.circuit is not None:
            return self._circuit_trials(settings.circuit)
        try:
            listed = self.fixed() if settings.problem is None else self.instances(settings.problem)
        except _NoCodeError:
            return [silent("the statement is about a code, and the problem has no [code] table")]
        trials: list[Trial] = []
        for case in listed:
            judgement = self._judged(case, settings)
            trial = Trial("exact" if case.exact else "named", judgement, conflict=self._tie(case, judgement))
            first = not any(each.counterexample and each.group == trial.group for each in trials)
            if judgement.verdict == "refuted" and first:
                trial = trial._replace(counterexample=_counterexample(case, judgement))
            trials.append(trial)
        return trials

    def conclude(self, settings: Settings, parts: Iterable[list[Trial]]) -> Finding:
        """The verdict from the trials of all parts. Its counterexample is exact, if any is."""
        trials = list(chain.from_iterable(parts))
        finding = finding_of(trials, given=settings.given)
        if finding.verdict != "refuted":
            return finding
        listed = [each.counterexample for each in trials if each.counterexample]
        if listed:
            return replace(finding, counterexample=min(listed, key=lambda each: not each.exact))
        from proofs_checks.harness.shrinking import smallest  # Hypothesis is slow to import

        number = next(each.number for each in trials if each.judgement.verdict == "refuted")
        case = smallest(
            lambda source: self.random[number % len(self.random)](source, settings),
            lambda case: self._judged(case, settings).verdict == "refuted",
            settings.seed,
        ) or self._drawn(settings, number)
        return replace(finding, counterexample=_counterexample(case, self._judged(case, settings)))

    def _circuit_trials(self, given: GivenCircuit) -> list[Trial]:
        try:
            judgements = list(self.on_circuit(given)) if self.on_circuit else []
        except (SolverError, LinAlgError) as error:
            judgements = [undecided(str(error))]
        if not judgements:
            return []
        judgement = all_of(*judgements)
        found = (
            _counterexample(Case(None, "this circuit"), judgement) if judgement.verdict == "refuted" else None
        )
        return [Trial("named", judgement, counterexample=found)]

    def _drawn(self, settings: Settings, number: int) -> Case[T]:
        return self.random[number % len(self.random)](Source.seeded(number, settings.seed), settings)

    def _judged(self, case: Case[T], settings: Settings) -> Judgement:
        try:
            return self.predicate(case.data)
        except (SolverError, LinAlgError) as error:
            return undecided(str(error))
        except InputError as error:
            if settings.problem is not None or isinstance(error, LimitError):
                raise
            raise SolverError(f"the library refused its own case ({case.name}): {error}") from error

    def _tie(self, case: Case[T], judgement: Judgement) -> str | None:
        """How the floating-point library departs from an exact case, if it does."""
        if case.twin is None:
            return None
        try:
            twin = case.twin()
            other, theirs = self.predicate(twin), self.quantities(twin)
            ties = [agree(value, theirs[name], name) for name, value in self.quantities(case.data).items()]
        except (SolverError, LinAlgError) as error:
            return f"{case.name}: {error}"
        failures = [each.detail for each in ties if each.verdict != "holds"]
        if {judgement.verdict, other.verdict} == {"holds", "refuted"}:
            failures.append(f"in floating point, {other.detail}")
        return f"{case.name}: {failures[0]}" if failures else None


@dataclass(frozen=True)
class Computed:
    """A statement about particular data, which `compute` decides. It says nothing about a problem file."""

    compute: Callable[[Settings, Tick], Finding]

    def find(self, settings: Settings, tick: Tick = lambda news: None) -> Finding:
        """Decide the statement."""
        return finding_of([], given=True) if settings.given else self.compute(settings, tick)


def _counterexample(case: Case[Any], judgement: Judgement) -> Counterexample:
    problem = None
    if case.pair is not None:
        from aqec_verify.formats.problems.problem import Problem

        problem = Problem(code=case.pair[0], noise=case.pair[1]).to_dict()
    return Counterexample(description=case.name, failure=judgement.detail, exact=case.exact, problem=problem)
