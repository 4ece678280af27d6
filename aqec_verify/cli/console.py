"""What both commands share: exit statuses, JSON output, progress, and errors without tracebacks."""

import json
import math
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from aqec_verify import __version__
from aqec_verify.cli.spelling import spell_what_streams_lack
from aqec_verify.errors import InputError, SolverError

FAILED, BAD_INPUT, INCONCLUSIVE, INTERRUPTED = 1, 2, 3, 130

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]


def _print_version(asked: bool) -> None:
    if asked:
        say(f"aqec-verify {__version__}")
        raise typer.Exit


VersionFlag = Annotated[
    bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
]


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
def interruptible() -> Iterator[None]:
    """Turn Ctrl-C, or a batch system's SIGTERM, into KeyboardInterrupt.

    Signals often come in pairs, as from `timeout`, so those that follow within a second count as one.
    """
    last = -math.inf

    def stop(*_: object) -> None:
        nonlocal last
        if time.monotonic() - last > 1:
            last = time.monotonic()
            raise KeyboardInterrupt

    with _handling(stop):
        yield


def uninterruptible() -> AbstractContextManager[None]:
    """Ignore Ctrl-C and SIGTERM while work is being saved."""
    return _handling(signal.SIG_IGN)


@contextmanager
def _handling(handler: Callable[..., None] | signal.Handlers) -> Iterator[None]:
    # A signal that is ignored, as Ctrl-C is in a script's background job, stays so.
    heeded = (each for each in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(each) != signal.SIG_IGN)
    earlier = {each: signal.signal(each, handler) for each in heeded}
    try:
        yield
    finally:
        for each, previous in earlier.items():
            signal.signal(each, previous)


@contextmanager
def resumable(folder: object) -> Iterator[None]:
    """Turn Ctrl-C or SIGTERM into a note that the work so far is kept in `folder`."""
    try:
        with interruptible():
            yield
    except KeyboardInterrupt:
        note(f"interrupted: the finished points are in {folder}, and the same command resumes")
        raise


def run(app: typer.Typer) -> None:
    """Run a command, turning every error into one message and an exit status."""
    spell_what_streams_lack()
    command = typer.main.get_command(app)
    _hide_types_of_flags(command)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _each_warning_once()
            command()
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except SolverError as error:
        _fail(str(error), INCONCLUSIVE)
    except MemoryError:
        _fail("the machine ran out of memory; set AQEC_MEMORY_GB to what it has", BAD_INPUT)
    except Exception as error:
        # Python would exit with 1, which here means that a claim is false.
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(place.filename).name}, line {place.lineno}"
        if os.environ.get("AQEC_TRACEBACK"):
            traceback.print_exc()
        _fail(f"a fault in aqec-verify, not a verdict: {error!r} in {where}", INCONCLUSIVE)
    except SystemExit as stop:
        # Typer handles a wrong flag and Ctrl-C itself, and exits while it does.
        handled = stop.__context__
        if isinstance(getattr(handled, "__cause__", None), KeyboardInterrupt):
            _json_error("interrupted")
        elif describe := getattr(handled, "format_message", None):
            _json_error(describe())
        raise


def _hide_types_of_flags(command: Any) -> None:
    """Typer would show `<bool>` beside each flag, as if it took a value."""
    for parameter in command.get_params(command.context_class(command)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for each in getattr(command, "commands", {}).values():
        _hide_types_of_flags(each)


def _each_warning_once() -> Callable[..., None]:
    shown = set()

    def show(message: object, *_: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            note(f"warning: {message}")

    return show


def _fail(message: str, status: int) -> NoReturn:
    note(f"error: {message}")
    _json_error(message)
    sys.exit(status)


def _json_error(message: str) -> None:
    if "--json" in sys.argv[1:]:
        print_json({"error": message})


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
