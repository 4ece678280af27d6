"""The `aqec` command. Each subcommand imports what it needs when it runs, so that `--help` is instant."""

from importlib import import_module
from importlib.util import find_spec

import typer

from aqec_verify.cli.console import run


def main() -> None:
    """Judge a code under noise, find a better one, and certify it."""
    app = typer.Typer(
        help=main.__doc__, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    app.callback()(lambda: None)
    for name in ("analyze", "optimize", "certify", "check", "export", "sweep", "ceiling"):
        if find_spec(f"{__name__}.{name}"):
            app.command(name)(getattr(import_module(f"{__name__}.{name}"), name))
    run(app)
