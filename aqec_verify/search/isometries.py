"""A product of isometries, as a space to climb in.

For an isometry A with the objective ⟨A, W·A⟩, the multiplier Y = A†W·A says how much each input direction
matters. Dividing the gradient by Y lets rare errors converge as fast as common ones.
"""

import numpy as np

from aqec_verify.model import Array
from aqec_verify.model.linalg import dagger, hermitian_part
from aqec_verify.solvers.lbfgs import Evaluate, Space

_REFRESH = 12  # iterations between updates of the metric


class Isometries(Space):
    """Arrays (start, memory, rows, columns) with orthonormal columns. `evaluate` gives W·A for each.

    `floor` is the least weight of an input direction in the metric, relative to the largest.
    """

    has_metric = True

    def __init__(self, evaluate: Evaluate, floor: float) -> None:
        super().__init__(evaluate)
        self._floor = floor

    def measure(self, point: list[Array]) -> tuple[Array, list[Array]]:
        values, actions = self.evaluate(point)
        self._multipliers = [hermitian_part(dagger(a) @ w) for a, w in zip(point, actions, strict=True)]
        return values, [w - a @ y for a, w, y in zip(point, actions, self._multipliers, strict=True)]

    def retract(self, point: list[Array]) -> list[Array]:
        return [orthonormal(each) for each in point]

    def adapt(self, iteration: int) -> None:
        if iteration % _REFRESH == 0 or iteration < 3:
            self._metrics = [_Metric(each, self._floor) for each in self._multipliers]

    def precondition(self, point: list[Array], vector: list[Array]) -> list[Array]:
        parts = zip(self._metrics, point, vector, strict=True)
        return [metric.solve(isometry, part) for metric, isometry, part in parts]


class _Metric:
    """Tr(ξ Y ξ†) on the tangent space of isometries."""

    def __init__(self, multiplier: Array, floor: float) -> None:
        values, self._basis = np.linalg.eigh(multiplier)
        values = np.maximum(values, 0) + floor * np.abs(values).max(axis=(1, 2), keepdims=True, initial=1e-30)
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


def orthonormal(matrices: Array) -> Array:
    """The columns after Gram-Schmidt, for matrices that are not far from isometries."""
    return matrices @ dagger(np.linalg.inv(np.linalg.cholesky(dagger(matrices) @ matrices)))
