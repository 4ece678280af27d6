"""Ceilings that are attained, which shows that those behind the verdicts are neither too low nor too high."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from aqec_verify.certificate import certify
from aqec_verify.optimality.ceiling import ceiling
from proofs_checks.cases.published.cloning import static_bound
from proofs_checks.cases.published.comparisons import HALF, found
from proofs_checks.cases.published.data import LOCAL, Setting
from proofs_checks.harness.evidence import Case
from proofs_checks.harness.judgement import Judgement, all_of, at_most, equal

_SOLVED = 1e-6


class Bound(NamedTuple):
    """A level of the ceiling, and whether a search is known to reach it."""

    setting: Setting
    level: int
    attained: bool
    gamma: Fraction = HALF


def is_sound_and_tight(bound: Bound) -> Judgement:
    setting, level, attained, gamma = bound
    noise, best = setting.noise(gamma), found(setting, 0, gamma)
    solved = ceiling(noise, outcomes=setting.outcomes, level=level, gap=_SOLVED / 100)
    proved = certify(best.code, noise, ceiling=solved, quick=True).ceiling
    parts = [
        equal(proved, solved.value, "the proved ceiling = the solver's", tolerance=_SOLVED),
        (equal if attained else at_most)(best.lower, solved.value, "the best code found", tolerance=_SOLVED),
    ]
    if level == 0:
        parts.append(equal(solved.value, float(static_bound(sp.Rational(gamma))), "it is the cloning bound"))
    if level == 2:
        first = ceiling(noise, outcomes=setting.outcomes, level=1, gap=_SOLVED).value
        parts.append(at_most(solved.value, first if attained else first - 0.01, "level 2", tolerance=_SOLVED))
    return all_of(*parts)


def bounds() -> Iterator[Case[Bound]]:
    """One qubit reaches its ceiling. On two, level 2 is well below level 1."""
    qubit, pair = Setting(LOCAL, 1, 1, 0), Setting(LOCAL, 2, 2, 0)
    for bound in [
        Bound(qubit, 1, True, Fraction(1, 3)),
        Bound(qubit, 2, True, Fraction(1, 3)),
        Bound(qubit._replace(checks=1), 1, True),
        Bound(qubit._replace(checks=1, outcomes=2), 1, True),
        Bound(pair, 0, False),
        Bound(pair, 2, False),
    ]:
        yield Case(bound, f"level {bound.level} for {bound.setting}")
