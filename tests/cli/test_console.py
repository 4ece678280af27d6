import json
import signal
import sys

import pytest
import typer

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
