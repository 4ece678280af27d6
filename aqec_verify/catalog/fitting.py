"""Fitting a code and a noise to each other: their sizes, and the basis of a symmetric form."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from aqec_verify.catalog import channels, noises
from aqec_verify.catalog.noises.independent import product_noise
from aqec_verify.catalog.oscillator_codes import TAIL
from aqec_verify.catalog.parameters import is_list, listed_count, non_negative, per_system
from aqec_verify.errors import InputError
from aqec_verify.formats.notation.numbers import probability
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import require_pair
from aqec_verify.model.linalg import polar
from aqec_verify.model.marks import mark_of, marked
from aqec_verify.model.noise import Symmetry
from aqec_verify.runtime.limits import MAX_LEVELS, MAX_QUBITS, require_count, require_memory

_OUTSIDE = 1e-8  # the weight of amplitudes that were rounded at 1e-4


def fitted_noise(model: str, code: Code | None, /, **parameters: Any) -> Noise:
    """A named noise, with `n` and `levels` taken from the code where they are not given."""
    accepted = noises.parameters_of(model)
    if code is None or "photons" in parameters:
        return noises.by_name(model, **parameters)
    dim, levels = code.encoder.out_dim, parameters.get("levels")
    if "levels" not in accepted:
        if "n" not in parameters or code.truncation is not None:
            parameters["n"] = qubits_of(code)
    elif levels is None:
        n = parameters.get("n", listed_count(*parameters.values()) or 1)
        n = require_count("n", n, 1, MAX_QUBITS)
        parameters["levels"] = _with_headroom(code, parameters) if n == 1 else round(dim ** (1 / n))
    elif "n" not in parameters and not is_list(levels) and code.truncation is None:
        parameters["n"] = _systems(dim, require_count("levels", levels, 2, MAX_LEVELS)) if dim > levels else 1
    return noises.by_name(model, **parameters)


def qubits_of(code: Code) -> int:
    """The number of qubits that a code encodes into."""
    if code.truncation is not None:
        raise InputError("the code is in an oscillator, but the noise acts on qubits: use oscillator-loss")
    return _systems(code.encoder.out_dim, 2)


def fitted_code(code: Code, noise: Noise) -> Code:
    """A static code without a decoder in the basis of the noise: its sectors' input, or its Fock states."""
    dim, wanted = code.encoder.out_dim, noise.dims[0][0]
    # Its dimension may happen to be that of two modes, or of a symmetric form.
    if code.truncation is not None and (noise.symmetry is not None or len(noise.oscillators) > 1):
        raise InputError("the code is in one oscillator, but the noise acts on several systems")
    if dim == wanted:
        return code
    if noise.symmetry is not None:
        return _reduced(code, noise.symmetry)
    modes = len(noise.oscillators)
    if not modes or code.checks or code.decoder is not None:
        return code
    own = round(dim ** (1 / modes))
    if own**modes != dim or own > min(noise.oscillators):
        return code  # it does not fit, and the first use says so
    require_memory(
        3 * wanted * code.encoder.kraus.shape[2] * code.logical_dim, "the code on the levels of the noise"
    )
    widths = [(0, 0), *((0, levels - own) for levels in noise.oscillators), (0, 0)]
    kraus = np.pad(code.encoder.instrument().reshape(-1, *[own] * modes, code.logical_dim), widths)
    kraus = marked(kraus.reshape(-1, wanted, code.logical_dim), mark_of(code.encoder.kraus))
    return Code(Step(kraus), truncation=code.truncation)


def symmetric_form(code: Code, noise: Noise) -> tuple[Code, Noise]:
    """The same problem on far fewer dimensions, for a code that has the symmetry of its noise.

    Args:
        code: A static code with no decoder. Its codewords are symmetric under permutations of the qubits,
            or all have the same number of photons in two modes.
        noise: The same channel on every qubit, or loss from two modes.

    Returns:
        The code in the Dicke states or the states |a, N − a⟩, and the noise with its sectors as flags.

    Examples:
        >>> from aqec_verify import codes
        >>> code, noise = symmetric_form(codes.dutta_5(), noises.amplitude_damping(n=5, gamma=0.1))
        >>> code.encoder.out_dim, noise.flag_dims
        (6, ((6, 4, 2),))
    """
    require_pair(code, noise)
    photons = None
    if len(noise.oscillators) == 2 and noise.dims[0][0] == code.encoder.out_dim:
        if len(set(noise.oscillators)) > 1:
            raise InputError("give both modes the same number of levels, so that the code can be reduced")
        photons = int(noise.photon_numbers()[_populations(code).argmax()])
    reduced = symmetric_noise(noise, photons)
    return fitted_code(code, reduced), reduced


