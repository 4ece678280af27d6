"""Small faults in the mathematics, planted in the running process by swapping the code of functions."""

import ast
import copy
import gc
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

import aqec_verify

ROOT = Path(aqec_verify.__file__).parent
PACKAGES = ("model", "analysis", "solvers", "optimality", "checker/proofs")

_OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.Pow: ast.Mult}
_COMPARISONS = {
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
}
_NAMES = {
    "min": "max",
    "max": "min",
    "any": "all",
    "all": "any",
    "real": "imag",
    "imag": "real",
    "log2": "log",
}
_DROPPED = ("dagger", "hermitian_part", "sqrt", "abs", "conj", "conjugate", "transpose")

Line = tuple[str, int]
"""A file, relative to the package, and the first line of a statement."""

reached: set[Line] = set()


class Mutant(NamedTuple):
    """Node number `node` of a file, in the order of `ast.walk`, is replaced by `after`."""

    file: str
    line: int
    node: int
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.before[:70]}  →  {self.after[:70]}"


def files() -> list[str]:
    return sorted(
        path.relative_to(ROOT).as_posix() for each in PACKAGES for path in (ROOT / each).rglob("*.py")
    )


def mutants(file: str) -> Iterator[Mutant]:
    """Every mutant inside a function. Guards against bad input and wording are no mathematics."""
    tree = _parsed(file)
    numbers = {id(node): number for number, node in enumerate(ast.walk(tree))}
    for node, line in _candidates(tree, None):
        if (changed := _changed(node)) is not None:
            yield Mutant(file, line, numbers[id(node)], ast.unparse(node), ast.unparse(changed))


def plant(mutant: Mutant) -> None:
    tree = _parsed(mutant.file)
    target = list(ast.walk(tree))[mutant.node]

    class Planter(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            return ast.copy_location(_changed(node), node) if node is target else self.generic_visit(node)

    _install(mutant.file, Planter().visit(tree))


def watch(file: str) -> None:
    """Make each statement in a function of the file add itself to `reached`."""
    tree = _parsed(file)
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    for node in {inner for function in functions for inner in ast.walk(function)}:
        for name in ("body", "orelse", "finalbody"):
            if isinstance(block := getattr(node, name, None), list):
                marks = (ast.parse(f"_reached.add({(file, each.lineno)!r})").body[0] for each in block)
                setattr(node, name, [each for pair in zip(marks, block, strict=True) for each in pair])
    for function in _install(file, tree):
        function.__globals__["_reached"] = reached


def restore(file: str) -> None:
    _install(file, _parsed(file))


def _candidates(node: ast.AST, line: int | None) -> Iterator[tuple[ast.AST, int]]:
    if isinstance(node, ast.FunctionDef):
        if not node.name.lstrip("_").startswith(("require", "validate", "repr__", "str__")):
            for statement in node.body:
                yield from _candidates(statement, statement.lineno)
        return
    guard = isinstance(node, ast.If) and isinstance(node.body[-1], ast.Raise)
    refusal = isinstance(node, ast.Call) and "require_" in ast.unparse(node.func)
    if guard or refusal or isinstance(node, ast.Raise | ast.JoinedStr):
        return
    if line is not None:
        line = node.lineno if isinstance(node, ast.stmt) else line
        yield node, line
    for child in ast.iter_child_nodes(node):
        if child is not getattr(node, "annotation", None):
            yield from _candidates(child, line)


def _changed(node: ast.AST) -> ast.AST | None:
    changed = copy.copy(node)
    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) if type(op) in _OPERATORS:
            changed.op = _OPERATORS[type(op)]()
        case ast.Compare(ops=[op]) if type(op) in _COMPARISONS:
            changed.ops = [_COMPARISONS[type(op)]()]
        case ast.BoolOp(op=op):
            changed.op = ast.Or() if isinstance(op, ast.And) else ast.And()
        case ast.UnaryOp(op=ast.USub() | ast.Not(), operand=inner) | ast.Attribute(attr="T", value=inner):
            return inner
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            changed.value = value + 1 if isinstance(value, int) or value == 0 else 10 * value
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=[inner]) if name in _DROPPED:
            return inner
        case ast.Call(func=ast.Attribute(attr=name, value=inner), args=[]) if name in _DROPPED:
            return inner
        case ast.Name(id=name) if name in ("min", "max", "any", "all"):
            changed.id = _NAMES[name]
        case ast.Attribute(attr=name) if name in _NAMES:
            changed.attr = _NAMES[name]
        case _:
            return None
    return changed


def _parsed(file: str) -> ast.Module:
    return ast.parse(_source(file))


@cache
def _source(file: str) -> str:
    return (ROOT / file).read_text(encoding="utf-8")


def _install(file: str, tree: ast.AST) -> list[FunctionType]:
    def inside(code: CodeType) -> Iterator[CodeType]:
        for each in code.co_consts:
            if isinstance(each, CodeType):
                yield each
                yield from inside(each)

    path = str(ROOT / file)
    module = compile(ast.fix_missing_locations(tree), path, "exec")
    codes = {(each.co_qualname, each.co_firstlineno): each for each in inside(module)}
    for function in _functions()[path]:
        function.__code__ = codes[function.__code__.co_qualname, function.__code__.co_firstlineno]
    return _functions()[path]


@cache
def _functions() -> dict[str, list[FunctionType]]:
    """The functions and methods of each file. Nested ones are made anew from their parent's code."""
    found = defaultdict(list)
    for each in gc.get_objects():
        if type(each) is FunctionType and "<" not in each.__code__.co_qualname:
            found[each.__code__.co_filename].append(each)
    return found
