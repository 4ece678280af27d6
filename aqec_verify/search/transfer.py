"""A round of noise as a linear map on the states that the search propagates.

A state has axes (start, memory, system, middle, system). The middle axis runs through the chains of the
mixture, and within a chain through (environment, logical, logical, environment). A step leaves it alone, so
one matrix product applies the step to every chain at once. A heralded round splits each memory state into one
for each flag, and pads the system to the largest dimension.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import sparse

from aqec_verify.model import Array, Round
from aqec_verify.model.linalg import dagger
from aqec_verify.runtime.limits import require_memory

Transfer = Callable[[Array], Array]

_SPARSE_FILL = 40  # entries for each entry of the state, past which Kraus operators are faster


def transfers(rounds: Sequence[Round], logical: int) -> tuple[Transfer, Transfer]:
    """The map of one round of every chain, and its adjoint."""
    before = _offsets([each.env_in for each in rounds], logical)
    after = _offsets([each.env_out for each in rounds], logical)
    in_dim, out_dim, flags = rounds[0].in_dim, rounds[0].out_dim, rounds[0].flags
    fill = sum(_fill(part) for each in rounds for part in each.parts)
    if fill * logical**2 > _SPARSE_FILL * max(flags * in_dim**2 * before[-1], 256):
        return _dense_transfers(rounds, before, after, logical)
    require_memory(4 * fill * logical**2, "the noise as a sparse matrix")
    size, rows, columns, values = out_dim**2 * after[-1], [], [], []
    for chain, round_ in enumerate(rounds):
        for flag, part in enumerate(round_.parts):
            outputs, inputs, entries = _superoperator(part)
            rows.append(flag * size + _positions(*outputs, out_dim, part.env_out, logical, after, chain))
            columns.append(_positions(*inputs, in_dim, part.env_in, logical, before, chain))
            values.append(np.repeat(entries, logical**2))
    matrix = sparse.csr_array(
        (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))),
        shape=(flags * size, in_dim**2 * before[-1]),
    )
    return _by_matrix(matrix, out_dim, after[-1]), _by_matrix(matrix.conj().T.tocsr(), in_dim, before[-1])


def _dense_transfers(
    rounds: Sequence[Round], before: list[int], after: list[int], logical: int
) -> tuple[Transfer, Transfer]:
    in_dim, out_dim, dims = rounds[0].in_dim, rounds[0].out_dim, rounds[0].out_dims
    forwards, backwards = [], []
    for dim, parts in zip(dims, zip(*(each.parts for each in rounds), strict=True), strict=True):
        factors = [each.factors if each.words is None else (each.kraus(),) for each in parts]
        forwards.append(_by_kraus(factors, before, logical, dim))
        backwards.append(_by_kraus([list(map(dagger, chain)) for chain in factors], after, logical, in_dim))
    if len(dims) == 1:
        return forwards[0], backwards[0]

    def forward(state: Array) -> Array:
        parts = [each(state) for each in forwards]
        whole = np.zeros((*state.shape[:2], len(dims), out_dim, after[-1], out_dim), np.result_type(*parts))
        for flag, (dim, part) in enumerate(zip(dims, parts, strict=True)):
            whole[:, :, flag, :dim, :, :dim] = part
        return whole.reshape(len(state), -1, *whole.shape[3:])

    def backward(observable: Array) -> Array:
        parts = (observable[:, flag :: len(dims), :dim, :, :dim] for flag, dim in enumerate(dims))
        return reduce(np.add, (each(part) for each, part in zip(backwards, parts, strict=True)))

    return forward, backward


def _offsets(environments: list[int], logical: int) -> list[int]:
    return np.cumsum([0, *((size * logical) ** 2 for size in environments)]).tolist()


def _fill(round_: Round) -> float:
    """An upper bound on the entries of the round's superoperator."""
    squares = [np.count_nonzero(factor, axis=(1, 2)).astype(float) ** 2 for factor in round_.factors]
    if round_.words is not None:
        return float(
            np.prod([each[round_.words[:, site]] for site, each in enumerate(squares)], axis=0).sum()
        )
    return math.prod(min(each.sum(), f[0].size ** 2) for each, f in zip(squares, round_.factors, strict=True))


