"""The catalogue code whose code space is nearest to some codewords."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations, product
from typing import Any

import numpy as np
from scipy.optimize import minimize

from aqec_verify.catalog import codes
from aqec_verify.catalog.fitting import fitted_code
from aqec_verify.errors import InputError
from aqec_verify.model import Array, Noise
from aqec_verify.model.linalg import dagger
from aqec_verify.questions.explanation.basis import Basis
from aqec_verify.questions.explanation.frames import charges_of

_MAX_ORDERS, _TRIED_ORDERS, _STARTS = 5040, 12, 6


@dataclass(frozen=True, kw_only=True)
class NearestCode:
    """A catalogue code, with the best order of its qubits and the best phase on each system that were found.

    Attributes:
        name: Its name, with any parameters, as `--code` takes it.
        overlap: Tr(PQ)/d for the projectors on the two code spaces. It is 1 for the same code.
    """

    name: str
    overlap: float


def nearest_code(codewords: Array, noise: Noise, basis: Basis) -> NearestCode | None:
    """None if the catalogue has no code of this shape."""
    best = None
    for name, parameters in _candidates(codewords, noise, basis):
        with suppress(InputError):  # it does not fit this noise
            gamma = None if noise.origin is None else noise.origin.parameters.get("gamma")
            other = fitted_code(codes.by_name(name, **{"gamma": gamma} | parameters), noise).codewords
            if other is None or other.shape != codewords.shape:
                continue
            overlap = max(_overlap(codewords, each, basis) for each in _orders(codewords, other, basis))
            values = ",".join(f"{key}={value}" for key, value in parameters.items() if key != "levels")
            if best is None or overlap > best.overlap + 1e-9:
                best = NearestCode(name=f"{name}:{values}" if values else name, overlap=min(overlap, 1.0))
    return best


def _candidates(codewords: Array, noise: Noise, basis: Basis) -> Iterator[tuple[str, dict[str, Any]]]:
    if len(noise.oscillators) != 1:
        yield from ((name, {}) for name in codes.names())
        yield "mao-4", {"gamma": 0}  # it may not exist at the strength of the noise
        return
    levels = {"levels": basis.sites[0]}
    photons = float(np.arange(len(codewords)) @ (np.abs(codewords) ** 2).mean(axis=1))
    for spacing, order in product(range(5), repeat=2):
        yield "binomial", {"spacing": spacing, "order": order, **levels}
    for legs in (2, 4, 6, 8):
        yield "cat", {"alpha": round(math.sqrt(photons), 2), "legs": legs, **levels}
    for lattice in ("square", "hexagonal"):
        yield "gkp", {"delta": round((2 * photons + 1) ** -0.5, 2), "lattice": lattice, **levels}


def _orders(codewords: Array, other: Array, basis: Basis) -> list[Array]:
    """The other code, in the orders of its qubits that put its weight most nearly where ours is."""
    count = len(basis.sites)
    if not basis.is_qubits:
        return [other]
    rng = np.random.default_rng(0)
    few = math.factorial(count) <= _MAX_ORDERS
    random = [range(count), *(rng.permutation(count) for _ in range(_MAX_ORDERS))]
    states, probe = np.arange(len(other)).reshape(basis.sites), rng.normal(size=len(other))
    distinct = {}
    for order in permutations(range(count)) if few else random:
        moved = other[states.transpose(tuple(order)).ravel()]
        distinct[round(float(np.linalg.norm(probe @ moved)), 9)] = moved
    weights = np.linalg.norm(codewords, axis=1)
    return sorted(distinct.values(), key=lambda each: -weights @ np.linalg.norm(each, axis=1))[:_TRIED_ORDERS]


def _overlap(codewords: Array, other: Array, basis: Basis) -> float:
    charges, dim = charges_of(basis.sites), codewords.shape[1]

    def cost(angles: Array) -> tuple[float, Array]:
        moved = np.exp(1j * charges @ angles)[:, None] * codewords
        inner = dagger(other) @ moved
        slope = 2 * (moved * (other @ inner).conj()).sum(axis=1).imag @ charges
        return -float(np.vdot(inner, inner).real) / dim, slope / dim

    starts = np.random.default_rng(0).uniform(-math.pi, math.pi, (_STARTS, len(basis.sites)))
    return -min(
        float(minimize(cost, start, jac=True, method="BFGS").fun) for start in [0 * starts[0], *starts]
    )
