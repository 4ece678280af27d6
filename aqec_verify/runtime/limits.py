"""Refusing a problem before it exhausts the machine."""

import math
import os

from aqec_verify.errors import InputError, LimitError

MAX_QUBITS = 16
MAX_CHECKS = 200
MAX_CHAINS = 5000
MAX_FLAGS = 4096
MAX_SYMMETRIC_QUBITS = 100
MAX_LEVELS = 256
_DEFAULT_GB = 4.0


def memory_limit() -> float:
    """The memory, in bytes, that one computation may plan to use."""
    text = os.environ.get("AQEC_MEMORY_GB", "")
    try:
        gigabytes = float(text) if text else _DEFAULT_GB
    except ValueError:
        gigabytes = math.nan
    if not gigabytes > 0:
        raise InputError(f"AQEC_MEMORY_GB must be a positive number, not {text!r}")
    return gigabytes * 1e9


def require_memory(entries: float, task: str) -> None:
    """Refuse `task` if `entries` complex numbers do not fit in the memory limit."""
    needed, limit = 16.0 * float(min(entries, 1e300)), memory_limit()
    if needed > limit:
        raise LimitError(
            f"{task} would need about {needed / 1e9:.3g} GB of memory, and the limit is "
            f"{limit / 1e9:.3g} GB (AQEC_MEMORY_GB raises it)"
        )


def require_count(name: str, value: object, low: int, high: int) -> int:
    """`value` as a whole number from `low` to `high`."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    count: int = value.__index__()
    if not low <= count <= high:
        error = InputError if count < low else LimitError
        raise error(f"{name} must be from {low} to {high}, not {count}")
    return count
