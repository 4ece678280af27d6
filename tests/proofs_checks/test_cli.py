import json

import pytest


def test_a_counterexample_is_shown_saved_and_judged_again(command, tmp_path):
    first = command("verify-theorem", "fidelity-bound", "--examples", 5, "--save", "found")
    text = " ".join(first.stdout.split())
    assert first.returncode == 0
    for words in ("REFUTED", "verified exactly", "measures Z", "maximally mixed", "Corrected", "not a proof"):
        assert words in text
    assert len(first.stdout.splitlines()) <= 24
    assert "statement 1 of 3" in first.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["found"]

    again = command("verify-theorem", "Fidelity_Bound", "--problem", "found/fidelity-bound-1.json", "--json")
    (claim,) = json.loads(again.stdout)["claims"]
    assert (again.returncode, claim["name"]) == (0, "fidelity-bound")
    printed, with_hypothesis, general = claim["statements"]
    assert (printed["kind"], printed["verdict"], printed["cases"]) == ("printed", "refuted", 1)
    assert printed["worst"] == pytest.approx(0.5)
    assert not with_hypothesis["applies"]
    assert (general["kind"], general["verdict"], general["counterexample"]) == ("corrected", "holds", None)


def test_list(command):
    names = [
        claim["name"] for claim in json.loads(command("verify-theorem", "list", "--json").stdout)["claims"]
    ]
    assert names[:4] == ["knill-laflamme", "petz", "entropic-condition", "fidelity-bound"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pets"], "did you mean 'petz'"),
        (["petz", "--n", 30], "--n must be from 1 to 5"),
        (["petz", "--examples", 0], "--examples must be from 1"),
        (["petz", "--problem", "absent.toml"], "absent.toml"),
        (["petz", "--problem", "absent.toml", "--n", 3], "remove --n"),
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
