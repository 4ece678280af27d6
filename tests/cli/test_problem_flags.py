"""The flags of a PROBLEM, through a command that only keeps what it is given."""

import json
import shlex

import pytest
import typer
from typer.testing import CliRunner

import aqec_verify as av
from aqec_verify.cli import options


def invoke(line, action=lambda given: given.problem(), without=()):
    app, results = typer.Typer(), []

    @app.command()
    @options.takes_problem(without=without)
    def command(given: options.ProblemFlags, own: int = 0) -> None:
        results.append(action(given))

    outcome = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    return results[0] if results else outcome


@pytest.mark.parametrize(
    ("line", "best"),
    [
        ("--code leung-4 --noise amplitude-damping --gamma 0.05,0.1,0.02,0.08 --own 1", 0.9959860),
        (
            "--code leung-4 --noise thermal-relaxation --t1 100,80,120,90 --t2 70,100,60,110 --duration 5",
            0.9644342,
        ),
        ("--code repetition-3 --noise pauli --errors 'III=0.5, XII=0.3, ZII=0.2'", 0.8),
        ("--code bare --noise pauli --errors I=0.5,Z=0.25 --lossy", 0.5),
        ("--code dutta-3 --noise amplitude-damping --gamma 0.1 --symmetry permutation", 0.9475),
        ("--code cat --alpha 1.5 --noise oscillator-loss --gamma 0.1 --dephasing 0.01", 0.971930),
        ("--code binomial:spacing=1,order=1 --noise oscillator-loss --gamma 0.1 --levels 9", 0.982467),
        ("--code leung-4 --n 4 --noise oscillator-loss --gamma 0.1 --levels 3", 0.9875167),
        ("--code mao-4 --noise local-damping --gamma 0.1 --checks 2", 0.9889125),
    ],
)
def test_flags_give_known_fidelities(line, best):
    problem = invoke(line)
    assert av.best_decoder(problem.code, problem.noise).fidelity == pytest.approx(best, abs=1e-6)


def test_a_calibration_gives_the_chosen_qubits_in_order(tmp_path):
    times = [(10, 30), (80, 100), (100, 70)]
    qubits = [[{"name": f"T{i + 1}", "unit": "us", "value": pair[i]} for i in (0, 1)] for pair in times]
    (tmp_path / "device.json").write_text(json.dumps({"qubits": qubits}))
    line = f"--calibration {tmp_path / 'device.json'} --qubits 2,0,1 --duration 5us --code dutta-3"
    with pytest.raises(av.InputError, match="above 2 T1"):
        invoke(line)
    with pytest.warns(av.InputWarning, match="lowered"):
        assert invoke(f"{line} --repair").noise.origin.parameters["t2"] == ["70", "20", "100"]


def test_with_no_code_there_is_one_check():
    assert invoke("--noise oscillator-loss --photons 2 --gamma 0.1").noise.flag_dims == ((3, 2, 1),) * 2
    assert invoke("--noise dephasing --gamma 0.1,0.2").noise.dims == ((4, 4),) * 2


def test_a_truncation_is_reported(capsys):
    options.ProblemFlags(code="cat:alpha=2,levels=12", noise="oscillator-loss", gamma="0.1").problem()
    assert "truncated: the codewords lose a weight of" in capsys.readouterr().err


def test_each_code_gets_the_noise_at_its_own_size():
    given = invoke("--noise thermal-relaxation --t1 1,2,3,4 --duration 1", lambda given: given)
    assert not given.has_strength
    assert given.noise_for(av.codes.dutta_3())[1].origin.parameters["t1"] == ["1", "2", "3"]
    with pytest.raises(av.InputError, match="t1 has 4 values"):
        given.noise_for(av.codes.five_qubit())


def test_a_symmetric_code_keeps_its_basis_under_other_noise():
    own = av.noises.dephasing(n=3, gamma=0.5, symmetry="permutation")
    words = av.Code(av.Step([[0, 0], [1, 0], [0, 0], [0, 1]]))  # dutta-3, whose dimension suggests two qubits
    pair = options.ProblemFlags(noise="amplitude-damping").noise_for(words, "1/10", own=own)
    assert av.petz_fidelity(*pair) == pytest.approx(0.9428162405, abs=1e-9)


def test_a_command_may_leave_flags_out():
    assert invoke("--noise dephasing --n 1 --gamma 0.1", without=("gamma",)).exit_code == 2


@pytest.mark.parametrize(("extra", "suggested"), [("", True), ("--k 11", False)])
def test_past_the_dense_limit_the_refusal_suggests_symmetry(extra, suggested):
    with pytest.raises(av.LimitError) as refusal:
        invoke(
            f"--noise local-damping --n 12 --gamma 0.1 {extra}",
            lambda given: av.optimize(given.problem().noise),
        )
    assert ("--symmetry permutation" in str(refusal.value)) == suggested


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--noise dephasing --gamma 0.1", "needs --n"),
        ("--noise thermal-relaxation --t1 5", "needs --duration"),
        ("--noise dephasing --n 1 --gamma 0.1 --t1 5", "does not take --t1"),
        ("--noise oscillator-loss --gamma 0.1", "needs --levels, or --photons"),
        ("--noise oscillator-loss --gamma 0.1 --code gkp", "needs --delta"),
        ("--noise oscillator-loss --gamma 0.1 --code gkp:0.3", "as in delta=0.3"),
        ("--noise oscillator-loss --gamma 0.1 --code cat --alpha 1 --delta 1", "cat does not take it"),
        ("--noise oscillator-loss --gamma 0.1 --code steane", "a code on 7 qubits"),
        ("--noise dephasing --gamma 0.1 --code cat:alpha=1", "in an oscillator"),
        ("--noise oscillator-loss --gamma 0.1 --code binomial:spacing=1,order=3 --n 2", "in one oscillator"),
        ("--noise oscillator-loss --gamma 0.1 --code binomial:spacing=1,order=1 --photons 4", "in one osc"),
        ("--noise dephasing --gamma 0.1 --code bare:gamma=0.3", "does not depend on gamma"),
        ("--noise dephasing --gamma 0.1,0.1,0.1,0.2 --code mao-4", "tuned to one strength"),
        ("--calibration device.json --code bare", "needs --duration"),
        ("--calibration device.json --code bare --duration 1us --t1 5us", "does not take --t1"),
        ("--noise pauli --errors X=0.5,X=0.5", "repeats one"),
        ("--noise dephasing --gamma 0.1 --code steane --symmetry permutation", "not symmetric"),
        (
            "--noise dephasing --gamma 0.1 --code dutta-3 --symmetry permutation --checks 1",
            "no check is idle",
        ),
        ("--noise dephasing --gamma 0.1 --n 1 --qubits 0", "give --calibration"),
        ("problem.toml --t1 5 --lossy", "remove --t1, --lossy"),
    ],
)
def test_bad_flags_are_named(line, message):
    with pytest.raises(av.InputError, match=message):
        invoke(line)
