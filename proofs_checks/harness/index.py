"""The list of claims. It is read from their source, so that `--help` loads no mathematics."""

import ast
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

PACKAGE = "proofs_checks.claims"


class Entry(NamedTuple):
    position: int
    name: str
    title: str
    source: str


def claim_files() -> dict[str, Path]:
    """The module of each claim, by the claim's name."""
    paths = (path for folder in import_module(PACKAGE).__path__ for path in Path(folder).glob("[a-z]*.py"))
    return {path.stem.replace("_", "-"): path for path in sorted(paths)}


def entries() -> list[Entry]:
    """Every claim, in the order in which they are shown."""
    return sorted(_entry(name, path) for name, path in claim_files().items())


def _entry(name: str, path: Path) -> Entry:
    (keywords,) = (
        node.value.keywords
        for node in ast.parse(path.read_bytes()).body
        if isinstance(node, ast.Assign)
        and isinstance(node.value, ast.Call)
        and ast.unparse(node.targets[0]) == "CLAIM"
    )
    fields = {str(each.arg): ast.literal_eval(each.value) for each in keywords if each.arg in Entry._fields}
    return Entry(name=name, **fields)
