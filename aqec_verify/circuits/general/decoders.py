"""What the best logical Pauli and the best logical channel leave of each record's logical channel."""

import numpy as np

from aqec_verify.circuits.general import transfers
from aqec_verify.model import Array
from aqec_verify.model.choi import split, trace_output
from aqec_verify.model.linalg import dagger, hermitian_part

_ROUNDING = 1e-13
_LEAST_LEVEL = 1e-13  # of the barrier, well above the rounding of the slack
_MAX_ITERATIONS = 300


def scores(transfer: Array, precision: Array | float) -> Array:
    """(record, column): the infidelity after the best Pauli and after the best channel, then χ.

    Of χ after the best Pauli there are the diagonal, and the squared moduli above it. If `transfer` holds
    diagonals alone, the second column repeats the first, and χ ends with its diagonal.
    """
    weights = pauli_weights(transfer)
    loss, best = pauli_loss(weights), weights.argmax(axis=1)
    size = weights.shape[1]
    errors = np.take_along_axis(weights, best[:, None] ^ np.arange(size), axis=1)
    if transfer.ndim == 2:
        return np.column_stack([loss, loss, errors])
    choi = _choi(transfers.commutation(size.bit_length() // 2)[best, :, None] * transfer)
    rows, columns = np.triu_indices(size, 1)
    coherences = np.abs(_process_matrices(choi)[:, rows, columns]) ** 2
    return np.column_stack([loss, loss - channel_gain(choi, loss, precision), errors, coherences])


def pauli_weights(transfer: Array) -> Array:
    """(record, Pauli): the probability of each logical error, from transfer matrices or their diagonals."""
    weights = transfer if transfer.ndim == 2 else np.einsum("rii->ri", transfer)
    count, size = weights.shape
    for qubit in range(size.bit_length() // 2):
        weights = transfers.commutation(1) @ weights.reshape(count * 4**qubit, 4, -1) / 4
    return np.maximum(weights.reshape(count, size), 0)


def pauli_loss(weights: Array) -> Array:
    """The infidelity after the best Pauli: the sum of the other weights, which keeps its digits."""
    loss = np.sort(weights, axis=1)[:, :-1].sum(axis=1)
    return np.where(loss > _ROUNDING, np.minimum(loss, 1), 0.0)


def _choi(transfer: Array) -> Array:
    """Choi matrices of trace 1, output first."""
    count, size, _ = transfer.shape
    qubits = size.bit_length() // 2
    basis = transfers.paulis(qubits).reshape(size, size)
    choi = (basis.T @ transfer @ basis.conj()).reshape(count, *(2**qubits,) * 4)
    return choi.swapaxes(2, 3).reshape(count, size, size) / size


def _process_matrices(choi: Array) -> Array:
    """χ, with the channel ρ ↦ Σ χ[P, Q] PρQ."""
    size = choi.shape[1]
    basis = transfers.paulis(size.bit_length() // 2).reshape(size, size)
    return basis.conj() @ choi @ basis.T / np.sqrt(size)


def channel_gain(choi: Array, loss: Array, precision: Array | float) -> Array:
    """What the best channel adds to the fidelity of each record, short by at most `precision` of its loss.

    This is the step SDP of a decoder, thousands of times over on a few dimensions, so all are solved at
    once. The gain is that of an exactly physical channel, and a dual point bounds what is missing.
    """
    count, size, _ = choi.shape
    dim = round(size**0.5)
    # A decoder's Choi matrix X, output first, has the fidelity Tr(WX).
    weights = split(choi, dim).transpose(0, 4, 3, 2, 1).reshape(count, size, size) / dim
    bell = np.eye(dim).ravel()
    dual = hermitian_part(trace_output(weights @ np.outer(bell, bell), dim))
    shift = -np.linalg.eigvalsh(_lifted(dual) - weights)[:, 0]
    target = shortfall(precision * loss, size)
    open_ = np.flatnonzero(dim * shift > target)
    gain = np.zeros(count)
    if len(open_):
        start = dual[open_] + 2 * shift[open_, None, None] * np.eye(dim)
        best = _barrier(weights[open_], start, shift[open_] / dim, target[open_] / (2 * size))
        gain[open_] = np.clip(best - (1 - loss[open_]), 0, loss[open_])
    return gain


def shortfall(wanted: Array | float, size: int) -> Array:
    """How far the best channel on `size` Paulis may fall short: as `wanted`, unless rounding forbids it."""
    return np.maximum(wanted, 2 * size * _LEAST_LEVEL)


def _lifted(matrices: Array) -> Array:
    count, dim, _ = matrices.shape
    return (np.eye(dim)[:, None, :, None] * matrices[:, None, :, None, :]).reshape(count, dim**2, dim**2)


def _barrier(weights: Array, dual: Array, level: Array, final: Array) -> Array:
    """Minimise Tr Y − level · log det(I ⊗ Y − W) by damped Newton steps, as the level falls to `final`."""
    dim = dual.shape[1]
    values, rows = np.zeros(len(dual)), np.arange(len(dual))
    for iteration in range(_MAX_ITERATIONS + 1):
        primal = level[:, None, None] * hermitian_part(np.linalg.inv(_lifted(dual) - weights))
        excess = trace_output(primal, dim) - np.eye(dim)
        blocks = split(primal, dim)
        left = blocks.transpose(0, 2, 4, 1, 3).reshape(primal.shape)
        right = blocks.transpose(0, 3, 1, 2, 4).reshape(primal.shape)
        hessian = split(left @ right, dim).transpose(0, 1, 4, 2, 3).reshape(primal.shape)
        step = hermitian_part(np.linalg.solve(hessian, excess.reshape(-1, dim**2, 1)).reshape(dual.shape))
        decrement = np.sqrt(np.abs(np.einsum("rij,rji->r", excess, step)))
        centred = decrement < 0.5
        done = centred & (level <= final) | (iteration == _MAX_ITERATIONS)
        if done.any():
            values[rows[done]] = _attained(weights[done], primal[done], dim)
        dual = dual + (level / (1 + decrement))[:, None, None] * step
        level = np.where(centred, np.maximum(level / 6, final), level)
        rows, weights, dual, level, final = (each[~done] for each in (rows, weights, dual, level, final))
        if not len(rows):
            break
    return values


def _attained(weights: Array, primal: Array, dim: int) -> Array:
    """The fidelity of positive Choi matrices, once they are scaled to keep trace."""
    values, vectors = np.linalg.eigh(trace_output(primal, dim))
    root = _lifted(vectors / np.sqrt(values)[:, None] @ dagger(vectors))
    return np.einsum("rij,rji->r", weights, root @ primal @ root).real


def seconds_to_score(k: int, diagonal: bool) -> float:
    """An estimate of the time of one core for `scores` of a record."""
    return 4.0**k * 1e-7 if diagonal else (1e-6, 1e-4, 1e-3, 4e-2)[k]
