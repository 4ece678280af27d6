"""A primal-dual interior-point method for many small linear matrix inequalities.

primal:  max c·x        with  Z = I + Σ_k x_k E_k ⪰ 0
dual:    min Tr X       with  X ⪰ 0,  Tr(E_k X) = −c_k

The E_k are sparse and share one block structure. Directions are those of Helmberg, Kojima and Monteiro, with
Mehrotra's predictor and corrector.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from math import isqrt

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import csr_array, vstack

from aqec_verify.model import Array
from aqec_verify.model.linalg import dagger, hermitian_part

_MAX_ITERATIONS = 60
_ROUNDING = 1e-8  # below this gap, an iteration that gains little has met rounding
_CHUNK = 2**19  # matrix entries that are worked on at once

Stacks = list[Array]
"""A block-diagonal matrix, as one array (block, row, column) for each size of block."""


def solve(
    objective: Array, blocks: Sequence[csr_array], radius: float, gap: float, report: Callable[[float], None]
) -> tuple[float, float, list[Array]]:
    """The best primal value, the best dual value with its residual added, and each block of that X.

    Column k of an array in `blocks` lists that block of E_k row by row. No feasible x is longer than
    `radius`, which bounds what the residual can add.
    """
    if not blocks:
        return 0.0, 0.0, []
    order = sorted(range(len(blocks)), key=lambda index: blocks[index].shape[0])
    pencil = _Pencil([blocks[index] for index in order])
    point = np.zeros(len(objective))
    x = [(np.abs(objective).max() + 1e-14) * each for each in pencil.identity]
    value, least, best = 0.0, np.inf, x
    for _ in range(_MAX_ITERATIONS):
        z = [one + each for one, each in zip(pencil.identity, pencil.apply(point), strict=True)]
        try:
            x_root, z_root = _inverse_cholesky(x), _inverse_cholesky(z)
            value = max(value, float(objective @ point))
            bound = _inner(pencil.identity, x) + radius * float(np.linalg.norm(objective + pencil.adjoint(x)))
            stalled = least - value < _ROUNDING and bound > least - (least - value) / 10
            if bound < least:
                least, best = bound, x
            report(max(least - value, 0))
            if least - value < gap or stalled or _inner(x, z) < min(least - value, 1e-7) / 30:
                break
            point, x = _newton_step(pencil, objective, point, x, z, x_root, z_root)
        except np.linalg.LinAlgError:
            break  # rounding has reached the boundary of the cone
    found = [block for stack in best for block in stack]
    return value, float(least), [found[position] for position in np.argsort(order)]


class _Pencil:
    """The linear map x ↦ Σ_k x_k E_k, for blocks in order of size."""

    def __init__(self, blocks: Sequence[csr_array]) -> None:
        self.whole = vstack(blocks, format="csr")
        self.identity = [
            np.tile(np.eye(size, dtype=self.whole.dtype), (len(list(same)), 1, 1))
            for size, same in groupby(isqrt(block.shape[0]) for block in blocks)
        ]
        self.ends = np.cumsum([each.size for each in self.identity])[:-1]
        self.parts = []
        for block in blocks:
            used, size = np.unique(block.indices), isqrt(block.shape[0])
            rows, step = block[:, used].T.tocsr(), max(_CHUNK // size**2, 1)
            chunks = [(k, rows[k : k + step].reshape(-1, size).tocsr()) for k in range(0, len(used), step)]
            self.parts.append((used, rows, chunks))

    def apply(self, point: Array) -> Stacks:
        pieces = np.split(self.whole @ point, self.ends)
        return [piece.reshape(one.shape) for piece, one in zip(pieces, self.identity, strict=True)]

    def adjoint(self, matrices: Stacks) -> Array:
        return (np.concatenate([each.ravel() for each in matrices]).conj() @ self.whole).real

    def schur(self, x: Stacks, z_inverse: Stacks) -> Array:
        """The matrix Re Tr(E_j X E_k Z⁻¹)."""
        result = np.zeros((self.whole.shape[1],) * 2)
        for (used, rows, chunks), left, right in zip(self.parts, _each(x), _each(z_inverse), strict=True):
            size = len(left)
            for start, chunk in chunks:
                # (X E_k Z⁻¹)ᵀ with k last, so that both products are single calls.
                half = (chunk @ right).reshape(-1, size, size).transpose(2, 1, 0)
                products = (left @ np.ascontiguousarray(half)).reshape(size**2, -1)
                result[np.ix_(used, used[start : start + half.shape[2]])] += (rows @ products).real
        return result


def _newton_step(
    pencil: _Pencil, objective: Array, point: Array, x: Stacks, z: Stacks, x_root: Stacks, z_root: Stacks
) -> tuple[Array, Stacks]:
    z_inverse = [dagger(each) @ each for each in z_root]
    schur = pencil.schur(x, z_inverse)
    # Near a degenerate optimum the system is singular to rounding, and a relative nudge keeps it solvable.
    np.einsum("ii->i", schur)[...] *= 1 + 1e-13
    factor = cho_factor(schur.T, overwrite_a=True, check_finite=False)

    def direction(target: Stacks, passes: int) -> tuple[Array, Stacks, Stacks, float, float]:
        move = np.zeros_like(point)
        for _ in range(passes):  # each further pass corrects the rounding of the one before
            change = cho_solve(factor, objective + pencil.adjoint(target), check_finite=False)
            move += change
            terms = zip(target, x, pencil.apply(change), z_inverse, strict=True)
            target = [hermitian_part(aim - left @ middle @ right) for aim, left, middle, right in terms]
        dx, dz = _moved(target, -1, x), pencil.apply(move)
        return move, dx, dz, _step_to_boundary(x_root, dx), _step_to_boundary(z_root, dz)

    _, dx, dz, x_step, z_step = direction([0 * each for each in x], 1)
    x_step, z_step = min(x_step, 1), min(z_step, 1)
    distance, shortest = _inner(x, z), min(x_step, z_step)
    predicted = max(_inner(_moved(x, x_step, dx), _moved(z, z_step, dz)), 0)
    order = _inner(pencil.identity, pencil.identity)
    centring = (predicted / distance) ** max(1, 3 * shortest**2) * distance / order
    target = [centring * inverse - a @ b @ inverse for a, b, inverse in zip(dx, dz, z_inverse, strict=True)]
    move, dx, _, x_step, z_step = direction(target, 3)
    fraction = 0.9 + 0.08 * shortest
    return point + min(1, fraction * z_step) * move, _moved(x, min(1, fraction * x_step), dx)


def _each(stacks: Stacks) -> Iterable[Array]:
    return (block for stack in stacks for block in stack)


def _inner(first: Stacks, second: Stacks) -> float:
    return float(sum(np.vdot(a, b).real for a, b in zip(first, second, strict=True)))


def _moved(start: Stacks, step: float, direction: Stacks) -> Stacks:
    return [a + step * b for a, b in zip(start, direction, strict=True)]


def _inverse_cholesky(stacks: Stacks) -> Stacks:
    return [np.linalg.inv(np.linalg.cholesky(each)) for each in stacks]


def _step_to_boundary(roots: Stacks, direction: Stacks) -> float:
    """The largest step along `direction` that keeps positive the matrix with these inverse factors."""
    scaled = (root @ each @ dagger(root) for root, each in zip(roots, direction, strict=True))
    return 1 / max(1e-3, *(-float(np.linalg.eigvalsh(each).min()) for each in scaled))
