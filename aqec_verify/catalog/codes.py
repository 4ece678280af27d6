"""Static codes from the literature, each with one logical qubit and no decoder."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from itertools import permutations
from typing import Any

import numpy as np

from aqec_verify.catalog.encoders import from_stabilizers, from_vectors
from aqec_verify.catalog.oscillator_codes import binomial, cat, gkp
from aqec_verify.catalog.parameters import catalogue_key, require_parameters, typed_table
from aqec_verify.errors import InputError, unknown
from aqec_verify.formats.notation.numbers import Number, probability
from aqec_verify.model import Code

__all__ = [
    "bare",
    "binomial",
    "by_name",
    "cat",
    "dutta_3",
    "dutta_5",
    "five_qubit",
    "gkp",
    "leung",
    "mao",
    "names",
    "repetition",
    "shor",
    "steane",
]


def bare() -> Code:
    """One qubit, unencoded.

    Returns:
        The code.

    Examples:
        >>> bare().encoder.out_dim
        2
    """
    return _code({"0": 1}, {"1": 1})


def repetition() -> Code:
    """The 3-qubit bit-flip code.

    Returns:
        The code.

    Examples:
        >>> repetition().encoder.out_dim
        8
    """
    return _code({"000": 1}, {"111": 1})


def leung() -> Code:
    """The 4-qubit damping code of Leung, Nielsen, Chuang and Yamamoto (1997).

    Returns:
        The code.

    Examples:
        >>> leung().encoder.out_dim
        16
    """
    return _code({"0000": 1, "1111": 1}, {"0011": 1, "1100": 1})


def dutta_3() -> Code:
    """The 3-qubit damping code of Dutta et al. (2024): the W state and |111⟩.

    Returns:
        The code.

    Examples:
        >>> dutta_3().encoder.out_dim
        8
    """
    return _code(_arrangements("100"), {"111": 1})


def dutta_5() -> Code:
    """The 5-qubit damping code of Dutta et al. (2024): the Dicke state of weight 2 and |11111⟩.

    Returns:
        The code.

    Examples:
        >>> dutta_5().encoder.out_dim
        32
    """
    return _code(_arrangements("11000"), {"11111": 1})


def mao(*, gamma: Number) -> Code:
    """The 4-qubit code of arXiv:2411.12952, which is tuned to the damping strength.

    Args:
        gamma: The strength, at most 1 − 1/√2.

    Returns:
        The code.

    Examples:
        >>> mao(gamma=0.1).encoder.out_dim
        16
    """
    strength = probability("gamma", gamma)
    if 2 * (1 - strength) ** 2 < 1:
        raise InputError(f"mao-4 exists only for gamma up to 1 − 1/√2 ≈ 0.2929, not {gamma}")
    excited = 1 / (2 * (1 - strength) ** 2)
    zero = {"0000": math.sqrt(1 - excited), "1111": math.sqrt(excited)}
    return _code(zero, {"0011": 1, "0101": 1, "1010": -1, "1100": 1})


def five_qubit() -> Code:
    """The perfect [[5, 1, 3]] code.

    Returns:
        The code.

    Examples:
        >>> five_qubit().encoder.out_dim
        32
    """
    return from_stabilizers("XZZXI", "IXZZX", "XIXZZ", "ZXIXZ")


def steane() -> Code:
    """Steane's [[7, 1, 3]] code.

    Returns:
        The code.

    Examples:
        >>> steane().encoder.out_dim
        128
    """
    return from_stabilizers("IIIXXXX", "IXXIIXX", "XIXIXIX", "IIIZZZZ", "IZZIIZZ", "ZIZIZIZ")


def shor() -> Code:
    """Shor's [[9, 1, 3]] code.

    Returns:
        The code.

    Examples:
        >>> shor().encoder.out_dim
        512
    """
    plus, minus = (np.eye(8)[0] + sign * np.eye(8)[7] for sign in (1, -1))
    return from_vectors(np.array([np.kron(np.kron(block, block), block) for block in (plus, minus)]))


_CODES: dict[str, Callable[..., Code]] = {
    "bare": bare,
    "repetition-3": repetition,
    "dutta-3": dutta_3,
    "leung-4": leung,
    "mao-4": mao,
    "dutta-5": dutta_5,
    "five-qubit": five_qubit,
    "steane": steane,
    "shor": shor,
}
COUNTS = ("levels", "legs", "spacing", "order")
_FAMILIES: dict[str, Callable[..., Code]] = {"gkp": gkp, "cat": cat, "binomial": binomial}


def names(*, complete: bool = False) -> list[str]:
    """The names that `by_name`, `--code` and problem files take.

    Args:
        complete: Whether to add the families in an oscillator, which need parameters of their own.

    Returns:
        By default the codes on qubits, each of which `by_name(name, gamma=…)` builds.

    Examples:
        >>> names(complete=True)[-4:]
        ['shor', 'gkp', 'cat', 'binomial']
    """
    return list(_CODES | _FAMILIES if complete else _CODES)


def by_name(name: str, *, gamma: Number | None = None, **parameters: Any) -> Code:
    """A code from the catalogue.

    Args:
        name: Its name, in any case. Parameters may follow it, as in "gkp:delta=0.3,lattice=hexagonal".
        gamma: The strength of the noise. Only `mao-4` uses it, unless its name gives one.
        **parameters: Those of the function that builds it.

    Returns:
        The code.

    Examples:
        >>> by_name("binomial", spacing=1, order=1).encoder.out_dim
        5
        >>> by_name("binomial:spacing=1,order=1").encoder.out_dim
        5
    """
    accepted, written = parameters_of(name), parameters_in(name)
    for key in parameters.keys() & written.keys():
        raise InputError(f"{key} is given twice: in {name}, and beside it")
    name, parameters = name.partition(":")[0], parameters | written
    if "gamma" in accepted and "gamma" not in written:
        if gamma is None:
            raise InputError(f"{name} depends on the damping strength: give gamma")
        parameters["gamma"] = gamma
    require_parameters(f"the {name} code", accepted, parameters)
    return _builder(name)(**parameters)


def parameters_of(name: str) -> Mapping[str, inspect.Parameter]:
    """The parameters that a named code takes."""
    return inspect.signature(_builder(name)).parameters


def parameters_in(text: str) -> dict[str, Any]:
    """The parameters that follow a name, as in NAME:KEY=VALUE,…"""
    name, _, written = text.partition(":")
    values: dict[str, Any] = typed_table(f"the parameters of {name}", written, "delta=0.3")
    if "gamma" in values and "gamma" not in parameters_of(name):
        raise InputError(f"{name} does not depend on gamma")
    for key in values.keys() & COUNTS:
        if not re.fullmatch("[0-9]{1,11}", values[key]):
            raise InputError(f"{key} must be a whole number, not {values[key]!r:.60}")
        values[key] = int(values[key])
    return values


def _builder(text: str) -> Callable[..., Code]:
    name = text.partition(":")[0]
    build = (_CODES | _FAMILIES).get(catalogue_key(name))
    if build is None:
        raise unknown("code", name, names(complete=True))
    return build


def _arrangements(bits: str) -> dict[str, float]:
    return {"".join(order): 1 for order in permutations(bits)}


def _code(*codewords: Mapping[str, float]) -> Code:
    vectors = np.zeros((len(codewords), 2 ** len(next(iter(codewords[0])))))
    for vector, amplitudes in zip(vectors, codewords, strict=True):
        for bits, amplitude in amplitudes.items():
            vector[int(bits, 2)] = amplitude
    return from_vectors(vectors)
