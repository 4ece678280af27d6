"""A code under noise as the recovery claims see it: the same quantities, in floating point or exactly."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp
from hypothesis import strategies as st

from aqec_verify import strategies
from aqec_verify.analysis import entropy, fidelity, knill_laflamme, recovery
from aqec_verify.errors import SolverError
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import branches
from aqec_verify.model.choi import to_choi
from aqec_verify.model.linalg import dagger
from aqec_verify.solvers import decoder as sdp
from proofs_checks.cases.exact import analysis as exact
from proofs_checks.cases.exact.examples import Example, examples
from proofs_checks.cases.exact.matrices import dagger as exact_dagger
from proofs_checks.cases.exact.model import ExactPair, Kraus
from proofs_checks.harness.claim import Settings
from proofs_checks.harness.evidence import Case, required_code
from proofs_checks.harness.judgement import TOLERANCE, Value
from proofs_checks.harness.numbers import Expr

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

_ONE_STRENGTH = sp.Rational(9, 25)  # √γ and √(1 − γ) are rational


class Outcome(NamedTuple):
    """A memory state's probability, mutual information S(R) + S(E) − S(RE), and deficit δ."""

    probability: Value
    information: Value
    deficit: Value


class Numeric:
    """The library's own results. `correctable` is known from the construction, or None."""

    def __init__(self, code: Code, noise: Noise, correctable: bool | None = None) -> None:
        self._pair = code, noise
        self._memory = branches(code, noise)
        self.correctable = correctable
        self.survival: Value = float(fidelity.probabilities(self._memory).sum())

    @cached_property
    def residual(self) -> Value:
        return knill_laflamme.knill_laflamme_of(self._memory).residual

    @cached_property
    def outcomes(self) -> list[Outcome]:
        found = entropy.entropies_of(self._memory).outcomes
        return [Outcome(each.probability, each.mutual_information, each.deficit) for each in found]

    @cached_property
    def best_fidelity(self) -> Value:
        value, gap = sdp.best_fidelity_of(self._memory, TOLERANCE * self.survival / 2)
        if gap > TOLERANCE * self.survival:
            raise SolverError(f"the best decoder was found only to within {gap:.1g}")
        return value

    @cached_property
    def petz_formula(self) -> Value:
        return recovery.petz_fidelity_of(self._memory)

    @cached_property
    def petz(self) -> Step:
        return recovery.petz(*self._pair)

    @cached_property
    def perfect(self) -> Step:
        return recovery.perfect_recovery(*self._pair)

    @cached_property
    def uhlmann(self) -> Step:
        return recovery.uhlmann(*self._pair)

    def fidelity(self, decoder: Any) -> Value:
        return fidelity.decoded_fidelity(self._memory, decoder)

    def on_support(self, decoder: Any) -> Array:
        """The Choi matrices of X ↦ decoder(√N X √N), which hold all that it does on the support of N."""
        return _joined(to_choi(decoder.kraus[state, 0] @ root) for state, (root, _) in self._supports.items())

    def adjoint(self) -> Array:
        """The Choi matrices of the maps with Kraus operators K†, laid out like `on_support`."""
        pairs = ((self._memory[state].operators, basis) for state, (_, basis) in self._supports.items())
        return _joined(to_choi(dagger(operators) @ basis) for operators, basis in pairs)

    @cached_property
    def _supports(self) -> dict[int, tuple[Array, Array]]:
        """√N times its eigenvectors, and those eigenvectors, in each memory state that can occur."""
        found = {}
        for state, (operators, _) in enumerate(self._memory):
            if len(operators):
                basis, values, _ = np.linalg.svd(np.hstack(list(operators)), full_matrices=False)
                found[state] = basis * values, basis
        return found


