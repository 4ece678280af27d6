import json
import os
import signal
import sys
import warnings

import pytest
import typer

import aqec_verify as av
from aqec_verify.cli.console import JsonFlag, interruptible, resumable, run, uninterruptible


def test_a_pair_of_signals_counts_once():
    before = signal.getsignal(signal.SIGTERM)
    with interruptible():
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
    with interruptible(), uninterruptible():
        signal.raise_signal(signal.SIGTERM)
    assert signal.getsignal(signal.SIGTERM) == before


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [(["--n", "two"], 2, "--n"), (["--unknown"], 2, "--unknown"), ([], 130, "interrupted")],
)
def test_json_is_printed_for_a_wrong_flag_and_for_sigterm(monkeypatch, capsys, flags, status, message):
    app = typer.Typer()

    @app.command()
    def work(n: int = 0, json: JsonFlag = False):
        with resumable("folder"):
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(sys, "argv", ["work", *flags, "--json"])
    with pytest.raises(SystemExit) as stop:
        run(app)
    assert stop.value.code == status
    assert message in json.loads(capsys.readouterr().out)["error"]


def run_with(monkeypatch, work):
    app = typer.Typer()
    app.command()(work)
    monkeypatch.setattr(sys, "argv", ["work"])
    with pytest.raises(SystemExit) as stop:
        run(app)
    return stop.value.code


@pytest.mark.parametrize(("error", "status"), [(ZeroDivisionError, 3), (MemoryError, 2)])
def test_a_crash_never_reads_as_a_false_claim(monkeypatch, capsys, error, status):
    def work():
        raise error

    monkeypatch.delenv("AQEC_TRACEBACK", raising=False)
    assert run_with(monkeypatch, work) == status
    assert capsys.readouterr().err.count("\n") == 1


def test_a_warning_is_one_line_and_shown_once(monkeypatch, capsys):
    def work():
        warnings.simplefilter("always")
        for _ in range(2):
            warnings.warn("a tag was not used", stacklevel=1)

    assert run_with(monkeypatch, work) == 0
    assert capsys.readouterr().err == "warning: a tag was not used\n"


def test_version_and_help(command):
    assert command("aqec", "--version").stdout == f"aqec-verify {av.__version__}\n"
    shown = command("aqec", "analyze", "--help").stdout
    assert "--json" in shown
    assert "bool" not in shown.lower()


def test_formulas_are_spelled_on_a_console_that_lacks_their_symbols(command):
    arguments = ["--code", "mao-4", "--noise", "local-damping", "--gamma", "1/2"]
    result = command(
        "aqec", "analyze", *arguments, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="cp1252"
    )
    assert "1 - 1/sqrt2 ~ 0.2929" in result.stderr
