"""The physical comb that is nearest to a given matrix, in the Frobenius norm.

The SDP is: minimise ‖W − R‖ over W ⪰ 0 in the affine space of causal combs. Noise that may lose trace is
completed by a second block S ⪰ 0, and W + S is causal. Both constraints have a projection in closed form,
so Douglas-Rachford splitting costs one eigendecomposition an iteration.
"""

import math

import numpy as np

from aqec_verify.errors import SolverError
from aqec_verify.model.comb import Dims, causal_part
from aqec_verify.model.linalg import Array, dagger, hermitian_part
from aqec_verify.runtime.limits import require_count

MAX_SIZE = 256  # two rounds on two qubits, which takes seconds; the next size would take minutes
_ITERATIONS = 5000
_CONVERGED, _ACCEPTED = 1e-12, 1e-6
_RELATIVE = 1e-8  # to the distance
_HISTORY = 8


def nearest_comb(target: Array, dims: Dims, *, lossy: bool = False) -> Array:
    """The nearest comb W, stacked with what it loses, S, if `lossy`."""
    size = require_count("the size of a matrix to repair", len(target), 1, MAX_SIZE)
    target = hermitian_part(target)
    uniform = np.eye(size) / math.prod(out_dim for _, out_dim in dims)
    # The distance counts for W alone. It makes W twice as stiff as S in the proximal step.
    share = np.array([1 / 3, 2 / 3] if lossy else [1.0])[:, None, None]

    def iterate(point: Array) -> tuple[Array, Array]:
        positive = _positive_part(point)
        pulled = 2 * positive - point
        pulled[0] = (pulled[0] + target) / 2
        total = pulled.sum(axis=0)
        return positive, pulled + share * (uniform + causal_part(total, dims) - total) - positive

    point = np.stack([target, np.zeros_like(target)][: len(share)])
    scale = float(np.linalg.norm(uniform))
    positive, move = iterate(point)
    history: list[tuple[Array, Array]] = []
    for _ in range(_ITERATIONS):
        if np.linalg.norm(move) <= max(_CONVERGED * scale, _RELATIVE * np.linalg.norm(positive[0] - target)):
            break
        history = [*history[-_HISTORY:], (point + move, move)]
        point = _extrapolated(history)
        positive, move = iterate(point)
        if np.linalg.norm(move) > np.linalg.norm(history[-1][1]):  # a plain step never does worse
            point, history = history[-1][0], []
            positive, move = iterate(point)
    if not np.linalg.norm(move) <= _ACCEPTED * max(scale, float(np.linalg.norm(target))):
        raise SolverError(
            f"the search for the nearest physical noise stalled, {np.linalg.norm(move):.2g} away"
        )
    return positive


def _positive_part(matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.maximum(values, 0)[:, None]) @ dagger(vectors)


def _extrapolated(history: list[tuple[Array, Array]]) -> Array:
    """Anderson's combination of the recent (image, move) pairs: the one whose move is least."""
    moves = np.array([move.ravel() for _, move in history])
    gram = (moves.conj() @ moves.T).real
    weights = np.linalg.solve(gram + 1e-10 * np.trace(gram) * np.eye(len(gram)), np.ones(len(gram)))
    return np.tensordot(weights / weights.sum(), [image for image, _ in history], 1)
