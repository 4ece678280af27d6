"""Kets and their amplitudes, as people type them or paste them from LaTeX and PDF."""

import cmath
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from lark import Token
from lark.exceptions import VisitError
from lark.visitors import Transformer_NonRecursive, v_args

from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.notation.grammar import parse, quoted, tidy
from aqec_verify.model.linalg import Array, real_if_possible
from aqec_verify.runtime.limits import MAX_QUBITS, require_count, require_memory

_GRAMMAR = r"""
?start: sum
?sum: signed | sum "+" signed -> add | sum "-" signed -> subtract
?signed: product | "-" product -> negate | "+" product
?product: power
    | product power -> beside
    | product "*" factor -> times
    | product "/" factor -> over
    | product "⊗" power -> tensor
?factor: power | "-" power -> negate
?power: atom | atom _RAISED factor -> raised | atom _COPIES NUMBER -> copies
    | atom _BRACED NUMBER "}" -> copies
?atom: NUMBER -> number | CONSTANT -> constant | KET -> ket | group
    | _ROOT atom -> root
    | FUNCTION group -> function
    | _FRACTION group group -> fraction
group: "(" sum ")" | "{" sum "}" | "[" sum "]"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
CONSTANT: "pi" | "π" | "i" | "j" | "I" | "e"
FUNCTION.2: /[Ee]xp|[Cc]os|[Ss]in/
KET: /\|[^|>]*>/
_ROOT.2: /√|[Ss]qrt/
_FRACTION: "frac"
_RAISED: "^" | "**"
_COPIES.2: /\^ ?⊗/
_BRACED.2: /\^ ?\{ ?⊗/
%ignore " "
"""
_REWRITES = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"\\(left|right|[bB]igg?[lr]?|q?quad)(?![a-zA-Z])|\\[,;:! \\]|[&~]", " "),
        (r"\\(?:mathrm|text|rm) ?\{([a-z]*)\}", r" \1 "),
        (r"\\[kK]et ?(?:\{([^{}]*)\}|([0-9+-]))", r"|\1\2>"),
        (r"\\(l?vert|mid)", "|"),
        (r"\\rangle", ">"),
        (r"\\otimes", "⊗"),
        (r"\\(cdot|times)", "*"),
        (r"\\[dt]frac", r"\\frac"),
        # TeX takes one digit as an argument without braces.
        (r"\\frac ?([0-9])", r"\\frac{\1}"),
        (r"(\\frac ?\{[^{}]*\}) ?([0-9])", r"\1{\2}"),
        (r"\\(?=sqrt(?! ?\[)|frac|pi|exp|cos|sin|[{}])|\b(np|numpy|math)\.", " "),
        (r"^[^=]*= *", ""),  # the name in |0_L> = …
        (r"(?<![,.; ])[,.; ]+$", ""),
        ("½", "(1/2)"),
    )
]
_CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e, "i": 1j, "j": 1j, "I": 1j}
_FUNCTIONS: dict[str, Callable[[complex], complex]] = {"exp": cmath.exp, "cos": cmath.cos, "sin": cmath.sin}
_PHASES = {"+": 1, "-": -1, "+i": 1j, "-i": -1j}
_MAX_TERMS = 2**21  # made while reading one ket, which bounds the time
_ROUNDING = 1e-15
_DIVISION = "after a division, write a/(b c) or (a/b) c"

State = dict[tuple[int, ...], complex]
"""The amplitude of each string of levels."""


class _Scalar(NamedTuple):
    """A number. `doubt` says why it would be unclear with another number written directly after it."""

    value: complex
    doubt: str = ""
    literal: bool = False
    bracketed: bool = False


_Value = State | _Scalar


def parse_scalar(text: str) -> complex:
    """A number such as `0.5-0.5j`, `1/√2` or `e^{iπ/4}`."""
    value = _evaluate(text, "a number", wide=False)
    if not isinstance(value, _Scalar):
        raise InputError(f"{quoted(text)} is a ket, not a number")
    return value.value


