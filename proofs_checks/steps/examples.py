"""Small codes with exact entries. Every step of each is optimal, given the others."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from aqec_verify.exact.matrices import kron
from aqec_verify.exact.numbers import GAMMA, Expr, Matrix
from aqec_verify.exact.step_sdp import Instruments, choi, step_weights
from aqec_verify.model import Code, Noise, Step
from aqec_verify.model.code import step_name
from proofs_checks.evidence import Case
from proofs_checks.steps.exact import ExactProgram
from proofs_checks.steps.program import Program


class Example(NamedTuple):
    name: str
    steps: Sequence[Instruments]
    rounds: Sequence[Sequence[Matrix]]

    def pair(self) -> tuple[Code, Noise] | None:
        """The same in floating point, unless it depends on γ."""
        if any(each.free_symbols for kraus in self.rounds for each in kraus):
            return None
        encoder, *checks, decoder = (Step(np.array(step, complex)) for step in self.steps)
        return Code(encoder, checks, decoder), Noise.from_kraus(
            [np.array(each, complex) for each in self.rounds]
        )

    def program(self, index: int, state: int) -> ExactProgram:
        instrument = self.steps[index][state]
        weights = step_weights(self.steps, self.rounds, index, state)
        return ExactProgram(np.array(weights), instrument[0][0].rows, np.array(list(map(choi, instrument))))


def examples() -> Iterator[Example]:
    """The simplest come first, as the first that fails is the counterexample that is shown."""
    one, phase, fifth = sp.eye(2), sp.diag(1, sp.I), sp.Rational(1, 5)
    idle, dephasing = [[[one]]], [sp.diag(1, 0), sp.diag(0, 1)]
    yield Example("a bare qubit with no noise", [idle] * 2, [[one]])
    yield Example("a bare qubit that is fully dephased", [idle] * 2, [dephasing])
    yield Example("a bare qubit that idles and is then fully dephased", [idle] * 3, [[one], dephasing])
    # As γ runs over (0, 1) so does 1 − γ², which leaves no root in W.
    yield Example("a bare qubit under damping of any strength", [idle] * 2, [_damping(1 - GAMMA**2)])
    rounds = [_damping(9 * fifth**2), _damping(16 * fifth**2), _damping(9 * fifth**2)]
    yield Example("a bare qubit that idles between three rounds of damping", [idle] * 4, rounds)
    # Complex, with unequal dimensions, and with a decoder that needs the memory.
    down, up = sp.Matrix([1, 0]), sp.Matrix([0, 1])
    heralded = [4 * fifth * kron(down, one), 3 * fifth * kron(up, phase)]
    check, decoder = [[[kron(down.T, one)], [kron(up.T, one)]]], [[[one]], [[phase.H]]]
    yield Example(
        "a qubit with a heralded phase gate, then damped", [idle, check, decoder], [heralded, rounds[0]]
    )


@cache
def exact_cases() -> tuple[Case[Program], ...]:
    """Every step of every example, in each memory state, from the decoder back."""
    return tuple(
        Case(
            example.program(index, state),
            case_name(example.name, index, len(example.steps) - 2, state, len(step)),
            exact=True,
            pair=example.pair(),
        )
        for example in examples()
        for index, step in reversed(list(enumerate(example.steps)))
        for state in range(len(step))
    )


def case_name(code: str, index: int, checks: int, state: int, states: int) -> str:
    """'the decoder of …' or 'check 2 of …, in memory state 1'."""
    article = "" if 1 <= index <= checks else "the "
    return f"{article}{step_name(index, checks)} of {code}" + f", in memory state {state}" * (states > 1)


def _damping(strength: Expr) -> list[Matrix]:
    return [sp.diag(1, sp.sqrt(1 - strength)), sp.Matrix([[0, sp.sqrt(strength)], [0, 0]])]
