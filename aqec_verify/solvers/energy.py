"""The step SDP under a bound E on the energy after this step and after each later check.

primal:  max Σ Tr(W X)              with  X an instrument in each memory state,  Σ Tr(G_s X) ≤ E
dual:    min Σ Tr Y + E Σ_s λ_s     with  I ⊗ Y + Σ_s λ_s G_s ⪰ W,  λ ≥ 0

The multipliers λ are the prices of a photon. They couple the memory states, which are solved together.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.choi import lift
from aqec_verify.model.linalg import dagger, hermitian_part, real_if_possible
from aqec_verify.model.rows import row_choi
from aqec_verify.solvers.central import Stacks, central_path, inner
from aqec_verify.solvers.interior import StepPencil
from aqec_verify.solvers.photons import energies, photon_costs
from aqec_verify.solvers.problem import StepProblem, step_problems

__all__ = ["BoundedStep", "bounded_step", "energies", "energy_prices"]

_MAX_ITERATIONS = 60
_MAX_WORK = 1.5e9  # Σ outcomes · order³, three times that if complex; a solve then takes under a minute
_ACTIVE = 1e-6  # an energy this close to its bound may have a price


class BoundedStep(NamedTuple):
    """`prices` give the `bound` on every replacement. `step` is the optimum, if the SDP had to be solved."""

    prices: Array
    bound: float
    step: Step | None = None


def energy_prices(code: Code, noise: Noise, index: int, energy: float) -> Array:
    """The multipliers λ of step `index`, for `step_problems`. The decoder has none."""
    return np.zeros(0) if index > len(code.checks) else bounded_step(code, noise, index, energy, 1e-7).prices


def bounded_step(
    code: Code, noise: Noise, index: int, energy: float, gap: float, deadline: float = math.inf
) -> BoundedStep:
    """Bound the encoder or a check by its own multipliers, and by the SDP if they leave more than `gap`."""
    step, problems = code.steps[index], step_problems(code, noise, index)
    costs = list(map(real_if_possible, photon_costs(code, noise, index)))
    prices = _stationary_prices(step, problems, costs, energies(code, noise)[index:] > energy - _ACTIVE)
    value, bound = 0.0, energy * prices.sum()
    for row, (problem, cost) in enumerate(zip(problems, costs, strict=True)):
        x, priced = (
            row_choi(step, row),
            StepProblem(problem.weights - np.tensordot(prices, cost, 1), step.out_dim),
        )
        value += problem.value(x)
        bound += np.trace(priced.repaired_dual(priced.multiplier(x), priced.value(x) + gap / step.rows)).real
    own = BoundedStep(prices, float(bound))
    dtype = np.result_type(*costs, *(problem.weights for problem in problems))
    work = step.rows * step.outcomes * (step.out_dim * step.in_dim) ** 3 * (3 if dtype.kind == "c" else 1)
    if own.bound <= value + gap or work > _MAX_WORK:
        return own
    pencil = _PricedPencil(
        [StepProblem(each.weights.astype(dtype), step.out_dim) for each in problems], costs, energy
    )
    choi, y = pencil.solve(gap / 10, deadline)
    instruments = [problem.instrument(each, 1e-10) for problem, each in zip(problems, choi, strict=False)]
    solved = BoundedStep(pencil.prices(y), -inner([pencil.objective], [y]))
    best = min(own, solved, key=lambda each: each.bound)
    return best._replace(step=Step.from_instruments(instruments, memory=step.memory))


def _stationary_prices(
    step: Step, problems: Sequence[StepProblem], costs: list[Array], active: Array
) -> Array:
    """The prices under which the step is nearest to a stationary point, by least squares."""
    from scipy.optimize import nnls

    prices = np.zeros(len(active))
    if not active.any():
        return prices

    def tangent(matrices: Sequence[Array]) -> Array:
        parts = []
        for row, weights in enumerate(matrices):
            kraus = step.instrument(row)
            action = kraus.reshape(*kraus.shape[:2], -1) @ weights.swapaxes(1, 2)
            isometry, action = kraus.reshape(-1, step.in_dim), action.reshape(-1, step.in_dim)
            parts.append((action - isometry @ hermitian_part(dagger(isometry) @ action)).ravel())
        return np.concatenate(parts, dtype=complex).view(float)

    columns = [tangent([cost[s] for cost in costs]) for s in np.flatnonzero(active)]
    prices[active] = nnls(np.stack(columns, axis=1), tangent([each.weights for each in problems]))[0]
    return prices


class _PricedPencil:
    """The unknowns are each Y, flattened, and then λ. The blocks are each slack, and then λ itself."""

    passes, reach = 2, 0.98

    def __init__(self, problems: list[StepProblem], costs: list[Array], energy: float) -> None:
        self._problems, self._costs, self._count = problems, costs, len(costs[0])
        self._rows, self._dim = list(map(StepPencil, problems)), problems[0].in_dim
        self.objective = self._packed([each.objective for each in self._rows], np.full(self._count, -energy))

    def solve(self, gap: float, deadline: float) -> tuple[Stacks, Array]:
        """The iterate of least error, counting the residuals of X at their prices."""
        first, identity = self._problems[0], np.eye(self._dim, dtype=self._problems[0].weights.dtype)
        mixed = np.stack([lift(identity, first.out_dim)] * first.outcomes) / (first.outcomes * first.out_dim)
        x = [*[mixed] * len(self._rows), np.ones((self._count, 1, 1))]
        scale = 1.2 * max(float(np.linalg.norm(each.weights)) for each in self._problems) + 1e-9
        y, least = self._packed([scale * identity] * len(self._rows), np.full(self._count, scale)), math.inf
        for here in central_path(self, x, y, _MAX_ITERATIONS):
            error = here.distance + float(np.abs((self.objective + self.adjoint(here.x)) * here.y).sum())
            if error < least:
                least, x, y = error, here.x, here.y
            if error <= gap or here.distance < least / 1000 or time.time() > deadline:
                break
        return x, y

    def prices(self, y: Array) -> Array:
        return y[-self._count :].real

    def slack(self, y: Array) -> Stacks:
        *applied, prices = self.apply(y)
        return [*(each - row.weights for each, row in zip(applied, self._problems, strict=True)), prices]

    def apply(self, y: Array) -> Stacks:
        terms = zip(self._rows, self._duals(y), self._costs, strict=True)
        slacks = [row.apply(dual)[0] + np.tensordot(self.prices(y), cost, 1) for row, dual, cost in terms]
        return [*slacks, self.prices(y)[:, None, None]]

    def times(self, matrices: Stacks, y: Array) -> Stacks:
        return [left @ right for left, right in zip(matrices, self.apply(y), strict=True)]

    def adjoint(self, matrices: Stacks) -> Array:
        *blocks, spare = matrices
        spent = sum(
            np.tensordot(cost.conj(), each, 3) for cost, each in zip(self._costs, blocks, strict=True)
        )
        marginals = [row.adjoint([each]) for row, each in zip(self._rows, blocks, strict=True)]
        return self._packed(marginals, (spent + spare.ravel()).real)

    def newton(self, x: Stacks, z_inverse: Stacks) -> Callable[[Array], Array]:
        """Each Y has its own system, bordered by the prices, which are found from the Schur complement."""
        solvers = [
            row.newton([left], [right]) for row, left, right in zip(self._rows, x, z_inverse, strict=False)
        ]

        def unpriced(rhs: Array) -> Array:
            duals = [solve(each) for solve, each in zip(solvers, self._duals(rhs), strict=True)]
            return self._packed(duals, np.zeros(self._count))

        units = np.eye(self._count, len(self.objective), len(self.objective) - self._count)
        products = ([a @ b for a, b in zip(self.times(x, unit), z_inverse, strict=True)] for unit in units)
        border = np.stack([self.adjoint(each) for each in products])
        moves = units - np.stack([unpriced(each) for each in border])
        schur = (moves.conj() @ border.T).real
        return lambda rhs: unpriced(rhs) + np.linalg.solve(schur, (moves.conj() @ rhs).real) @ moves

    def _duals(self, y: Array) -> Array:
        return y[: -self._count].reshape(-1, self._dim, self._dim)

    def _packed(self, duals: Sequence[Array], prices: Array) -> Array:
        return np.concatenate([*(each.ravel() for each in duals), prices])
