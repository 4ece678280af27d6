"""The step SDP in exact arithmetic, for a code whose own step is optimal."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from aqec_verify.errors import SolverError
from aqec_verify.model import Array
from proofs_checks.cases.exact import step_sdp
from proofs_checks.cases.exact.matrices import is_psd, spectrum
from proofs_checks.cases.steps.program import Degeneracy, Points, Program
from proofs_checks.harness.judgement import Judgement, decided, undecided
from proofs_checks.harness.numbers import Expr, Matrix, sign, tidy

_THETA = sp.Symbol("θ", real=True)


@dataclass(frozen=True, eq=False)
class ExactProgram(Program):
    """No solver is involved: the code's step X and its Ȳ are proved feasible, and their values are equal."""

    @cached_property
    def optimum(self) -> Points:
        (points,) = self.solutions()
        return self.proved(points)

    @cached_property
    def centre(self) -> Array:
        return sum((x for _, x in self._other_optima), self.optimum.x) / sp.S(1 + len(self._other_optima))

    @cached_property
    def degeneracy(self) -> Degeneracy:
        slacks = self._slacks
        ranks = sum(map(step_sdp.rank, [*slacks, *_matrices(self.centre)]))
        sigma = step_sdp.least_singular_value(slacks, self.out_dim)
        least = step_sdp.least([value for z in slacks for value in spectrum(z)])
        # Ranks that fall short settle it only if no other optimum, of higher rank, can exist.
        complementary = ranks == self.outcomes * slacks[0].rows or (None if sigma == 0 else False)
        return Degeneracy(sigma != 0, complementary, sigma, least)

    def solutions(self) -> Iterator[Points]:
        yield Points(self.given, np.vectorize(tidy)(self.multiplier(self.given)), "the code's step and its Ȳ")

    def fraction(self, numerator: int, denominator: int) -> Expr:
        return sp.Rational(numerator, denominator)

    def real(self, value: Expr) -> Expr:
        return tidy(value)

    def rivals(self) -> Iterator[tuple[str, Array]]:
        yield from super().rivals()
        yield "the optimum, a little rotated", self.turned(self._rotation(sp.S(99) / 101, sp.S(20) / 101))

    def positive(self, matrices: Array, relation: str, tolerance: float = 0.0) -> Judgement:
        answers = {is_psd(each) for each in _matrices(matrices)}
        if False in answers:
            return decided(False, f"{relation} fails")
        return (
            undecided(f"SymPy could not decide whether {relation}")
            if None in answers
            else decided(True, relation)
        )

    def optimal(self, x: Array) -> Judgement:
        side = sign(self.loss(x))
        if side is None:
            return undecided("SymPy could not decide whether X is optimal")
        values = f"X has the value {self.value(x)} and the optimum {self.bound(self.optimum.y)}"
        return decided(side == 0, values if side else "X is optimal")

    def only_trivial_solution(self) -> Judgement:
        dimension = self._solution_dimension
        found = f"solutions of dimension {dimension}" if dimension else "no solution but 0"
        return decided(dimension == 0, f"MZ = 0 = Σ Tr_out M has {found}")

    def no_second_optimum(self) -> Judgement:
        for name, x in self._other_optima:
            return decided(False, f"{name} is optimal too, at distance {sp.sqrt(self.square_distance(x))}")
        if self._solution_dimension:
            return undecided("ZX = 0 leaves X free, but no second optimum was found")
        return decided(True, "ZX = 0 and Σ Tr_out X = I have one solution")

    def pseudo_inverse(self, matrix: Array) -> Array:
        return np.array(sp.Matrix(matrix).applyfunc(tidy).pinv().applyfunc(tidy))

    def path(self, angle: Expr) -> Array:
        return self.turned(self._rotation(sp.cos(angle), sp.sin(angle)), self.centre)

    def exponent(self, square: Callable[[Array], Expr]) -> tuple[Expr, str]:
        loss, moved = (step_sdp.leading_term(each(self.path(_THETA)), _THETA) for each in (self.loss, square))
        if loss is None or moved is None:
            raise SolverError("a rotation of the output does not change the value")
        terms = [coefficient * _THETA**order for coefficient, order in (loss, moved)]
        found = f"after the rotation exp(−iθY), ε ∼ {terms[0]} and ‖X − X*‖² ∼ {terms[1]}"
        return sp.Rational(moved[1], 2 * loss[1]), found.replace("**2", "²").replace("**4", "⁴").replace(
            "*θ", "θ"
        )

    @cached_property
    def _slacks(self) -> list[Matrix]:
        return _matrices(self.slack(self.optimum.y))

    @cached_property
    def _solution_dimension(self) -> int:
        return step_sdp.solution_dimension(self._slacks, self.out_dim)

    @cached_property
    def _other_optima(self) -> list[tuple[str, Array]]:
        return [
            (name, x)
            for name, x in [*self.rivals(), ("the projector on ker Z, rescaled,", self._spread())]
            if sign(self.loss(x)) == 0
            and sign(self.square_distance(x)) == 1
            and self.feasible(x).verdict == "holds"
        ]

    def _spread(self) -> Array:
        """The one point that treats all of ker Z alike. It need not be feasible."""
        projectors = np.array([step_sdp.kernel_projector(z) for z in self._slacks])
        return projectors * self.in_dim / np.trace(projectors.sum(axis=0))

    def _rotation(self, cosine: Expr, sine: Expr) -> Array:
        return np.array(sp.diag(sp.eye(self.out_dim - 2), sp.Matrix([[cosine, -sine], [sine, cosine]])))


def _matrices(stack: Array) -> list[Matrix]:
    return [sp.Matrix(each).applyfunc(tidy) for each in stack]
