"""Expressions as fractions of polynomials, in which equalities between square roots cancel quickly."""

import math
from functools import reduce
from typing import Any

import flint
import sympy as sp

_Fraction = tuple[Any, Any]


def polynomial_sign(value: Any) -> int | None:
    """The sign of a SymPy expression, if that of its numerator and denominator can be proved.

    Whatever is not a sum, product or whole power becomes an unknown. The only facts used about one are that
    a square root, or i, squares to what it should, and that it is positive if SymPy knows so.
    """
    unknowns: dict[Any, None] = {}
    _collect(value, unknowns)
    # In this order a root comes before what it is the root of, so dividing by root² − base removes squares.
    order = list(reversed(unknowns))
    ring = flint.fmpq_mpoly_ctx.get(("x", max(len(order), 1)), "lex")
    one = ring.constant(1)
    known = {unknown: (generator, one) for unknown, generator in zip(order, ring.gens(), strict=False)}
    relations: dict[int, Any] = {}

    def reduced(polynomial: Any) -> Any:
        return reduce(lambda rest, index: rest % relations[index], sorted(relations), polynomial)

    def side(polynomial: Any) -> int | None:
        if polynomial.is_zero():
            return 0
        used = [index for index, degree in enumerate(polynomial.degrees()) if degree]
        if not all(order[index].is_positive for index in used):
            return None
        if len({each > 0 for each in polynomial.coeffs()}) == 1:
            return 1 if polynomial.coeffs()[0] > 0 else -1
        if used[0] not in relations:
            return _sign_without_roots(polynomial, used[0]) if len(used) == 1 else None
        # A + B√p has the sign that A and B share, or else that of the larger of A² and B²p.
        plain = polynomial.subs({used[0]: 0})
        first, second = side(plain), side(polynomial.derivative(used[0]))
        if first is not None and second is not None and first * second >= 0:
            return first or second
        larger = side(reduced(plain**2 - (polynomial - plain) ** 2))
        return None if not larger else first if larger > 0 else second

    def lowest(top: Any, bottom: Any) -> _Fraction:
        top, bottom = reduced(top), reduced(bottom)
        common = top.gcd(bottom)
        return top / common, bottom / common

    def convert(part: Any) -> _Fraction:
        if part not in known:
            if part.is_Rational:
                known[part] = ring.constant(flint.fmpq(part.p, part.q)), one
            elif part.is_Add:
                terms = map(convert, part.args)
                known[part] = reduce(lambda a, b: lowest(a[0] * b[1] + a[1] * b[0], a[1] * b[1]), terms)
            else:
                powers = [(convert(base)[:: 1 if n > 0 else -1], abs(n)) for base, n in _powers(part)]
                known[part] = lowest(*(math.prod(pair[k] ** n for pair, n in powers) for k in (0, 1)))
        return known[part]

    for unknown in unknowns:
        if unknown is sp.I or (unknown.is_Pow and unknown.exp is sp.S.Half):
            top, bottom = convert(unknown**2)
            if bottom.is_constant():
                relations[order.index(unknown)] = known[unknown][0] ** 2 * bottom - top
    top, bottom = convert(value)
    if top.is_zero():
        return None if bottom.is_zero() else 0
    sides = side(top), side(bottom)
    return sides[0] * sides[1] if sides[0] and sides[1] else None


def _sign_without_roots(polynomial: Any, index: int) -> int | None:
    """The sign of a polynomial in one positive unknown, if Sturm's theorem finds no positive root."""
    lowest = min(powers[index] for powers in polynomial.monoms())
    terms = {int(powers[index] - lowest): sp.Rational(int(c.p), int(c.q)) for powers, c in polynomial.terms()}
    if sp.Poly.from_dict(terms, sp.Dummy()).count_roots(0):
        return None
    return 1 if terms[0] > 0 else -1


def _powers(value: Any) -> list[tuple[Any, int]]:
    """The expression as a product of whole powers. One that does not split is its own first power."""
    if value.is_Mul:
        return [(factor, 1) for factor in value.args]
    if value.is_Pow and value.exp.is_Rational and value.exp.q <= 2:
        if value.exp.is_Integer:
            return [(value.base, value.exp.p)]
        if value.base.is_Integer and 0 < value.base < 2**64:  # √6 must meet √2·√3
            return [(sp.sqrt(prime), n * value.exp.p) for prime, n in sp.factorint(value.base).items()]
        return [(sp.sqrt(value.base), value.exp.p)]
    return [(value, 1)]


def _collect(value: Any, unknowns: dict[Any, None]) -> None:
    """Add the unknowns of an expression, each after those that it is the root of."""
    if value.is_Rational or value in unknowns:
        return
    parts = value.args if value.is_Add else [base for base, _ in _powers(value)]
    if list(parts) != [value]:
        for part in parts:
            _collect(part, unknowns)
        return
    if value.is_Pow and value.exp is sp.S.Half:
        _collect(value.base, unknowns)
    unknowns[value] = None
