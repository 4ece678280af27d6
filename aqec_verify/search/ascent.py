"""L-BFGS on a product of isometries, for many starts in lockstep.

For an isometry A with the objective ⟨A, W·A⟩, the multiplier Y = A†W·A says how much each input direction
matters. Dividing the gradient by Y lets rare errors converge as fast as common ones.
"""

from collections.abc import Callable, Sequence

import numpy as np

from aqec_verify.model import Array
from aqec_verify.model.linalg import dagger

Evaluate = Callable[[list[Array]], tuple[Array, list[Array]]]
"""Takes isometries (start, memory, rows, columns) to each start's objective, and W·A for each isometry."""

HISTORY = 10
_REFRESH = 12  # iterations between updates of the metric
_ROUNDING = 4e-16


class Ascent:
    """`values` never fall beyond rounding. `slopes` is the gain that each start expects of its next step.

    `floor` is the least weight of an input direction in the metric, relative to the largest.
    """

    def __init__(self, evaluate: Evaluate, start: Sequence[Array], floor: float) -> None:
        self._evaluate, self._floor, self._iteration = evaluate, floor, 0
        self._dtype = np.result_type(*start)
        edges = np.cumsum([0, *(each[0].size for each in start)]).tolist()
        self._layout = [
            (slice(a, b), each.shape) for a, b, each in zip(edges, edges[1:], start, strict=False)
        ]
        self._position = self._pack(start)
        self.values, self._gradient, self._multipliers = self._measure(self.point)
        count, size = self._position.shape
        self.slopes = np.full(count, np.inf)
        self._lengths, self._scales = np.ones(count), np.ones(count)
        self._steps, self._changes = np.zeros((2, count, HISTORY, size))
        # The inverse of the triangle of products ⟨step, later change⟩ stands for the two-loop recursion.
        self._inverse, self._curvatures = np.zeros((count, HISTORY, HISTORY)), np.zeros((count, HISTORY))

    @property
    def point(self) -> list[Array]:
        return self._unpack(self._position)

    def advance(self) -> None:
        """One evaluation of every start. A start whose step fails stays, and tries a shorter one next."""
        if self._iteration % _REFRESH == 0 or self._iteration < 3:
            self._metrics = [_Metric(each, self._floor) for each in self._multipliers]
        self._iteration += 1
        direction = self._direction()
        self.slopes = np.vecdot(direction, self._gradient)
        lengths = self._lengths / np.maximum(np.abs(direction).max(axis=1), 1)
        trial = [_orthonormal(each) for each in self._unpack(self._position + lengths[:, None] * direction)]
        values, gradient, multipliers = self._measure(trial)
        position = self._pack(trial)
        failed = ~(values >= self.values + 1e-4 * lengths * np.abs(self.slopes) - _ROUNDING)
        self._learn(position - self._position, self._gradient - gradient, lengths * self.slopes, failed)
        if failed.any():
            values[failed], gradient[failed] = self.values[failed], self._gradient[failed]
            position[failed] = self._position[failed]
        self._lengths = np.where(failed, 0.3 * lengths, 1)
        self.values, self._position, self._gradient, self._multipliers = (
            values,
            position,
            gradient,
            multipliers,
        )

    def _direction(self) -> Array:
        alpha = (self._inverse @ (self._steps @ self._gradient[:, :, None])).swapaxes(1, 2)
        direction = self._scales[:, None] * self._precondition(self._gradient - (alpha @ self._changes)[:, 0])
        beta = self._curvatures[:, None] * alpha - (self._changes @ direction[:, :, None]).swapaxes(1, 2)
        direction += (beta @ self._inverse @ self._steps)[:, 0]
        return direction

    def _learn(self, step: Array, change: Array, expected: Array, failed: Array) -> None:
        curvature = np.vecdot(step, change)
        useful = (curvature > 1e-3 * expected) & (expected > 1e-30)
        weights = useful / np.where(useful, curvature, 1)
        slot = self._iteration % HISTORY
        self._steps[:, slot], self._changes[:, slot], self._curvatures[:, slot] = step, change, curvature
        self._inverse[:, slot] = self._inverse[:, :, slot] = 0
        column = (self._inverse @ (self._steps @ change[:, :, None]))[:, :, 0]
        self._inverse[:, :, slot] = -weights[:, None] * column
        self._inverse[:, slot, slot] = weights
        self._inverse[~useful] = 0
        fitted = curvature / np.maximum(np.vecdot(change, self._precondition(change)), 1e-300)
        self._scales = np.minimum(np.where(useful, fitted, np.where(failed, 1, 2 * self._scales)), 1e3)

    def _measure(self, point: list[Array]) -> tuple[Array, Array, list[Array]]:
        values, actions = self._evaluate(point)
        products = [dagger(a) @ action for a, action in zip(point, actions, strict=True)]
        multipliers = [(each + dagger(each)) / 2 for each in products]
        gradient = self._pack([w - a @ y for a, w, y in zip(point, actions, multipliers, strict=True)])
        return values, gradient, multipliers

    def _precondition(self, vector: Array) -> Array:
        parts = zip(self._metrics, self.point, self._unpack(vector), strict=True)
        return self._pack([metric.solve(isometry, part) for metric, isometry, part in parts])

    def _pack(self, arrays: Sequence[Array]) -> Array:
        flat = [each.reshape(len(each), -1) for each in arrays]
        return np.concatenate(flat, axis=1, dtype=self._dtype).view(float)

    def _unpack(self, vector: Array) -> list[Array]:
        entries = vector.view(self._dtype)
        return [entries[:, where].reshape(shape) for where, shape in self._layout]


class _Metric:
    """Tr(ξ Y ξ†) on the tangent space of isometries."""

    def __init__(self, multiplier: Array, floor: float) -> None:
        values, self._basis = np.linalg.eigh(multiplier)
        values = np.maximum(values, 0) + floor * values.max(axis=(1, 2), keepdims=True, initial=1e-30)
        self._adjoint = dagger(self._basis).copy()
        self._inverse = (self._basis / values[..., None, :]) @ self._adjoint
        self._turns = 1 / (values[..., None, :] + values[..., None])

    def solve(self, isometry: Array, vector: Array) -> Array:
        """The tangent vector that the metric pairs with `vector`."""
        inside = dagger(isometry) @ vector
        turn = self._adjoint @ (inside - dagger(inside)) @ self._basis * self._turns
        return vector @ self._inverse + isometry @ (
            self._basis @ turn @ self._adjoint - inside @ self._inverse
        )


def _orthonormal(matrices: Array) -> Array:
    return matrices @ dagger(np.linalg.inv(np.linalg.cholesky(dagger(matrices) @ matrices)))
