"""One step's SDP in one memory state, in the terms that the claims are written in.

Arrays hold floats or SymPy numbers. The algebra here serves both, and a subclass makes the decisions.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aqec_verify.errors import SolverError
from aqec_verify.model import Array
from aqec_verify.model.choi import trace_output
from proofs_checks.harness.judgement import Judgement, Value, all_of, rounded, same_array

OWN_STEP = "the code's own step"
FIT = 0.02
"""The accuracy of an exponent that is fitted at small but finite ε."""


class Points(NamedTuple):
    """A primal and a dual point, with where they come from and the accuracy that is asked of them."""

    x: Array
    y: Array
    source: str
    tolerance: float = 0.0


class Degeneracy(NamedTuple):
    """What is known of the set of optima. None stands for inconclusive. `least_slack` is λ."""

    nondegenerate: bool | None
    strictly_complementary: bool | None
    sigma: Value | None
    least_slack: Value | None


@dataclass(frozen=True, eq=False)
class Program(ABC):
    """max Σ Tr(W_o X_o) over the instruments X. `given` is the code's own step.

    A value times `scale` is a fidelity.
    """

    weights: Array
    out_dim: int
    given: Array
    scale: Value = 1

    @property
    def outcomes(self) -> int:
        return len(self.weights)

    @property
    def in_dim(self) -> int:
        return self.weights.shape[1] // self.out_dim

    @property
    def mixed(self) -> Array:
        """I/(outcomes · d_out): the step that outputs noise."""
        identity = np.eye(self.weights.shape[1], dtype=int)
        return np.stack([identity] * self.outcomes) * self.fraction(1, self.outcomes * self.out_dim)

    @property
    def contested(self) -> bool:
        """Whether some steps are better than others, which is when W is not I ⊗ Y for every outcome."""
        return bool(np.abs(rounded(self.slack(self.multiplier(self.mixed)))).max() > 1e-7)

    @property
    def centre(self) -> Array:
        """An optimum, of the highest rank that is known."""
        return self.optimum.x

    def value(self, x: Array) -> Value:
        return self.real((self.weights.swapaxes(1, 2) * x).sum())

    def bound(self, y: Array) -> Value:
        return self.real(np.trace(y))

    def slack(self, y: Array) -> Array:
        """Z_o = I ⊗ Y − W_o."""
        return np.kron(np.eye(self.out_dim, dtype=int), y) - self.weights

    def multiplier(self, x: Array) -> Array:
        """The paper's closed form Ȳ = Σ_o Tr_out(W_o X_o)."""
        return trace_output(self.weights @ x, self.out_dim).sum(axis=0)

    def loss(self, x: Array) -> Value:
        """ε: how far the value at X falls short of the optimum."""
        return self.bound(self.optimum.y) - self.value(x)

    def square_distance(self, x: Array) -> Value:
        """‖X − X*‖²_F."""
        difference = x - self.optimum.x
        return self.real((difference.swapaxes(1, 2) * difference).sum())

    def feasible(self, x: Array, tolerance: float = 1e-9) -> Judgement:
        marginal, identity = trace_output(x, self.out_dim).sum(axis=0), np.eye(self.in_dim, dtype=int)
        keeps_trace = same_array(marginal, identity, "Σ Tr_out X = I", tolerance=tolerance)
        return all_of(self.positive(x, "X ⪰ 0", tolerance), keeps_trace)

    def proved(self, points: Points) -> Points:
        """A step and its own Ȳ have the same value, so both are optimal if both are feasible."""
        proof = all_of(self.feasible(points.x), self.positive(self.slack(points.y), "Z ⪰ 0"))
        if proof.verdict != "holds":
            raise SolverError(f"the code's step was not proved optimal: {proof.detail}")
        return points

    def turned(self, unitary: Array, x: Array | None = None) -> Array:
        """The optimum, or else `x`, followed by a unitary."""
        lifted = np.kron(unitary, np.eye(self.in_dim, dtype=int))
        return lifted @ (self.optimum.x if x is None else x) @ lifted.conj().T

    def rivals(self) -> Iterator[tuple[str, Array]]:
        """Feasible points, by name: the optimum, and others near it and far from it."""
        identity, small = np.eye(self.out_dim, dtype=int), self.fraction(1, 50)
        yield "the optimum", self.optimum.x
        yield "the fully depolarising step", self.mixed
        yield "the optimum followed by a bit flip", self.turned(np.roll(identity, 1, axis=0))
        yield "the optimum followed by a phase flip", self.turned(identity * (-1) ** np.arange(self.out_dim))
        yield "the optimum, a little depolarised", (1 - small) * self.optimum.x + small * self.mixed
        yield OWN_STEP, self.given

    @property
    @abstractmethod
    def optimum(self) -> Points:
        """X* and Y*, or SolverError."""

    @property
    @abstractmethod
    def degeneracy(self) -> Degeneracy: ...

    @abstractmethod
    def solutions(self) -> Iterator[Points]:
        """Candidates for X* and Y* from each method that there is, not yet verified."""

    @abstractmethod
    def fraction(self, numerator: int, denominator: int) -> Value: ...

    @abstractmethod
    def real(self, value: Value) -> Value:
        """A sum that is known to be real, in its simplest form."""

    @abstractmethod
    def positive(self, matrices: Array, relation: str, tolerance: float = 1e-9) -> Judgement:
        """Each of the matrices is Hermitian and positive semidefinite."""

    @abstractmethod
    def optimal(self, x: Array) -> Judgement:
        """The feasible X reaches the dual's value."""

    @abstractmethod
    def only_trivial_solution(self) -> Judgement:
        """The paper's Definition 2, from its linear system and without σ."""

    @abstractmethod
    def no_second_optimum(self) -> Judgement:
        """Refuted only with a second optimum in hand. It does not use σ to find that there is none."""

    @abstractmethod
    def pseudo_inverse(self, matrix: Array) -> Array:
        """Or SolverError, if the rank is not clear."""

    @abstractmethod
    def path(self, angle: Value) -> Array:
        """The `centre`, with its output rotated."""

    @abstractmethod
    def exponent(self, square: Callable[[Array], Value]) -> tuple[Value, str]:
        """p in distance ∼ ε^p along the `path`, for this square of a distance, and how it was found."""
