"""Noise as a dense comb: a process matrix ordered in, out, in, out, …"""

import math
from collections.abc import Sequence

import numpy as np

from aqec_verify.model.linalg import Array, compressed, dagger, pad, polar, psd_factor
from aqec_verify.model.noise import Noise
from aqec_verify.runtime.limits import require_memory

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
            require_memory(
                2 * vectors.size // round_.env_in * kraus.size // round_.env_in, "the noise as a dense comb"
            )
            vectors = np.einsum("epx,koyix->ekpioy", vectors, kraus, optimize=True)
            vectors = vectors.reshape(len(vectors) * len(kraus), -1, round_.env_out)
            if len(vectors) > vectors[0].size:  # only their span matters
                vectors = compressed(vectors)
        comb = comb + weight * vectors[:, :, 0].T @ vectors[:, :, 0].conj()
    return comb


def marginals(comb: Array, dims: Dims) -> list[Array]:
    """The comb of the first round, of the first two, and so on up to all of them."""
    result = [comb]
    for in_dim, out_dim in reversed(dims[1:]):
        result.insert(0, _trace_last(result[0], in_dim * out_dim) / in_dim)
    return result


def causal_defect(comb: Array, dims: Dims) -> float:
    """The largest ‖Tr_out W_r − W_{r−1} ⊗ I‖₂ over the marginals W_r. It is 0 for a causal comb."""
    parts = marginals(comb, dims)
    return max(
        float(np.linalg.norm(_trace_last(part, out_dim) - np.kron(past, np.eye(in_dim)), 2))
        for past, part, (in_dim, out_dim) in zip([np.eye(1), *parts], parts, dims, strict=False)
    )


def causal_part(matrix: Array, dims: Dims) -> Array:
    """The orthogonal projection on the differences of causal combs."""
    wires = [dim for pair in dims for dim in pair]
    # With T_w the map that depolarises wire w and all later ones, it is 1 − T_out + T_in − … − T_out.
    traced = [matrix]
    for dim in reversed(wires[1:]):
        traced.append(_trace_last(traced[-1], dim) / dim)
    result = np.zeros((wires[0], wires[0]))
    for index, dim in enumerate(wires[1:]):
        result = np.kron(result - (-1) ** index * traced.pop(), np.eye(dim))
    return matrix + result


def _trace_last(matrix: Array, dim: int) -> Array:
    rest = len(matrix) // dim
    return np.einsum("awbw->ab", matrix.reshape(rest, dim, rest, dim))


def chain_of(comb: Array, dims: Dims, lost: Array | None = None) -> Noise:
    """A physical comb as a chain, whose environment purifies the rounds so far.

    A comb that loses trace comes with `lost`, a positive matrix that completes it to one that does not.
    """
    if lost is not None:
        # A flag on the last output tells the two apart, and the flagged Kraus operators are dropped.
        flagged = np.kron(comb, np.diag([1, 0])) + np.kron(lost, np.diag([0, 1]))
        *early, last = chain_of(flagged, [*dims[:-1], (dims[-1][0], 2 * dims[-1][1])]).chains[0].rounds
        kept = [*(each.kraus() for each in early), last.kraus()[:, ::2]]
        return Noise.from_kraus(kept, environment=[each.env_out for each in early], lossy=True)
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
