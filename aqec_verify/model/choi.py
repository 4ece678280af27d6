"""The vectorisation convention: |K⟩⟩ lists K row by row, so a Choi matrix has its output factor first."""

import numpy as np

from aqec_verify.model.linalg import Array, psd_factor


def to_choi(kraus: Array) -> Array:
    """Σ_k |K_k⟩⟩⟨⟨K_k| for Kraus operators (..., k, out, in)."""
    vectors = kraus.reshape(*kraus.shape[:-2], kraus.shape[-2] * kraus.shape[-1])
    return vectors.swapaxes(-1, -2) @ vectors.conj()


def to_kraus(choi: Array, out_dim: int, cutoff: float = 1e-14) -> Array:
    """Kraus operators (k, out, in) of one Choi matrix, less eigenvalues below `cutoff` times the largest."""
    return psd_factor(choi, cutoff).T.reshape(-1, out_dim, len(choi) // out_dim)


def split(choi: Array, first_dim: int) -> Array:
    """Choi matrices with axes (..., first, second, first, second)."""
    second_dim = choi.shape[-1] // first_dim
    return choi.reshape(*choi.shape[:-2], first_dim, second_dim, first_dim, second_dim)


def trace_output(choi: Array, out_dim: int) -> Array:
    """Tr_out of Choi matrices. For Kraus operators K it is the transpose of Σ K†K."""
    return np.einsum("...oioj->...ij", split(choi, out_dim))


def lift(matrix: Array, out_dim: int) -> Array:
    """I_out ⊗ matrix, the adjoint of `trace_output`."""
    return np.kron(np.eye(out_dim), matrix)


def swap_factors(choi: Array, first_dim: int) -> Array:
    """The same Choi matrices in the other factor order."""
    return split(choi, first_dim).swapaxes(-4, -3).swapaxes(-2, -1).reshape(choi.shape)
