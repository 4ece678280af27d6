"""The public interface is a promise. Lines may be added to interface.txt, and never changed or removed."""

import inspect
import subprocess
import sys
from pathlib import Path

import aqec_verify as av

HERE = Path(__file__).resolve().parent


def interface(owner=av, prefix=""):
    """A line for each public function and method, and for each of its parameters."""
    names = getattr(owner, "__all__", None) or [name for name in vars(owner) if not name.startswith("_")]
    for name in names:
        value = getattr(owner, name, None)
        if inspect.ismodule(value) or value in (av.Code, av.Step, av.Noise, av.Problem, av.Certificate):
            yield from interface(value, f"{name}.")
        yield f"{prefix}{name}"
        if inspect.isroutine(value) or value in (av.Code, av.Step, av.Problem):
            for position, each in enumerate(inspect.signature(value).parameters.values()):
                place = "keyword" if each.kind is each.KEYWORD_ONLY else position
                default = "" if each.default is each.empty else f" = {each.default!r}"
                yield f"{prefix}{name} {place} {each.name}{default}"


def test_the_interface_is_the_recorded_one():
    present, recorded = set(interface()), set((HERE / "interface.txt").read_text().splitlines())
    assert present <= recorded
    # An argument that was required may have gained a default since.
    assert recorded <= present | {line.partition(" = ")[0] for line in present}


def test_the_manual_names_everything_public():
    page = (HERE.parent / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in av.__all__ if f"`{name}`" not in page] == []


def test_help_loads_no_numerical_library():
    probe = """
import sys
from aqec_verify.cli import analyze, ceiling, certify, check, compare, explain, export, optimize, sweep
import proofs_checks.cli
print(sorted({"numpy", "scipy", "sympy", "flint", "matplotlib", "hypothesis"} & set(sys.modules)))"""
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True).stdout == "[]\n"


def test_every_public_function_has_its_arguments_its_result_and_an_example():
    def functions(owner):
        for value in (getattr(owner, name) for name in owner.__all__):
            if inspect.ismodule(value):
                yield from functions(value)
            elif inspect.isfunction(value):
                yield value

    def wanted(function):
        arguments = [f"{name}:" for name in inspect.signature(function).parameters]
        return [*arguments, "Returns:", ">>> "]

    missing = [
        (each.__name__, part) for each in functions(av) for part in wanted(each) if part not in each.__doc__
    ]
    assert missing == []
