"""The runner, on claims about whole numbers."""

import sys

import pytest
import sympy as sp

import aqec_verify as av
from aqec_verify.runtime.workers import workers
from proofs_checks import claims
from proofs_checks.harness.evidence import Case, Property
from proofs_checks.harness.index import entries
from proofs_checks.harness.judgement import at_most, decided, not_applicable, undecided
from proofs_checks.harness.results import exit_status
from proofs_checks.harness.runner import check_claim, check_claims, load_claim
from proofs_checks.harness.settings import Settings
from proofs_checks.output import terminal

NEW_CLAIM = """
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.evidence import Computed
from proofs_checks.harness.results import Finding

evidence = Computed(lambda settings, tick: Finding(verdict={found!r}, rests_on="A count."))
statement = Statement(text="It is.", {documented}, evidence=evidence)
CLAIM = Claim(title="t", source="s", position=0, statements=[statement])
"""
DOCUMENTED = {
    "holds": "role='printed'",
    "refuted": "erratum=Erratum('misprint', 'a sign.')",
    "inconclusive": "role='open'",
}


def number(source, settings):
    drawn = source.size(None, 0, 10**6)
    return Case(drawn, str(drawn))


def find(predicate, **settings):
    return Property(predicate=predicate, random=[number]).find(Settings(**settings))


def test_a_failure_shrinks():
    assert find(lambda number: at_most(number, 1000, "n ≤ 1000")).counterexample.description == "1001"


def test_a_failure_that_hypothesis_does_not_find_again_is_still_shown():
    seen = []
    find(lambda number: seen.append(number) or decided(True, ""), examples=20)
    assert find(lambda n: decided(n != seen[13], ""), examples=20).counterexample.description == str(seen[13])


@pytest.mark.parametrize(("share", "verdict"), [(0, "inconclusive"), (0.03, "inconclusive"), (0.5, "holds")])
def test_holding_takes_enough_informative_cases(share, verdict):
    seen = []
    finding = find(lambda n: seen.append(n) or decided(True, "").counting_if(n < share * 10**6))
    assert (finding.verdict, finding.cases) == (verdict, 100)
    assert finding.informative == sum(n < share * 10**6 for n in seen)
    assert f"Informative: {finding.informative} of 100" in finding.rests_on


@pytest.mark.parametrize(
    ("twin", "words"),
    [(0.5, None), (0.5001, "exact x = computed x fails"), (2.0, "exact x = computed x fails")],
)
def test_an_exact_case_counts_only_if_floating_point_agrees(twin, words):
    case = Case(sp.S.Half, "a half", exact=True, twin=lambda: twin)
    evidence = Property(
        predicate=lambda x: at_most(x, 1, "x ≤ 1"), fixed=lambda: [case], quantities=lambda x: {"x": x}
    )
    finding = evidence.find(Settings())
    assert finding.verdict == ("inconclusive" if words else "holds")
    assert (words or "1 exact case") in finding.rests_on


def test_a_twin_with_the_other_verdict_is_a_disagreement():
    case = Case(sp.S.Half, "a half", exact=True, twin=lambda: 2.0)
    finding = Property(predicate=lambda x: at_most(x, 1, "x ≤ 1"), fixed=lambda: [case]).find(Settings())
    assert (finding.verdict, "disagree on a half" in finding.rests_on) == ("inconclusive", True)


def test_the_index_reads_what_the_claims_declare():
    for entry in entries():
        claim = load_claim(entry.name)
        assert (claim.position, claim.title, claim.source) == (entry.position, entry.title, entry.source)


def test_the_size_of_a_violation_comes_from_the_cases_that_fail():
    listed = [Case(decided(True, "", 1e-14), "rounding"), Case(decided(False, ""), "no size")]
    finding = Property(predicate=lambda each: each, fixed=lambda: listed).find(Settings())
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
    (tmp_path / "brand_new.py").write_text(NEW_CLAIM.format(documented=DOCUMENTED[expected], found=found))
    monkeypatch.setattr(claims, "__path__", [str(tmp_path)])
    result = check_claim("brand-new", Settings())
    del sys.modules["proofs_checks.claims.brand_new"]
    assert exit_status([result]) == status
    assert ("NOT AS DOCUMENTED" in terminal.summary_text([result])) == bool(status)
    assert "Random cases" not in terminal.closing_text([result])
    assert ("though documented as" in terminal.claim_text(result)) == bool(status)


def test_processes_change_no_result():
    names, settings = ["self-similarity", "protocols"], Settings(examples=25)
    with workers(2) as pool:
        spread = check_claims(names, settings, pool, lambda _: None)
    assert spread == [check_claim(name, settings) for name in names]
