"""A static code from its codewords."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from aqec_verify.catalog.encoders import from_vectors, overlap_of
from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.inline import stack
from aqec_verify.formats.arrays.maps import ROUNDING, Overlap
from aqec_verify.formats.notation.kets import parse_tensors
from aqec_verify.formats.notation.symmetric import parse_dicke, parse_two_modes
from aqec_verify.formats.objects import converted
from aqec_verify.formats.tables import chosen
from aqec_verify.model import Array, Code
from aqec_verify.model.marks import Levels, mark_of, marked


def from_codewords(
    *codewords: Any,
    levels: int | Sequence[int] | None = None,
    symmetry: str | None = None,
    photons: int | None = None,
    orthogonalize: bool = False,
) -> Code:
    """Make the code whose logical basis states are these orthogonal states, normalised.

    Args:
        *codewords: Kets as text; or vectors, Qiskit states or QuTiP kets.
        levels: For text, the dimension of each system, or of all. By default, the least that holds the kets.
        symmetry: "permutation" reads text in the n + 1 Dicke states, for noise in that symmetric form.
        photons: N reads text in the states |a, N − a⟩ of two modes, for noise with that photon number.
        orthogonalize: Whether to replace overlapping codewords V by V(V†V)^−½. A warning gives the overlap.

    Returns:
        A static code with no decoder.

    Examples:
        >>> from_codewords("|0000> + |1111>", "(|0011⟩ + |1100⟩)/√2")
        Code(dimension 2 in 16, 0 checks, 1 memory state, no decoder)
        >>> from_codewords("|D^30_0> + sqrt(3)|D^30_20>", "|D^30_10>", symmetry="permutation")
        Code(dimension 2 in 31, 0 checks, 1 memory state, no decoder)
    """
    if len(codewords) == 1 and isinstance(codewords[0], list | tuple):
        codewords = tuple(codewords[0])
    vectors = codeword_rows(codewords, levels=levels, symmetry=symmetry, photons=photons)
    code, overlaps = code_of_rows(vectors, "the codewords", orthogonalize=orthogonalize)
    for overlap in overlaps:
        warnings.warn(str(overlap), stacklevel=2)
    return code


def codeword_rows(
    codewords: Sequence[Any],
    *,
    levels: int | Sequence[int] | None,
    symmetry: str | None,
    photons: int | None,
    n: int | None = None,
) -> Array:
    """A row for each codeword, with an axis for each system of a ket. `n` counts the qubits, if known."""
    if len(codewords) < 2:
        raise InputError(f"a code needs at least two codewords, not {len(codewords)}")
    options = sum(each is not None for each in (levels, symmetry, photons))
    if not any(isinstance(each, str) for each in codewords):
        if options:
            raise InputError("`levels`, `symmetry` and `photons` are for kets that are given as text")
        vectors = [_vector(index, each) for index, each in enumerate(codewords)]
        return marked(stack("the list of codewords", vectors), mark_of(vectors))
    if options > 1:
        raise InputError("each of `levels`, `symmetry` and `photons` chooses the basis: give one")
    if symmetry is not None:
        chosen("symmetry", symmetry, ("permutation",))
        return parse_dicke(codewords, n)
    rows = parse_tensors(codewords, levels, n=n) if photons is None else parse_two_modes(codewords, photons)
    return marked(rows, Levels) if max(rows.shape[1:]) > 2 else rows


def code_of_rows(vectors: Array, where: str, *, orthogonalize: bool) -> tuple[Code, list[Overlap]]:
    """The code, and the overlap that `orthogonalize` removed."""
    vectors = vectors.reshape(len(vectors), -1)
    if len(vectors) > vectors.shape[1]:
        raise InputError(f"{len(vectors)} codewords cannot be orthogonal in dimension {vectors.shape[1]}")
    # Scaled first, so that a norm neither overflows nor underflows.
    largest = np.maximum(np.abs(vectors.real), np.abs(vectors.imag)).max(axis=1, keepdims=True)
    scaled = vectors / np.maximum(largest, 1e-300)
    code = from_vectors(scaled, orthogonalize=orthogonalize, mark=mark_of(vectors))
    overlap = overlap_of(scaled) if orthogonalize else 0.0
    return code, [Overlap(where=where, defect=overlap)] if overlap > ROUNDING else []


def _vector(index: int, codeword: Any) -> Array:
    vector = converted(f"codeword {index}", codeword)
    if vector.ndim == 0 or vector.size != max(vector.shape):
        raise InputError(f"codeword {index} must be a vector, not an array of shape {vector.shape}")
    return vector.ravel()
