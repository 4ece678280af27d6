"""The best decoder of a code."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from aqec_verify.analysis.fidelity import bounded, survival_of
from aqec_verify.analysis.knill_laflamme import side_by_side
from aqec_verify.analysis.recovery import decoder_from
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import Branches, branches
from aqec_verify.model.choi import to_choi
from aqec_verify.model.linalg import dagger, real_if_possible
from aqec_verify.solvers.fast import fast_points
from aqec_verify.solvers.problem import StepProblem, require_step_memory


@dataclass(frozen=True, kw_only=True)
class BestDecoder:
    """The result of `best_decoder`, in floating point.

    Attributes:
        decoder: The decoder. It reads the memory, and the flag of heralded noise. For a circuit it is
            None, being too large to write down.
        fidelity: The entanglement fidelity that it reaches.
        gap: No decoder exceeds `fidelity + gap`.

    Examples:
        >>> import aqec_verify as av
        >>> best_decoder(av.codes.leung(), av.noises.local_damping(n=4, gamma="1/10")).gap < 1e-9
        True
    """

    decoder: Step
    fidelity: float
    gap: float


class _Piece(NamedTuple):
    """The best decoder (k, logical, support) on the span of the columns `basis`, over the states `rows`."""

    rows: Array
    basis: Array
    kraus: Array
    fidelity: float
    bound: float


def best_decoder(code: Code, noise: Noise, *, gap: float = 1e-10) -> BestDecoder:
    """The decoder of highest entanglement fidelity, from the step SDP.

    Args:
        code: The code. Its own decoder plays no part.
        noise: The noise, with one round more than the code has checks.
        gap: The duality gap to aim for. The result says what was reached.

    Returns:
        The decoder, its fidelity, and how far any decoder could exceed that.

    Examples:
        >>> import aqec_verify as av
        >>> round(best_decoder(av.codes.leung(), av.noises.local_damping(n=4, gamma="1/10")).fidelity, 7)
        0.9875167
    """
    memory = branches(code, noise)
    pieces: list[_Piece] = []

    def recover(operators: Array) -> Array:
        parts = []
        for piece in _pieces(operators, gap / len(memory)):
            part = np.zeros((*piece.kraus.shape[:2], operators.shape[1]), operators.dtype)
            part[:, :, piece.rows] = piece.kraus @ dagger(piece.basis)
            parts.append(part)
            pieces.append(piece)
        return np.concatenate(parts)

    decoder = decoder_from(memory, recover, len(noise.flag_dims[-1]))
    fidelity, reached = _totals(pieces, memory)
    return BestDecoder(decoder=decoder, fidelity=fidelity, gap=reached)


def best_fidelity_of(memory: Sequence[Branches], gap: float = 1e-10) -> tuple[float, float]:
    """The best decoder's fidelity and duality gap, without building it on the whole space."""
    pieces = [piece for ops, _ in memory if len(ops) for piece in _pieces(ops, gap / len(memory))]
    return _totals(pieces, memory)


def _totals(pieces: list[_Piece], memory: Sequence[Branches]) -> tuple[float, float]:
    fidelity = bounded(sum((piece.fidelity for piece in pieces), 0.0), survival_of(memory))
    return fidelity, max(sum((piece.bound for piece in pieces), 0.0) - fidelity, 0.0)


def _pieces(operators: Array, gap: float) -> Iterator[_Piece]:
    """Basis states that no chain of errors links are decoded apart, each set on the span of its errors."""
    _, dim, logical = operators.shape
    labels = _linked(np.asarray(operators.any(axis=2)))
    for label in np.unique(labels[operators.any(axis=(0, 2))]):
        rows = np.flatnonzero(labels == label)
        part = operators[:, rows]
        part = real_if_possible(part[part.any(axis=(1, 2))])
        basis, values, _ = np.linalg.svd(side_by_side(part), full_matrices=False)
        basis = basis[:, values > 1e-14 * values[0]]
        if basis.shape[1] == len(rows):
            basis = np.eye(len(rows))  # keeps any sparsity that compression hid from `touches`
        require_step_memory(1, logical, [basis.shape[1]])
        problem = StepProblem(to_choi(dagger(part) @ basis)[None] / logical**2, logical)
        x, y = fast_points(problem, gap * len(rows) / dim)
        kraus = problem.instrument(x)
        bound = float(np.trace(problem.feasible_dual(y)).real)
        yield _Piece(rows, basis, kraus[0], problem.value(to_choi(kraus)), bound)


def _linked(touched: Array) -> Array:
    """A label for each basis state, shared by those that a chain of errors (error, state) links."""
    if touched.all(axis=1).any():
        return np.zeros(touched.shape[1], int)  # sparse matrices would cost more than a small SDP
    touches = csr_array(touched.astype(np.int32))
    return connected_components(touches.T @ touches, directed=False)[1]
