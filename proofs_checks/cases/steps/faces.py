"""Facial reduction of a step's feasible set and of its set of optima, in either arithmetic.

A set {X ⪰ 0 : ⟨A_k, X⟩ = b_k} lies in a smaller face of the cone if some S = Σ y_k A_k is positive on the
present face, not 0 there, and orthogonal to a point of the set. The singularity degree is the least number of
such reductions after which there is none. A face is held as a projector for each outcome.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from aqec_verify.errors import SolverError
from aqec_verify.model import Array
from proofs_checks.cases.steps.program import Program
from proofs_checks.harness.judgement import Value, size_of

_MAX_WORK = 3e8


class Reduction(NamedTuple):
    """The least `face` that holds the set. It is `spanned` if the point that the reduction used fills it."""

    degree: int
    face: Array
    spanned: bool


def is_small(program: Program) -> bool:
    return program.in_dim**4 * program.weights.size <= _MAX_WORK


def feasible_set(program: Program) -> Reduction:
    return _reduced(program, _trace_constraints(program))


@lru_cache(maxsize=128)
def optimal_set(program: Program) -> Reduction:
    return _reduced(program, np.concatenate([_trace_constraints(program), program.weights[None]]))


def square_distance(program: Program, reduction: Reduction) -> Callable[[Array], Value]:
    """dist(X, the optima)², for X near a point that fills the face: there the set is as good as affine."""
    if not reduction.spanned:
        raise SolverError("no optimum of the highest rank is known")
    face = reduction.face
    rows = (face @ _trace_constraints(program) @ face).reshape(program.in_dim**2, -1).conj()
    inverse, wanted = program.pseudo_inverse(rows), np.eye(program.in_dim, dtype=int).ravel()

    def square(x: Array) -> Value:
        inside = (face @ x @ face).ravel()
        difference = (x.ravel() - inside - inverse @ (wanted - rows @ inside)).reshape(x.shape)
        return program.real((difference.swapaxes(1, 2) * difference).sum())

    return square


def _reduced(program: Program, constraints: Array) -> Reduction:
    used = _support(program, program.centre)
    face = np.stack([np.eye(program.weights.shape[1], dtype=int)] * program.outcomes)
    # The first S is unique up to its size, so a count of up to 2 is the least.
    for degree in range(3):
        rest = face - used
        if _rank(rest) == 0:
            return Reduction(degree, face, True)
        exposing = _nearest_candidate(program, face @ constraints @ face, rest)
        if program.positive(exposing, "").verdict == "holds" and _rank(
            exposed := _support(program, exposing)
        ):
            face = face - exposed
            continue
        # Every candidate is orthogonal to the remainder. If that is positive definite, none is positive.
        remainder = rest - exposing
        if program.positive(remainder, "").verdict == "holds" and _rank(
            _support(program, remainder)
        ) == _rank(rest):
            return Reduction(degree, face, False)
        break
    raise SolverError("facial reduction found neither a reduction nor a proof that there is none")


def _nearest_candidate(program: Program, constraints: Array, rest: Array) -> Array:
    """The projection of `rest` on those combinations of the constraints that are supported in it."""
    count = len(constraints)
    outside = (constraints - rest @ constraints @ rest).reshape(count, -1).T
    allowed = np.eye(count, dtype=int) - program.pseudo_inverse(outside) @ outside
    candidates = constraints.reshape(count, -1).T @ allowed
    return (candidates @ (program.pseudo_inverse(candidates) @ rest.ravel())).reshape(rest.shape)


def _trace_constraints(program: Program) -> Array:
    """I ⊗ |i⟩⟨j| for every outcome, with axes (ij, outcome, row, column)."""
    units = np.eye(program.in_dim**2, dtype=int).reshape(-1, 1, program.in_dim, program.in_dim)
    return np.kron(np.stack([np.eye(program.out_dim, dtype=int)] * program.outcomes), units)


def _support(program: Program, matrices: Array) -> Array:
    return np.stack([program.pseudo_inverse(each) @ each for each in matrices])


def _rank(projectors: Array) -> int:
    return round(size_of(np.trace(projectors.sum(axis=0))))
