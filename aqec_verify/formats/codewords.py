"""A static code from its codewords."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aqec_verify.catalog.encoders import from_vectors
from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.inline import stack
from aqec_verify.formats.notation.kets import parse_kets
from aqec_verify.formats.qiskit import from_qiskit
from aqec_verify.formats.qutip import from_qutip
from aqec_verify.model import Array, Code
from aqec_verify.model.linalg import as_array

_CONVERTERS = {"qiskit": from_qiskit, "qutip": from_qutip}


def from_codewords(*codewords: Any, levels: int | Sequence[int] | None = None) -> Code:
    """The code whose logical basis states are these orthogonal states, normalised.

    They are kets as text, or else vectors, Qiskit states or QuTiP kets. For text, `levels` is the dimension
    of each system, or of all; by default it is the least that holds the digits.

    >>> from_codewords("|0000> + |1111>", "(|0011⟩ + |1100⟩)/√2")
    Code(dimension 2 in 16, 0 checks, 1 memory state, no decoder)
    """
    if len(codewords) == 1 and isinstance(codewords[0], list | tuple):
        codewords = tuple(codewords[0])
    if len(codewords) < 2:
        raise InputError(f"a code needs at least two codewords, not {len(codewords)}")
    if any(isinstance(each, str) for each in codewords):
        vectors = parse_kets(codewords, levels)
    elif levels is not None:
        raise InputError("`levels` is for kets that are given as text")
    else:
        vectors = stack(
            "the list of codewords", [_vector(index, each) for index, each in enumerate(codewords)]
        )
    if len(vectors) > vectors.shape[1]:
        raise InputError(f"{len(vectors)} codewords cannot be orthogonal in dimension {vectors.shape[1]}")
    # Scaled first, so that a norm neither overflows nor underflows.
    largest = np.maximum(np.abs(vectors.real), np.abs(vectors.imag)).max(axis=1, keepdims=True)
    return from_vectors(vectors / np.maximum(largest, 1e-300))


def _vector(index: int, codeword: Any) -> Array:
    convert = _CONVERTERS.get(type(codeword).__module__.partition(".")[0])
    vector = as_array(f"codeword {index}", codeword if convert is None else convert(codeword))
    if vector.ndim == 0 or vector.size != max(vector.shape):
        raise InputError(f"codeword {index} must be a vector, not an array of shape {vector.shape}")
    return vector.ravel()
