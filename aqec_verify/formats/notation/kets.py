"""Kets as dense vectors, as people type them or paste them from LaTeX and PDF."""

import math
from collections.abc import Sequence

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.formats.notation.expressions import parse_states
from aqec_verify.formats.notation.labels import Basis
from aqec_verify.model.linalg import Array, real_if_possible
from aqec_verify.runtime.limits import require_count, require_memory


def parse_kets(
    texts: Sequence[str], levels: int | Sequence[int] | None = None, *, n: int | None = None
) -> Array:
    """One row of amplitudes for each ket, not normalised. The first digit is the leftmost factor.

    `levels` is the dimension of each system, or of all. By default it is the least that holds the digits.
    `n` is the number of qubits of a Dicke state that does not say.

    >>> parse_kets(["(|00⟩ − i|11⟩)/2"]).tolist()
    [[(0.5+0j), 0j, 0j, -0.5j]]
    """
    return parse_tensors(texts, levels, n=n).reshape(len(texts), -1)


def parse_tensors(texts: Sequence[str], levels: int | Sequence[int] | None, *, n: int | None) -> Array:
    """As `parse_kets`, with an axis for each system."""
    given = [] if levels is None else list(levels) if isinstance(levels, Sequence) else [levels]
    sizes = [require_count("levels", each, 2, 2**16) for each in given]
    states = parse_states(texts, Basis(wide=max(sizes, default=2) > 10, n=n))
    highest = np.array([key for state in states for key in state]).max(axis=0)
    if not isinstance(levels, Sequence):
        sizes = (sizes or [max(int(highest.max()) + 1, 2)]) * len(highest)
    if len(sizes) != len(highest) or (highest >= sizes).any():
        raise InputError(
            f"the kets reach the levels {highest.tolist()}, which do not fit the dimensions {sizes}"
        )
    require_memory(6 * len(states) * math.prod(sizes), f"kets of dimension {math.prod(sizes)}")
    vectors = np.zeros((len(states), *sizes), complex)
    for vector, state in zip(vectors, states, strict=True):
        for key, amplitude in state.items():
            vector[key] = amplitude
    return real_if_possible(vectors)
