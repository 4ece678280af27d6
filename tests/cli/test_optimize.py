import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import aqec_verify as av

QUBIT = ("--noise", "local-damping", "--n", 1, "--gamma", "1/2")
BARE = 0.72855339


def test_the_certificate_proves_a_global_optimum_and_is_a_problem(command, tmp_path):
    result = command("aqec", "optimize", *QUBIT, "--outcomes", 2, "--ceiling", "--out", "a.json", "--json")
    found = json.loads(result.stdout)
    assert found["fidelity"] == pytest.approx(0.734035, abs=1e-6)
    verdict = av.check_certificate(tmp_path / found["certificate"])
    assert verdict.lower <= found["fidelity"] + 1e-11 <= verdict.ceiling + 2e-11 < verdict.lower + 1e-6
    again = command("aqec", "optimize", "a.json", "--starts", 0, "--out", "a.json", "--json")
    assert json.loads(again.stdout)["fidelity"] > found["fidelity"] - 1e-10


def test_a_search_that_runs_out_of_time_says_so(command):
    result = command(
        "aqec", "optimize", *QUBIT, "--starts", 10**6, "--time", 0.2, "--out", "a.json", "--json"
    )
    found = json.loads(result.stdout)
    assert (result.returncode, found["status"]) == (0, "out of time")
    assert found["lower"] > BARE - 1e-8


@pytest.mark.parametrize(("stop", "jobs"), [(signal.SIGINT, 2), (signal.SIGTERM, 1)])
def test_an_interrupted_search_writes_its_best_code(tmp_path, stop, jobs):
    arguments = ["optimize", *QUBIT, "--starts", 10**6, "--jobs", jobs, "--out", tmp_path / "a.json"]
    program = [Path(sys.executable).with_name("aqec"), *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(program, start_new_session=True, **pipes) as process:
        assert "climbing" in process.stderr.readline()
        os.killpg(process.pid, stop)
        errors = process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert av.check_certificate(tmp_path / "a.json").lower > BARE - 1e-8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*QUBIT, "--out", "nowhere/a.json"), "does not exist"),
        (("--noise", "local-damping", "--n", 12, "--gamma", 0.1, "--out", "a.json"), "GB"),
        (
            ("--noise", "local-damping", "--n", 10, "--gamma", 0.1, "--checks", 0, "--out", "a.json"),
            "checker's limit",
        ),
        (("--noise", "depolarizing", "--n", 4, "--gamma", 0.1, "--ceiling", "--out", "a.json"), "ceiling"),
    ],
)
def test_what_cannot_succeed_is_refused_before_the_search(command, tmp_path, arguments, message):
    result = command("aqec", "optimize", *arguments)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "outputs",
    [("--out", "p.toml"), ("--out", "a.json", "--report", "p.toml"), ("--out", "a", "--report", "a")],
)
def test_no_output_replaces_the_problem_or_another_output(command, tmp_path, outputs):
    text = '[noise]\nmodel = "dephasing"\nn = 1\ngamma = 0.1\n'
    (tmp_path / "p.toml").write_text(text)
    result = command("aqec", "optimize", "p.toml", *outputs)
    assert result.returncode == 2
    assert "would replace" in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


def test_a_certificate_hands_its_energy_on_to_the_next_search(command, tmp_path):
    noise = av.noises.oscillator_loss(levels=7, gamma="1/10")
    av.certify(av.codes.binomial(spacing=1, order=1, levels=7), noise, energy="2.01").save(
        tmp_path / "a.json"
    )
    found = json.loads(
        command("aqec", "optimize", "a.json", "--starts", 0, "--out", "b.json", "--json").stdout
    )
    assert found["energy"] == pytest.approx(2.01)
    assert found["lower"] > 0.9825
