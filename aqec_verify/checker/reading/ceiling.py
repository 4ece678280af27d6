"""The ceiling of a certificate, and whether its proof is within the limits."""

import math
from typing import Any

from ..document import array, fields, flag, items, require, whole
from ..limits import excess
from ..proofs.ceiling import Ceiling, wires_of
from .noise import Noise

MAX_WIRES = 12
MAX_CUTS = 16


def read_ceiling(entry: Any, noise: Noise) -> Ceiling:
    where = "claims.ceiling"
    fields(entry, where, "bound logical_dim memory level cuts")
    require(max(map(len, noise.heralds)) == 1, f"{where} is not defined for noise with heralds")
    logical = whole(entry["logical_dim"], f"{where}.logical_dim", 1, 64)
    level = whole(entry["level"], f"{where}.level", 1, 2)
    wires = wires_of(noise.dims, logical, level)
    needed = _past_limits(wires, noise)
    require(needed is None, f"checking this ceiling would need {needed}")
    cuts, size = [], math.prod(wires)
    for cut in items(entry["cuts"], f"{where}.cuts", 0, MAX_CUTS):
        dual = array(fields(cut, f"{where}.cuts", "transposed dual")["dual"], f"{where}.cuts.dual", 2)
        require(dual.shape == (size, size), f"each dual of {where} must have {size} rows and columns")
        listed = items(cut["transposed"], f"{where}.cuts.transposed", 0, len(wires) // 2)
        cuts.append(({whole(party, "a transposed party", 0, len(wires) // 2 - 1) for party in listed}, dual))
    return Ceiling(logical, flag(entry, "memory"), level, cuts)


def _past_limits(wires: list[int], noise: Noise) -> str | None:
    if len(wires) > MAX_WIRES:
        return f"{len(wires)} wires, and the checker's limit is {MAX_WIRES}"
    # While a round acts, the comb's other wires are its reference.
    reference = (math.prod(map(math.prod, noise.dims)) // min(out_dim for _, out_dim in noise.dims)) ** 2
    matrix = max(math.prod(wires) ** 2, noise.cost.matrix * reference)
    return excess(noise.precision, matrix, noise.cost.held, noise.cost.work * reference + noise.cost.fixed)
