"""The channel that a Lindblad equation gives after a time."""

from collections.abc import Sequence

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.forms import choi_of, dims_of, is_generator
from aqec_verify.formats.notation.numbers import Number, duration, exact
from aqec_verify.model.linalg import Array, dagger, real_if_possible
from aqec_verify.runtime.limits import require_memory

MAX_EXPONENT = 1e6
"""Of the rates times the time. Past it, rounding would show in the channel."""


def generator_of(jumps: Array, hamiltonian: Array | None = None, rates: Sequence[Number] = ()) -> Array:
    """ρ ↦ −i[H, ρ] + Σ rate (L ρ L† − {L†L, ρ}/2), as a superoperator on stacked columns."""
    if jumps.ndim not in (2, 3) or jumps.shape[-1] != jumps.shape[-2]:
        raise InputError(f"jump operators are square matrices, not an array of shape {jumps.shape}")
    dim = jumps.shape[-1]
    jumps = jumps.reshape(-1, dim, dim)
    require_memory(10 * dim**4, f"a Lindbladian on dimension {dim}")
    weights = [_rate(each) for each in rates] or [1.0] * len(jumps)
    if len(weights) != len(jumps):
        raise InputError(f"there are {len(jumps)} jump operators, but {len(weights)} rates")
    energy = np.zeros((dim, dim)) if hamiltonian is None else hamiltonian
    if max(np.abs(jumps).max(), np.abs(energy).max()) > 1e100:
        raise InputError("the Lindbladian has an entry past 1e100")
    if energy.shape != (dim, dim) or np.abs(energy - dagger(energy)).max() > 1e-10 * np.abs(energy).max():
        raise InputError(f"the Hamiltonian must be a Hermitian matrix of size {dim}, like the jump operators")
    jumps = jumps * np.sqrt(weights)[:, None, None]
    drift = -1j * energy - (dagger(jumps) @ jumps).sum(axis=0) / 2
    jumping = np.einsum("kbj,kai->baji", jumps.conj(), jumps, optimize=True).reshape(dim**2, -1)
    return real_if_possible(jumping + np.kron(np.eye(dim), drift) + np.kron(drift.conj(), np.eye(dim)))


def evolution(generator: Array, time: Number) -> Array:
    """exp(time · generator), a superoperator that is stacked as the generator is."""
    from scipy.linalg import expm

    length, has_unit = duration("time", time)
    if has_unit:
        raise InputError("the rates of a Lindbladian have no unit, so give its time without one")
    if generator.ndim != 2 or generator.shape[0] != generator.shape[1]:
        raise InputError(f"a Lindbladian is a square superoperator, not an array of shape {generator.shape}")
    dim, _ = dims_of("superop", *generator.shape)
    require_memory(10 * dim**4, f"a Lindbladian on dimension {dim}")
    if generator.any() and not is_generator(choi_of("superop", generator), 1e-8):
        raise InputError(
            "it is not the superoperator of a Lindbladian, which keeps trace and has no negative rate. "
            "A channel takes no time"
        )
    if length > 1e100 or float(length) * np.abs(generator).max() > MAX_EXPONENT:
        raise InputError(f"the rates times the time pass {MAX_EXPONENT:g}: are they in the same unit?")
    return expm(float(length) * generator)


def _rate(value: Number) -> float:
    rate = exact("a rate", value)
    if not 0 <= rate <= 1e100:
        raise InputError(f"a rate must be from 0 to 1e100, not {value}")
    return float(rate)
