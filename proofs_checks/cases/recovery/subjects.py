"""A code under noise as the recovery claims see it: the same quantities, in floating point or exactly."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from aqec_verify.analysis import entropy, fidelity, knill_laflamme, recovery
from aqec_verify.errors import SolverError
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import branches
from aqec_verify.model.choi import to_choi
from aqec_verify.model.linalg import dagger
from aqec_verify.solvers import decoder as sdp
from proofs_checks.cases.exact import analysis as exact
from proofs_checks.cases.exact.matrices import dagger as exact_dagger
from proofs_checks.cases.exact.model import ExactPair, Kraus
from proofs_checks.harness.judgement import (
    TOLERANCE,
    Judgement,
    Value,
    equal,
    largest,
    not_applicable,
    rounded,
    shown,
)
from proofs_checks.harness.numbers import Expr

_INDEPENDENT = 1e-7  # the least amplitude of an error that counts as one of its own


class Outcome(NamedTuple):
    """A memory state's probability, mutual information S(R) + S(E) − S(RE), and deficit δ."""

    probability: Value
    information: Value
    deficit: Value


class Numeric:
    """The library's own results. `correctable` is known from the construction, or None."""

    def __init__(self, code: Code, noise: Noise, correctable: bool | None = None) -> None:
        self._pair, self._flags = (code, noise), len(noise.flag_dims[-1])
        self._memory = branches(code, noise)
        self.correctable, self.logical_dim = correctable, code.logical_dim
        self.survival: Value = float(fidelity.probabilities(self._memory).sum())

    @cached_property
    def errors(self) -> list[Array]:
        """The branches of each memory state that can occur."""
        return [each.operators for each in self._memory if len(each.operators)]

    @cached_property
    def residual(self) -> Value:
        return self._test.residual

    @property
    def condition_holds(self) -> bool:
        return self._test.holds

    @cached_property
    def outcomes(self) -> list[Outcome]:
        found = self._entropies.outcomes
        return [Outcome(each.probability, each.mutual_information, each.deficit) for each in found]

    @property
    def largest_deficit(self) -> Value:
        return self._entropies.deficit

    @property
    def mean_deficit(self) -> Value:
        return self._entropies.mean_deficit

    @property
    def fidelity_bound(self) -> Value:
        return self._entropies.fidelity_bound

    @cached_property
    def joint_information(self) -> Value:
        """I(R : ME), from the spectra of the whole state and not from the library's entropies."""

        def entropy_of(blocks: Sequence[Array]) -> float:
            weights = np.concatenate([np.linalg.svd(each, compute_uv=False) ** 2 for each in blocks])
            weights = weights[weights > 0] / weights.sum()
            return float(-weights @ np.log2(weights))

        reference = entropy_of([np.concatenate([each.reshape(-1, self.logical_dim) for each in self.errors])])
        outside = entropy_of([each.reshape(len(each), -1) for each in self.errors])
        return max(reference + outside - entropy_of([np.hstack(list(each)) for each in self.errors]), 0.0)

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
        return recovery.decoder_from(self._memory, recovery.petz_kraus, self._flags)

    @cached_property
    def perfect(self) -> Step:
        if not self.correctable:
            return recovery.perfect_recovery(*self._pair)  # which tests the condition first
        return recovery.decoder_from(self._memory, recovery.perfect_kraus, self._flags)

    @cached_property
    def petz_fidelity(self) -> Value:
        return self.fidelity(self.petz)

    @cached_property
    def uhlmann_fidelity(self) -> Value:
        return self.fidelity(recovery.uhlmann(*self._pair))

    def fidelity(self, decoder: Any) -> Value:
        return fidelity.decoded_fidelity(self._memory, decoder)

    def on_support(self, decoder: Any) -> Array:
        """The Choi matrices of X ↦ decoder(√N X √N), which hold all that it does on the support of N."""
        return _joined(
            to_choi(decoder.instrument(row)[0] @ root) for row, (root, _) in self._supports.items()
        )

    def adjoint(self) -> Array:
        """The Choi matrices of the maps with Kraus operators K†, laid out like `on_support`."""
        pairs = ((self._memory[state].operators, basis) for state, (_, basis) in self._supports.items())
        return _joined(to_choi(dagger(operators) @ basis) for operators, basis in pairs)

    @cached_property
    def _test(self) -> knill_laflamme.KnillLaflamme:
        return knill_laflamme.knill_laflamme_of(self._memory)

    @cached_property
    def _entropies(self) -> entropy.Entropies:
        return entropy.entropies_of(self._memory)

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
        self.correctable, self.logical_dim = correctable, pair.encoder.cols
        self.survival: Value = self._total(exact.probability)

    @cached_property
    def errors(self) -> list[Array]:
        return [rounded(np.array(each)) for each in self._memory.values()]

    @cached_property
    def residual(self) -> Value:
        return sp.sqrt(self._total(exact.violation)) / (self.survival * self._pair.encoder.cols)

    @property
    def condition_holds(self) -> bool:
        return equal(self.residual, 0, "").verdict == "holds"

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return [Outcome(exact.probability(each), *exact.information(each)) for each in self._memory.values()]

    @property
    def largest_deficit(self) -> Value:
        return largest(each.deficit for each in self.outcomes)

    @property
    def mean_deficit(self) -> Value:
        return sum(each.probability * each.deficit for each in self.outcomes)

    @property
    def fidelity_bound(self) -> Value:
        return sum(each.probability * 2**-each.deficit for each in self.outcomes)

    @cached_property
    def joint_information(self) -> Value:
        return exact.joint_information(list(self._memory.values()))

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
    def petz_fidelity(self) -> Value:
        return self.fidelity(self.petz)

    @cached_property
    def uhlmann_fidelity(self) -> Value:
        return self.fidelity({state: exact.uhlmann(each) for state, each in self._memory.items()})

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


def mean(subject: Subject, values: Sequence[Value]) -> Value:
    """It is 0 only if every value is, and unlike the largest it is not upset by a very rare outcome."""
    return sum(
        each.probability / subject.survival * x for each, x in zip(subject.outcomes, values, strict=True)
    )


def at_stake(subject: Subject) -> bool:
    """Whether some memory state leaves two independent errors, on a system that can hold the logical one."""
    return any(
        each.shape[1] >= subject.logical_dim
        and np.linalg.matrix_rank(each.reshape(len(each), -1), _INDEPENDENT) > 1
        for each in subject.errors
    )


def lost_trace(subject: Subject) -> Judgement | None:
    """For a statement about noise that keeps trace: why it does not apply, if it does not."""
    if equal(subject.survival, 1, "", tolerance=1e-10).verdict == "holds":
        return None
    return not_applicable(f"the noise loses {shown(1 - subject.survival)} of the trace")


def quantities(*names: str) -> Callable[[Subject], dict[str, Any]]:
    """For `Property.quantities`: these attributes of a subject."""
    return lambda subject: {name.replace("_", " "): getattr(subject, name) for name in names}


def _joined(matrices: Iterator[Any]) -> Array:
    return np.concatenate([np.zeros(0, int), *(np.ravel(each) for each in matrices)])
