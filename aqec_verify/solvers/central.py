"""The primal-dual interior-point iteration, for any linear matrix inequality.

    max ⟨c, y⟩   with  Z = C + A(y) ⪰ 0
    min ⟨C, X⟩   with  X ⪰ 0,  A*(X) = −c

Directions are those of Helmberg, Kojima and Monteiro, with Mehrotra's predictor and corrector. A `Pencil`
brings the structure that makes its Newton system cheap, and the caller decides when to stop.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import cho_factor, cho_solve, get_lapack_funcs

from aqec_verify.model import Array
from aqec_verify.model.linalg import dagger, hermitian_part

Stacks = list[Array]
"""A block-diagonal matrix, as one array (block, row, column) for each size of block."""


class Pencil(Protocol):
    """The map y ↦ C + A(y), and the `objective` c.

    A Newton system is solved `passes` times, and a step goes at most `reach` of the way to the boundary.
    """

    objective: Array
    passes: int
    reach: float

    def slack(self, y: Array, /) -> Stacks:
        """C + A(y)."""

    def apply(self, y: Array, /) -> Stacks:
        """A(y)."""

    def times(self, matrices: Stacks, y: Array, /) -> Stacks:
        """matrices · A(y)."""

    def adjoint(self, matrices: Stacks) -> Array:
        """A* of the Hermitian part."""

    def newton(self, x: Stacks, z_inverse: Stacks) -> Callable[[Array], Array]:
        """The inverse of y ↦ A*(X · A(y) · Z⁻¹)."""


class Iterate(NamedTuple):
    """Positive X and Z = C + A(y). The equations of X hold only in the limit."""

    x: Stacks
    y: Array
    z: Stacks

    @property
    def distance(self) -> float:
        """Tr(X Z), which is the duality gap once X is feasible."""
        return inner(self.x, self.z)


def central_path(pencil: Pencil, x: Stacks, y: Array, iterations: int) -> Iterator[Iterate]:
    """The iterates from a positive X and a strictly feasible y, until rounding reaches the cone's edge."""
    for done in count(1):
        here = Iterate(x, y, pencil.slack(y))
        try:
            roots = _inverse_cholesky(here.x), _inverse_cholesky(here.z)
            yield here
            if done == iterations:
                return
            x, y = _newton_step(pencil, here, *roots)
        except np.linalg.LinAlgError:
            return


def positive_solver(matrix: Array, nudge: float) -> Callable[[Array], Array]:
    """Solves a symmetric positive system, whose matrix it overwrites."""
    # Near a degenerate optimum the system is singular to rounding, and a relative nudge keeps it solvable.
    np.einsum("ii->i", matrix)[...] *= 1 + nudge
    factor = cho_factor(matrix.T, overwrite_a=True, check_finite=False)
    return lambda rhs: cho_solve(factor, rhs, check_finite=False)


def inner(first: Stacks, second: Stacks) -> float:
    """Re Tr(first† second)."""
    return float(sum(np.vdot(a, b).real for a, b in zip(first, second, strict=True)))


def _newton_step(pencil: Pencil, here: Iterate, x_root: Stacks, z_root: Stacks) -> tuple[Stacks, Array]:
    x, y, z = here
    z_inverse = [dagger(each) @ each for each in z_root]
    solve = pencil.newton(x, z_inverse)

    def direction(target: Stacks, passes: int) -> tuple[Stacks, Array, float, float]:
        dy = np.zeros_like(y)
        for _ in range(passes):  # each further pass corrects the rounding of the one before
            change = solve(pencil.objective + pencil.adjoint(target))
            dy += change
            terms = zip(target, pencil.times(x, change), z_inverse, strict=True)
            target = [hermitian_part(aim - left @ right) for aim, left, right in terms]
        dx = _moved(target, -1, x)
        x_step = _step_to_boundary([root @ each for root, each in zip(x_root, dx, strict=True)], x_root)
        return dx, dy, x_step, _step_to_boundary(pencil.times(z_root, dy), z_root)

    dx, dy, x_step, z_step = direction([np.zeros_like(each) for each in x], 1)
    x_step, z_step = min(x_step, 1), min(z_step, 1)
    distance, shortest = here.distance, min(x_step, z_step)
    predicted = max(inner(_moved(x, x_step, dx), _moved(z, z_step, pencil.apply(dy))), 0)
    order = sum(len(each) * each.shape[1] for each in x)
    centring = (predicted / distance) ** max(1, 3 * shortest**2) * distance / order
    pairs = zip(pencil.times(dx, dy), z_inverse, strict=True)
    target = [centring * inverse - product @ inverse for product, inverse in pairs]
    dx, dy, x_step, z_step = direction(target, pencil.passes)
    fraction = 0.9 + (pencil.reach - 0.9) * shortest
    return _moved(x, min(1, fraction * x_step), dx), y + min(1, fraction * z_step) * dy


def _moved(start: Stacks, step: float, direction: Stacks) -> Stacks:
    return [a + step * b for a, b in zip(start, direction, strict=True)]


def _inverse_cholesky(stacks: Stacks) -> Stacks:
    return [_inverse_triangles(np.linalg.cholesky(each)) for each in stacks]


def _inverse_triangles(factors: Array) -> Array:
    if len(factors) > 1 or factors.shape[1] < 32:
        return np.linalg.inv(factors)  # one call for the whole stack
    return get_lapack_funcs("trtri", (factors,))(factors[0], lower=True)[0][None]


def _step_to_boundary(halves: Stacks, roots: Stacks) -> float:
    """The largest t with I + t·R D R† ⪰ 0, from the products R D and the inverse Cholesky factors R."""
    scaled = (half @ dagger(root) for half, root in zip(halves, roots, strict=True))
    return 1 / max(1e-3, *(-float(np.linalg.eigvalsh(each).min()) for each in scaled))
