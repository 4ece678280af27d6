"""Many small linear matrix inequalities, by the interior-point iteration.

primal:  max c·x        with  Z = I + Σ_k x_k E_k ⪰ 0
dual:    min Tr X       with  X ⪰ 0,  Tr(E_k X) = −c_k

The E_k are sparse and share one block structure.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from math import isqrt

import numpy as np
from scipy.sparse import csr_array, vstack

from aqec_verify.model import Array
from aqec_verify.solvers.central import Stacks, central_path, inner, positive_solver

_MAX_ITERATIONS = 60
_ROUNDING = 1e-8  # below this gap, an iteration that gains little has met rounding
_CHUNK = 2**19  # matrix entries that are worked on at once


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
    pencil = _SparsePencil(objective, [blocks[index] for index in order])
    best = [(np.abs(objective).max() + 1e-14) * each for each in pencil.identity]
    value, least = 0.0, np.inf
    for here in central_path(pencil, best, np.zeros(len(objective)), _MAX_ITERATIONS):
        value = max(value, float(objective @ here.y))
        residual = float(np.linalg.norm(objective + pencil.adjoint(here.x)))
        bound = inner(pencil.identity, here.x) + radius * residual
        stalled = least - value < _ROUNDING and bound > least - (least - value) / 10
        if bound < least:
            least, best = bound, here.x
        report(max(least - value, 0))
        if least - value < gap or stalled or here.distance < min(least - value, 1e-7) / 30:
            break
    found = [block for stack in best for block in stack]
    return value, float(least), [found[position] for position in np.argsort(order)]


class _SparsePencil:
    """x ↦ I + Σ_k x_k E_k, for blocks in order of size."""

    passes, reach = 3, 0.98

    def __init__(self, objective: Array, blocks: Sequence[csr_array]) -> None:
        self.objective = objective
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

    def slack(self, point: Array) -> Stacks:
        return [one + each for one, each in zip(self.identity, self.apply(point), strict=True)]

    def times(self, matrices: Stacks, point: Array) -> Stacks:
        return [left @ right for left, right in zip(matrices, self.apply(point), strict=True)]

    def apply(self, point: Array) -> Stacks:
        pieces = np.split(self.whole @ point, self.ends)
        return [piece.reshape(one.shape) for piece, one in zip(pieces, self.identity, strict=True)]

    def adjoint(self, matrices: Stacks) -> Array:
        return (np.concatenate([each.ravel() for each in matrices]).conj() @ self.whole).real

    def newton(self, x: Stacks, z_inverse: Stacks) -> Callable[[Array], Array]:
        """Solves with the matrix Re Tr(E_j X E_k Z⁻¹)."""
        result = np.zeros((self.whole.shape[1],) * 2)
        for (used, rows, chunks), left, right in zip(self.parts, _each(x), _each(z_inverse), strict=True):
            size = len(left)
            for start, chunk in chunks:
                # (X E_k Z⁻¹)ᵀ with k last, so that both products are single calls.
                half = (chunk @ right).reshape(-1, size, size).transpose(2, 1, 0)
                products = (left @ np.ascontiguousarray(half)).reshape(size**2, -1)
                result[np.ix_(used, used[start : start + half.shape[2]])] += (rows @ products).real
        return positive_solver(result, 1e-13)


def _each(stacks: Stacks) -> Iterable[Array]:
    return (block for stack in stacks for block in stack)
