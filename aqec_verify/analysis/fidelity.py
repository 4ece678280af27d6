"""Entanglement fidelity."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import Branches, branches, require_pair
from aqec_verify.model.linalg import as_array, dagger

_STATE_TOLERANCE = 1e-6
_ROUNDING = 1e-12


def fidelity(code: Code, noise: Noise, *, state: ArrayLike | None = None) -> float:
    """The entanglement fidelity F = Σ_{m,e,j} |Tr(D_{j|m} K_{e,m} ρ)|² of a code with its decoder.

    Args:
        code: A code with a decoder.
        noise: Noise with a round after the encoder and after each check.
        state: The logical density matrix ρ. By default it is maximally mixed.

    Returns:
        F, in floating point. It is not divided by the trace that survives.

    Examples:
        >>> from aqec_verify import codes, idle, noises
        >>> round(fidelity(codes.bare().with_decoder(idle(2)), noises.dephasing(n=1, gamma=0.2)), 9)
        0.9
    """
    require_pair(code, noise)
    if code.decoder is None:
        raise InputError("the code has no decoder: add one, as in code.with_decoder(petz(code, noise))")
    density = None if state is None else _density(state, code.logical_dim)
    return decoded_fidelity(branches(code, noise), code.decoder, density)


def _density(state: ArrayLike, dim: int) -> Array:
    density, wanted = as_array("the state", state), f"the state must be a density matrix of dimension {dim}"
    if density.shape != (dim, dim):
        raise InputError(f"{wanted}, but its shape is {density.shape}")
    if np.abs(density - dagger(density)).max() > _STATE_TOLERANCE:
        raise InputError(f"{wanted}, but it is not Hermitian")
    values = np.linalg.eigvalsh(density)
    if max(-values[0], abs(values.sum() - 1)) > _STATE_TOLERANCE:
        raise InputError(
            f"{wanted}, but it has trace {values.sum():.7g} and least eigenvalue {values[0]:.3g}"
        )
    return density


def decoded_fidelity(memory: Sequence[Branches], decoder: Step, state: Array | None = None) -> float:
    """The fidelity that `decoder` reaches on these branches."""
    density = np.eye(decoder.out_dim) / decoder.out_dim if state is None else state
    ignored = len(memory) // decoder.rows  # the number of flags, if the decoder does not read them
    traces = (
        np.tensordot(decoder.instrument(row // ignored)[0], each.operators @ density, ((1, 2), (2, 1)))
        for row, each in enumerate(memory)
    )
    total = float(sum(np.vdot(trace, trace).real for trace in traces))
    return bounded(total, survival_of(memory) if state is None else 1.0)


def bounded(value: float, limit: float = 1.0) -> float:
    """`value` within [0, limit] if only rounding put it outside. A real excess is left to be seen."""
    nearest = min(max(value, 0.0), limit)
    return float(nearest if abs(value - nearest) <= _ROUNDING else value)


def survival_of(memory: Sequence[Branches]) -> float:
    """The trace that the noise leaves, which no decoder's fidelity exceeds."""
    return bounded(probabilities(memory).sum())


def probabilities(memory: Sequence[Branches]) -> Array:
    """p_m = Tr M_m / d for each memory state. Their sum is the trace that survives."""
    return np.array(
        [np.vdot(each.operators, each.operators).real / each.operators.shape[2] for each in memory]
    )