def _superoperator(round_: Round) -> tuple[tuple[Array, Array], tuple[Array, Array], Array]:
    """The entries of Σ K ⊗ K̄: their (ket, bra) outputs, their (ket, bra) inputs, and their values."""
    stacks = [sparse.csr_array(factor.reshape(len(factor), -1)) for factor in round_.factors]
    if round_.words is None:
        stacked = _kron(stacks)
    else:
        amplitudes = np.ones(round_.size) if round_.amplitudes is None else round_.amplitudes
        products = (_kron([each[[k]] for each, k in zip(stacks, word, strict=True)]) for word in round_.words)
        stacked = sparse.vstack(
            [a * each for a, each in zip(amplitudes, products, strict=True)], format="csr"
        )
    choi = (stacked.T @ stacked.conj()).tocoo()
    out_dims, in_dims = zip(*(factor.shape[1:] for factor in round_.factors), strict=True)
    sizes = np.ravel([out_dims, in_dims], order="F")
    ket, bra = (np.array(np.unravel_index(each, sizes)) for each in (choi.row, choi.col))
    outputs = _flat(ket[::2], out_dims), _flat(bra[::2], out_dims)
    inputs = _flat(ket[1::2], in_dims), _flat(bra[1::2], in_dims)
    return outputs, inputs, choi.data


def _flat(digits: Array, dims: Sequence[int]) -> Array:
    return np.asarray(np.ravel_multi_index(tuple(digits), dims))


def _kron(matrices: Sequence[sparse.csr_array]) -> sparse.csr_array:
    return reduce(lambda left, right: sparse.kron(left, right, format="csr"), matrices)


def _positions(
    kets: Array, bras: Array, dim: int, env: int, logical: int, offsets: list[int], chain: int
) -> Array:
    """Where entries of a matrix on system ⊗ environment lie in a state, for each pair of logical indices."""
    (ket, ket_env), (bra, bra_env) = divmod(kets[:, None], env), divmod(bras[:, None], env)
    inner = offsets[chain] + (ket_env * logical**2 + np.arange(logical**2)) * env + bra_env
    return ((ket * offsets[-1] + inner) * dim + bra).ravel()


def _by_matrix(matrix: sparse.csr_array, dim: int, middle: int) -> Transfer:
    def apply(state: Array) -> Array:
        columns = np.ascontiguousarray(state.reshape(-1, matrix.shape[1]).T)
        # A real matrix acts on the real and imaginary parts as on two columns.
        result = (
            matrix @ columns if np.iscomplexobj(matrix) else (matrix @ columns.view(float)).view(state.dtype)
        )
        return np.ascontiguousarray(result.T).reshape(len(state), -1, dim, middle, dim)

    return apply


def _by_kraus(chains: Sequence[Sequence[Array]], offsets: list[int], logical: int, out_dim: int) -> Transfer:
    def apply(state: Array) -> Array:
        states, dim = len(state) * state.shape[1], state.shape[2]
        parts = []
        for factors, start, stop in zip(chains, offsets, offsets[1:], strict=False):
            env = math.isqrt(stop - start) // logical
            part = state[:, :, :, start:stop].reshape(states, dim * env, logical**2, env, dim)
            part = part.transpose(1, 0, 2, 4, 3).reshape(dim * env, -1, dim * env)
            for factor in factors:
                # Each factor in turn is first on both sides, and is moved to the back once it is applied.
                size, middle = factor.shape[2], part.shape[1]
                wires = part.reshape(size, -1, middle, size, len(part) // size)
                half = np.tensordot(factor, wires, (2, 0))
                whole = np.tensordot(half, factor.conj(), ((0, 4), (0, 2))).transpose(1, 0, 2, 3, 4)
                part = whole.reshape(len(whole) * factor.shape[1], middle, -1)
            part = part.reshape(len(part), states, logical**2, out_dim, -1).transpose(1, 0, 2, 4, 3)
            parts.append(part.reshape(*state.shape[:2], out_dim, -1, out_dim))
        return np.concatenate(parts, axis=3)

    return apply
