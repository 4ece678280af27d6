"""A round of noise as a linear map on the states that the search propagates.

A state has axes (start, memory, system, middle, system). The middle axis runs through the chains of the
mixture, and within a chain through (environment, logical, logical, environment). A step leaves it alone, so
one matrix product applies the step to every chain at once.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import sparse

from aqec_verify.model import Array, Round

Transfer = Callable[[Array], Array]

_SPARSE_FILL = 40  # entries for each entry of the state, past which Kraus operators are faster


def transfers(rounds: Sequence[Round], logical: int) -> tuple[Transfer, Transfer]:
    """The map of one round of every chain, and its adjoint."""
    before = _offsets([each.env_in for each in rounds], logical)
    after = _offsets([each.env_out for each in rounds], logical)
    in_dim, out_dim = rounds[0].in_dim, rounds[0].out_dim
    if sum(map(_fill, rounds)) * logical**2 > _SPARSE_FILL * max(in_dim**2 * before[-1], 256):
        factors = [each.factors if each.words is None else (each.kraus(),) for each in rounds]
        adjoints = [[factor.conj().swapaxes(1, 2) for factor in chain] for chain in factors]
        return _by_kraus(factors, before, logical, out_dim), _by_kraus(adjoints, after, logical, in_dim)
    rows, columns, values = [], [], []
    for chain, round_ in enumerate(rounds):
        entries = _superoperator(round_)
        rows.append(_positions(entries.row, out_dim, round_.env_out, logical, after[chain], after[-1]))
        columns.append(_positions(entries.col, in_dim, round_.env_in, logical, before[chain], before[-1]))
        values.append(np.repeat(entries.data, logical**2))
    matrix = sparse.csr_array(
        (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))),
        shape=(out_dim**2 * after[-1], in_dim**2 * before[-1]),
    )
    return _by_matrix(matrix, out_dim), _by_matrix(matrix.conj().T.tocsr(), in_dim)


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


def _superoperator(round_: Round) -> sparse.coo_array:
    """Σ K ⊗ K̄."""
    factors = [[sparse.csr_array(operator) for operator in factor] for factor in round_.factors]
    vectors = []
    for index in range(round_.size):
        chosen = (factor[choice] for factor, choice in zip(factors, round_.word(index), strict=True))
        kraus = reduce(lambda left, right: sparse.kron(left, right, format="coo"), chosen)
        amplitude = 1 if round_.amplitudes is None else round_.amplitudes[index]
        vectors.append(amplitude * kraus.reshape(1, -1))
    stacked = sparse.vstack(vectors, format="csr")
    choi = (stacked.T @ stacked.conj()).tocoo()
    out_dim, in_dim = round_.out_dim * round_.env_out, round_.in_dim * round_.env_in
    (ket_out, ket_in), (bra_out, bra_in) = divmod(choi.row, in_dim), divmod(choi.col, in_dim)
    where = (ket_out * out_dim + bra_out, ket_in * in_dim + bra_in)
    return sparse.coo_array((choi.data, where), shape=(out_dim**2, in_dim**2))


def _positions(indices: Array, dim: int, env: int, logical: int, offset: int, middle: int) -> Array:
    """Where entries of a matrix on system ⊗ environment lie in a state, for each pair of logical indices."""
    ket, ket_env, bra, bra_env = (axis[:, None] for axis in np.unravel_index(indices, (dim, env, dim, env)))
    inner = offset + (ket_env * logical**2 + np.arange(logical**2)) * env + bra_env
    return ((ket * middle + inner) * dim + bra).ravel()


def _by_matrix(matrix: sparse.csr_array, dim: int) -> Transfer:
    def apply(state: Array) -> Array:
        columns = np.ascontiguousarray(state.reshape(-1, matrix.shape[1]).T)
        # A real matrix acts on the real and imaginary parts as on two columns.
        result = (
            matrix @ columns if np.iscomplexobj(matrix) else (matrix @ columns.view(float)).view(state.dtype)
        )
        return np.ascontiguousarray(result.T).reshape(*state.shape[:2], dim, -1, dim)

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
