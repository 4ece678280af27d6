"""Rigorous linear algebra. A tensor is a NumPy array of balls (arb, acb) and exact Python integers."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq, fmpz_mat
from numpy.typing import NDArray

Tensor = NDArray[Any]

MAX_MATRIX = 2**22  # balls in one tensor
BATCH = 2**19  # a long sum of products is taken about this many balls at a time
_FINEST = 2**14  # 2 to minus this is smaller than any positive number that a file can state
_PRECISION = threading.RLock()


@contextmanager
def precision_of(bits: int) -> Iterator[None]:
    """Work with this many bits. FLINT has one precision for all threads, so they take turns."""
    with _PRECISION, ctx.workprec(bits):
        yield


def ball(number: Fraction) -> arb:
    return arb(fmpq(number.numerator, number.denominator))


def above(number: arb) -> Fraction:
    """An exact number that is at least every point of the ball."""
    mantissa, exponent = map(int, arb(number).upper().man_exp())
    if exponent < -_FINEST:  # round up, since a denominator of millions of digits would stall what follows
        mantissa, exponent = -(-mantissa >> (-_FINEST - exponent)), -_FINEST
    return mantissa * Fraction(2) ** exponent


def below(number: arb) -> Fraction:
    """An exact number that is at most every point of the ball."""
    return -above(-number)


def root(number: Fraction) -> arb:
    """The square root of an exact number, or 0 if it is negative."""
    return ball(max(number, Fraction(0))).sqrt()


def balls(doubles: NDArray[Any]) -> Tensor:
    """The exact values of an array of doubles."""
    tensor, live = np.zeros(doubles.shape, object), doubles != 0
    tensor[live] = _objects(list(map(acb if np.iscomplexobj(doubles) else arb, doubles[live].tolist())))
    return tensor


def conj(tensor: Tensor) -> Tensor:
    return np.frompyfunc(lambda entry: entry.conjugate() if type(entry) is acb else entry, 1, 1)(tensor)


def support(tensor: Tensor) -> NDArray[np.bool_]:
    """Where an entry may differ from 0. For balls `==` means certainly equal, so `!=` is not its negation."""
    return ~np.equal(tensor, 0)


def add(total: Tensor, weight: Any, term: Tensor) -> None:
    """total += weight · term, entry by entry, with no work where the term is 0."""
    live = support(term)
    if isinstance(weight, np.ndarray):
        total[live] += term[live] * np.broadcast_to(weight, term.shape)[live]
    else:
        total[live] += term[live] if weight == 1 else term[live] * np.array(weight, object)


def contract(left: Tensor, right: Tensor, left_axes: Sequence[int], right_axes: Sequence[int]) -> Tensor:
    """`numpy.tensordot`, as one product of ball matrices without the rows and columns that are exactly 0."""
    left = np.moveaxis(left, left_axes, range(-len(left_axes), 0))
    right = np.moveaxis(right, right_axes, range(len(right_axes)))
    shape = left.shape[: -len(left_axes)] + right.shape[len(right_axes) :]
    size = math.prod(right.shape[: len(right_axes)])
    left, right = left.reshape(-1, size), right.reshape(size, -1)
    in_left, in_right = support(left), support(right)
    inner = in_left.any(axis=0) & in_right.any(axis=1)
    rows, columns = in_left[:, inner].any(axis=1), in_right[inner].any(axis=0)
    result: Tensor = np.zeros((len(left), right.shape[1]), object)
    if inner.any():
        product = _matrix(left[np.ix_(rows, inner)]) * _matrix(right[np.ix_(inner, columns)])
        result[np.ix_(rows, columns)] = _objects(product.entries()).reshape(product.nrows(), -1)
    return result.reshape(shape)


def norm(tensor: Tensor) -> arb:
    """An upper bound on the Frobenius norm, and so on the operator norm."""
    return _norm(tensor[support(tensor)].tolist())


def shortfall(hermitian: Tensor) -> arb:
    """A number s ≥ 0 with H + s·I ⪰ 0, for every Hermitian H that the balls contain."""
    bounds = (_shortfall(hermitian[np.ix_(block, block)]) for block in _blocks(support(hermitian)))
    return ball(max([Fraction(0), *map(above, bounds)]))


def _shortfall(hermitian: Tensor) -> arb:
    """For any L and τ, let R = H + τI − LL†. Then H + (τ + ‖R‖)I ⪰ LL† ⪰ 0. Floats only guess L and τ."""
    matrix, size = _matrix(hermitian), len(hermitian)
    guess = hermitian.astype(complex if type(matrix) is acb_mat else float)
    values = np.linalg.eigvalsh(guess)
    margin = 2.0**-50 * np.abs(values).max() + 2.0**-200
    while True:
        shift = float(margin - values[0])
        try:
            factor = np.linalg.cholesky(guess + shift * np.eye(size))
            break
        except np.linalg.LinAlgError:
            margin *= 4
    # L is rounded to integers over a power of 2, since FLINT multiplies those fastest.
    bits = 60 - math.frexp(np.abs(factor).max())[1]
    real, imag = (
        fmpz_mat(np.ldexp(part, bits).astype(np.int64).tolist()) for part in (factor.real, factor.imag)
    )
    square = arb_mat(real * real.transpose() + imag * imag.transpose())
    if type(matrix) is acb_mat:
        mixed = imag * real.transpose()
        square = acb_mat(square) + acb_mat(arb_mat(mixed - mixed.transpose())) * acb(0, 1)
    residual = matrix - square * arb(2) ** (-2 * bits)
    for index in range(size):
        residual[index, index] += shift
    return shift + _norm(residual.entries())


def _blocks(linked: NDArray[np.bool_]) -> Iterator[NDArray[np.bool_]]:
    """The index sets of the diagonal blocks of a matrix with this support."""
    linked = linked | linked.T
    left = linked.any(axis=0)
    while left.any():
        block = new = np.arange(len(linked)) == left.argmax()
        while new.any():
            new = linked[new].any(axis=0) & ~block
            block = block | new
        left = left & ~block
        yield block


def _norm(entries: list[Any]) -> arb:
    return sum((size * size for size in map(abs, entries)), arb(0)).upper().sqrt().upper()


def _matrix(tensor: Tensor) -> Any:
    entries = tensor.ravel().tolist()
    return (acb_mat if acb in set(map(type, entries)) else arb_mat)(*tensor.shape, entries)


def _objects(entries: list[Any]) -> Tensor:
    return np.fromiter(entries, object, len(entries))
