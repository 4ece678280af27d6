"""The `aqec` command. Each subcommand imports what it needs when it runs, so that `--help` is instant."""

import typer

from aqec_verify.cli.console import VersionFlag, run


def _aqec(version: VersionFlag = False) -> None:
    """Judge a code under noise, find a better one, and certify it."""


def main() -> None:
    from aqec_verify.cli import analyze, ceiling, certify, check, compare, explain, export, optimize, sweep

    app = typer.Typer(callback=_aqec, no_args_is_help=True, add_completion=False)
    commands = (
        analyze.analyze, compare.compare, optimize.optimize, sweep.sweep, ceiling.ceiling, certify.certify,
        check.check, explain.explain, export.export,
    )  # fmt: skip
    for command in commands:
        app.command()(command)
    run(app)
