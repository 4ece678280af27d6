"""Deciding signs exactly, for numbers and for functions of a noise strength γ."""

import math
from functools import lru_cache
from typing import Any

import flint
import sympy as sp

from proofs_checks.harness.polynomials import polynomial_sign

Expr = Any
Matrix = Any
"""SymPy's expressions and matrices, which carry no types."""

GAMMA, GAMMA_0, GAMMA_1 = _STRENGTHS = sp.symbols("γ γ₀ γ₁", positive=True)
"""Strengths. Each stands for every value in the open interval (0, 1)."""

SAMPLE = {GAMMA: sp.Rational(9, 25), GAMMA_0: sp.Rational(9, 25), GAMMA_1: sp.Rational(16, 25)}
"""Where a single strength is needed. Here √γ and √(1 − γ) are rational."""

# As u runs over the positive numbers γ runs over (0, 1), and √(1 − γ) = 1/(1 + u) has no root left in it.
_UNBOUNDED = {each: 1 - 1 / (1 + sp.Dummy("u", positive=True)) ** 2 for each in _STRENGTHS}
_BITS = 256


def sign(value: Expr) -> int | None:
    """−1, 0 or 1, if that is provably the sign of `value` for every strength. Otherwise None.

    >>> sign(sp.sqrt(1 - GAMMA) - (1 - GAMMA)), sign(GAMMA - sp.Rational(1, 2))
    (1, None)
    """
    value = sp.S(value)
    if value.has(sp.Float):
        raise TypeError(f"{value} is not exact")
    return _sign(value)


@lru_cache(maxsize=4096, typed=True)
def tidy(value: Expr) -> Expr:
    """The same value, expanded, and without the conjugates that SymPy leaves on roots such as √(1 − γ)."""

    def conjugate(inner: Expr) -> Expr:
        real = inner.is_Pow and inner.exp.is_Rational and sign(inner.base) == 1
        return inner if real else sp.conjugate(inner)

    value = sp.S(value)
    return sp.expand(value.replace(sp.conjugate, conjugate) if value.has(sp.conjugate) else value)


def split_log(value: Expr) -> Expr:
    """The natural logarithm, as a sum over the positive factors of `value`, so that equal ones cancel."""
    factored = sp.factor(value)
    number, rest = factored.as_coeff_Mul()
    if number <= 0 or max(number.p, number.q) >= 2**64:
        return sp.log(factored)
    primes = (power * sp.log(prime) for prime, power in sp.factorrat(number).items())
    return sp.Add(*primes, sp.expand_log(sp.log(rest)))


@lru_cache(maxsize=4096)
def _sign(value: Expr) -> int | None:
    if value.is_Rational:
        return (value.p > 0) - (value.p < 0)
    value = value.xreplace(_UNBOUNDED)
    for rewrite in (_split, lambda each: _split(sp.factor(tidy(each))), sp.simplify):
        value = rewrite(value)
        # SymPy finds the sign of a number from a rounded value, so numbers are enclosed in a ball instead.
        if value.is_number and any(sides := _sides(value)):
            return 1 if sides[0] else -1
        if (side := polynomial_sign(value)) is not None:
            return side
        if not value.is_number and (value.is_positive or value.is_negative):
            return 1 if value.is_positive else -1
    return None


@lru_cache(maxsize=4096)
def _split(value: Expr) -> Expr:
    """The value with its roots and logarithms split into those of positive factors."""
    if value.is_Atom:
        return value
    parts = [_split(part) for part in value.args]
    if value.is_Pow and not value.exp.is_Integer and not value.is_number:
        return sp.factor(parts[0]) ** parts[1]
    return split_log(parts[0]) if value.func is sp.log else value.func(*parts)


def _sides(number: Expr) -> tuple[bool, bool]:
    with flint.ctx.workprec(_BITS):
        ball = _ball(number)
        return ball > 0, ball < 0


def _ball(number: Expr) -> Any:
    """A real ball that contains the number. It is NaN for one that is complex or of an unknown kind."""
    if number.is_Rational:
        return flint.arb(number.p) / number.q
    if number is sp.pi:
        return flint.arb.pi()
    parts = [_ball(part) for part in number.args]
    if number.is_Add or number.is_Mul:
        return sum(parts) if number.is_Add else math.prod(parts)
    if number.is_Pow:
        return parts[0] ** (int(number.exp) if number.exp.is_Integer else parts[1])
    if number.func is sp.Abs:
        return abs(parts[0])
    if number.func in (sp.log, sp.exp, sp.sin, sp.cos):
        return getattr(parts[0], number.func.__name__)()
    return flint.arb("nan")
