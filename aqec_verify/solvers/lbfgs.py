"""L-BFGS, climbing from many starts in lockstep so that they share NumPy's overhead."""

from collections.abc import Callable, Sequence

import numpy as np

from aqec_verify.model import Array

Evaluate = Callable[[list[Array]], tuple[Array, list[Array]]]
"""Takes arrays whose first axis is the start to each start's value, and half its gradient in each array."""


class Space:
    """Where a climb takes place: flat space, unless a subclass curves it. A point is a list of arrays."""

    has_metric = False

    def __init__(self, evaluate: Evaluate) -> None:
        self.evaluate = evaluate

    def measure(self, point: list[Array]) -> tuple[Array, list[Array]]:
        """The values, and the gradients along the space."""
        return self.evaluate(point)

    def retract(self, point: list[Array]) -> list[Array]:
        """A point of the space next to `point`."""
        return point

    def adapt(self, iteration: int) -> None:
        """A chance to fit the metric to the point that was last measured."""

    def precondition(self, point: list[Array], vector: list[Array]) -> list[Array]:
        """The tangent vector that the metric pairs with `vector`."""
        return vector


class Ascent:
    """`values` never fall by more than `rounding`. `slopes` is the gain that each start expects next."""

    def __init__(self, space: Space, start: Sequence[Array], history: int, rounding: float = 4e-16) -> None:
        self._space, self._rounding, self._iteration = space, rounding, 0
        self._dtype = np.result_type(*start)
        edges = np.cumsum([0, *(each[0].size for each in start)]).tolist()
        self._layout = [
            (slice(a, b), each.shape) for a, b, each in zip(edges, edges[1:], start, strict=False)
        ]
        self._position = self._pack(start)
        self.point = self._unpack(self._position)
        self.remeasure()
        count, size = self._position.shape
        self.slopes = np.full(count, np.inf)
        self._lengths, self._scales = np.ones(count), np.ones(count)
        self._steps, self._changes = np.zeros((2, count, history, size))
        # The inverse of the triangle of products ⟨step, later change⟩ stands for the two-loop recursion.
        self._inverse, self._curvatures = np.zeros((count, history, history)), np.zeros((count, history))

    def remeasure(self) -> None:
        """Go on from here with an objective that has changed a little, keeping the learnt curvature."""
        self.values, self.gradient = self._measured(self.point)

    def advance(self) -> None:
        """One evaluation of every start. A start whose step fails stays, and tries a shorter one next."""
        self._space.adapt(self._iteration)
        self._iteration += 1
        direction = self._direction()
        self.slopes = np.vecdot(direction, self.gradient)
        lengths = self._lengths / np.maximum(np.abs(direction).max(axis=1), 1)
        trial = self._space.retract(self._unpack(self._position + lengths[:, None] * direction))
        values, gradient = self._measured(trial)
        position = self._pack(trial)
        failed = ~(values >= self.values + 1e-4 * lengths * np.abs(self.slopes) - self._rounding)
        self._learn(position - self._position, self.gradient - gradient, lengths * self.slopes, failed)
        if failed.any():
            values[failed], gradient[failed] = self.values[failed], self.gradient[failed]
            position[failed] = self._position[failed]
        self._lengths = np.where(failed, 0.3 * lengths, 1)
        self.values, self._position, self.gradient = values, position, gradient
        self.point = self._unpack(position)

    def _measured(self, point: list[Array]) -> tuple[Array, Array]:
        values, gradient = self._space.measure(point)
        return values, self._pack(gradient)

    def _direction(self) -> Array:
        alpha = (self._inverse @ (self._steps @ self.gradient[:, :, None])).swapaxes(1, 2)
        direction = self._scales[:, None] * self._precondition(self.gradient - (alpha @ self._changes)[:, 0])
        beta = self._curvatures[:, None] * alpha - (self._changes @ direction[:, :, None]).swapaxes(1, 2)
        direction += (beta @ self._inverse @ self._steps)[:, 0]
        return direction

    def _learn(self, step: Array, change: Array, expected: Array, failed: Array) -> None:
        curvature = np.vecdot(step, change)
        useful = (curvature > 1e-3 * expected) & (expected > 1e-30)
        weights = useful / np.where(useful, curvature, 1)
        slot = self._iteration % self._steps.shape[1]
        self._steps[:, slot], self._changes[:, slot], self._curvatures[:, slot] = step, change, curvature
        self._inverse[:, slot] = self._inverse[:, :, slot] = 0
        column = (self._inverse @ (self._steps @ change[:, :, None]))[:, :, 0]
        self._inverse[:, :, slot] = -weights[:, None] * column
        self._inverse[:, slot, slot] = weights
        scales = curvature / np.maximum(np.vecdot(change, self._precondition(change)), 1e-300)
        if not useful.all():
            self._inverse[~useful] = 0
            scales = np.where(useful, scales, np.where(failed, 1, 2 * self._scales))
        self._scales = np.minimum(scales, 1e3)

    def _precondition(self, vector: Array) -> Array:
        if not self._space.has_metric:
            return vector
        return self._pack(self._space.precondition(self.point, self._unpack(vector)))

    def _pack(self, arrays: Sequence[Array]) -> Array:
        flat = [each.reshape(len(each), -1) for each in arrays]
        return np.concatenate(flat, axis=1, dtype=self._dtype).view(float)

    def _unpack(self, vector: Array) -> list[Array]:
        entries = vector.view(self._dtype)
        return [entries[:, where].reshape(shape) for where, shape in self._layout]
