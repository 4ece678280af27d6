"""Small codes under noise, in exact arithmetic. Where one has a decoder it is the best, which is verified."""

from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from proofs_checks.cases.exact.matrices import kron
from proofs_checks.cases.exact.model import ExactPair, Kraus
from proofs_checks.harness.numbers import GAMMA, Expr

_I, _X, _Z = sp.eye(2), sp.Matrix([[0, 1], [1, 0]]), sp.diag(1, -1)
_KEEP, _HIT = sp.sqrt(1 - GAMMA), sp.sqrt(GAMMA)


class Example(NamedTuple):
    """`correctable` is known from the construction."""

    name: str
    pair: ExactPair
    correctable: bool

    def at(self, gamma: Expr) -> "Example":
        return self._replace(name=self.name.replace("γ", str(gamma)), pair=self.pair.at(gamma))


def examples() -> list[Example]:
    """The first refutes the entropic statements as printed."""
    return [measured(), repetition(), forgetful(), heralded(), damped(), dephased(), tilted()]


def measured() -> Example:
    check = {(0, 0): [sp.diag(1, 0)], (0, 1): [sp.diag(0, 1)]}
    pair = ExactPair(encoder=_I, rounds=[[_I], [_I]], checks=[check], decoder=[[_I], [_I]])
    return Example("one qubit, no noise, and a check that measures Z", pair, False)


def repetition() -> Example:
    flips = [_KEEP * sp.eye(8), *(sp.sqrt(GAMMA / 3) * _on(qubit, _X) for qubit in range(3))]
    check = {(0, syndrome): [projector] for syndrome, projector in enumerate(_syndromes())}
    pair = ExactPair(encoder=sp.eye(8)[:, [0, 7]], rounds=[flips, flips], checks=[check])
    return Example("the repetition code with a syndrome check, one bit flipping with chance γ", pair, True)


def forgetful() -> Example:
    pair = replace(repetition().pair, checks=[{(0, 0): _syndromes()}])
    name = "the repetition code with its syndrome forgotten, one bit flipping with chance γ"
    return Example(name, pair, False).at(sp.Rational(3, 4))


def heralded() -> Example:
    """Complex, with a quantum memory, unequal dimensions and errors that are not orthogonal."""
    phase, turn = sp.diag(1, sp.I), sp.Matrix([[3, 4 * sp.I], [4 * sp.I, 3]]) / 5
    first = _KEEP * kron(_I, sp.Matrix([1, 0])) + _HIT * kron(phase, sp.Matrix([0, 1]))
    check = {(0, 0): [3 * _X / 5], (0, 1): [4 * turn / 5]}
    # The environment comes out as a second qubit, after one of two phases.
    last = [sp.eye(4) / sp.sqrt(2), kron(_I, sp.I * _Z) / sp.sqrt(2)]
    pair = ExactPair(encoder=turn, rounds=[[first], last], checks=[check], environment=[2])
    return Example("a phase gate with chance γ, which the environment later reveals", pair, True)


def damped() -> Example:
    damping = [sp.diag(1, _KEEP), sp.Matrix([[0, _HIT], [0, 0]])]
    return Example("one qubit under damping γ", _bare(damping, _I), False)


def dephased() -> Example:
    dephasing = [sp.sqrt(1 - GAMMA / 2) * _I, sp.sqrt(GAMMA / 2) * _Z]
    return Example("one qubit under dephasing γ", _bare(dephasing, _I), False)


def tilted() -> Example:
    half = sp.diag(1, (4 + 3 * sp.I) / 5)
    errors = [_I / sp.sqrt(2), (half * half).expand() / sp.sqrt(2)]
    return Example(
        "one qubit that gains the phase (7 + 24i)/25 half of the time", _bare(errors, half.H), False
    )


def _bare(errors: Kraus, decoder: sp.Matrix) -> ExactPair:
    return ExactPair(encoder=_I, rounds=[errors], decoder=[[decoder]])


def _on(qubit: int, operator: sp.Matrix) -> sp.Matrix:
    return kron(*(operator if index == qubit else _I for index in range(3)))


def _syndromes() -> Kraus:
    return [sp.diag(*(int(state in (low, 7 - low)) for state in range(8))) for low in range(4)]
