"""How a code with its decoder treats the logical state that it serves worst."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import minimize

from aqec_verify.analysis.fidelity import bounded
from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.branches import branches, reading_flags, require_pair
from aqec_verify.model.choi import lift, to_choi, trace_output
from aqec_verify.model.linalg import compressed, dagger
from aqec_verify.runtime.limits import require_count
from aqec_verify.solvers.decoder import best_decoder

_MAX_LOGICAL = 16
_BARRIERS = (1e-3, 1e-5, 1e-7, 1e-9)


@dataclass(frozen=True, kw_only=True)
class WorstCase:
    """The worst case of the logical channel Λ, in floating point. Each gap comes from a dual point.

    Attributes:
        fidelity: The entanglement fidelity of `state`. No state is below `fidelity - fidelity_gap`.
        fidelity_gap: See `fidelity`.
        state: The logical density matrix that attains it. A mixed one is entangled with a reference.
        diamond: ‖Λ − id‖◇, from 0 to 2, as in Qiskit and QuTiP. It is at most `diamond + diamond_gap`.
        diamond_gap: See `diamond`.
    """

    fidelity: float
    fidelity_gap: float
    state: Array = field(repr=False, compare=False)
    diamond: float
    diamond_gap: float

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values."""
        return vars(self) | {"state": {"real": self.state.real.tolist(), "imag": self.state.imag.tolist()}}


def worst_case(code: Code, noise: Noise) -> WorstCase:
    """The least entanglement fidelity over all logical states, and the diamond distance from the identity.

    Args:
        code: A code of logical dimension up to 16. Without a decoder it gets `best_decoder`, which is the
            best on average and need not be the best in the worst case.
        noise: The noise.

    Returns:
        Both figures, and the state that attains the first.

    Examples:
        >>> import aqec_verify as av
        >>> worst = worst_case(av.codes.bare(), av.noises.local_damping(n=1, gamma=0.3))
        >>> round(worst.fidelity, 6), round(worst.diamond, 6)
        (0.7, 0.6)
    """
    require_pair(code, noise)
    require_count("the logical dimension for a worst case", code.logical_dim, 1, _MAX_LOGICAL)
    if code.decoder is None:
        code = code.with_decoder(best_decoder(code, noise).decoder)
    dim = code.logical_dim
    deviation = to_choi(_logical_kraus(code, noise)) - to_choi(np.eye(dim)[None])
    # Good codes deviate little, so both searches work at the scale of the deviation.
    scale = float(np.linalg.norm(deviation)) or 1.0
    state, change, fidelity_gap = _least_fidelity(deviation / scale, dim)
    lower, upper = _diamond_bounds(deviation / scale, dim)
    return WorstCase(
        fidelity=bounded(1 + scale * change),
        fidelity_gap=scale * fidelity_gap,
        state=state,
        diamond=scale * lower,
        diamond_gap=scale * max(upper - lower, 0.0),
    )


def _logical_kraus(code: Code, noise: Noise) -> Array:
    """Kraus operators (k, logical, logical) of encoding, noise, checks and decoding together."""
    code = reading_flags(code, noise)
    assert code.decoder is not None
    dim = code.logical_dim
    kraus = np.zeros((1, dim, dim))
    for row, (errors, _) in enumerate(branches(code, noise)):
        for operator in code.decoder.instrument(row)[0]:
            kraus = compressed(np.concatenate([kraus, operator @ errors]))
    return kraus


def _least_fidelity(deviation: Array, dim: int) -> tuple[Array, float, float]:
    """The state ρ that minimises F − 1 = ⟨⟨ρ|deviation|ρ⟩⟩, that value, and how much lower one could lie.

    F is convex in ρ, so the tangent plane is a bound.
    """

    def tangent(factor: Array) -> tuple[float, Array]:
        state = factor @ dagger(factor)
        image = (deviation @ state.ravel()).reshape(dim, dim)
        return float(np.vdot(state, image).real), image + dagger(image)

    def objective(factor: Array) -> tuple[float, Array]:
        value, slope = tangent(factor)
        return value, 2 * slope @ factor

    factor = _descend(objective, np.eye(dim))
    value, slope = tangent(factor)
    return factor @ dagger(factor), value, max(2 * value - float(np.linalg.eigvalsh(slope)[0]), 0.0)


def _diamond_bounds(deviation: Array, dim: int) -> tuple[float, float]:
    """Bounds on max_B ‖B†JB‖₁, for the Choi matrix J of a difference of channels.

    For any invertible B, Y = B^−† |B†JB| B^−1 has Y ⪰ ±J, so ‖Tr_out Y‖ is an upper bound. A barrier keeps
    B invertible, and at its optimum the bounds differ by `dim` times its weight.
    """
    lower, upper = 0.0, np.inf

    def objective(factor: Array, barrier: float) -> tuple[float, Array]:
        nonlocal lower, upper
        wide, inverse = lift(factor, dim), dagger(np.linalg.inv(factor))
        values, vectors = np.linalg.eigh(dagger(wide) @ deviation @ wide)
        marginal = trace_output((vectors * np.abs(values)) @ dagger(vectors), dim)
        norm, slopes = float(np.abs(values).sum()), np.linalg.eigvalsh(inverse @ marginal @ dagger(inverse))
        rounding = 1e-15 * float(np.linalg.norm(inverse)) ** 2
        lower, upper = max(lower, norm), min(upper, float(slopes[-1]) + rounding)
        value = norm + 2 * barrier * np.linalg.slogdet(factor)[1]
        return -value, -2 * inverse @ (marginal + barrier * np.eye(dim))

    factor = np.eye(dim)
    for barrier in _BARRIERS:
        factor = _descend(partial(objective, barrier=barrier), factor)
    return lower, upper


def _descend(objective: Callable[[Array], tuple[float, Array]], start: Array) -> Array:
    """Minimise over B with ‖B‖_F = 1. What is convex in ρ = BB† has no false minimum there."""

    def unit(point: Array) -> Array:
        return point.view(complex).reshape(start.shape) / np.linalg.norm(point)

    def on_sphere(point: Array) -> tuple[float, Array]:
        factor = unit(point)
        value, slope = objective(factor)
        slope = (slope - np.vdot(factor, slope).real * factor) / np.linalg.norm(point)
        return value, slope.ravel().view(float)

    flat, options = start.astype(complex).ravel().view(float), {"ftol": 0, "gtol": 1e-12, "maxiter": 300}
    return unit(minimize(on_sphere, flat, jac=True, method="L-BFGS-B", options=options).x)