def parse_kets(texts: Sequence[str], levels: int | Sequence[int] | None = None) -> Array:
    """One row of amplitudes for each ket, not normalised. The first digit is the leftmost factor.

    `levels` is the dimension of each system, or of all. By default it is the least that holds the digits.

    >>> parse_kets(["(|00⟩ − i|11⟩)/2"]).tolist()
    [[(0.5+0j), 0j, 0j, -0.5j]]
    """
    given = [] if levels is None else list(levels) if isinstance(levels, Sequence) else [levels]
    sizes = [require_count("levels", each, 2, 2**16) for each in given]
    states = []
    for text in texts:
        state = _evaluate(text, "a ket such as |00> + |11>", wide=max(sizes, default=2) > 10)
        if isinstance(state, _Scalar):
            raise InputError(f"{quoted(text)} has no ket: write a basis state as |01>")
        states.append(state)
        _require_same_systems(states[0], state)
    highest = np.max([key for state in states for key in state], axis=0)
    if not isinstance(levels, Sequence):
        sizes = (sizes or [max(int(highest.max()) + 1, 2)]) * len(highest)
    if len(sizes) != len(highest) or (highest >= sizes).any():
        raise InputError(
            f"the kets reach the levels {highest.tolist()}, which do not fit the dimensions {sizes}"
        )
    require_memory(6 * len(states) * math.prod(sizes), f"kets of dimension {math.prod(sizes)}")
    vectors = np.zeros((len(states), *sizes), complex)
    for vector, state in zip(vectors, states, strict=True):
        for key, amplitude in state.items():
            vector[key] = amplitude
    return real_if_possible(vectors.reshape(len(states), -1))


def _evaluate(text: str, kind: str, *, wide: bool) -> _Value:
    plain = tidy(text, kind)
    for pattern, replacement in _REWRITES:
        plain = pattern.sub(replacement, plain)
    if ">" not in plain:  # text copied from a PDF often has i for ⟩
        plain = re.sub(r"(\|[0-9+, -]+)i", r"\1>", plain)
    tree = parse(_GRAMMAR, plain, kind)
    try:
        value: _Value = _Evaluator(wide).transform(tree)
    except VisitError as error:
        cause = error.orig_exc
        if isinstance(cause, InputError):
            raise type(cause)(f"in {quoted(text)}, {cause}") from cause
        if not isinstance(cause, ArithmeticError | ValueError):
            raise
        fault = (
            "divides by zero" if isinstance(cause, ZeroDivisionError) else "has a number that is too large"
        )
        raise InputError(f"{quoted(text)} {fault}") from cause
    if not all(map(cmath.isfinite, [value.value] if isinstance(value, _Scalar) else value.values())):
        raise InputError(f"{quoted(text)} has a number that is too large")
    return value


