"""An encoder whose unique optimum is so flat that the singularity degree of the set of optima is 2.

A qubit is stored in a qutrit. It survives with a chance q, and otherwise suffers Pauli errors. The third
level decays to |1⟩ with the chance 2q, which makes turning |1⟩ into it by θ cost only θ⁴.
"""

from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import ClassVar

import numpy as np
import sympy as sp

from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.linalg import dagger
from aqec_verify.model.pauli import MATRICES
from aqec_verify.model.rows import row_choi
from aqec_verify.solvers.problem import step_problems
from aqec_verify.strategies.source import Source
from proofs_checks.cases.exact.model import ExactPair
from proofs_checks.cases.steps.examples import program_of
from proofs_checks.cases.steps.floating import FloatProgram
from proofs_checks.cases.steps.program import Points, Program
from proofs_checks.harness.evidence import Case
from proofs_checks.harness.settings import Settings

_TURN = np.array([[0, 0, 0], [0, 0, -1j], [0, 1j, 0]])


@dataclass(frozen=True, eq=False)
class FlatProgram(FloatProgram):
    """No solver gets near so flat an optimum, so the code's own step is shown to be one."""

    flat: Array = field(default_factory=lambda: _TURN)
    angles: ClassVar[Array] = np.geomspace(4e-2, 1e-2, 4)

    @cached_property
    def optimum(self) -> Points:
        return self.proved(Points(self.given, self.multiplier(self.given), "the code's step and its Ȳ"))

    @property
    def generator(self) -> Array:
        return self.flat


@cache
def exact_case() -> Case[Program]:
    qubit = sp.eye(2, 3)
    flips = [sp.Matrix([[0, 1], [1, 0]]) * qubit / 2, sp.Matrix([[0, -1], [1, 0]]) * qubit / 2]
    errors = [qubit / sp.sqrt(2), *flips, sp.Matrix([[0, 0, 0], [0, 0, 1]])]
    pair = ExactPair(encoder=qubit.T, rounds=[errors], decoder=[[sp.eye(2)]])
    name = "the encoder of a qubit in a qutrit whose third level decays"
    return Case(program_of(pair, 0, 0), name, True, pair.numeric(), lambda: _program(*pair.numeric(), _TURN))


def random_case(source: Source, settings: Settings) -> Case[Program]:
    """The same with another q, in random bases."""
    chance, basis, logical = source.rng.uniform(0.3, 0.5), source.unitary(3), source.unitary(2)
    errors = np.zeros((6, 2, 3), complex)
    errors[:4, :, :2] = np.sqrt([chance, *[(1 - chance) / 3] * 3])[:, None, None] * MATRICES
    errors[4, 1, 2], errors[5, 0, 2] = np.sqrt([2 * chance, 1 - 2 * chance])
    code = Code(Step(basis[:, :2] @ logical), [], Step(dagger(logical)))
    noise = Noise.from_kraus([errors @ dagger(basis)])
    program = _program(code, noise, basis @ _TURN @ dagger(basis))
    return Case(program, f"the encoder of a qubit in a qutrit, with q = {chance:.3f}", pair=(code, noise))


def _program(code: Code, noise: Noise, flat: Array) -> Program:
    (problem,) = step_problems(code, noise, 0)
    return FlatProgram(problem.weights, problem.out_dim, row_choi(code.encoder), flat=flat)
