import json
import sys

import pytest

from aqec_verify.circuits import pauli
from aqec_verify.cli import main

LEUNG = ("--code", "leung-4", "--noise", "local-damping", "--gamma", "0.1")
PARITY = "R 0 1 2\nCX 0 2 1 2\nM 2\nTICK\nM 0 1\n"


@pytest.fixture
def analyze(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, beside parity.stim, and gives its status and its two outputs."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "parity.stim").write_text(PARITY)
    (tmp_path / "bad.stim").write_text("H 0\nCX 0 0\n")
    (tmp_path / "long.stim").write_text("REPEAT 1000000000 {\nH 0\n}\n")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["aqec", "analyze", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_json_has_the_documented_keys_and_known_values(command):
    found = json.loads(command("aqec", "analyze", *LEUNG, "--json").stdout)
    assert set(found) == {"survival", "fidelity", "knill_laflamme", "entropy", "repairs"}
    assert found["fidelity"]["given"] is None
    assert found["fidelity"]["petz"] == pytest.approx(0.9823761221, abs=1e-9)
    assert found["fidelity"]["optimal"] == pytest.approx(0.9875167, abs=1e-7)
    assert found["fidelity"]["optimal_gap"] < 1e-8
    assert not found["knill_laflamme"]["holds"]
    assert found["entropy"]["fidelity_bound"] == pytest.approx(2 ** -found["entropy"]["deficit"])


def test_the_tolerance_decides_the_verdict(analyze):
    found = json.loads(analyze(*LEUNG, "--tolerance", 1, "--no-optimal", "--json")[1])
    assert found["knill_laflamme"]["holds"]
    assert found["fidelity"]["optimal"] is None


def test_the_page_of_a_code_has_its_fidelity_and_its_codewords(analyze, tmp_path):
    assert analyze(*LEUNG, "--report", "page.html")[0] == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "0.9823761221" in page
    assert page.count("<img") == 1


def test_a_circuit_with_named_data_and_noise_at_each_tick(analyze):
    status, out, _ = analyze("parity.stim", "--data", "0-1", "--tick-noise", "X_ERROR(0.1)", "--json")
    found = json.loads(out)
    assert (status, found["circuit"]["qubits"], found["circuit"]["logical_qubits"]) == (0, 3, 1)
    assert found["fidelity"]["optimal"] == pytest.approx(0.9)  # one flip is seen, and is a guess
    assert found["intervals"]["optimal"]["basis"] == "exact"
    witness = found["circuit"]["distance"]["witness"]
    assert [(each["line"], each["tick"], each["error"]) for each in witness] == [(4, 1, "X0"), (4, 1, "X1")]


def test_ctrl_c_prints_what_was_reached_and_writes_the_page(analyze, monkeypatch, tmp_path):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(pauli, "pauli_fidelities", interrupt)
    status, out, _ = analyze("parity.stim", "--tick-noise", "X_ERROR(0.1)", "--report", "page.html")
    assert status == 130
    for text in (out, (tmp_path / "page.html").read_text(encoding="utf-8")):
        assert "Fault distance" in text
        assert "Interrupted" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "give a problem file, or --noise"),
        ((*LEUNG, "--n", 3), "has 4 qubits"),
        ((*LEUNG[:4], "--gamma", "1/0"), "decimal or a fraction"),
        ((*LEUNG[2:], "--n", 2), "needs a code"),
        (("missing.toml",), "missing.toml"),
        (("--code", "\x1b[2J", *LEUNG[2:]), r"\x1b[2J"),
        ((*LEUNG, "--shots", 10), "--shots is for a circuit"),
        (("parity.stim", "--gamma", 0.1), "--gamma is for a code"),
        (("parity.stim", "--data", "0,x"), "--data takes"),
        (("parity.stim", "--data", "9"), "parity.stim: nothing in the circuit acts on qubit 9"),
        (("parity.stim", "--report", "parity.stim"), "would replace"),
        (("bad.stim",), "bad.stim: line 2"),
        (("long.stim",), "limit"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(analyze, arguments, message):
    status, out, err = analyze(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
