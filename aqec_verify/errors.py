"""The exceptions that the library raises on purpose."""

import difflib
import inspect
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """The input is malformed, unphysical or inconsistent. The message names the cause."""


class LimitError(InputError):
    """The problem is past a stated limit, and was refused before any large allocation."""


class SolverError(RuntimeError):
    """A solver failed, so there is no result to report."""


class InputWarning(UserWarning):
    """A reader did not use something that its input says, or had to assume something."""


def warn(text: str) -> None:
    """Issue an `InputWarning` that points at the user's line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("aqec_verify."):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, InputWarning, stacklevel=level)


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a suggestion."""
    names = list(known)
    nearest = difflib.get_close_matches(name, names, n=1)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    return InputError(f"unknown {kind} {name!r}: {hint}choose from {', '.join(names)}")
