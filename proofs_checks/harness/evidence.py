"""The two ways to decide a statement: one predicate on many cases, or a computation of its own."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from hypothesis.strategies import SearchStrategy
from numpy.linalg import LinAlgError

from aqec_verify.errors import InputError, LimitError, SolverError
from aqec_verify.model import Code, Noise
from aqec_verify.model.step import counted
from proofs_checks.harness.claim import Settings
from proofs_checks.harness.judgement import Judgement, undecided
from proofs_checks.harness.results import Counterexample, Finding, Verdict
from proofs_checks.harness.sampling import sample

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

T = TypeVar("T")

_UNDECIDED_SHARE = 0.1  # with more undecided cases than this, the rest are no fair sample


@dataclass(frozen=True)
class Case(Generic[T]):
    """What a predicate judges. `exact` data is SymPy's. With a `pair` the case can be saved as a problem."""

    data: T
    name: str
    exact: bool = False
    pair: tuple[Code, Noise] | None = None


class _NoCodeError(Exception):
    """The statement is about a code, and the user's problem has only noise."""


def required_code(problem: "Problem") -> Code:
    """For `Property.instances`: without a code, the statement does not apply to the problem."""
    if problem.code is None:
        raise _NoCodeError
    return problem.code


class _Trial(NamedTuple):
    group: str
    judgement: Judgement


@dataclass(frozen=True, kw_only=True)
class Property(Generic[T]):
    """A statement about every case, decided by one `predicate`.

    It judges the `fixed` cases, which include any known counterexample, and then `examples` drawn from
    `random` (fewer above three qubits). With a problem file it judges only that file's `instances`.
    """

    predicate: Callable[[T], Judgement]
    random: Callable[[Settings], SearchStrategy[Case[T]]] | None = None
    fixed: Callable[[], Iterable[Case[T]]] = tuple
    instances: Callable[["Problem"], Iterable[Case[T]]] = lambda problem: ()
    examples: int | Callable[[Settings], int] = 200

    def require_feasible(self, settings: Settings) -> None:
        if settings.problem is None and self.random is not None:
            self.random(settings).validate()

    def find(self, settings: Settings, tick: Callable[[str], None]) -> Finding:
        trials: list[_Trial] = []
        failures: list[tuple[Case[T], Judgement]] = []

        def judge(case: Case[T], group: str) -> Judgement:
            try:
                judgement = self.predicate(case.data)
            except (SolverError, LinAlgError) as error:
                judgement = undecided(str(error))
            except InputError as error:
                if settings.problem is not None or isinstance(error, LimitError):
                    raise
                raise SolverError(f"the library refused its own case ({case.name}): {error}") from error
            trials.append(_Trial(group, judgement))
            tick(counted(len(trials), "case"))
            return judgement

        try:
            listed = self.fixed() if settings.problem is None else self.instances(settings.problem)
        except _NoCodeError:
            rests_on = "The statement is about a code, and the problem has no [code] table."
            return Finding(verdict="inconclusive", rests_on=rests_on, cases=0, applies=False)
        for case in listed:
            judgement = judge(case, "exact" if case.exact else "named")
            if judgement.verdict == "refuted":
                failures.append((case, judgement))
        if settings.problem is None and self.random is not None:
            usual = self.examples(settings) if callable(self.examples) else self.examples
            fewer = max(usual // 4 ** max((settings.n or 0) - 3, 0), min(usual, 10))
            smallest = sample(
                self.random(settings),
                lambda case: judge(case, "random"),
                examples=settings.examples or fewer,
                seed=settings.seed,
                shrink=not failures,
            )
            failures += [smallest] if smallest else []
        failures.sort(key=lambda failure: not failure[0].exact)
        counterexample = _counterexample(*failures[0]) if failures else None
        return _finding(trials, counterexample, given=settings.problem is not None)


@dataclass(frozen=True)
class Computed:
    """A statement about particular data, which `compute(settings, tick)` decides.

    It says nothing about a problem file.
    """

    compute: Callable[[Settings, Callable[[str], None]], Finding]

    def require_feasible(self, settings: Settings) -> None:
        """The sizes of random cases do not concern it."""

    def find(self, settings: Settings, tick: Callable[[str], None]) -> Finding:
        return self.compute(settings, tick) if settings.problem is None else _finding([], None, given=True)


def _counterexample(case: Case[T], judgement: Judgement) -> Counterexample:
    problem = None
    if case.pair is not None:
        from aqec_verify.formats.problems.problem import Problem

        problem = Problem(code=case.pair[0], noise=case.pair[1]).to_dict()
    return Counterexample(description=case.name, failure=judgement.detail, exact=case.exact, problem=problem)


def _finding(trials: list[_Trial], counterexample: Counterexample | None, *, given: bool) -> Finding:
    applicable = [each for _, each in trials if each.applies]
    if not applicable:
        reason = trials[0].judgement.detail if trials else "the statement is not about such a problem"
        rests_on = f"{reason[0].upper()}{reason[1:]}."
        return Finding(verdict="inconclusive", rests_on=rests_on, cases=0, applies=not given)
    unsure = [
        trial for trial in trials if trial.judgement.applies and trial.judgement.verdict == "inconclusive"
    ]
    verdict: Verdict = "holds"
    if counterexample is not None:
        verdict = "refuted"
    elif len(unsure) > _UNDECIDED_SHARE * len(applicable) or any(
        given or trial.group == "exact" for trial in unsure
    ):
        verdict = "inconclusive"
    if given and len(trials) == 1:
        found = f"On this problem, in floating point: {applicable[0].detail}"
        sentences = ["It fails on this problem" if verdict == "refuted" else found]
    else:
        sentences = _tally(trials, verdict, given=given)
        if unsure:
            count = counted(len(unsure), "more case" if sentences else "case")
            sentences.append(f"{count} stayed undecided ({unsure[0].judgement.detail})")
        if len(trials) > len(applicable):
            sentences.append(f"{len(trials) - len(applicable)} more lay outside the statement")
    # Beside a failure that has no size, the rounding error of a case that holds would pass for its size.
    measured = [each for each in applicable if verdict != "refuted" or each.verdict == "refuted"]
    return Finding(
        verdict=verdict,
        rests_on=". ".join(sentences) + ".",
        cases=len(applicable) - len(unsure),
        worst=max((each.excess for each in measured if each.excess is not None), default=None),
        counterexample=counterexample,
    )


def _tally(trials: list[_Trial], verdict: Verdict, *, given: bool) -> list[str]:
    """How many cases of each group were decided, and how many of those failed."""
    parts = []
    for group in ("exact", "named", "random"):
        verdicts = [each.verdict for name, each in trials if name == group and each.verdict != "inconclusive"]
        if verdicts:
            failed = f"{verdicts.count('refuted')} of " * (verdict == "refuted")
            noun = "case" if given else f"{group} case"
            parts.append(failed + counted(len(verdicts), noun) + " from this problem" * given)
    if not parts:
        return []
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    return [f"{'It fails on' if verdict == 'refuted' else 'No counterexample among'} {listed}"]
