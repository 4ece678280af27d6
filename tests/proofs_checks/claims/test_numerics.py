import csv
from fractions import Fraction

import pytest
import sympy as sp

import aqec_verify as av
from aqec_verify.runtime.workers import Workers
from proofs_checks.cases.published import ceilings, cloning, comparisons
from proofs_checks.cases.published import data as published
from proofs_checks.cases.published.data import GAMMAS, LOCAL, SEESAW, Baseline, Setting
from proofs_checks.cases.published.plots import PLOTS, Plot
from proofs_checks.claims import numerics, protocols
from proofs_checks.harness.results import exit_status
from proofs_checks.harness.runner import check_claim
from proofs_checks.harness.settings import Settings
from proofs_checks.output import terminal
from proofs_checks.output.figures.run import make_figures


def verdict(evidence):
    return evidence.find(Settings()).verdict


def test_the_published_numbers_are_the_authors(reference):
    with (reference / "data" / "published.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["code"] == "see-saw"]
    assert len(rows) == 10 * len(SEESAW)
    for row in rows:
        setting = Setting(row["noise"], *(int(row[key]) for key in ("n", "k", "checks")))
        value = published.published(setting, Fraction(row["gamma"]))
        assert value == pytest.approx(float(row["fidelity"]), abs=1e-7)


def test_every_published_curve_is_in_a_plot():
    assert set(SEESAW) <= {setting for plot in PLOTS for setting in plot.settings}


def test_numerics_and_its_certificates():
    result = check_claim("numerics", Settings())
    assert exit_status([result]) == 0
    assert [row[-1] for row in result.tables[0].rows] == ["3/18", "4/18", "6/18", "7/18", "5/18"]
    superseding = [each.witness for each in result.statements if each.role == "superseding"]
    proved = [av.check_certificate(each).lower for each in superseding[1:]]
    assert {each.verdict for each in result.statements if each.role == "observed"} == {"holds"}
    screen = f"{terminal.claim_text(result)}\n\n{terminal.closing_text([result])}".splitlines()
    assert len(screen) <= 24
    assert terminal.claim_text(result, verbose=True).count("Open question") == 4
    assert proved == pytest.approx([0.73606, 0.78154, 0.734035], abs=2e-3)
    for row, lower in zip(result.tables[1].rows[-2:], proved, strict=False):
        assert lower - 1e-6 <= float(row[-1]) <= lower


def test_other_data_changes_a_verdict(monkeypatch):
    ours, rival = Setting(LOCAL, 3, 2, 1), Baseline("dutta-3", LOCAL, 2)
    evidence, tied = (
        comparisons.on_published_data([(ours, rival)]),
        published.baseline_fidelity(rival, GAMMAS[9]),
    )
    assert verdict(evidence) == "holds"
    monkeypatch.setitem(SEESAW, ours, (*SEESAW[ours][:9], tied + 1e-4))
    assert verdict(evidence) == "inconclusive"
    monkeypatch.setitem(SEESAW, ours, (*SEESAW[ours][:9], tied - 1e-3))
    assert verdict(evidence) == "refuted"


def test_a_failed_search_proves_nothing(monkeypatch):
    def idle(setting, seed, gamma):
        return av.certify(av.codes.bare().with_check(av.idle(2)), setting.noise(gamma), quick=True)

    helps = comparisons.some_code_beats(numerics.WITH_MEMORY[1], [numerics.BARE])
    does_not_help = comparisons.no_code_beats(numerics.WITH_MEMORY[1], numerics.BARE)
    assert (verdict(helps), verdict(does_not_help)) == ("holds", "refuted")
    monkeypatch.setattr(comparisons, "found", idle)
    assert (verdict(helps), verdict(does_not_help)) == ("inconclusive", "inconclusive")


def test_a_ceiling_decides_only_against_a_rival_above_it():
    qubit = numerics.FULL[1]
    assert verdict(comparisons.no_code_beats(qubit, Baseline("leung-4", LOCAL, 1))) == "holds"
    assert verdict(comparisons.no_code_beats(qubit, Baseline("leung-4", LOCAL, None))) == "refuted"


def test_a_ceiling_above_the_best_code_is_not_attained(monkeypatch):
    bound = ceilings.Bound(numerics.WITH_MEMORY[1], 1, True)
    assert ceilings.is_sound_and_tight(bound).verdict == "holds"
    monkeypatch.setattr(ceilings, "found", lambda setting, *rest: comparisons.found(numerics.FULL[1], *rest))
    assert ceilings.is_sound_and_tight(bound).verdict == "refuted"


def test_cloning_refutes_only_a_curve_above_three_quarters():
    assert verdict(cloning.attainable(Setting(LOCAL, 5, 5, 0))) == "refuted"
    assert verdict(cloning.attainable(Setting(LOCAL, 4, 4, 0))) == "inconclusive"
    assert [cloning.static_bound(sp.Rational(1, bottom)) for bottom in (2, 3)] == [sp.Rational(3, 4), 1]


def test_the_authors_four_qubit_code_is_not_optimal_step_by_step(reference):
    from aqec_verify.formats.problems.problem import from_dict

    def array(key, **more):
        return {"file": "data/authors/local-n4-k1.npz", "key": key, "form": "choi", **more}

    steps = {"encoder": array("enc", ancillas=3), "decoder": array("dec", ancillas=3)}
    code = steps | {"check": [{"operation": array("chk")}]}
    problem = from_dict({"code": code, "noise": {"model": LOCAL, "k": 1, "gamma": "1/2"}}, reference)
    assert av.fidelity(problem.code, problem.noise) == pytest.approx(0.9509, abs=1e-4)
    assert av.best_decoder(problem.code, problem.noise).fidelity == pytest.approx(0.9519, abs=1e-4)


def test_protocols(monkeypatch):
    result = check_claim("protocols", Settings())
    assert [each.verdict for each in result.statements] == ["refuted", "holds", "refuted", "holds"]
    assert "0.856993 and 0.885693" in result.tables[0].title
    monkeypatch.setattr(protocols, "THREE", protocols.THREE_WITH_SIGN)
    monkeypatch.setattr(protocols, "TWO", protocols.TWO._replace(decoder=protocols.unchanged(2)))
    planted = check_claim("protocols", Settings())
    assert [each.verdict for each in planted.statements] == ["holds", "holds", "refuted", "refuted"]


def test_figures_are_written_and_a_shortfall_is_noticed(tmp_path, monkeypatch):
    setting = Setting(LOCAL, 2, 2, 1)
    plots = [Plot("small", "A small plot", [setting], [numerics.BARE]), PLOTS[-1]]

    def run():
        return make_figures(tmp_path, Workers(), quick=True, seed=0, tick=lambda _: None, plots=plots)[1]

    assert [each.falls_short for each in run()] == [False] * 4
    assert len(list(tmp_path.glob("*.svg"))) == len(list(tmp_path.glob("*.png"))) == 4
    with (tmp_path / "results.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["certificate"]]
    assert len(rows) == 12
    assert av.check_certificate(tmp_path / rows[-1]["certificate"]).lower == float(rows[-1]["fidelity"])
    monkeypatch.setitem(SEESAW, setting, (*SEESAW[setting][:9], 0.74))
    monkeypatch.setattr("proofs_checks.output.figures.run.draw", lambda *_: None)
    assert [each.falls_short for each in run()] == [False, False, False, True]
