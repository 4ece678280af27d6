"""What the tags of a circuit mean. Stim ignores them, so noise and gates that it lacks are written there."""

import cmath
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from aqec_verify.catalog import noises
from aqec_verify.circuits.circuit import Instruction
from aqec_verify.errors import InputError, unknown, warn
from aqec_verify.formats.notation.expressions import parse_scalar
from aqec_verify.formats.tables import located, normal
from aqec_verify.model import Array
from aqec_verify.model.pauli import LETTERS, MATRICES

# The instructions that do nothing in Stim, and the dimension that each acts on.
_CARRIERS = {"I": 2, "I_ERROR": 2, "II": 4, "II_ERROR": 4}
_ANGLES = {"r_x": ("theta",), "r_y": ("theta",), "r_z": ("theta",), "u3": ("theta", "phi", "lambda")}
_WITH_PROBABILITY = ("amplitude_damping", "loss")
_KNOWN = (*_WITH_PROBABILITY, "thermal_relaxation", *_ANGLES)
# Other simulators give these a meaning on more gates than we do, so they are never taken for comments.
_GATE_TAGS = ("t", "t_dag", "r_pauli", *_ANGLES)
# As in Tsim, a note may follow a colon.
_CALL = re.compile(r"(?P<name>[^(:]*)(\((?P<parameters>[^:]*)\))?\s*(:.*)?", re.DOTALL)
_DEFINE = 'in [circuit.tags], or set it to "ignore" there'


class Tags:
    """Resolves the tags of one circuit, and remembers what it did not use.

    `defined` gives tags their Kraus operators (k, out, in), or None where they are to be ignored.
    """

    def __init__(self, defined: Mapping[str, Array | None]) -> None:
        self.defined = {normal(tag): kraus for tag, kraus in defined.items()}
        if len(self.defined) < len(defined):
            raise InputError(f"one tag is defined in two spellings, among {', '.join(defined):.200}")
        self.unmet = {normal(tag): tag for tag in defined}
        self.unknown: dict[str, int] = {}
        self.idle_arguments: dict[str, int] = {}

    def resolved(self, item: Any, line: int) -> Instruction | None:
        """One of Stim's instructions with its tag applied, or None if it does nothing."""
        name, tag, arguments = item.name, item.tag.strip(), tuple(item.gate_args_copy())
        groups = tuple(map(tuple, item.target_groups()))
        kind, parameters = _call(tag)
        label = f"{name}[{tag[:80]}]" if tag else name
        if self._is_ignored(tag) or not tag:
            kraus = None
            if not tag and name.endswith("I_ERROR") and any(arguments):
                self.idle_arguments.setdefault(f"{name} without a tag", line)
        elif normal(tag) in self.defined:
            kraus = self._definition(name, tag)
            if arguments:
                self.idle_arguments.setdefault(f"{label}, whose array is the whole channel", line)
        elif kind == "t" and name in ("S", "S_DAG") and not parameters:
            kraus = np.diag([1, cmath.exp(1j * math.pi / (4 if name == "S" else -4))])[None]
        elif kind in _KNOWN and name in ("I", "I_ERROR"):
            with located(label):
                _require_arguments(kind, arguments, parameters)
                if kind == "loss":
                    return Instruction("LOSS", arguments, groups, line)
                kraus = _channel(kind, arguments, parameters)
        elif name.endswith("I_ERROR") or kind in _GATE_TAGS or (kind in _KNOWN and name == "II"):
            raise InputError(_refusal(kind, label))
        else:
            kraus = None
            self.pass_over(tag, line)
        if kraus is not None:
            shown = f"{label}({arguments[0]:g})" if kind in _WITH_PROBABILITY and arguments else label
            return Instruction("CHANNEL", (), groups, line, kraus.astype(complex), shown)
        return None if name.endswith("I_ERROR") else Instruction(name, arguments, groups, line)

    def pass_over(self, tag: str, line: int) -> None:
        """Take a tag for a comment."""
        if tag and not self._is_ignored(tag):
            self.unknown.setdefault(tag, line)

    def warn(self) -> None:
        """Name what was not used, once."""
        if self.unknown:
            tags = {repr(tag[:60]): line for tag, line in self.unknown.items()}
            warn(f"these tags have no effect: {_listed(tags)}. Define each {_DEFINE}")
        if self.idle_arguments:
            warn(f"the probability has no effect in {_listed(self.idle_arguments)}")
        if self.unmet:
            warn(f"no instruction has the tag {', '.join(map(repr, self.unmet.values())):.200}")

    def _is_ignored(self, tag: str) -> bool:
        """Whether the tag is ignored: itself, or by its name, whatever its parameters."""
        key = normal(tag) if normal(tag) in self.defined else _call(tag)[0]
        if key not in self.defined or self.defined[key] is not None:
            return False
        self.unmet.pop(key, None)
        return True

    def _definition(self, name: str, tag: str) -> Array | None:
        self.unmet.pop(normal(tag), None)
        kraus = self.defined[normal(tag)]
        if kraus is not None and kraus.shape[-1] != _CARRIERS.get(name):
            carriers = " or ".join(each for each, dim in _CARRIERS.items() if dim == kraus.shape[-1])
            raise InputError(f"the array of the tag {tag[:80]!r} goes on {carriers}, not on {name}")
        return kraus


