import json

import pytest

import aqec_verify as av


def test_a_counterexample_is_shown_saved_and_judged_again(command, tmp_path):
    first = command("verify-theorem", "fidelity-bound", "--examples", 5, "--save", "found")
    text = " ".join(first.stdout.split())
    assert first.returncode == 0
    for words in ("REFUTED", "verified exactly", "measures Z", "maximally mixed", "Corrected", "not a proof"):
        assert words in text
    assert text.endswith(
        "statements: 1 holds, 1 refuted (1 missing hypothesis). Our repairs and additions: 4 hold."
    )
    assert "checking fidelity-bound" in first.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["found"]

    again = command("verify-theorem", "Fidelity_Bound", "--problem", "found/fidelity-bound-1.json", "--json")
    (claim,) = json.loads(again.stdout)["claims"]
    assert (again.returncode, claim["name"]) == (0, "fidelity-bound")
    printed, _, with_hypothesis, _, general, _ = claim["statements"]
    assert (printed["kind"], printed["verdict"], printed["informative"]) == ("printed", "refuted", 1)
    assert (printed["flaw"], general["role"]) == ("missing hypothesis", "addition")
    assert printed["worst"] == pytest.approx(0.5)
    assert not with_hypothesis["applies"]
    assert (general["kind"], general["verdict"], general["counterexample"]) == ("corrected", "holds", None)


def test_list_and_help_name_the_claims(command):
    names = [
        claim["name"] for claim in json.loads(command("verify-theorem", "list", "--json").stdout)["claims"]
    ]
    assert names[:4] == ["knill-laflamme", "petz", "entropic-condition", "fidelity-bound"]
    assert set(names) <= set(command("verify-theorem", "--help").stdout.split())
    assert av.__version__ in command("verify-theorem", "--version").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pets"], "did you mean 'petz'"),
        (["petz", "--n", 30], "--n must be from 1 to 5"),
        (["petz", "--examples", 0], "--examples must be from 1"),
        (["petz", "--problem", "absent.toml"], "absent.toml"),
        (["petz", "--problem", "absent.toml", "--n", 3], "remove --n"),
        (["petz", "--time", 3], "are for a Stim circuit"),
    ],
)
def test_bad_input_gets_one_message(command, arguments, message):
    result = command("verify-theorem", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1


def test_the_page_never_replaces_the_problem_file(command, tmp_path):
    text = '[code]\nname = "bare"\n[noise]\nmodel = "dephasing"\ngamma = 0.1\n'
    (tmp_path / "mine.toml").write_text(text)
    result = command("verify-theorem", "petz", "--problem", "mine.toml", "--report", "mine.toml")
    assert (result.returncode, (tmp_path / "mine.toml").read_text()) == (2, text)
