"""Static codes from their codewords or stabilisers."""

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.formats.notation.paulis import parse_paulis
from aqec_verify.model import Array, Code, Step
from aqec_verify.model.linalg import dagger, polar
from aqec_verify.model.marks import Mark, marked
from aqec_verify.model.pauli import require_commuting
from aqec_verify.runtime.limits import MAX_QUBITS, require_count, require_memory

ORTHOGONALITY_TOLERANCE = 1e-4
"""Overlaps this small come from rounded amplitudes, and are removed."""


def from_vectors(vectors: Array, *, orthogonalize: bool = False, mark: type[Mark] | None = None) -> Code:
    """The code whose logical basis states are the rows of `vectors`, normalised.

    With `orthogonalize` they may overlap, and the encoder V is replaced by V(V†V)^−½.
    """
    overlaps = _overlaps(vectors)
    encoder = (vectors / np.linalg.norm(vectors, axis=1)[:, None]).T
    if overlaps.max() > ORTHOGONALITY_TOLERANCE and not orthogonalize:
        first, second = np.unravel_index(overlaps.argmax(), overlaps.shape)
        raise InputError(
            f"codewords {first} and {second} are not orthogonal: they overlap by {overlaps.max():.3g}. "
            "If that is meant, set `orthogonalize`"
        )
    if len(vectors) > len(encoder) or np.linalg.svd(encoder, compute_uv=False)[-1] < 1e-7:
        raise InputError("the codewords are linearly dependent, so they cannot be made orthogonal")
    return Code(Step(marked(encoder if overlaps.max() < 1e-15 else polar(encoder), mark)))


def overlap_of(vectors: Array) -> float:
    """The largest |⟨i|j⟩| between two of the rows of `vectors`, normalised."""
    return float(_overlaps(vectors).max())


def _overlaps(vectors: Array) -> Array:
    if len(vectors) < 2:
        raise InputError(f"a code needs at least two codewords, not {len(vectors)}")
    norms = np.linalg.norm(vectors, axis=1)
    if not norms.all():
        raise InputError(f"codeword {norms.argmin()} is zero")
    states = vectors / norms[:, None]
    return np.abs(np.triu(states @ dagger(states), 1))


def from_stabilizers(*stabilizers: str, n: int | None = None) -> Code:
    """The code that commuting Pauli strings fix, on `n` qubits where the strings do not say.

    The codewords are the projections of the computational basis states, in order, without repeats.

    >>> from_stabilizers("ZZI", "IZZ").codewords.argmax(axis=0).tolist()
    [0, 7]
    """
    if not stabilizers:
        raise InputError("a stabiliser code needs at least one Pauli string")
    paulis = parse_paulis(stabilizers, n)
    require_commuting(paulis, "stabilisers")
    qubits = require_count("the number of qubits", len(paulis[0].letters), 1, MAX_QUBITS)
    dim = 2**qubits
    require_memory(3 * dim * max(dim >> len(paulis), 2), f"a stabiliser code on {qubits} qubits")
    codewords: list[Array] = []
    # Each basis state lies in at most one codeword, so those in a codeword already found are skipped.
    unseen = np.ones(dim, bool)
    for pauli in paulis:
        if set(pauli.letters) <= set("IZ"):
            unseen &= pauli.apply(np.ones(dim)) > 0
    flips = [int("".join("01"[letter in "XY"] for letter in pauli.letters), 2) for pauli in paulis]
    while unseen.any():
        orbit = np.array([unseen.argmax()])
        vector = np.eye(1, dim, orbit[0])[0]
        for pauli, flip in zip(paulis, flips, strict=True):
            vector = (vector + pauli.apply(vector)) / 2
            orbit = np.union1d(orbit, orbit ^ flip)
        unseen[orbit] = False
        if vector.any():
            codewords.append(vector)
            require_memory(3 * dim * len(codewords), f"a stabiliser code on {qubits} qubits")
    if not codewords:
        raise InputError("the stabilisers contradict each other: a product of them is −I")
    if len(codewords) == 1:
        raise InputError("the stabilisers fix a single state, which leaves no room for a logical qubit")
    return from_vectors(np.array(codewords))
