"""Noise as a dense comb: a process matrix ordered in, out, in, out, …"""

import math
from collections.abc import Sequence

import numpy as np

from aqec_verify.limits import require_memory
from aqec_verify.model.linalg import Array, dagger, pad, polar, psd_factor
from aqec_verify.model.noise import Noise

Dims = Sequence[tuple[int, int]]
"""The (input, output) dimension of each round."""


def to_comb(noise: Noise) -> Array:
    """The process matrix. For independent rounds it is the product of their input-first Choi matrices."""
    size = math.prod(in_dim * out_dim for in_dim, out_dim in noise.dims)
    require_memory(4 * size**2, "the noise as a dense comb")
    comb: Array = np.zeros((size, size))
    for weight, rounds in noise.chains:
        vectors = np.ones((1, 1, 1))  # (error, past wires, environment)
        for round_ in rounds:
            kraus = round_.kraus().reshape(-1, round_.out_dim, round_.env_out, round_.in_dim, round_.env_in)
            vectors = np.einsum("epx,koyix->ekpioy", vectors, kraus, optimize=True)
            vectors = vectors.reshape(len(vectors) * len(kraus), -1, round_.env_out)
        comb = comb + weight * vectors[:, :, 0].T @ vectors[:, :, 0].conj()
    return comb


def marginals(comb: Array, dims: Dims) -> list[Array]:
    """The comb of the first round, of the first two, and so on up to all of them."""
    result = [comb]
    for in_dim, out_dim in reversed(dims[1:]):
        wires, past = in_dim * out_dim, len(result[0]) // (in_dim * out_dim)
        result.insert(0, np.einsum("awbw->ab", result[0].reshape(past, wires, past, wires)) / in_dim)
    return result


def chain_of(comb: Array, dims: Dims) -> Noise:
    """A physical comb as a chain, whose environment purifies the rounds so far."""
    rounds, environment = [], []
    past = np.ones((1, 1))
    for (in_dim, out_dim), marginal in zip(dims, marginals(comb, dims), strict=True):
        env_in = past.shape[1]
        factor = pad(psd_factor(marginal), 1, -(-in_dim * env_in // out_dim))
        # The round solves factor = past · round. A polar factor finds it without inverting `past`.
        overlap = (dagger(past) @ factor.reshape(len(past), -1)).reshape(env_in, in_dim, -1)
        rounds.append(polar(overlap.transpose(2, 1, 0).reshape(-1, in_dim * env_in)))
        environment.append(factor.shape[1])
        past = factor
    rounds[-1] = rounds[-1].reshape(dims[-1][1], environment.pop(), -1).swapaxes(0, 1)
    return Noise.from_kraus(rounds, environment=environment)
