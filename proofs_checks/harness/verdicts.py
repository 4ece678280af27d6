"""From the judgements of many cases to one verdict, and the words that say what it rests on."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from aqec_verify.model.step import counted
from proofs_checks.harness.judgement import Judgement
from proofs_checks.harness.results import Counterexample, Finding, Verdict

_UNDECIDED_SHARE = 0.1  # with more undecided cases than this, the rest are no fair sample
_ENOUGH, _ENOUGH_SHARE = 10, 0.25  # informative random cases: this many, or this share of a small run


class Trial(NamedTuple):
    """A case as judged. `conflict` says how an exact one departs from its floating-point twin."""

    group: Literal["exact", "named", "random"]
    judgement: Judgement
    number: int = 0
    conflict: str | None = None
    counterexample: Counterexample | None = None

    @property
    def decided(self) -> bool:
        return self.judgement.verdict != "inconclusive"

    @property
    def informative(self) -> bool:
        """It met the hypothesis, and could have refuted the statement."""
        return self.judgement.verdict == "refuted" or (self.decided and self.judgement.informative)


def silent(reason: str) -> Trial:
    """Stands for a problem about which the statement says nothing."""
    return Trial("named", Judgement("inconclusive", reason, applies=False))


def finding_of(trials: Sequence[Trial], *, given: bool) -> Finding:
    """The finding, without its counterexample. `given` says that the cases are the user's problem."""
    applicable = [each for each in trials if each.judgement.applies]
    if not applicable:
        reason = trials[0].judgement.detail if trials else "the statement is not about such a problem"
        return Finding(
            verdict="inconclusive", rests_on=_sentences([reason]), cases=0, informative=0, applies=not given
        )
    failed = [each for each in applicable if each.judgement.verdict == "refuted"]
    doubt = None if any(each.group == "exact" for each in failed) else _conflict(trials)
    verdict: Verdict = "refuted"
    if not failed:
        doubt = doubt or (None if given else _scarcity(trials))
        verdict = "inconclusive" if doubt or _too_many_undecided(applicable) else "holds"
    words = _words_on_problem(trials[0]) if given and len(trials) == 1 else _words(trials, verdict, given)
    # Beside a failure that has no size, the rounding error of a case that holds would pass for its size.
    sizes = [each.judgement.excess for each in failed or applicable]
    return Finding(
        verdict=verdict,
        rests_on=_sentences([doubt, *words]),
        cases=sum(each.decided for each in applicable),
        informative=sum(each.informative for each in applicable),
        worst=max((size for size in sizes if size is not None), default=None),
    )


def _conflict(trials: Sequence[Trial]) -> str | None:
    conflict = next((each.conflict for each in trials if each.conflict), None)
    return conflict and f"exact arithmetic and the floating-point library disagree on {conflict}"


def _scarcity(trials: Sequence[Trial]) -> str | None:
    drawn = [each for each in trials if each.group == "random"]
    enough = min(_ENOUGH, int(_ENOUGH_SHARE * len(drawn)))
    if sum(each.informative for each in drawn) < enough:
        return f"fewer than {enough} random cases could have refuted it"
    return None if any(each.informative for each in trials) else "no case could have refuted it"


def _too_many_undecided(applicable: Sequence[Trial]) -> bool:
    unsure = [each for each in applicable if not each.decided]
    essential = len(applicable) == 1 or any(each.group == "exact" for each in unsure)
    return len(unsure) > (0 if essential else _UNDECIDED_SHARE * len(applicable))


def _words_on_problem(trial: Trial) -> list[str]:
    if trial.judgement.verdict == "refuted":
        return ["it fails on this problem"]
    words = [f"on this problem, in floating point: {trial.judgement.detail}"]
    if trial.decided and not trial.informative:
        words.append("this case is not informative")
    return words


def _words(trials: Sequence[Trial], verdict: Verdict, given: bool) -> list[str]:
    decided = [each for each in trials if each.decided]
    unsure = [each for each in trials if each.judgement.applies and not each.decided]
    words = []
    if decided:
        opening = "it fails on" if verdict == "refuted" else "no counterexample among"
        words.append(f"{opening} {_tally(decided, verdict, given)}")
        words.append(f"informative: {sum(each.informative for each in decided)} of {len(decided)}")
    if unsure:
        count = counted(len(unsure), "more case" if decided else "case")
        words.append(f"{count} stayed undecided ({unsure[0].judgement.detail})")
    if outside := len(trials) - len(decided) - len(unsure):
        words.append(f"{outside} more lay outside the statement")
    return words


def _tally(decided: Sequence[Trial], verdict: Verdict, given: bool) -> str:
    """How many cases of each group were decided, and how many of those failed."""
    parts = []
    for group in ("exact", "named", "random"):
        if verdicts := [each.judgement.verdict for each in decided if each.group == group]:
            count = len(verdicts)
            part = f"{counted(count, 'case')} from this problem" if given else counted(count, f"{group} case")
            parts.append(f"{verdicts.count('refuted')} of {part}" if verdict == "refuted" else part)
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _sentences(parts: Sequence[str | None]) -> str:
    return " ".join(f"{part[0].upper()}{part[1:]}." for part in parts if part)
