import csv
import json
import math
from fractions import Fraction

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.questions.curves import leading_term
from aqec_verify.report.comparison import write_comparison


def test_leading_terms_and_break_even_under_damping(command, tmp_path):
    flags = ["--noise", "amplitude-damping", "--gamma", "0:1/2:6", "--out", "out", "--json"]
    result = json.loads(command("aqec", "compare", "leung-4", "five-qubit", "mao-4", *flags).stdout)
    leung, five, mao = result["codes"]
    assert result["gamma"] == [0, 0.1, 0.2, 0.3, 0.4, 0.5]
    # Fletcher, Shor and Win give 1.25 and 1.166, and arXiv:2411.12952 gives 1.
    for code, coefficient in ((leung, 1.25), (five, 1.166), (mao, 1)):
        assert code["leading"]["order"] == 2
        assert code["leading"]["coefficient"] == pytest.approx(coefficient, abs=2e-3)
    assert mao["optimal"][3:] == [None] * 3
    bare = [((1 + math.sqrt(1 - gamma)) / 2) ** 2 for gamma in (*result["gamma"], leung["break_even"])]
    assert result["bare"]["optimal"] == pytest.approx(bare[:-1])
    at_break_even = av.noises.local_damping(n=4, gamma=leung["break_even"])
    assert av.best_decoder(av.codes.leung(), at_break_even).fidelity == pytest.approx(bare[-1], abs=1e-6)
    assert len((tmp_path / "out" / "comparison.csv").read_text().splitlines()) == 1 + 4 * 6


def test_the_bare_qubit_is_shown_once_and_not_against_itself(command):
    shown = command(
        "aqec", "compare", "bare", "leung-4", "--noise", "amplitude-damping", "--gamma", "0.1,0.2"
    )
    assert [line.split() for line in shown.stdout.splitlines() if line.startswith("  bare")] == [
        ["bare", "0.5", "γ"]
    ]


def test_the_repetition_code_breaks_even_where_its_closed_form_does():
    def flips(code, gamma):
        one = np.sqrt([1 - float(gamma), float(gamma)])[:, None, None] * [np.eye(2), [[0, 1], [1, 0]]]
        return av.noises.each(one, n=3)

    (code,) = av.compare(["repetition-3"], flips, gamma=[0.1]).codes
    assert code.optimal == pytest.approx([1 - 3 * 0.1**2 + 2 * 0.1**3])
    assert (code.leading.order, code.leading.coefficient) == pytest.approx((2, 3))
    assert code.beats_bare is None


def test_the_five_qubit_code_breaks_even_at_its_known_threshold():
    result = av.compare(["five-qubit", "repetition-3"], "depolarizing", gamma="0.1,0.3")
    five, repetition = result.codes
    # It corrects the errors of weight 0 and 1, and their products with its stabilisers.
    p = 3 * five.break_even / 4
    q, r = 1 - p, p / 3
    corrected = q**5 + 15 * q**4 * r + 60 * q**2 * r**3 + 135 * q * r**4 + 45 * r**5
    assert corrected == pytest.approx(1 - p, abs=1e-6)
    assert five.beats_bare
    assert (repetition.beats_bare, repetition.break_even, repetition.leading.order) == (False, None, 1)


def test_without_a_strength_the_codes_are_ranked_against_the_best_qubit(tmp_path):
    times = {"t1": [50, 200, 80, 100, 90], "t2": [60, 150, 70, 100, 80], "time": 2}
    named = {"=1+1": av.codes.repetition(), r"_$\bad{$": "five-qubit"}
    result = av.compare(named, "thermal-relaxation", parameters=times)
    assert [(code.name, code.beats_bare) for code in result.codes] == [(r"_$\bad{$", True), ("=1+1", False)]
    assert result.bare.optimal == pytest.approx([(1 + math.exp(-2 / 200) + 2 * math.exp(-2 / 150)) / 4])
    write_comparison(tmp_path, result)
    with open(tmp_path / "comparison.csv", encoding="utf-8") as stream:
        assert [row[0] for row in csv.reader(stream)][2] == "'=1+1"


def test_a_file_gives_its_checks_and_its_symmetry(tmp_path):
    noise = av.noises.local_damping(n=4, gamma=0.3, checks=1)
    dynamical = av.codes.leung().with_check(av.measure("ZZII", "IIZZ"))
    av.Problem(code=dynamical, noise=noise).save(tmp_path / "leung.toml")
    reduced, sectors = av.symmetric_form(av.codes.dutta_3(), av.noises.local_damping(n=3, gamma=0.3))
    av.Problem(code=reduced, noise=sectors).save(tmp_path / "dutta.toml")
    leung, dutta = av.compare(
        [tmp_path / "leung.toml", tmp_path / "dutta.toml"], "local-damping", gamma=[0.2]
    ).codes
    assert leung.optimal == pytest.approx([0.96497], abs=1e-5)
    assert dutta.optimal == pytest.approx([1 - 0.2 / 2 - 0.2**2 / 4])


def test_a_small_leading_term_is_found_under_a_large_second_one():
    term = leading_term(lambda gamma: (float(gamma / 1000 + gamma**2), 1e-14))
    assert (term.order, term.coefficient) == pytest.approx((1, 1e-3))


def test_no_leading_term_is_claimed_where_there_is_none():
    assert leading_term(lambda gamma: (1e-15, 1e-14)) is None
    assert leading_term(lambda gamma: (math.sqrt(gamma), 0)) is None
    assert leading_term(lambda gamma: (float(gamma**3 + Fraction(1, 10)), 0)).order == 0


@pytest.mark.parametrize(
    ("codes", "noise", "message"),
    [
        (["leung-5"], "dephasing", "did you mean 'leung-4'"),
        ("leung-4", "dephasing", "a list of codes"),
        (["leung-4"], av.noises.dephasing(n=4, gamma=0.1), "a name, or a function"),
    ],
)
def test_bad_input_is_named(codes, noise, message):
    with pytest.raises(av.InputError, match=message):
        av.compare(codes, noise, gamma=[0.1])


def test_a_coarse_grid_does_not_hide_the_crossing():
    (leung,) = av.compare(["leung-4"], "amplitude-damping", gamma=[0, 1]).codes
    assert 0.4 < leung.break_even < 0.5


def test_the_baseline_meets_a_shared_bath_as_often_as_the_codes():
    result = av.compare(["bare"], "shared-bath", gamma=[0.1], parameters={"checks": 1})
    assert result.bare.optimal == result.codes[0].optimal
