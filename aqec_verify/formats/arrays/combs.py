"""Noise from a process matrix."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.maps import (
    HUGE,
    ORDERS,
    REPAIRABLE,
    ROUNDING,
    RawMap,
    Repair,
    negativity,
    other_forms,
    refusal,
    report_convention,
    telling_defect,
)
from aqec_verify.formats.tables import chosen, whole
from aqec_verify.model import Array, Noise
from aqec_verify.model.comb import Dims, causal_defect, chain_of, to_comb
from aqec_verify.model.linalg import as_array, hermitian_part
from aqec_verify.runtime.limits import require_memory
from aqec_verify.solvers.repair import nearest_comb

ASK_FOR_REPAIR = "If it is measured data, set `repair` to replace it with the nearest physical noise"
ASK_FOR_LOSSY = "It loses trace: if that is meant, set `lossy`"


def from_comb(
    matrix: ArrayLike,
    *,
    dims: int | Sequence[int] | Sequence[Sequence[int]] | None = None,
    order: str = "input-first",
    lossy: bool = False,
    repair: bool = False,
) -> Noise:
    """Make noise from a process matrix ordered in, out, in, out, … With one round, that is a Choi matrix.

    Args:
        matrix: The process matrix.
        dims: The dimension of every wire, or a list of them. It may be left out where only one fits.
        order: "input-first", or "output-first" if each round has its output first.
        lossy: Whether it is meant to lose trace.
        repair: Whether to replace measured data by the nearest physical noise. A matrix that is physical in
            another convention is refused even so.

    Returns:
        The noise. A warning reports every repair.

    Examples:
        >>> wire = np.outer(np.eye(2), np.eye(2))
        >>> from_comb(np.kron(wire, wire))
        Noise(2 rounds on dimension 2)
    """
    comb = as_array("the comb", matrix)
    noise, repairs = read_comb(comb, dims, order=chosen("order", order, ORDERS), lossy=lossy, repair=repair)
    for each in repairs:
        warnings.warn(str(each), stacklevel=2)
    return noise


def read_comb(raw: Array, wires: Any, *, order: str, lossy: bool, repair: bool) -> tuple[Noise, list[Repair]]:
    """The noise of a process matrix, and the repair that it needed. `wires` is as `dims` of `from_comb`."""
    _require_square(raw)
    require_memory(12 * raw.size, f"a comb of size {len(raw)}")
    if np.abs(raw).max() > HUGE:
        raise InputError(refusal(math.inf, ""))
    dims = _inferred_dims(raw, order, lossy) if wires is None else _given_dims(len(raw), wires)
    comb = _input_first(raw, dims, order)
    defect = _defect(comb, dims)
    if defect > ROUNDING and not lossy:
        _report_other_readings(raw, dims, order, defect, lossy=False)
    distance = None
    if defect <= ROUNDING or (defect <= REPAIRABLE and not repair):
        noise = chain_of(hermitian_part(comb), dims)
    elif lossy:
        defect = negativity(comb)
        if repair or defect <= REPAIRABLE:
            # No equation says that a comb loses trace causally, so the SDP measures the defect.
            noise, distance = nearest_noise(comb, dims, lossy=True)
            defect = max(defect, float(np.linalg.norm(to_comb(noise) - comb, 2)))
        if defect > REPAIRABLE:
            _report_other_readings(raw, dims, order, defect, lossy=True)
            if not repair:
                raise InputError(refusal(defect, ASK_FOR_REPAIR))
    elif repair:
        noise, distance = nearest_noise(comb, dims, lossy=False)
    else:
        loses = negativity(comb) <= REPAIRABLE and np.trace(comb).real < 0.999 * _trace(dims)
        raise InputError(refusal(defect, ASK_FOR_LOSSY if loses else ASK_FOR_REPAIR))
    found = Repair(where="the comb", defect=defect, distance=distance if repair else None)
    return noise, [found] if defect > ROUNDING else []


def _report_other_readings(raw: Array, dims: Dims, order: str, defect: float, *, lossy: bool) -> None:
    readings = _other_readings(raw, dims, order, lossy)
    causes = [cause for cause, other in readings if other <= telling_defect(defect)]
    as_one_map = RawMap(array=raw, form="choi", in_dim=math.isqrt(len(raw)), lossy=lossy)
    if forms := list(other_forms(as_one_map, defect)):
        causes.append(f"{'. Or: '.join(forms)}. Give it as a round of noise: a comb is a Choi matrix")
    report_convention(defect, ". Or: ".join(causes))


def nearest_noise(comb: Array, dims: Dims, *, lossy: bool) -> tuple[Noise, float]:
    """The nearest physical noise, and the Frobenius distance from `comb` to that very noise."""
    if (largest := np.abs(comb).max()) > 10 * _trace(dims):
        raise InputError(
            f"it has an entry of {largest:.3g}, so it is nowhere near physical: "
            f"its trace should be {_trace(dims)}"
        )
    nearest, *lost = nearest_comb(comb, dims, lossy=lossy)
    noise = chain_of(nearest, dims, *lost)
    return noise, float(np.linalg.norm(to_comb(noise) - comb))


def _require_square(array: Array) -> None:
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InputError(f"it must be a square matrix, not an array of shape {array.shape}")


def _given_dims(size: int, wires: Any) -> Dims:
    if np.isscalar(wires):
        dim = whole("dims", wires, 2)
        rounds = round(math.log(size, dim**2))
        if rounds == 0 or dim ** (2 * rounds) != size:
            raise InputError(
                f"its size {size} is not that of rounds on dimension {dim}: list every wire in `dims`"
            )
        return [(dim, dim)] * rounds
    listed = wires if isinstance(wires, list | tuple | np.ndarray) else [wires]
    flat = [
        whole("dims", dim)
        for each in listed
        for dim in (each if isinstance(each, list | tuple | np.ndarray) else [each])
    ]
    if not 2 <= len(flat) <= 24 or len(flat) % 2 or math.prod(flat) != size:
        raise InputError(f"`dims` must list in, out, in, out, … with the product {size}, not {flat!s:.80}")
    return list(zip(flat[::2], flat[1::2], strict=True))


def _inferred_dims(raw: Array, order: str, lossy: bool) -> Dims:
    """Equal wires, where one dimension fits the size, or is clearly the nearest to causal."""
    roots = [(round(len(raw) ** (0.5 / rounds)), rounds) for rounds in range(1, 7)]
    options = [[(dim, dim)] * rounds for dim, rounds in roots if dim > 1 and dim ** (2 * rounds) == len(raw)]
    if len(options) == 1:
        return options[0]
    ranked = sorted((causal_defect(_input_first(raw, dims, order), dims), dims) for dims in options)
    if lossy or not ranked or ranked[1][0] < max(10 * ranked[0][0], 100 * REPAIRABLE):
        raise InputError(
            f"its size {len(raw)} does not show its rounds: give `dims`, as in [2, 2, 2, 2] or [4, 4]"
        )
    return ranked[0][1]


def _defect(comb: Array, dims: Dims) -> float:
    return max(negativity(comb), causal_defect(comb, dims))


def _trace(dims: Dims) -> int:
    return math.prod(in_dim for in_dim, _ in dims)


def _input_first(raw: Array, dims: Dims, order: str) -> Array:
    return (
        raw if order == "input-first" else _reordered(raw, dims, [wire ^ 1 for wire in range(2 * len(dims))])
    )


def _reordered(raw: Array, dims: Dims, stored: Sequence[int]) -> Array:
    """The matrix with its wires as in, out, in, out, …, from one whose factor f is wire `stored[f]`."""
    shape = [dims[wire // 2][wire % 2] for wire in stored]
    axes = np.argsort(stored)
    return raw.reshape(shape * 2).transpose(*axes, *(axes + len(axes))).reshape(raw.shape)


def _other_readings(raw: Array, dims: Dims, order: str, lossy: bool) -> Iterator[tuple[str, float]]:
    """Other conventions, each with the matrix's defect under it."""
    other = ORDERS[order == ORDERS[0]]
    wires = list(range(2 * len(dims)))
    if abs(np.trace(raw) - 1) < 0.05 and not lossy:
        advice = f"It has trace 1: multiply it by the product of its input dimensions, {_trace(dims)}"
        yield advice, min(_defect(_trace(dims) * _input_first(raw, dims, each), dims) for each in ORDERS)
    yield (
        f'It fits the other Choi order: set order = "{other}"',
        _defect(_input_first(raw, dims, other), dims),
    )
    for cause, stored in (
        ("It fits with time running from right to left: reverse its wires", wires[::-1]),
        ("It fits with all inputs before all outputs: reorder its wires", wires[::2] + wires[1::2]),
        ("It fits with all outputs before all inputs: reorder its wires", wires[1::2] + wires[::2]),
    ):
        if len(dims) > 1:
            yield cause, _defect(_reordered(raw, dims, stored), dims)
