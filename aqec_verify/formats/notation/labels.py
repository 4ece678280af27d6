"""What stands inside one ket: digits, signs, photon numbers or a Dicke state."""

import math
import re
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.notation.grammar import quoted
from aqec_verify.runtime.limits import MAX_QUBITS

_PHASES = {"+": 1, "-": -1, "+i": 1j, "-i": -1j}
_DICKE = [
    re.compile(pattern.replace("#", "[0-9]{1,6}"))
    for pattern in (
        r"D\^\(?(?P<n>#)\)?_(?P<ones>#)",
        r"D_(?P<ones>#)(\^\(?(?P<n>#)\)?)?",
        r"D\((?P<n>#),(?P<ones>#)\)",
    )
]


class Dicke(NamedTuple):
    """The even superposition of the strings of `n` bits with this many `ones`."""

    n: int
    ones: int


State = dict[tuple[int | Dicke, ...], complex]
"""The amplitude of each string of levels. A Dicke state that is not expanded stands for all its qubits."""


def systems(state: State) -> int:
    """The number of systems."""
    return sum(each.n if isinstance(each, Dicke) else 1 for each in next(iter(state)))


@dataclass(frozen=True, kw_only=True)
class Basis:
    """How labels are read.

    With `wide`, levels pass 9, so adjacent digits are one number. With `symmetric`, Dicke states are not
    expanded. `n` is the number of qubits, where the context gives it.
    """

    wide: bool = False
    symmetric: bool = False
    n: int | None = None

    @property
    def most(self) -> int:
        """The limit on the number of systems."""
        return 1000 if self.symmetric else MAX_QUBITS

    def factors(self, label: str) -> list[State]:
        """The states whose tensor product the label names."""
        if label.startswith("D"):
            return [self._dicke(label)]
        if photons := re.fullmatch(r"n ?=(.*)", label):
            return Basis(wide=True).factors(photons[1].strip().replace("n", "?"))
        half = math.sqrt(0.5)
        return [
            {(0,): half, (1,): half * _PHASES[symbol]} if symbol in _PHASES else {(int(symbol),): 1}
            for symbol in self._symbols(label)
        ]

    def _symbols(self, label: str) -> list[str]:
        if not re.fullmatch(r"([0-9, ]|[+-]i?)+", label) or not label.strip(", "):
            raise InputError(f"the label {quoted(label)} must be made of digits, +, -, +i and -i")
        is_listed = "," in label or (" " in label and re.search("[2-9]", label))
        if is_listed and not self.wide and re.search("[0-9]{2}", label):
            raise InputError(
                f"|{label:.40}> seems to name a level above 9: give `levels`, or write |n={label:.40}>"
            )
        if self.wide and re.search(r"\b0[0-9]|[0-9]{7}", label):
            raise InputError(f"with more than 10 levels, put commas between the systems of |{label:.40}>")
        return re.findall(r"[0-9]+|[+-]i?" if self.wide else r"[0-9]|[+-]i?", label)

    def _dicke(self, label: str) -> State:
        plain = re.sub(r"[{} ]", "", label)
        found = next(filter(None, (pattern.fullmatch(plain) for pattern in _DICKE)), None)
        n = found and (found["n"] or self.n)
        if not found or not n:
            raise InputError(f"write the Dicke state of n qubits with w ones as |D^n_w>, not |{label:.40}>")
        n, ones = int(n), int(found["ones"])
        if not n or ones > n:
            raise InputError(f"|{label:.40}> has {ones} ones among {n} qubits: the order is |D^n_w>")
        if self.symmetric:
            return {(Dicke(n, ones),): 1}
        if n > MAX_QUBITS:
            raise LimitError(
                f"{n} qubits are past the limit of {MAX_QUBITS} for a dense state: "
                'stay in the Dicke basis, with symmetry = "permutation"'
            )
        amplitude = math.comb(n, ones) ** -0.5
        return {
            tuple(int(q in chosen) for q in range(n)): amplitude for chosen in combinations(range(n), ones)
        }
