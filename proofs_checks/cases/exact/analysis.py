"""Fidelity, correctability, recovery maps and entropies, straight from their definitions.

Each function takes the branches K_e of one memory state.
"""

from collections.abc import Sequence

import sympy as sp

from aqec_verify.errors import SolverError
from proofs_checks.cases.exact.matrices import (
    dagger,
    is_psd,
    is_zero,
    kron,
    on_support,
    spectrum,
    square_norm,
)
from proofs_checks.cases.exact.model import Kraus
from proofs_checks.harness.numbers import Expr, Matrix, sign, split_log, tidy


def probability(branches: Kraus) -> Expr:
    return square_norm(_row(branches).values()) / branches[0].cols


def fidelity(branches: Kraus, decoder: Kraus, state: Matrix | None = None) -> Expr:
    """Σ |Tr(D_j K_e ρ)|², with ρ maximally mixed by default."""
    density = sp.eye(branches[0].cols) / branches[0].cols if state is None else state
    return square_norm((_vectors(decoder).T * _vectors([(each * density).T for each in branches])).values())


def violation(branches: Kraus) -> Expr:
    """‖M − λ ⊗ I‖²_F, which is 0 when the Knill-Laflamme condition holds."""
    logical, row = branches[0].cols, _row(branches)
    return square_norm((dagger(row) * row - kron(_overlaps(branches), sp.eye(logical)) / logical).values())


def output_root(branches: Kraus) -> Matrix:
    """√N, for N = Σ K K†."""
    return on_support(sp.sqrt, _output(branches))


def petz(branches: Kraus) -> Kraus:
    """R_e = K_e† N^{-1/2}, on the support of N."""
    inverse_root = on_support(lambda value: 1 / sp.sqrt(value), _output(branches))
    return [dagger(branch) * inverse_root for branch in branches]


def petz_formula(branches: Kraus) -> Expr:
    """‖Tr_L √M‖²_F / d²."""
    logical, row = branches[0].cols, _row(branches)
    root = on_support(sp.sqrt, (dagger(row) * row).applyfunc(tidy))
    traced = sum((root[i::logical, i::logical] for i in range(logical)), sp.zeros(len(branches)))
    return square_norm(traced.values()) / logical**2


def perfect(branches: Kraus) -> Kraus:
    """The recovery of correctable errors: make them orthogonal, so that λ is diagonal, and undo each."""
    found: list[tuple[Matrix, Expr]] = []
    for error in branches:
        for other, weight in found:
            error = (error - other * sp.factor(tidy((dagger(other) * error).trace()) / weight)).applyfunc(
                tidy
            )
        weight = sp.factor(square_norm(error.values()))
        if sign(weight) != 0:
            found.append((error, weight))
    return [dagger(error) / sp.sqrt(weight / error.cols) for error, weight in found]


def uhlmann(branches: Kraus) -> Kraus:
    """The isometry of greatest overlap with a Bell pair beside the purification √ρ_E of the environment."""
    weighted = _row(branches) * kron(on_support(sp.sqrt, _overlaps(branches)), sp.eye(branches[0].cols))
    logical = branches[0].cols
    return petz([weighted[:, e : e + logical].applyfunc(tidy) for e in range(0, weighted.cols, logical)])


def best_fidelity(branches: Kraus, decoder: Kraus) -> Expr:
    """The fidelity of a decoder, once it is shown that none is better."""
    stacked = sp.Matrix.vstack(*decoder)
    kept = (dagger(stacked) * stacked).applyfunc(tidy)
    value = sp.factor(fidelity(branches, decoder))
    # A decoder on a subspace can be completed to a channel, which does not lower its fidelity.
    if is_zero(kept * kept - kept) and (
        sign(value - probability(branches)) == 0 or _has_dual(branches, decoder)
    ):
        return value
    raise SolverError("the decoder that was offered as the best could not be shown to be so")


def _has_dual(branches: Kraus, decoder: Kraus) -> bool:
    """Whether Y = Tr_out(W X), whose trace is the decoder's fidelity, is feasible in the dual SDP."""
    logical, dim = decoder[0].shape
    weights = choi([dagger(branch) for branch in branches]) / logical**2
    closed = weights * choi(decoder)
    dual = sum((closed[i : i + dim, i : i + dim] for i in range(0, logical * dim, dim)), sp.zeros(dim))
    return bool(is_psd((kron(sp.eye(logical), dual) - weights).applyfunc(tidy)))


def information(branches: Kraus) -> tuple[Expr, Expr]:
    """S(R) + S(E) − S(RE) and the deficit log d + S(E) − S(RE), in bits."""
    stacked = sp.Matrix.vstack(*branches)
    conditional = _entropy(_overlaps(branches)) - _entropy(_output(branches))
    reference = _entropy((dagger(stacked) * stacked).applyfunc(tidy))
    return tuple(sp.expand((each + conditional) / sp.log(2)) for each in (reference, split_log(stacked.cols)))


def joint_information(memory: Sequence[Kraus]) -> Expr:
    """I(R : ME) in bits, from the branches of every memory state."""
    stacked = sp.Matrix.vstack(*(branch for branches in memory for branch in branches))
    reference = _entropy((dagger(stacked) * stacked).applyfunc(tidy))
    outside, whole = (_entropy(sp.diag(*map(part, memory))) for part in (_overlaps, _output))
    return sp.expand((reference + outside - whole) / sp.log(2))


def choi(kraus: Kraus) -> Matrix:
    """The Choi matrix, output first."""
    vectors = _vectors(kraus)
    return vectors * dagger(vectors)


def _vectors(operators: Kraus) -> Matrix:
    """A column for each operator, which lists it row by row."""
    return sp.Matrix.hstack(*(each.reshape(len(each), 1) for each in operators)).applyfunc(tidy)


def _row(branches: Kraus) -> Matrix:
    return sp.Matrix.hstack(*branches)


def _output(branches: Kraus) -> Matrix:
    return (_row(branches) * dagger(_row(branches))).applyfunc(tidy)


def _overlaps(branches: Kraus) -> Matrix:
    """Tr K_e† K_f."""
    vectors = _vectors(branches)
    return (dagger(vectors) * vectors).applyfunc(tidy)


def _entropy(matrix: Matrix) -> Expr:
    """The entropy of a positive matrix once normalised, in nats."""
    weights = [sp.factor(value / matrix.trace()) for value in spectrum(matrix)]
    return -sp.Add(*(weight * split_log(weight) for weight in weights))
