"""Codes to start from, besides random ones."""

import math
from collections.abc import Sequence

import numpy as np

from aqec_verify.analysis.recovery import petz, petz_fidelity
from aqec_verify.catalog import codes
from aqec_verify.model import Code, Noise, Step
from aqec_verify.model.linalg import complete
from aqec_verify.model.rows import between
from aqec_verify.runtime.limits import require_memory
from aqec_verify.search.shape import step_dims
from aqec_verify.solvers.decoder import best_decoder


def unencoded(noise: Noise, logical_dim: int) -> Code:
    """The logical system in the lowest levels, with checks as idle as they can be, and no decoder."""
    sizes = step_dims(noise, logical_dim)
    entries = sum(len(flag_dims) * max(out_dim, *flag_dims) ** 2 for out_dim, flag_dims in sizes)
    require_memory(40 * entries, "searching for a code of this size")
    encoder, *checks = (_idle(*dims) for dims in sizes[:-1])
    return Code(encoder, checks)


def bare_codes(noise: Noise, logical_dim: int) -> list[Code]:
    """The logical system on each site in turn and the others in |0⟩, with its best decoder."""
    plain, dim = unencoded(noise, logical_dim), noise.dims[0][0]
    strides = [
        stride
        for stride in range(2, dim)
        if noise.symmetry is None and (dim % (stride * logical_dim) == 0 or _fits(noise, stride))
    ]
    placed = [
        Code(Step(np.eye(dim)[:, ::stride][:, :logical_dim]), plain.checks)
        for stride in strides
        if stride * (logical_dim - 1) < dim
    ]
    # Sites that the noise treats alike have the same Petz fidelity, and one of them stands for all.
    distinct = {round(petz_fidelity(code, noise), 12): code for code in [*placed, plain]}
    return [code.with_decoder(best_decoder(code, noise).decoder) for code in distinct.values()]


def catalogue_codes(noise: Noise, logical_dim: int, count: int) -> list[Code]:
    """The `count` best named codes that fit, with spare qubits in |0⟩, idle checks and the Petz decoder."""
    checks, dim = unencoded(noise, logical_dim).checks, noise.dims[0][0]
    fitting = []
    for name in codes.names()[1:]:
        encoder = codes.by_name(name, gamma=0).codewords
        if encoder is not None and encoder.shape[1] == logical_dim and dim % len(encoder) == 0:
            fitting.append(Code(Step(np.kron(encoder, np.eye(dim // len(encoder), 1))), checks))
    fitting.sort(key=lambda code: -petz_fidelity(code, noise))
    return [code.with_decoder(petz(code, noise)) for code in fitting[:count]]


def relay(encoder: Step, rounds: Sequence[Noise]) -> Code:
    """The code that decodes as well as it can after each round, and encodes again."""
    static = Code(encoder)
    *early, last = (best_decoder(static, noise).decoder for noise in rounds)
    return Code(encoder, [between(each, after=static.codewords) for each in early], last)


def _fits(noise: Noise, stride: int) -> bool:
    """Whether `stride` is the dimension of the sites that follow one of the noise's own."""
    sites = [factor.shape[2] for factor in noise.chains[0].rounds[0].parts[0].factors]
    return any(stride == math.prod(sites[start:]) for start in range(1, len(sites)))


def _idle(out_dim: int, flag_dims: tuple[int, ...]) -> Step:
    channels = [complete(np.eye(out_dim, in_dim)[None]) for in_dim in flag_dims]
    return Step.from_instruments(channels, flags=len(flag_dims))
