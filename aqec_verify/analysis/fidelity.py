"""Entanglement fidelity."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import Branches, branches
from aqec_verify.model.linalg import as_array


def fidelity(code: Code, noise: Noise, *, state: ArrayLike | None = None) -> float:
    """The entanglement fidelity F = Σ_{m,e,j} |Tr(D_{j|m} K_{e,m} ρ)|² of a code with its decoder.

    The logical `state` ρ is maximally mixed by default. F is not divided by the trace that survives.
    """
    if code.decoder is None:
        raise InputError("the code has no decoder: add one, as in code.with_decoder(petz(code, noise))")
    density = None if state is None else as_array("the state", state)
    if density is not None and density.shape != (code.logical_dim,) * 2:
        raise InputError(f"the state must be a density matrix of dimension {code.logical_dim}")
    return decoded_fidelity(branches(code, noise), code.decoder, density)


def decoded_fidelity(memory: Sequence[Branches], decoder: Step, state: Array | None = None) -> float:
    """The fidelity that `decoder` reaches on these branches."""
    density = np.eye(decoder.out_dim) / decoder.out_dim if state is None else state
    traces = (
        np.tensordot(kraus[0], each.operators @ density, ((1, 2), (2, 1)))
        for kraus, each in zip(decoder.kraus, memory, strict=True)
    )
    return float(sum(np.vdot(trace, trace).real for trace in traces))


def probabilities(memory: Sequence[Branches]) -> Array:
    """p_m = Tr M_m / d for each memory state. Their sum is the trace that survives."""
    return np.array(
        [np.vdot(each.operators, each.operators).real / each.operators.shape[2] for each in memory]
    )
