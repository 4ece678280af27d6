"""Numba, for the inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[F], F]:
    """`numba.njit`, with the machine code kept on disk wherever that can be written."""

    def decorate(function: F) -> F:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:  # neither the installation nor the home folder is writable
            return njit(**options)(function)

    return decorate
