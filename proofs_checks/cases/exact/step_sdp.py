"""The step SDP in exact arithmetic, posed by summing over every path of errors and outcomes."""

from collections.abc import Iterator, Sequence
from itertools import product

import sympy as sp

from aqec_verify.errors import SolverError
from proofs_checks.cases.exact import analysis
from proofs_checks.cases.exact.matrices import dagger, kron, on_support, spectrum
from proofs_checks.cases.exact.model import ExactPair, Instruments, Kraus
from proofs_checks.harness.numbers import Expr, Matrix, sign, tidy


def choi(kraus: Sequence[Matrix]) -> Matrix:
    """The Choi matrix, with its entries expanded so that ranks can be read from it."""
    return analysis.choi(kraus).applyfunc(tidy)


def instrument(step: Instruments, state: int) -> dict[int, Kraus]:
    """What the step does in one memory state: the Kraus operators for each state that can follow."""
    return {target: kraus for (source, target), kraus in step.items() if source == state}


def step_weights(pair: ExactPair, index: int, state: int) -> list[Matrix]:
    """W_o for step `index` in memory `state`. The outcome o is the memory state that follows."""
    steps, identity = pair.steps, sp.eye(pair.encoder.cols)
    rounds, environments = [*pair.rounds, [identity]], pair.environments

    def paths(start: int, stop: int, memory: int, so_far: Matrix) -> Iterator[tuple[int, Matrix]]:
        if start == stop:
            yield memory, so_far
            return
        for outcome, kraus in instrument(steps[start], memory).items():
            for error, each in product(rounds[start], kraus):
                following = error * kron(each, sp.eye(environments[start])) * so_far
                yield from paths(start + 1, stop, outcome, following)

    def around(past: Matrix, future: Matrix) -> Matrix:
        """Tr(future · K · past) is the inner product of K with this."""
        size = environments[index]
        parts = [past[place::size, :] * future[:, place::size] for place in range(size)]
        return dagger(sum(parts[1:], parts[0])) / identity.rows

    pasts = [each for memory, each in paths(0, index, 0, identity) if memory == state]
    weights = []
    for outcome in instrument(steps[index], state):
        futures = [
            each for error in rounds[index] for _, each in paths(index + 1, len(steps), outcome, error)
        ]
        weights.append(choi([around(*each) for each in product(pasts, futures)]))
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
