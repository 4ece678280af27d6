"""A code and its noise with SymPy entries, which may depend on the strength γ."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import sympy as sp

from aqec_verify.model import Array, Code, Noise, Step
from proofs_checks.cases.exact.matrices import kron
from proofs_checks.harness.numbers import GAMMA, Expr, Matrix, tidy

Kraus = Sequence[Matrix]
Instruments = Mapping[tuple[int, int], Kraus]
"""A step: the Kraus operators that take the memory from one state to another."""


@dataclass(frozen=True, kw_only=True)
class ExactPair:
    """The rounds act on system ⊗ environment, and `environment` lists its dimension between them.

    `decoder` has Kraus operators for each memory state.
    """

    encoder: Matrix
    rounds: Sequence[Kraus]
    checks: Sequence[Instruments] = ()
    decoder: Sequence[Kraus] = ()
    environment: Sequence[int] = ()

    @property
    def environments(self) -> list[int]:
        """The environment's dimension before each round, and after the last."""
        return [1, *(self.environment or [1] * len(self.checks)), 1]

    @property
    def steps(self) -> list[Instruments]:
        """The steps in order, with the decoder last if there is one."""
        decoder = [{(state, 0): kraus for state, kraus in enumerate(self.decoder)}] if self.decoder else []
        return [{(0, 0): [self.encoder]}, *self.checks, *decoder]

    def at(self, gamma: Expr) -> "ExactPair":
        """The pair at one value of γ."""

        def fixed(kraus: Kraus) -> Kraus:
            return [each.subs(GAMMA, gamma) for each in kraus]

        return replace(
            self,
            encoder=self.encoder.subs(GAMMA, gamma),
            rounds=[fixed(each) for each in self.rounds],
            checks=[{states: fixed(kraus) for states, kraus in check.items()} for check in self.checks],
            decoder=[fixed(each) for each in self.decoder],
        )

    def branches(self) -> dict[int, list[Matrix]]:
        """K_{e,m} for each memory state m that can occur, one for each error sequence that survives."""
        memory = {0: [sp.eye(self.encoder.cols)]}
        for step, errors, size in zip(self.steps, self.rounds, self.environments, strict=False):
            following: dict[int, list[Matrix]] = defaultdict(list)
            for (state, target), kraus in step.items():
                for operator, branch in product(kraus, memory.get(state, [])):
                    checked = kron(operator, sp.eye(size)) * branch
                    results = ((error * checked).applyfunc(tidy) for error in errors)
                    following[target] += [each for each in results if each.values()]
            memory = {state: each for state, each in following.items() if each}
        return memory

    def comb(self) -> Array:
        """The noise's process matrix, ordered in, out, in, out, …"""
        sizes = self.environments
        vectors = np.ones((1, 1, 1), object)  # (error, past wires, environment)
        for errors, before, after in zip(self.rounds, sizes, sizes[1:], strict=False):
            kraus = np.array(errors).reshape(len(errors), errors[0].rows // after, after, -1, before)
            vectors = np.einsum("epx,koyix->ekpioy", vectors, kraus)
            vectors = vectors.reshape(len(vectors) * len(errors), -1, after)
        return vectors[:, :, 0].T @ vectors[:, :, 0].conj()

    def numeric(self) -> tuple[Code, Noise]:
        """The same pair in floating point, once γ has a value."""
        steps = [_as_step(each) for each in self.steps]
        code = Code(steps[0], steps[1 : len(self.checks) + 1], steps[-1] if self.decoder else None)
        rounds = [_rounded(errors) for errors in self.rounds]
        return code, Noise.from_kraus(rounds, environment=self.environments[1:-1])


def _as_step(step: Instruments) -> Step:
    states = np.max(list(step), axis=0) + 1
    count, shape = max(map(len, step.values())), next(iter(step.values()))[0].shape
    array = np.zeros((*states, count, *shape), complex)
    for (state, target), kraus in step.items():
        array[state, target, : len(kraus)] = _rounded(kraus)
    return Step(array)


def _rounded(kraus: Kraus) -> Array:
    return np.array(kraus).astype(complex)
