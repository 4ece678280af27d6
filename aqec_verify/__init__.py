"""Judge, optimise and certify approximate dynamical quantum error-correcting codes.

The public API is what this module, its catalogues `codes` and `noises`, and `strategies` export. Names load
on first use, so the command line starts at once and the checker runs without the rest of the package.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any

# __init__.pyi lists the public names once, for type checkers and for this loader.
_SOURCES = {
    alias.name: node.module or ""
    for node in ast.parse(Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")).body
    if isinstance(node, ast.ImportFrom)
    for alias in node.names
}
__all__ = sorted(_SOURCES)
__version__ = "0.2.0"


def __getattr__(name: str) -> Any:
    if name not in _SOURCES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    source = _SOURCES[name]
    if source in (__name__, f"{__name__}.catalog"):
        return import_module(f"{source}.{name}")
    return getattr(import_module(source), name)


def __dir__() -> list[str]:
    return __all__
