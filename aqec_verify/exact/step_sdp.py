"""The step SDP in exact arithmetic, posed by summing over every path of errors and outcomes."""

from collections.abc import Iterator, Sequence
from itertools import product

import sympy as sp

from aqec_verify.errors import SolverError
from aqec_verify.exact.matrices import dagger, kron, on_support, spectrum
from aqec_verify.exact.numbers import Expr, Matrix, sign, tidy

Instruments = Sequence[Sequence[Sequence[Matrix]]]
"""Kraus operators, indexed by incoming memory state and outcome. The memory holds the last outcome."""


def choi(kraus: Sequence[Matrix]) -> Matrix:
    """Σ |K⟩⟩⟨⟨K|, with the output factor first."""
    columns = sp.Matrix.hstack(*(each.reshape(len(each), 1) for each in kraus))
    return (columns * dagger(columns)).applyfunc(tidy)


def step_weights(
    steps: Sequence[Instruments], rounds: Sequence[Sequence[Matrix]], index: int, state: int
) -> list[Matrix]:
    """W_o for step `index` in memory `state`, under independent `rounds` of noise."""
    logical = steps[0][0][0][0].cols

    def paths(start: int, stop: int, memory: int, so_far: Matrix) -> Iterator[tuple[int, Matrix]]:
        if start == stop:
            yield memory, so_far
            return
        errors = rounds[start] if start < len(rounds) else [sp.eye(logical)]
        for outcome, kraus in enumerate(steps[start][memory]):
            for error, each in product(errors, kraus):
                yield from paths(start + 1, stop, outcome, error * each * so_far)

    pasts = [each for memory, each in paths(0, index, 0, sp.eye(logical)) if memory == state]
    weights = []
    for outcome in range(len(steps[index][state])):
        errors = rounds[index] if index < len(rounds) else [sp.eye(logical)]
        futures = [each for error in errors for _, each in paths(index + 1, len(steps), outcome, error)]
        # Tr(future · K · past) is the inner product of K with (past · future)†.
        weights.append(choi([dagger(past * future) / logical for past, future in product(pasts, futures)]))
    return weights


def rank(matrix: Matrix) -> int:
    """The rank of a positive semidefinite matrix, if it is the same for every strength.

    >>> rank(sp.Matrix([[1, sp.I], [-sp.I, 1]]))
    1
    """
    count = 0
    for rows in map(sorted, matrix.connected_components()):  # their order varies from run to run
        block = matrix[rows, rows]
        while block.rows:
            pivot, column, row, block = block[0, 0], block[1:, :1], block[:1, 1:], block[1:, 1:]
            if _decided_sign(pivot):
                count, block = count + 1, (block - column * row / pivot).applyfunc(sp.cancel)
    return count


def solution_dimension(slacks: Sequence[Matrix], out_dim: int) -> int:
    """The dimension of the Hermitian M_o with M_o Z_o = 0 and Σ_o Tr_out M_o = 0, for Z_o ⪰ 0.

    They span the kernel of the positive map M ↦ Z M + M Z + I ⊗ Σ_o Tr_out M_o.
    """
    identity = sp.eye(slacks[0].rows)
    trace = sp.Matrix.hstack(*[_trace_matrix(identity, out_dim)] * len(slacks))
    operator = sp.diag(*(kron(z, identity) + kron(identity, z.T) for z in slacks)) + trace.T * trace
    return int(operator.rows) - rank(operator)


def kernel_projector(matrix: Matrix) -> Matrix:
    """The projector on the kernel of a positive semidefinite matrix."""
    return sp.eye(matrix.rows) - on_support(lambda _: sp.S.One, matrix)


def least_singular_value(slacks: Sequence[Matrix], out_dim: int) -> Expr:
    """σ of (M_o) ↦ Σ_o Tr_out M_o, on the M_o that are supported in ker Z_o."""
    projectors = [kernel_projector(z) for z in slacks]
    trace = sp.Matrix.hstack(*(_trace_matrix(each, out_dim) for each in projectors))
    squares = spectrum((trace * dagger(trace)).applyfunc(sp.cancel))
    unknowns = sum(sp.simplify(each.trace()) ** 2 for each in projectors)
    return sp.sqrt(least(squares)) if len(squares) == unknowns else sp.S.Zero


def least(values: Sequence[Expr]) -> Expr:
    """The value that is least for every strength."""
    for value in values:
        if all(sign(other - value) in (0, 1) for other in values):
            return value
    raise SolverError("SymPy could not tell which eigenvalue is least")


def leading_term(value: Expr, variable: Expr, highest: int = 4) -> tuple[Expr, int] | None:
    """The first Taylor coefficient at 0 that does not vanish, and its order.

    >>> t = sp.Symbol("t")
    >>> leading_term(1 - sp.cos(t), t)
    (1/2, 2)
    """
    for order in range(highest + 1):
        coefficient = value.subs(variable, 0) / sp.factorial(order)
        if _decided_sign(coefficient):
            return sp.factor(coefficient), order
        value = value.diff(variable)
    return None


def _trace_matrix(projector: Matrix, out_dim: int) -> Matrix:
    """M ↦ Tr_out(projector M projector), on matrices that are listed row by row."""
    size = projector.rows // out_dim
    parts = [projector[place * size : (place + 1) * size, :] for place in range(out_dim)]
    return sum((kron(part, dagger(part).T) for part in parts), sp.zeros(size**2, projector.rows**2))


def _decided_sign(value: Expr) -> int:
    side = sign(value)
    if side is None:
        raise SolverError(f"SymPy could not tell whether {value} vanishes")
    return side
