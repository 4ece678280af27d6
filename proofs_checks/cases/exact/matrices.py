"""Exact linear algebra on small SymPy matrices."""

from collections.abc import Callable, Iterable
from functools import reduce

import numpy as np
import sympy as sp

from aqec_verify.errors import SolverError
from proofs_checks.harness.numbers import Expr, Matrix, sign, tidy


def dagger(matrix: Matrix) -> Matrix:
    return matrix.H.applyfunc(tidy)


def kron(*factors: Matrix) -> Matrix:
    return sp.Matrix(reduce(np.kron, map(np.array, factors)))


def square_norm(entries: Iterable[Expr]) -> Expr:
    """Σ |x|², which for a matrix is the square of its Frobenius norm."""
    return tidy(sp.Add(*(each * sp.conjugate(each) for each in map(tidy, entries) if each != 0)))


def is_zero(matrix: Matrix) -> bool:
    """Whether every entry is provably 0."""
    return all(sign(entry) == 0 for entry in matrix.values())


def is_psd(matrix: Matrix) -> bool | None:
    """Whether the matrix is Hermitian and positive semidefinite for every strength, or None if undecided.

    >>> is_psd(sp.Matrix([[1, sp.I], [-sp.I, 1]])), is_psd(sp.Matrix([[0, 1], [1, 0]]))
    (True, False)
    """
    asymmetry = sign(square_norm(matrix - dagger(matrix)))
    if asymmetry != 0:
        return None if asymmetry is None else False
    while matrix.rows:
        pivot, column, matrix = matrix[0, 0], matrix[1:, :1], matrix[1:, 1:]
        side = sign(pivot)
        if side == 0:
            coupling = sign(square_norm(column))
            side = None if coupling is None else -coupling
        if side is None or side < 0:
            return None if side is None else False
        if side:
            matrix = (matrix - column * dagger(column) / pivot).applyfunc(sp.cancel)
    return True


def spectrum(matrix: Matrix) -> list[Expr]:
    """The eigenvalues of a positive semidefinite matrix that are not 0, with their multiplicities."""
    blocks = (matrix[rows, rows] for rows in matrix.connected_components())
    return [value for block in blocks for value, count in _eigenvalues(block) for _ in range(count)]


def on_support(function: Callable[[Expr], Expr], matrix: Matrix) -> Matrix:
    """A function of a positive semidefinite matrix, taken as 0 on its kernel."""
    result = sp.zeros(matrix.rows)
    for rows in matrix.connected_components():
        block = matrix[rows, rows]
        values = [value for value, _ in _eigenvalues(block)]
        for value in values:
            projector = block / value
            for other in values:
                if other is not value:
                    projector = projector * (block - other * sp.eye(len(rows))) / (value - other)
            for (row, column), entry in projector.todok().items():
                result[rows[row], rows[column]] += function(value) * sp.radsimp(sp.factor(entry))
    return result


def _eigenvalues(block: Matrix) -> list[tuple[Expr, int]]:
    # Correctable errors give multiples of projectors, which need no characteristic polynomial.
    trace = sp.factor(block.trace())
    if sign(trace) == 0:
        return []
    mean = sp.factor(square_norm(block.values()) / trace)
    rank = sp.cancel(trace / mean)
    flat = rank.is_Integer and is_zero(block * block - mean * block)
    found = {mean: int(rank)} if flat else block.eigenvals()
    signs = [sign(value) for value in found]
    if None in signs:
        raise SolverError("SymPy could not tell which eigenvalues vanish")
    return [
        (sp.factor(value), count) for (value, count), side in zip(found.items(), signs, strict=True) if side
    ]
