import json

import pytest

LEUNG = ("--code", "leung-4", "--noise", "local-damping", "--gamma", "0.1")


def test_json_has_the_documented_keys_and_known_values(command):
    found = json.loads(command("aqec", "analyze", *LEUNG, "--json").stdout)
    assert set(found) == {"survival", "fidelity", "knill_laflamme", "entropy", "repairs"}
    assert found["fidelity"]["given"] is None
    assert found["fidelity"]["petz"] == pytest.approx(0.9823761221, abs=1e-9)
    assert found["fidelity"]["optimal"] == pytest.approx(0.9875167, abs=1e-7)
    assert found["fidelity"]["optimal_gap"] < 1e-8
    assert not found["knill_laflamme"]["holds"]
    assert found["entropy"]["fidelity_bound"] == pytest.approx(2 ** -found["entropy"]["deficit"])


def test_the_tolerance_decides_the_verdict(command):
    found = json.loads(command("aqec", "analyze", *LEUNG, "--tolerance", 1, "--no-optimal", "--json").stdout)
    assert found["knill_laflamme"]["holds"]
    assert found["fidelity"]["optimal"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "give a problem file, or --noise"),
        ((*LEUNG, "--n", 3), "has 4 qubits"),
        ((*LEUNG[:4], "--gamma", "1/0"), "decimal or a fraction"),
        ((*LEUNG[2:], "--n", 2), "needs a code"),
        (("missing.toml",), "missing.toml"),
        (("--code", "\x1b[2J", *LEUNG[2:]), r"\x1b[2J"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(command, arguments, message):
    result = command("aqec", "analyze", *arguments)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
