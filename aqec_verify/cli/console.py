"""What both commands share: exit statuses, JSON output, progress, and errors without tracebacks."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from aqec_verify.errors import InputError, SolverError

FAILED, BAD_INPUT, INCONCLUSIVE, INTERRUPTED = 1, 2, 3, 130

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]


def plain(text: object) -> str:
    """Text that a terminal only displays: control characters other than newlines are escaped."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))


def say(text: object = "") -> None:
    """Print a result."""
    print(plain(text))


def note(text: object) -> None:
    """Print progress or a warning, on standard error."""
    print(plain(text), file=sys.stderr, flush=True)


def print_json(value: dict[str, Any]) -> None:
    """Print one JSON object. JSON has no infinity or NaN, so those become null."""
    print(json.dumps(_finite(value), indent=2))


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A function that shows a status on standard error: in place on a terminal, else every few seconds."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("") as status:
            yield lambda text: status.update(Text(plain(text)))
        return
    last = -math.inf

    def show(text: str) -> None:
        nonlocal last
        if time.monotonic() - last >= 2:
            last = time.monotonic()
            note(text)

    yield show


@contextmanager
def resumable(folder: object) -> Iterator[None]:
    """Turn Ctrl-C into a note that the work so far is kept in `folder`."""
    try:
        yield
    except KeyboardInterrupt:
        note(f"interrupted: the finished points are in {folder}, and the same command resumes")
        raise typer.Exit(INTERRUPTED) from None


def run(app: typer.Typer) -> None:
    """Run a command, turning the library's own errors into one message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except (InputError, SolverError) as error:
        note(f"error: {error}")
        if "--json" in sys.argv[1:]:
            print_json({"error": str(error)})
        sys.exit(BAD_INPUT if isinstance(error, InputError) else INCONCLUSIVE)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
