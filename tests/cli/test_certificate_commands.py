import json

import numpy as np
import pytest
import typer

import aqec_verify as av
from aqec_verify.cli.ceiling import ceiling
from aqec_verify.cli.export import export
from aqec_verify.cli.options import ProblemFlags

FLAGS = ("--noise", "local-damping", "--gamma", "1/2")


def test_certify_check_and_export(command, tmp_path):
    issued = command(
        "aqec", "certify", "--code", "dutta-3", *FLAGS, "--checks", 1, "--quick", "--out", "c.json", "--json"
    )
    checked = command("aqec", "check", "c.json", "--json")
    assert (issued.returncode, checked.returncode) == (0, 0)
    report = json.loads(checked.stdout)
    assert report["valid"]
    assert report["fidelity"] == json.loads(issued.stdout)["fidelity"]
    assert [step["name"] for step in report["steps"]] == ["encoder", "check 1", "decoder"]

    assert command("aqec", "export", "c.json", "c.npz").returncode == 0
    with np.load(tmp_path / "c.npz") as arrays:
        encoder, check, decoder = (av.Step(arrays[f"step_{index}"]) for index in range(3))
    fidelity = av.fidelity(av.Code(encoder, [check], decoder), av.load(tmp_path / "c.json").noise)
    assert report["fidelity"]["lower"] <= fidelity <= report["fidelity"]["upper"]

    document = json.loads((tmp_path / "c.json").read_text())
    document["claims"]["fidelity"]["lower"] = "0.99"
    (tmp_path / "c.json").write_text(json.dumps(document))
    rejected = command("aqec", "check", "c.json")
    assert rejected.returncode == 1
    assert "claims.fidelity.lower is 0.99" in rejected.stdout


def test_ceiling_finds_a_code_and_certifies_both(command):
    issued = command("aqec", "ceiling", *FLAGS, "--n", 1, "--outcomes", 2, "--out", "c.json", "--json")
    assert json.loads(issued.stdout)["ceiling"] == pytest.approx(0.734035, abs=1e-6)
    assert "globally optimal" in command("aqec", "check", "c.json").stdout


def test_ceiling_says_which_bound_it_is(capsys):
    flags = ProblemFlags(noise="erasure", n=20, gamma="2/3", checks=0, symmetry="permutation")
    ceiling.__wrapped__(flags)
    assert "above 0.666666667.\nThat follows from no-cloning" in capsys.readouterr().out
    ceiling.__wrapped__(flags, json=True)
    report = json.loads(capsys.readouterr().out)
    assert (report["ceiling"], report["level"], report["method"]) == (2 / 3, 0, "extendibility")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("check", "absent.json"), "cannot read"),
        (("export", "absent.json", "absent.json"), "must end in .npz"),
        (("certify", *FLAGS, "--n", 1, "--out", "c.json"), "needs a code"),
        (("ceiling", *FLAGS, "--n", 3), "its limits are"),
    ],
)
def test_bad_input_gets_one_message(command, tmp_path, arguments, message):
    result = command("aqec", *arguments)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
    assert not list(tmp_path.iterdir())


def test_ceiling_says_that_its_search_was_interrupted_and_its_noise_repaired(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("aqec_verify.search.explore.polish", interrupt)
    (tmp_path / "p.toml").write_text("[noise]\nrounds = [{ data = [[1, 0], [0, 1.00001]] }]\n")
    with pytest.raises(typer.Exit) as stop:
        ceiling.__wrapped__(ProblemFlags(file=tmp_path / "p.toml"), out=tmp_path / "c.json")
    provenance = json.loads((tmp_path / "c.json").read_text())["provenance"]
    assert (stop.value.exit_code, provenance["status"], len(provenance["repairs"])) == (130, "interrupted", 1)


def test_export_writes_a_circuit_and_counts_it(tmp_path, capsys):
    pytest.importorskip("qiskit")
    av.certify(av.codes.bare(), av.noises.dephasing(n=1, gamma=0), quick=True).save(tmp_path / "c.json")
    export(tmp_path / "c.json", tmp_path / "c.qasm", json=True)
    counts = {"qubits": 1, "ancillas": 0, "two_qubit_gates": 0}
    assert json.loads(capsys.readouterr().out) == {"file": str(tmp_path / "c.qasm"), **counts}
    assert (tmp_path / "c.qasm").read_text().startswith("OPENQASM 3")