def symmetric_noise(noise: Noise, photons: int | None = None) -> Noise:
    """The form of a noise under permutations of its qubits, or for this many photons in its two modes."""
    if noise.symmetry is not None:
        return noise
    if noise.origin is not None:
        model, values = noise.origin.model, dict(noise.origin.parameters)
        if photons is not None and len(noise.oscillators) == 2:
            del values["levels"]
            return noises.by_name(model, **values, photons=photons)
        if photons is None and "symmetry" in noises.parameters_of(model):
            return noises.by_name(model, **values, symmetry="permutation")
    elif photons is None and _is_product(noise):
        rounds = [round_.factors for round_ in noise.chains[0].rounds]
        return replace(product_noise(rounds, None, "permutation"), lossy=noise.lossy)
    raise InputError(
        "this noise has no symmetric form: permutations need one channel on every qubit, "
        "and a photon number needs oscillator-loss on two modes"
    )


def has_permutation_form(noise: Noise) -> bool:
    """Whether the noise is one qubit channel on every qubit."""
    if noise.symmetry is not None or noise.oscillators or not _is_product(noise):
        return False
    if noise.origin is not None and "symmetry" not in noises.parameters_of(noise.origin.model):
        return False
    first, *others = noise.chains[0].rounds[0].factors
    return first.shape[2] == 2 and all(np.array_equal(first, other) for other in others)


def _is_product(noise: Noise) -> bool:
    rounds = noise.chains[0].rounds
    plain = all(each.words is None and each.env_out == each.flags == 1 for each in rounds)
    return len(noise.chains) == 1 and plain and len({len(each.factors) for each in rounds}) == 1


def _systems(dim: int, levels: int) -> int:
    count = round(math.log(dim, levels))
    if levels**count != dim:
        raise InputError(f"it acts on systems of {levels} levels, but the code has dimension {dim}")
    return count


def _populations(code: Code) -> Array:
    """The diagonal of the maximally mixed code state."""
    return (np.abs(code.encoder.instrument()) ** 2).sum(axis=(0, 1, 3)) / code.logical_dim


def _with_headroom(code: Code, parameters: dict[str, Any]) -> int:
    """The code's own levels, and enough above them for what a thermal bath adds."""
    dim = code.encoder.out_dim
    (gamma,) = per_system("gamma", parameters.get("gamma", 0), 1, probability)
    (thermal,) = per_system("thermal", parameters.get("thermal", 0), 1, non_negative)
    if not gamma * thermal or dim >= MAX_LEVELS:
        return dim
    reached = np.zeros(2 * MAX_LEVELS)
    chances = channels.gain_amplitudes(MAX_LEVELS, gamma * thermal).T ** 2
    for held, population in enumerate(_populations(code)):
        reached[held : held + MAX_LEVELS] += population * chances[held]
    return min(max(dim, 1 + int(np.searchsorted(np.cumsum(reached), 1 - TAIL))), MAX_LEVELS)


def _reduced(code: Code, symmetry: Symmetry) -> Code:
    """The code in the Dicke states, or in the states |a, N − a⟩."""
    if code.checks or code.decoder is not None:
        raise InputError(
            "only an encoder can be put in symmetric form: its checks and decoder would have to read sectors"
        )
    kraus, size, dim = code.encoder.instrument()[0], symmetry.size, code.encoder.out_dim
    reduced = np.zeros((size + 1, len(kraus), code.logical_dim), kraus.dtype)
    if symmetry.name == "permutation":
        if dim != 2**size:
            raise InputError(
                f"a symmetric code on {size} qubits has dimension {size + 1} in the Dicke states, "
                f"or 2^{size}, but this one has {dim}"
            )
        ones = np.bitwise_count(np.arange(dim))
        np.add.at(reduced, ones, kraus.swapaxes(0, 1))
        reduced /= np.sqrt(np.bincount(ones))[:, None, None]
        fault = "is not symmetric under permutations"
    else:
        levels = math.isqrt(dim)
        if levels**2 != dim:
            raise InputError(
                f"a code of {size} photons has dimension {size + 1} in the states |a, {size} − a⟩, "
                f"or two modes of equal size, but this one has dimension {dim}"
            )
        first = np.arange(max(size - levels + 1, 0), min(levels, size + 1))
        reduced[first] = kraus.swapaxes(0, 1)[first * levels + size - first]
        fault = f"does not have exactly {size} photons"
    outside = 1 - float(np.vdot(reduced, reduced).real) / code.logical_dim
    if outside > _OUTSIDE:
        raise InputError(f"the code {fault}: a weight of {outside:.3g} lies outside those states")
    stacked = reduced.swapaxes(0, 1).reshape(-1, code.logical_dim)
    stacked = polar(stacked) if outside > 1e-14 else stacked
    return Code(Step(stacked.reshape(len(kraus), size + 1, -1)))
