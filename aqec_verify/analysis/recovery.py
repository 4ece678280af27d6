"""Decoders in closed form: the temporal Petz map, the perfect recovery and Uhlmann's decoder."""

from collections.abc import Callable, Sequence

import numpy as np

from aqec_verify.analysis.fidelity import bounded, survival_of
from aqec_verify.analysis.knill_laflamme import knill_laflamme_of, side_by_side
from aqec_verify.errors import InputError
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import Branches, branches
from aqec_verify.model.linalg import complete, dagger, polar
from aqec_verify.runtime.limits import require_memory


def petz(code: Code, noise: Noise) -> Step:
    """The temporal Petz map R_{e|m} = K†_{e,m} N_m^{-1/2}, completed to a channel on the kernel of N_m.

    Args:
        code: The code. Its own decoder, if any, plays no part.
        noise: Noise with a round after the encoder and after each check.

    Returns:
        The decoder, which reads the memory and the last flag of the noise.

    Examples:
        >>> from aqec_verify import codes, fidelity, noises
        >>> code, noise = codes.five_qubit(), noises.depolarizing(n=5, k=1, gamma=0.5)
        >>> round(fidelity(code.with_decoder(petz(code, noise)), noise), 9)
        1.0
    """
    return decoder_from(branches(code, noise), petz_kraus, len(noise.flag_dims[-1]))


def petz_fidelity(code: Code, noise: Noise) -> float:
    """The fidelity of the Petz map, Σ_m ‖Tr_L √M_m‖²_F / d² (arXiv:2401.02022), without building it."""
    return petz_fidelity_of(branches(code, noise))


def perfect_recovery(code: Code, noise: Noise, *, tolerance: float = 1e-9) -> Step:
    """The recovery of a correctable pair: diagonalise λ_m, and undo the isometry of each resulting error.

    Args:
        code: The code. Its own decoder, if any, plays no part.
        noise: Noise with a round after the encoder and after each check.
        tolerance: A larger Knill-Laflamme residual is refused.

    Returns:
        The decoder, which reads the memory and the last flag of the noise.

    Examples:
        >>> from aqec_verify import codes, fidelity, noises
        >>> code, noise = codes.five_qubit(), noises.depolarizing(n=5, k=1, gamma=0.5)
        >>> round(fidelity(code.with_decoder(perfect_recovery(code, noise)), noise), 9)
        1.0
    """
    memory = branches(code, noise)
    test = knill_laflamme_of(memory, tolerance)
    if not test.holds:
        raise InputError(f"no perfect recovery exists: the Knill-Laflamme residual is {test.residual:.3g}")
    return decoder_from(memory, perfect_kraus, len(noise.flag_dims[-1]))


def uhlmann(code: Code, noise: Noise) -> Step:
    """The decoder that steers the state closest to a Bell pair beside a purification of the environment.

    Args:
        code: The code. Its own decoder, if any, plays no part.
        noise: Noise with a round after the encoder and after each check.

    Returns:
        The decoder, which reads the memory and the last flag of the noise.

    Examples:
        >>> from aqec_verify import codes, fidelity, noises
        >>> code, noise = codes.five_qubit(), noises.depolarizing(n=5, k=1, gamma=0.5)
        >>> round(fidelity(code.with_decoder(uhlmann(code, noise)), noise), 9)
        1.0
    """
    return decoder_from(branches(code, noise), _uhlmann_kraus, len(noise.flag_dims[-1]))


def petz_kraus(operators: Array) -> Array:
    """The Petz operators (error, logical, system) of one memory state: stacked, they are a polar factor."""
    count, dim, logical = operators.shape
    return dagger(polar(side_by_side(operators))).reshape(count, logical, dim)


def petz_fidelity_of(memory: Sequence[Branches]) -> float:
    """The fidelity of the Petz map, from the branches of each memory state."""
    total = 0.0
    for operators, _ in memory:
        count, _, logical = operators.shape
        if count:
            _, values, right = np.linalg.svd(side_by_side(operators), full_matrices=False)
            factor = (np.sqrt(values)[:, None] * right).reshape(-1, count, logical)
            traced = np.tensordot(factor.conj(), factor, ((0, 2), (0, 2)))
            total += float(np.vdot(traced, traced).real) / logical**2
    return bounded(total, survival_of(memory))


def decoder_from(memory: Sequence[Branches], recover: Callable[[Array], Array], flags: int = 1) -> Step:
    """The decoder that applies `recover(branches)` in each memory state and flag, completed to a channel."""
    errors = max(len(each.operators) for each in memory)
    dim, logical = max(each.operators.shape[1:] for each in memory)
    require_memory(4 * len(memory) * dim * (dim + errors * logical), "the decoder's Kraus operators")
    channels = [complete(recover(ops) if len(ops) else dagger(ops)) for ops, _ in memory]
    return Step.from_instruments(channels, flags=flags)


def _diagonalised(operators: Array) -> tuple[Array, Array]:
    """√λ's eigenvalues, and the errors of unit Frobenius norm in the basis that diagonalises λ."""
    _, values, errors = np.linalg.svd(operators.reshape(len(operators), -1), full_matrices=False)
    return values, errors.reshape(-1, *operators.shape[1:])


def perfect_kraus(operators: Array) -> Array:
    values, errors = _diagonalised(operators)
    _, dim, logical = operators.shape
    isometries = polar(errors[values > 1e-12 * values[0]][: dim // logical])
    # Rounding tilts the weakest errors, so each is made orthogonal to the stronger ones.
    basis, triangle = np.linalg.qr(side_by_side(isometries))
    return dagger(basis * np.where(np.diag(triangle).real < 0, -1, 1)).reshape(-1, logical, dim)


def _uhlmann_kraus(operators: Array) -> Array:
    values, errors = _diagonalised(operators)
    return petz_kraus(values[:, None, None] ** 2 * errors)
