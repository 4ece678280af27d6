"""Pauli strings as text: `-XZI`, `x z _`, `X⊗Z⊗I`, `X0*Z1`, `X_0 Z_1` or `[1 0|0 1]`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from aqec_verify.errors import InputError
from aqec_verify.formats.notation.grammar import parse, quoted, tidy
from aqec_verify.model.pauli import Pauli
from aqec_verify.runtime.limits import MAX_QUBITS, require_count

_GRAMMAR = r"""
start: [SIGN] (dense | sparse)
dense: LETTER (_TENSOR? LETTER)*
sparse: PLACED (("*" | _TENSOR)? PLACED)*
SIGN: "+" | "-"
LETTER: /[IXYZixyz_]/
PLACED.2: /[IXYZixyz]_?([0-9]{1,6}|\{[0-9]{1,6}\})/
_TENSOR: "⊗" | "\\otimes"
%ignore " "
"""
_ROW = re.compile(r"(?P<sign>[+-]?)[\[(]?(?P<x>[01]+)\|(?P<z>[01]+)[\])]?")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


class _Written(NamedTuple):
    """A string's sign, its letter on each qubit that it names, and whether it names them all."""

    sign: int
    letters: dict[int, str]
    dense: bool


def parse_paulis(texts: Sequence[str], n: int | None = None) -> list[Pauli]:
    """Pauli strings on a common number of qubits: `n` where it is known.

    >>> [str(pauli) for pauli in parse_paulis(["−x_z", "Y0*Z1"])]
    ['-XIZ', 'YZI']
    """
    written = [_read(text) for text in texts]
    qubits = require_count("the number of qubits", _qubits(written) if n is None else n, 1, MAX_QUBITS)
    for text, (_, letters, dense) in zip(texts, written, strict=True):
        if dense and len(letters) != qubits:
            raise InputError(f"{quoted(text)} has {len(letters)} letters, but there are {qubits} qubits")
        if max(letters) >= qubits:
            raise InputError(
                f"{quoted(text)} names qubit {max(letters)}, but they count from 0 to {qubits - 1}"
            )
    return [
        Pauli("".join(each.letters.get(qubit, "I") for qubit in range(qubits)), each.sign) for each in written
    ]


def _read(text: str) -> _Written:
    plain = tidy(text, "a Pauli string").translate(_SUBSCRIPTS)
    if "|" in plain:
        return _read_row(text, plain)
    if re.match(r"[+-]? ?(i ?\*|i ?[IXYZ]|1?j)", plain):
        raise InputError(
            f"{quoted(text)} has the phase i, so it is not Hermitian; the identity is a capital I"
        )
    sign, body = parse(_GRAMMAR, plain, "a Pauli string such as XZI or X0*Z1").children
    tokens = [str(token).upper() for token in body.children]
    if body.data == "dense":
        letters = dict(enumerate(token.replace("_", "I") for token in tokens))
    else:
        letters = {int(token[1:].strip("_{}")): token[0] for token in tokens}
    if len(letters) < len(tokens):
        raise InputError(f"{quoted(text)} names a qubit twice")
    # A lone I is the identity on any number of qubits.
    return _Written(-1 if sign == "-" else 1, letters, body.data == "dense" and tokens != ["I"])


def _read_row(text: str, plain: str) -> _Written:
    """A row [X|Z] of a check matrix. Both bits stand for Y."""
    row = _ROW.fullmatch(re.sub(r"\\\\|[ ,&]", "", plain))
    if row is None or len(row["x"]) != len(row["z"]):
        raise InputError(
            f"{quoted(text)} is not a row [X|Z] of bits with two equal halves, such as [1 0|0 1]"
        )
    letters = ("IXZY"[int(x) + 2 * int(z)] for x, z in zip(row["x"], row["z"], strict=True))
    return _Written(-1 if row["sign"] == "-" else 1, dict(enumerate(letters)), True)


def _qubits(written: list[_Written]) -> int:
    named = [qubit for each in written for qubit in each.letters] or [0]
    length = next((len(each.letters) for each in written if each.dense), None)
    if length is None and min(named) > 0:
        raise InputError("no Pauli string names qubit 0: count qubits from 0, or give their number as `n`")
    return max(named) + 1 if length is None else length