def _call(tag: str) -> tuple[str, str]:
    """The name and the parameters of a tag such as R_X(theta=0.1*pi)."""
    call = _CALL.fullmatch(tag)
    return (normal(call["name"]), call["parameters"] or "") if call else (normal(tag.partition("(")[0]), "?")


def _require_arguments(kind: str, arguments: tuple[float, ...], parameters: str) -> None:
    if kind in _WITH_PROBABILITY and (len(arguments) != 1 or parameters):
        raise InputError(f"it takes one probability, as in I_ERROR[{kind.replace('_', '-')}](0.1)")
    if kind not in _WITH_PROBABILITY and arguments:
        raise InputError("it takes no probability: its parameters go inside the tag")


def _channel(kind: str, arguments: tuple[float, ...], parameters: str) -> Array:
    if kind == "amplitude_damping":
        return noises.local_damping(n=1, gamma=arguments[0]).chains[0].rounds[0].kraus()
    if kind == "thermal_relaxation":
        values = _named(parameters, ("t1", "time"), ("t2", "excited"))
        return noises.by_name("thermal-relaxation", n=1, **values).chains[0].rounds[0].kraus()
    angles = {name: parse_scalar(text) for name, text in _named(parameters, _ANGLES[kind]).items()}
    if any(angle.imag for angle in angles.values()):
        raise InputError("an angle must be real")
    cos, sin = math.cos(angles["theta"].real / 2), math.sin(angles["theta"].real / 2)
    if kind != "u3":
        return (cos * np.eye(2) - 1j * sin * MATRICES[LETTERS.index(kind[-1].upper())])[None]
    after, before = (np.diag([1, cmath.exp(1j * angles[name])]) for name in ("phi", "lambda"))
    return (after @ np.array([[cos, -sin], [sin, cos]]) @ before)[None]


def _named(parameters: str, required: tuple[str, ...], optional: tuple[str, ...] = ()) -> dict[str, str]:
    pairs = [each.partition("=") for each in parameters.split(",")]
    values = {normal(name): value.strip() for name, sign, value in pairs if sign}
    for name in values:
        if name not in required + optional:
            raise unknown("parameter", name[:60], required + optional)
    if len(values) < len(pairs) or not set(required) <= set(values):
        raise InputError(f"name each parameter once, as in ({', '.join(f'{each}=…' for each in required)})")
    return values


def _refusal(kind: str, label: str) -> str:
    if kind in (*_KNOWN, *_GATE_TAGS):
        places = {"t": "S[T] is the T gate", "t_dag": "S_DAG[T] is T†", "r_pauli": "R_X, R_Y and R_Z are"}
        return f"{label} is not supported; {places.get(kind, 'the tag goes on I or I_ERROR')}"
    known = "amplitude-damping, loss, thermal-relaxation, R_X, R_Y, R_Z and U3"
    return f"{label} is noise of an unknown kind: define its tag {_DEFINE}. I_ERROR knows {known}"


def _listed(lines: dict[str, int]) -> str:
    shown = ", ".join(f"{what} (line {line})" for what, line in list(lines.items())[:8])
    return shown if len(lines) <= 8 else f"{shown} and {len(lines) - 8} more"
