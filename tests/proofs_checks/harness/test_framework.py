"""The runner, on claims about whole numbers."""

import sys
from dataclasses import replace
from unittest.mock import Mock

import pytest
from hypothesis import assume
from hypothesis import strategies as st

import aqec_verify as av
from proofs_checks import claims
from proofs_checks.harness import sampling
from proofs_checks.harness.settings import Settings
from proofs_checks.harness.evidence import Case, Property
from proofs_checks.harness.judgement import at_most, decided, not_applicable, undecided
from proofs_checks.harness.results import exit_status
from proofs_checks.harness.runner import check_claim, check_claims
from proofs_checks.output import terminal

NEW_CLAIM = """
from proofs_checks.harness.claim import Claim, Statement
from proofs_checks.harness.evidence import Computed
from proofs_checks.harness.results import Finding

evidence = Computed(lambda settings, tick: Finding(verdict={found!r}, rests_on="A count."))
statement = Statement(text="It is.", expected={expected!r}, evidence=evidence)
CLAIM = Claim(title="t", source="s", position=0, statements=[statement])
"""


def find(predicate, **settings):
    numbers = st.integers(0, 10**6).map(lambda number: Case(number, str(number)))
    return Property(predicate=predicate, random=lambda _: numbers).find(Settings(**settings), lambda _: None)


def test_a_failure_shrinks():
    assert find(lambda number: at_most(number, 1000, "n ≤ 1000")).counterexample.description == "1001"


def test_steering_finds_what_plain_sampling_misses():
    def near(number):
        return at_most(20, abs(number - 654321), "20 ≤ distance")

    assert find(near, examples=500).verdict == "refuted"
    assert find(lambda number: replace(near(number), excess=None), examples=500).verdict == "holds"


def test_steering_that_circles_is_cut_short_and_the_other_cases_are_still_drawn(monkeypatch):
    def circling(number):
        assume(len(seen) < 10 or restart.call_count > 1)
        return number

    seen = []
    numbers = st.integers(0, 10**9).map(circling)
    restart = Mock(wraps=sampling.sample)
    monkeypatch.setattr(sampling, "_IDLE_DRAWS", 4)
    monkeypatch.setattr(sampling, "sample", restart)
    restart(
        numbers, lambda number: seen.append(number) or decided(True, ""), examples=40, seed=0, shrink=True
    )
    assert [call.kwargs["examples"] for call in restart.call_args_list] == [40, 30]
    assert len(seen) == 40


def test_the_size_of_a_violation_comes_from_the_cases_that_fail():
    listed = [Case(decided(True, "", 1e-14), "rounding"), Case(decided(False, ""), "no size")]
    finding = Property(predicate=lambda each: each, fixed=lambda: listed).find(Settings(), lambda _: None)
    assert (finding.verdict, finding.worst) == ("refuted", None)


def test_the_seed_decides_the_cases():
    def drawn(seed):
        seen = []
        find(lambda number: seen.append(number) or decided(True, ""), examples=20, seed=seed)
        return seen

    assert drawn(1) == drawn(1) != drawn(2)
    assert len(drawn(1)) == 20


@pytest.mark.parametrize("judgement", [undecided("too close"), not_applicable("never")])
def test_cases_that_decide_nothing_do_not_make_it_hold(judgement):
    finding = find(lambda _: judgement, examples=10)
    assert (finding.verdict, finding.cases) == ("inconclusive", 0)


@pytest.mark.parametrize(
    ("raised", "seen"),
    [(ZeroDivisionError, ZeroDivisionError), (av.LimitError, av.LimitError), (av.InputError, av.SolverError)],
)
def test_an_error_ends_the_run_at_once_and_is_no_counterexample(raised, seen):
    calls = []

    def broken(number):
        calls.append(number)
        raise raised("broken")

    with pytest.raises(seen, match="broken"):
        find(broken)
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("expected", "found", "status"),
    [
        ("holds", "holds", 0),
        ("refuted", "refuted", 0),
        ("inconclusive", "inconclusive", 0),
        ("holds", "refuted", 1),
        ("refuted", "holds", 1),
        ("holds", "inconclusive", 3),
    ],
)
def test_a_new_file_is_a_new_claim_and_sets_the_exit_status(expected, found, status, tmp_path, monkeypatch):
    (tmp_path / "brand_new.py").write_text(NEW_CLAIM.format(expected=expected, found=found))
    monkeypatch.setattr(claims, "__path__", [str(tmp_path)])
    result = check_claim("brand-new", Settings())
    del sys.modules["proofs_checks.claims.brand_new"]
    assert exit_status([result]) == status
    assert ("NOT AS DOCUMENTED" in terminal.summary_text([result])) == bool(status)
    assert "Random cases" not in terminal.closing_text([result])
    assert ("though documented as" in terminal.claim_text(result)) == bool(status)


def test_processes_change_no_result():
    names, settings = ["self-similarity", "objective"], Settings(examples=5)
    assert check_claims(names, settings, lambda _: None) == [check_claim(name, settings) for name in names]
