"""Small codes with exact entries. Every step of each is optimal, given the others."""

from collections.abc import Iterator
from functools import cache, lru_cache, partial

import numpy as np
import sympy as sp

from aqec_verify.model import Code, Noise
from aqec_verify.model.code import step_name
from aqec_verify.model.rows import row_choi
from aqec_verify.solvers.problem import step_problems
from proofs_checks.cases.exact.matrices import kron
from proofs_checks.cases.exact.model import ExactPair, Kraus
from proofs_checks.cases.exact.step_sdp import choi, instrument, step_weights
from proofs_checks.cases.published.damping import damping
from proofs_checks.cases.steps.exact import ExactProgram
from proofs_checks.cases.steps.floating import FloatProgram
from proofs_checks.cases.steps.program import Program
from proofs_checks.harness.evidence import Case
from proofs_checks.harness.numbers import GAMMA, SAMPLE, Expr

_I, _FIFTH = sp.eye(2), sp.Rational(1, 5)


def examples() -> Iterator[tuple[str, ExactPair]]:
    """The simplest come first, as the first that fails is the counterexample that is shown."""
    dephasing, weak, strong = (
        [sp.diag(1, 0), sp.diag(0, 1)],
        _damping(9 * _FIFTH**2),
        _damping(16 * _FIFTH**2),
    )
    yield "a bare qubit with no noise", _bare([_I])
    yield "a bare qubit that is fully dephased", _bare(dephasing)
    yield "a bare qubit that idles and is then fully dephased", _bare([_I], dephasing)
    # As γ runs over (0, 1) so does 1 − γ², which leaves no root in W.
    yield "a bare qubit under damping of any strength", _bare(_damping(1 - GAMMA**2))
    yield "a bare qubit that idles between three rounds of damping", _bare(weak, strong, weak)
    # Complex, with unequal dimensions, and with a decoder that needs the memory.
    down, up, phase = sp.Matrix([1, 0]), sp.Matrix([0, 1]), sp.diag(1, sp.I)
    heralded = ExactPair(
        encoder=_I,
        rounds=[[4 * _FIFTH * kron(down, _I), 3 * _FIFTH * kron(up, phase)], weak],
        checks=[{(0, 0): [kron(down.T, _I)], (0, 1): [kron(up.T, _I)]}],
        decoder=[[_I], [phase.H]],
    )
    yield "a qubit with a heralded phase gate, then damped", heralded


def program_of(pair: ExactPair, index: int, state: int) -> ExactProgram:
    outcomes = list(instrument(pair.steps[index], state).values())
    weights, given = step_weights(pair, index, state), [choi(kraus) for kraus in outcomes]
    return ExactProgram(np.array(weights), outcomes[0][0].rows, np.array(given))


@cache
def exact_cases() -> tuple[Case[Program], ...]:
    """Every step of every example, in each memory state, from the decoder back."""
    return tuple(
        Case(
            program_of(pair, index, state),
            case_name(name, index, len(pair.checks), state, max(step)[0] + 1),
            exact=True,
            pair=numeric,
            twin=partial(_posed, *numeric, index, state),
        )
        for name, pair in examples()
        for numeric in [pair.at(SAMPLE[GAMMA]).numeric()]
        for index, step in reversed(list(enumerate(pair.steps)))
        for state in range(max(step)[0] + 1)
    )


def case_name(code: str, index: int, checks: int, state: int, states: int) -> str:
    """'the decoder of …' or 'check 2 of …, in memory state 1'."""
    article = "" if 1 <= index <= checks else "the "
    name = f"{article}{step_name(index, checks)} of {code}"
    return f"{name}, in memory state {state}" if states > 1 else name


@lru_cache(maxsize=64)
def _posed(code: Code, noise: Noise, index: int, state: int) -> Program:
    problem = step_problems(code, noise, index)[state]
    return FloatProgram.of(problem, row_choi(code.steps[index], state), compared=False)


def _bare(*rounds: Kraus) -> ExactPair:
    return ExactPair(encoder=_I, rounds=rounds, checks=[{(0, 0): [_I]}] * (len(rounds) - 1), decoder=[[_I]])


def _damping(strength: Expr) -> Kraus:
    return [sp.Matrix(each) for each in damping(strength)]