class Exact:
    """The same quantities from SymPy, which shares no computation with the library."""

    def __init__(self, pair: ExactPair, correctable: bool) -> None:
        self._pair = pair
        self._memory = pair.branches()
        self.correctable = correctable
        self.survival: Value = self._total(exact.probability)

    @cached_property
    def residual(self) -> Value:
        return sp.sqrt(self._total(exact.violation)) / (self.survival * self._pair.encoder.cols)

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return [Outcome(exact.probability(each), *exact.information(each)) for each in self._memory.values()]

    @cached_property
    def best_fidelity(self) -> Value:
        offered = dict(enumerate(self._pair.decoder)) or self.petz
        return sp.factor(
            sum(exact.best_fidelity(each, offered[state]) for state, each in self._memory.items())
        )

    @cached_property
    def petz_formula(self) -> Value:
        return self._total(exact.petz_formula)

    @cached_property
    def petz(self) -> Mapping[int, Kraus]:
        return {state: exact.petz(each) for state, each in self._memory.items()}

    @cached_property
    def perfect(self) -> Mapping[int, Kraus]:
        return {state: exact.perfect(each) for state, each in self._memory.items()}

    @cached_property
    def uhlmann(self) -> Mapping[int, Kraus]:
        return {state: exact.uhlmann(each) for state, each in self._memory.items()}

    def fidelity(self, decoder: Any) -> Value:
        return sp.Add(*(exact.fidelity(each, decoder[state]) for state, each in self._memory.items()))

    def on_support(self, decoder: Any) -> Array:
        return _joined(exact.choi([each * root for each in decoder[m]]) for m, root in self._roots.items())

    def adjoint(self) -> Array:
        return _joined(exact.choi(list(map(exact_dagger, each))) for each in self._memory.values())

    @cached_property
    def _roots(self) -> dict[int, sp.Matrix]:
        return {state: exact.output_root(each) for state, each in self._memory.items()}

    def _total(self, part: Callable[[Kraus], Expr]) -> Expr:
        return sp.factor(sum(map(part, self._memory.values())))


Subject = Numeric | Exact


def loss(subject: Subject) -> Value:
    """The share of the surviving trace that even the best decoder loses: 0 for a correctable pair."""
    return 1 - subject.best_fidelity / subject.survival if subject.survival else subject.survival


def random_cases(settings: Settings, *, lossy: bool | None = None) -> st.SearchStrategy[Case[Subject]]:
    """Pairs of every kind."""
    return st.one_of(
        _cases(strategies.random_pairs(**settings.shape, lossy=lossy), None),
        _cases(strategies.correctable_pairs(**settings.shape, lossy=lossy), True),
        _cases(strategies.approximate_pairs(**settings.shape), None),
        _cases(strategies.uncorrectable_pairs(**settings.shape, lossy=lossy), False),
    )


def correctable_cases(settings: Settings) -> st.SearchStrategy[Case[Subject]]:
    return _cases(strategies.correctable_pairs(**settings.shape), True)


@cache
def symbolic_cases() -> list[Case[Subject]]:
    """The exact examples, for every γ at once."""
    return [_exact_case(example) for example in examples()]


@cache
def rational_cases() -> list[Case[Subject]]:
    """The exact examples at one γ, for inequalities of roots or logarithms that are too hard for all."""
    return [_exact_case(example.at(_ONE_STRENGTH)) for example in examples()]


def given_case(problem: "Problem") -> list[Case[Subject]]:
    return [_shared_case(required_code(problem), problem.noise)]


@lru_cache(maxsize=1)
def _shared_case(code: Code, noise: Noise) -> Case[Subject]:
    """One case for every statement, so that the best decoder is found once."""
    return _numeric_case(code, noise, None)


def _cases(pairs: st.SearchStrategy[strategies.Pair], label: bool | None) -> st.SearchStrategy[Case[Subject]]:
    return pairs.map(lambda pair: _numeric_case(*pair, label))


def _numeric_case(code: Code, noise: Noise, correctable: bool | None) -> Case[Subject]:
    return Case(Numeric(code, noise, correctable), f"{code} under {noise}", pair=(code, noise))


def _exact_case(example: Example) -> Case[Subject]:
    saved = None if "γ" in example.name else example.pair.numeric()
    return Case(Exact(example.pair, example.correctable), example.name, exact=True, pair=saved)


def _joined(matrices: Iterator[Any]) -> Array:
    return np.concatenate([np.zeros(0, int), *(np.ravel(each) for each in matrices)])
