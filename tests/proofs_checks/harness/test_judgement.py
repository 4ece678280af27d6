import math

import pytest
import sympy as sp

from proofs_checks.harness.judgement import (
    all_of,
    at_most,
    equal,
    not_applicable,
    same_array,
    undecided,
    vanish_together,
)
from proofs_checks.harness.numbers import GAMMA

TINY = sp.Rational(1, 10**30)
NAMES = ("a", "b")


@pytest.mark.parametrize(
    ("judgement", "verdict"),
    [
        (equal(1.0, 1 + 1e-12, ""), "holds"),
        (equal(1.0, 1 + 1e-8, ""), "refuted"),
        (equal(1 + 1e-3j, 1.0, ""), "refuted"),
        (equal(1 + TINY, 1, ""), "refuted"),
        (equal(math.nan, 1.0, ""), "inconclusive"),
        (at_most(0.0, 1.0, ""), "holds"),
        (at_most(TINY, 0, ""), "refuted"),
        (at_most(GAMMA**2, GAMMA, ""), "holds"),
        (at_most(GAMMA, sp.Rational(1, 2), ""), "inconclusive"),
        (same_array([1.0, 2.0], [1.0, 2.1], ""), "refuted"),
        (same_array(sp.Matrix([TINY, -TINY]), sp.zeros(2, 1), ""), "refuted"),
        (same_array(sp.Matrix([GAMMA * sp.I]), sp.zeros(1), ""), "refuted"),
        (vanish_together(0.0, 1e-12, NAMES), "holds"),
        (vanish_together(0.1, 1e-6, NAMES), "holds"),
        (vanish_together(0.0, 0.5, NAMES), "refuted"),
        (vanish_together(0.5, 0.0, NAMES), "refuted"),
        (vanish_together(1e-5, 1e-10, NAMES), "inconclusive"),
        (vanish_together(TINY, sp.S.Zero, NAMES), "refuted"),
        (all_of(undecided("?"), equal(0.0, 1.0, "")), "refuted"),
        (all_of(equal(1.0, 1.0, ""), undecided("?")), "inconclusive"),
        (all_of(not_applicable("no"), equal(1.0, 1.0, "")), "holds"),
    ],
)
def test_verdict(judgement, verdict):
    assert judgement.verdict == verdict


def test_the_excess_is_that_of_the_tightest_part():
    assert all_of(at_most(0.0, 1.0, ""), at_most(0.75, 1.0, "")).excess == -0.25
