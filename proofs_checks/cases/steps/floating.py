"""The step SDP in floating point. Between rounding error and a clear failure, a decision stays open."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.linalg import expm

from aqec_verify.errors import SolverError
from aqec_verify.model import Array
from aqec_verify.model.linalg import dagger, hermitian_part
from aqec_verify.optimality.face import blocks_of, work
from aqec_verify.optimality.optimum import Optimum, examine
from aqec_verify.solvers.fast import fast_points
from aqec_verify.solvers.general import solve_cvxpy, solve_picos
from aqec_verify.solvers.problem import StepProblem
from proofs_checks.cases.steps.program import Degeneracy, Points, Program
from proofs_checks.harness.judgement import Judgement, all_of, decided, undecided

AGREEMENT = 1e-6
"""What general-purpose solvers must reach, in values and residuals, for W of norm 1."""

MAX_WORK = 1e9
"""The most work for one program: ten seconds or so."""

_MAX_GENERAL = 1024  # entries of W as real matrices, for up to a second in PICOS and CVXPY
_MAX_SYSTEM = 1e10
_NULL, _REGULAR = 1e-9, 1e-7  # singular values between these leave a rank open
_OPTIMAL, _NOT_OPTIMAL = 1e-12, 1e-7
# A loss ε shows as a defect of up to about √ε in a condition on matrices, and a defect δ as a loss d_in·δ.
_NOT_POSITIVE = 1e-4
_APART = 1e-2
_TILTS = (1e-7, 1e-9, 1e-11)  # the flatter a unique optimum, the slighter the tilt that leaves it in place


@dataclass(frozen=True, eq=False)
class FloatProgram(Program):
    """W has norm 1, or is 0. The claims do not depend on its scale, and a rare outcome is then no easier.

    With `compared` a small program also goes to PICOS and CVXPY.
    """

    compared: bool = True
    angles: ClassVar[Array] = np.geomspace(1e-2, 1e-3, 4)

    @classmethod
    def of(cls, problem: StepProblem, given: Array, *, compared: bool = True) -> "FloatProgram":
        size = float(np.linalg.norm(problem.weights))
        weights = problem.weights * (1 / size if blocks_of(problem) else 0)
        return cls(weights, problem.out_dim, given, size, compared)

    @property
    def problem(self) -> StepProblem:
        return StepProblem(self.weights, self.out_dim)

    @cached_property
    def examined(self) -> Optimum:
        blocks = blocks_of(self.problem)
        if sum(work(block.problem) for block in blocks) > MAX_WORK:
            raise SolverError(f"a step from dimension {self.in_dim} to {self.out_dim} is too large to solve")
        return examine(self.problem, blocks)

    @property
    def optimum(self) -> Points:
        found = self.examined.solution
        error = max(abs(found.gap), found.primal_residual, found.dual_residual)
        if error > _NOT_OPTIMAL / 100:
            raise SolverError(f"the solver's gap or residuals stayed at {error:.1e}")
        return Points(found.x, found.y, "the fast solver", 1e-9)

    @property
    def degeneracy(self) -> Degeneracy:
        found = self.examined
        return Degeneracy(found.nondegenerate, found.strictly_complementary, found.sigma, found.least_slack)

    def solutions(self) -> Iterator[Points]:
        yield Points(self.examined.solution.x, self.examined.solution.y, "the fast solver", 1e-9)
        if self.compared and self.weights.size * (4 if np.iscomplexobj(self.weights) else 1) <= _MAX_GENERAL:
            # CVXOPT starts at once, where QICS would first spend a minute compiling itself.
            for solve, solver in [(solve_picos, "cvxopt"), (solve_cvxpy, "clarabel")]:
                found = solve(self.problem, solver=solver)
                if found.status != "converged":
                    raise SolverError(f"{found.solver} stopped early")
                yield Points(found.x, found.y, found.solver, AGREEMENT)

    def fraction(self, numerator: int, denominator: int) -> float:
        return numerator / denominator

    def real(self, value: complex) -> float:
        return float(value.real)

    def rivals(self) -> Iterator[tuple[str, Array]]:
        yield from super().rivals()
        yield "the optimum, a little rotated", self.path(0.1)
        if self.examined.second is not None:
            yield "a second optimum", self.examined.second

    def positive(self, matrices: Array, relation: str, tolerance: float = 1e-9) -> Judgement:
        skew = np.abs(matrices - dagger(matrices)).max()
        defect = float(max(skew, -np.linalg.eigvalsh(hermitian_part(matrices)).min()))
        if tolerance < defect < _NOT_POSITIVE:
            return undecided(f"{relation} is off by {defect:.1e}, too little to tell in floating point")
        holds = defect <= tolerance
        return decided(holds, relation if holds else f"{relation} fails by {defect:.2g}", defect)

    def optimal(self, x: Array) -> Judgement:
        loss = self.loss(x)
        short = f"X is {loss * self.scale:.2g} short of the optimum"
        if _OPTIMAL < loss < _NOT_OPTIMAL:
            return undecided(f"{short}, too little to tell in floating point")
        holds = loss <= _OPTIMAL
        return decided(holds, "X is optimal" if holds else short, loss)

    def only_trivial_solution(self) -> Judgement:
        """In the eigenbasis of Z the system reads z_i M_ij = z_j M_ij = 0 and Σ Tr_out M = 0.

        Entries at large eigenvalues must vanish, and one unknown more than d_in² already gives a solution.
        """
        values, vectors = np.linalg.eigh(self.slack(self.optimum.y))
        costs = np.hypot(values[:, :, None], values[:, None, :])
        order = np.argsort(costs, axis=None)
        count = min(int(np.count_nonzero(costs < 1e-6)), self.in_dim**2 + 1)
        if count**2 * (count + self.in_dim**2) > _MAX_SYSTEM:
            return undecided(f"the system of Definition 2 is too large, with {count} unknowns")
        outcome, row, column = np.unravel_index(order[:count], costs.shape)
        left, right = (vectors[outcome, :, each].reshape(count, self.out_dim, -1) for each in (row, column))
        traces = (left.swapaxes(1, 2) @ right.conj()).reshape(count, -1)
        least = np.linalg.svd(np.hstack([traces, np.diag(costs.flat[order[:count]])]), compute_uv=False)[-1]
        if least <= 1e-13:
            return decided(False, f"MZ = 0 = Σ Tr_out M has a solution of norm 1, to within {least:.0e}")
        if least < 1e-11 or count > self.in_dim**2:
            return undecided(f"Definition 2's system is within {least:.0e} of singular, too near to tell")
        return decided(True, "MZ = 0 = Σ Tr_out M has no solution but 0")

    def no_second_optimum(self) -> Judgement:
        """A slight tilt of W moves the solution to the far edge of a set of optima, if there is one."""
        if (second := self.examined.second) is not None:
            return self._as_second(second)
        for size in _TILTS:
            far = [x for x in self._tilted(size) if self.square_distance(x) > _APART**2]
            if not far:
                return decided(True, f"opposite tilts of W by {size:g} lead back to X*")
            if self.examined.nondegenerate is None:
                break  # Z may have true eigenvalues below the loss that counts as none
            # At a flat optimum, rounding alone allows a distance of C·√ε.
            allowed = max(_APART, (self.examined.robustness or 0) * _OPTIMAL**0.5)
            for x in far:
                if self.loss(x) <= _OPTIMAL and self.square_distance(x) > allowed**2:
                    return self._as_second(x)
        return undecided("the optimum is too flat to tell from a set of optima in floating point")

    def _as_second(self, x: Array) -> Judgement:
        distance = self.square_distance(x) ** 0.5
        if all_of(self.feasible(x), self.optimal(x)).verdict != "holds" or distance < _APART / 10:
            return undecided(f"a point at distance {distance:.2g} was not confirmed as a second optimum")
        return decided(False, f"a second optimum lies at distance {distance:.2g} from X*", distance)

    def _tilted(self, size: float) -> Iterator[Array]:
        """The optima for W + size·R, with a random R ⪰ 0 of norm 1 and with I − R."""
        direction = self._random_hermitian(self.weights.shape)
        for side in (1, -1):
            tilt = size * (np.eye(self.weights.shape[1]) + side * direction) / 2
            problem = StepProblem(self.weights + tilt, self.out_dim)
            if work(problem) > MAX_WORK:
                raise SolverError(
                    f"a step from dimension {self.in_dim} to {self.out_dim} is too large to tilt"
                )
            yield fast_points(problem, 1e-13, central=True)[0]

    def pseudo_inverse(self, matrix: Array) -> Array:
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
        if np.any((values > _NULL) & (values < _REGULAR)):
            raise SolverError("no spectral gap decides a rank")
        kept = values > _NULL
        return dagger(right[kept]) / values[kept] @ dagger(left[:, kept])

    @property
    def generator(self) -> Array:
        """What rotates the output along the `path`."""
        return self._random_hermitian((self.out_dim, self.out_dim))

    def path(self, angle: float) -> Array:
        return self.turned(expm(-1j * angle * self.generator))

    def exponent(self, square: Callable[[Array], float]) -> tuple[float, str]:
        points = [self.path(angle) for angle in self.angles]
        losses, squares = ([measure(x) for x in points] for measure in (self.loss, square))
        if min(losses) < 10 * _OPTIMAL:
            raise SolverError("a small rotation of the output loses too little to measure")
        slope = float(np.polyfit(np.log(losses), np.log(squares) / 2, 1)[0])
        return slope, f"fitted for ε from {losses[-1] * self.scale:.0e} to {losses[0] * self.scale:.0e}"

    def _random_hermitian(self, shape: tuple[int, ...]) -> Array:
        """The same at every call, so that a verdict depends on the case alone."""
        real, imaginary = np.random.default_rng(0).standard_normal((2, *shape))
        matrices = hermitian_part(real + 1j * imaginary)
        return matrices / np.abs(np.linalg.eigvalsh(matrices)).max()
