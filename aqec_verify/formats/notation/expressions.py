"""Sums and products of kets and numbers, evaluated without a dense vector."""

import cmath
import math
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from lark import Token
from lark.exceptions import VisitError
from lark.visitors import Transformer_NonRecursive, v_args

from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.notation.grammar import parse, quoted, tidy
from aqec_verify.formats.notation.labels import Basis, State, systems
from aqec_verify.formats.notation.latex import without_latex
from aqec_verify.runtime.limits import require_count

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
_NAME = re.compile(r"^(\| ?n ?=|[^=])*+= *")  # as in |0_L> = …
_PREFIX = re.compile(r"\b(np|numpy|math)\.")
_CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e, "i": 1j, "j": 1j, "I": 1j}
_FUNCTIONS: dict[str, Callable[[complex], complex]] = {"exp": cmath.exp, "cos": cmath.cos, "sin": cmath.sin}
_MAX_TERMS = 2**21  # made while reading one ket, which bounds the time
_ROUNDING = 1e-15
_DIVISION = "after a division, write a/(b c) or (a/b) c"


class _Scalar(NamedTuple):
    """A number. `doubt` says why it would be unclear with another number written directly after it."""

    value: complex
    doubt: str = ""
    literal: bool = False
    bracketed: bool = False


_Value = State | _Scalar


def parse_scalar(text: str) -> complex:
    """A number such as `0.5-0.5j`, `1/√2` or `e^{iπ/4}`."""
    value = _evaluate(text, "a number", Basis())
    if not isinstance(value, _Scalar):
        raise InputError(f"{quoted(text)} is a ket, not a number")
    return value.value


def parse_states(texts: Iterable[str], basis: Basis) -> list[State]:
    """Kets on a common number of systems."""
    states = []
    for text in texts:
        state = _evaluate(text, "a ket such as |00> + |11>", basis)
        if isinstance(state, _Scalar):
            raise InputError(f"{quoted(text)} has no ket: write a basis state as |01>")
        states.append(state)
        _require_same_systems(states[0], state)
    return states


def _evaluate(text: str, kind: str, basis: Basis) -> _Value:
    plain = _NAME.sub("", without_latex(tidy(text, kind)))
    plain = _PREFIX.sub(" ", plain).replace("½", "(1/2)").rstrip(",.; ")
    if ">" not in plain:  # text copied from a PDF often has i for ⟩
        plain = re.sub(r"(\|[0-9+, -]+)i", r"\1>", plain)
    tree = parse(_GRAMMAR, plain, kind)
    try:
        value: _Value = _Evaluator(basis).transform(tree)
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
    """One method for each rule."""

    def __init__(self, basis: Basis) -> None:
        super().__init__()
        self.basis, self.terms = basis, 0

    def number(self, token: Token) -> _Scalar:
        return _Scalar(complex(float(token)), literal=True)

    def constant(self, token: Token) -> _Scalar:
        return _Scalar(complex(_CONSTANTS[token]))

    def group(self, value: _Value) -> _Value:
        return _Scalar(value.value, bracketed=True) if isinstance(value, _Scalar) else value

    def ket(self, token: Token) -> State:
        state: State = {(): 1}
        for factor in self.basis.factors(token[1:-1].strip()):
            state = self._product(state, factor)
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
        return result._replace(doubt="put brackets round the exponent") if is_bare else result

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
        if isinstance(state, _Scalar) or not token.isdecimal() or not 1 <= float(token) <= self.basis.most:
            raise InputError(f"^⊗ takes a ket, and from 1 to {self.basis.most} copies")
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
        count = require_count("the number of systems", systems(left) + systems(right), 1, self.basis.most)
        self._spend(len(left) * len(right) * (1 + count // 32))
        return {first + second: a * b for first, a in left.items() for second, b in right.items()}

    def _spend(self, terms: int) -> None:
        self.terms += terms
        if self.terms > _MAX_TERMS:
            raise LimitError(f"the expansion has more than {_MAX_TERMS} terms")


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


def _require_same_systems(first: State, second: State) -> None:
    if systems(first) != systems(second):
        raise InputError(
            f"one ket has {systems(first)} systems and another has {systems(second)} "
            "(for levels above 9, give `levels`)"
        )
