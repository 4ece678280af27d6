"""Amplitudes that a person can write, and kets made of them as text and as LaTeX."""

import cmath
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aqec_verify.model import Array
from aqec_verify.questions.explanation.basis import Basis


class Root(NamedTuple):
    """√weight · exp(iπ phase), with the phase from 0 to 2."""

    weight: Fraction
    phase: Fraction

    def __complex__(self) -> complex:
        value = cmath.rect(math.sqrt(self.weight), math.pi * self.phase)
        return complex(value.real) if self.phase.denominator == 1 else value


Ket = Mapping[int, Root | complex]
"""The amplitude of each basis state that occurs."""


def decimals(vector: Array, digits: int) -> Ket:
    """The amplitudes that survive rounding."""
    rounded = np.round(vector, digits)
    return {int(index): complex(rounded[index]) for index in np.flatnonzero(rounded)}


def vector_of(ket: Ket, dim: int) -> Array:
    vector = np.zeros(dim, complex)
    vector[list(ket)] = [complex(each) for each in ket.values()]
    return vector


def as_text(ket: Ket, basis: Basis) -> str:
    """The ket as the reader of kets takes it back.

    >>> as_text({0: Root(Fraction(1, 3), Fraction(0)), 3: -0.8j}, Basis("digits", (2, 2)))
    'sqrt(1/3)|00> - 0.8i|11>'
    """
    return _joined([(*_amplitude(each, latex=False), f"|{basis.label(at)}>") for at, each in ket.items()])


def as_latex(ket: Ket, basis: Basis) -> str:
    return _joined(
        [(*_amplitude(each, latex=True), rf"\,|{basis.latex(at)}\rangle") for at, each in ket.items()]
    )


def sketch(vector: Array, basis: Basis, terms: int = 4) -> str:
    """The largest terms of a state to two digits, with the first of them positive."""
    vector = vector / np.linalg.norm(vector)
    order = np.argsort(-np.round(np.abs(vector), 2), kind="stable")
    order = order[np.abs(vector[order]) >= min(0.05, np.abs(vector).max())]
    shown = np.sort(order[:terms])
    kept = np.where(
        np.isin(np.arange(len(vector)), shown), vector * np.exp(-1j * np.angle(vector[shown[0]])), 0
    )
    text = as_text(decimals(kept, 2), basis)
    return f"{text} + …" if len(order) > terms else text


def _joined(terms: list[tuple[bool, str, str]]) -> str:
    text = ""
    for negative, amplitude, ket in terms:
        term = ket.removeprefix(r"\,") if amplitude in ("", "1") else amplitude + ket
        if text:
            text += f" {'-' if negative else '+'} {term}"
        else:
            text = f"-{term}" if negative else term
    return text


def _amplitude(value: Root | complex, *, latex: bool) -> tuple[bool, str]:
    """Whether it takes a minus sign, and the rest of it."""
    if isinstance(value, Root):
        factors = [_phase(value.phase % 1, latex), _root(value.weight, latex)]
        return value.phase >= 1, " ".join(filter(None, factors))
    if not value.imag:
        return value.real < 0, _decimal(abs(value.real))
    if not value.real:
        return value.imag < 0, _decimal(abs(value.imag)) + "i"
    return False, f"({_decimal(value.real)}{'-' if value.imag < 0 else '+'}{_decimal(abs(value.imag))}i)"


def _decimal(value: float) -> str:
    return f"{value:.12f}".rstrip("0").rstrip(".")


def _root(weight: Fraction, latex: bool) -> str:
    if weight == 1:
        return ""
    root = Fraction(math.isqrt(weight.numerator), math.isqrt(weight.denominator))
    shown = root if root**2 == weight else weight
    if latex:
        fraction = rf"\tfrac{{{shown.numerator}}}{{{shown.denominator}}}"
        return fraction if shown == root else rf"\sqrt{{{fraction}}}"
    return f"({shown})" if shown == root else f"sqrt({shown})"


def _phase(phase: Fraction, latex: bool) -> str:
    if phase.denominator <= 2:
        return "i" if phase else ""
    times = "" if phase.numerator == 1 else f"{phase.numerator} "
    return rf"e^{{{times}i\pi/{phase.denominator}}}" if latex else f"exp({times}i pi/{phase.denominator})"