@v_args(inline=True)
class _Evaluator(Transformer_NonRecursive[Token, Any]):
    """One method for each rule. With `wide`, levels pass 9, so adjacent digits are one number."""

    def __init__(self, wide: bool) -> None:
        super().__init__()
        self.wide, self.terms = wide, 0

    def number(self, token: Token) -> _Scalar:
        return _Scalar(complex(float(token)), literal=True)

    def constant(self, token: Token) -> _Scalar:
        return _Scalar(complex(_CONSTANTS[token]))

    def group(self, value: _Value) -> _Value:
        return _Scalar(value.value, bracketed=True) if isinstance(value, _Scalar) else value

    def ket(self, token: Token) -> State:
        state: State = {(): 1}
        for symbol in self._symbols(token[1:-1].strip()):
            if symbol in _PHASES:
                state = self._product(state, {(0,): math.sqrt(0.5), (1,): math.sqrt(0.5) * _PHASES[symbol]})
            else:
                state = self._product(state, {(int(symbol),): 1})
        return state

    def root(self, value: _Value) -> _Scalar:
        if value == _Scalar(1, literal=True):
            raise InputError("√1 is unclear: put brackets round all that is under the root")
        return _Scalar(cmath.sqrt(_number(value) + 0j))

    def function(self, name: Token, value: _Value) -> _Scalar:
        return _snapped(_FUNCTIONS[name.lower()](_number(value)))

    def raised(self, base: _Value, exponent: _Value) -> _Scalar:
        result = _snapped((_number(base) + 0j) ** _number(exponent))
        is_bare = isinstance(exponent, _Scalar) and not exponent.bracketed
        return result._replace(doubt="put brackets round the exponent" * is_bare)

    def fraction(self, top: _Value, bottom: _Value) -> _Value:
        return self.times(top, _Scalar(1 / _number(bottom)))

    def over(self, top: _Value, bottom: _Value) -> _Value:
        result = self.fraction(top, bottom)
        return result._replace(doubt=_DIVISION) if isinstance(result, _Scalar) else result

    def beside(self, left: _Value, right: _Value) -> _Value:
        if isinstance(right, _Scalar):
            doubt = left.doubt if isinstance(left, _Scalar) else "put a ket's factor before it, or write *"
            if isinstance(left, _Scalar) and left.literal and (right.literal or _is_lost_bar(left, right)):
                doubt = "a / or a * seems to be missing"
            if doubt:
                raise InputError(f"two factors side by side are unclear: {doubt}")
        return self.times(left, right)

    def times(self, left: _Value, right: _Value) -> _Value:
        if isinstance(left, _Scalar) and isinstance(right, _Scalar):
            return _Scalar(left.value * right.value)
        return self._product(_as_state(left), _as_state(right))

    def tensor(self, left: _Value, right: _Value) -> _Value:
        if isinstance(right, _Scalar) and right.literal:
            raise InputError("a number after ⊗ is unclear: write copies as |0>^⊗3, and a factor in brackets")
        return self.times(left, right)

    def copies(self, state: _Value, token: Token) -> State:
        if isinstance(state, _Scalar) or not token.isdecimal() or not 1 <= float(token) <= MAX_QUBITS:
            raise InputError(f"^⊗ takes a ket, and from 1 to {MAX_QUBITS} copies")
        result = state
        for _ in range(int(token) - 1):
            result = self._product(result, state)
        return result

    def negate(self, value: _Value) -> _Value:
        return (
            value._replace(value=-value.value)
            if isinstance(value, _Scalar)
            else self.times(_Scalar(-1), value)
        )

    def subtract(self, left: _Value, right: _Value) -> _Value:
        return self.add(left, self.negate(right))

    def add(self, left: _Value, right: _Value) -> _Value:
        if isinstance(left, _Scalar) and isinstance(right, _Scalar):
            return _Scalar(left.value + right.value)
        if isinstance(left, _Scalar) or isinstance(right, _Scalar):
            raise InputError("a number is added to a ket: put brackets round an amplitude such as (1 + i)")
        _require_same_systems(left, right)
        self._spend(len(right))
        for key, amplitude in right.items():
            total = left.get(key, 0) + amplitude
            # What is left of a cancellation would be normalised into a codeword.
            left[key] = 0 if abs(total) < 4 * _ROUNDING * abs(amplitude) else total
        return left

    def _product(self, left: State, right: State) -> State:
        self._spend(len(left) * len(right))
        require_count("the number of systems", _systems(left) + _systems(right), 1, MAX_QUBITS)
        return {first + second: a * b for first, a in left.items() for second, b in right.items()}

    def _spend(self, terms: int) -> None:
        self.terms += terms
        if self.terms > _MAX_TERMS:
            raise LimitError(f"the expansion has more than {_MAX_TERMS} terms")

    def _symbols(self, label: str) -> list[str]:
        if not re.fullmatch(r"([0-9, ]|[+-]i?)+", label) or not label.strip(", "):
            raise InputError(f"the label {quoted(label)} must be made of digits, +, -, +i and -i")
        is_listed = "," in label or (" " in label and re.search("[2-9]", label))
        if is_listed and not self.wide and re.search("[0-9]{2}", label):
            raise InputError(f"|{label:.40}> seems to name a level above 9: give `levels`")
        if self.wide and re.search(r"\b0[0-9]", label):
            raise InputError(f"with more than 10 levels, put commas between the systems of |{label:.40}>")
        return re.findall(r"[0-9]+|[+-]i?" if self.wide else r"[0-9]|[+-]i?", label)


def _is_lost_bar(left: _Scalar, right: _Scalar) -> bool:
    """Whether this is 1√2 or the like, which is how 1/√2 is copied from a PDF."""
    return left.value == 1 and right.value != 1j


def _as_state(value: _Value) -> State:
    return {(): value.value} if isinstance(value, _Scalar) else value


def _number(value: _Value) -> complex:
    if not isinstance(value, _Scalar):
        raise InputError("a ket stands where a number must")
    return value.value


def _snapped(value: complex) -> _Scalar:
    """Without the rounding error that would make e^{iπ} complex."""
    parts = (0 if abs(part) < _ROUNDING * abs(value) else part for part in (value.real, value.imag))
    return _Scalar(complex(*parts))


def _systems(state: State) -> int:
    return len(next(iter(state)))


def _require_same_systems(first: State, second: State) -> None:
    if _systems(first) != _systems(second):
        raise InputError(
            f"one ket has {_systems(first)} systems and another has {_systems(second)} "
            "(for levels above 9, give `levels`)"
        )
