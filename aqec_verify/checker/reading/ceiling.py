"""The ceiling of a certificate, and whether its proof is within the limits."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..document import MAX_ENTRIES, array, fields, flag, items, numbers, require, whole
from ..limits import excess
from ..proofs.ceiling import Ceiling, Embedded, wires_of
from ..proofs.cloning import MAX_COPIES
from .noise import Noise

MAX_WIRES = 12
MAX_CUTS = 16
MAX_BLOCKS = 4096  # in one cut, and also the rows of `states` in one block
MAX_SIZE = 2**14  # the dimension of J, if its duals are in blocks
_WHERE = "claims.ceiling"


def read_ceiling(entry: Any, noise: Noise) -> Ceiling:
    if isinstance(entry, dict) and "copies" in entry:
        return _extendible(entry)
    fields(entry, _WHERE, "bound logical_dim memory level cuts")
    logical = whole(entry["logical_dim"], f"{_WHERE}.logical_dim", 1, 64)
    level = whole(entry["level"], f"{_WHERE}.level", 1, 2)
    listed = items(entry["cuts"], f"{_WHERE}.cuts", 0, MAX_CUTS)
    in_blocks = any(isinstance(cut, dict) and "blocks" in cut for cut in listed)
    wires = wires_of(noise.inputs, noise.heralds, logical, level)
    _require_within_limits(past_limits(wires, noise, in_blocks=in_blocks))
    cuts: list[tuple[set[int], Any]] = []
    size, logical_size = math.prod(wires), logical ** (level + 1)
    for cut in listed:
        fields(cut, f"{_WHERE}.cuts", "transposed blocks" if in_blocks else "transposed dual")
        parties = items(cut["transposed"], f"{_WHERE}.cuts.transposed", 0, len(wires) // 2)
        transposed = {whole(party, "a transposed party", 0, len(wires) // 2 - 1) for party in parties}
        if in_blocks:
            blocks = items(cut["blocks"], f"{_WHERE}.cuts.blocks", 0, MAX_BLOCKS)
            cuts.append((transposed, [_block(each, logical_size, size // logical_size) for each in blocks]))
        else:
            cuts.append((transposed, _square(cut["dual"], size)))
    if in_blocks:
        _require_within_limits(_blocks_past_limits([each for _, blocks in cuts for each in blocks], noise))
    return Ceiling(logical, flag(entry, "memory"), level, cuts)


def version_of(ceiling: Ceiling) -> int:
    """The first version of the format that can state this ceiling."""
    return 2 if ceiling.level == 0 or any(isinstance(dual, list) for _, dual in ceiling.cuts) else 1


def past_limits(wires: list[int], noise: Noise, *, in_blocks: bool) -> str | None:
    """What is too large, if anything, in the comb and in the operators on these wires."""
    if len(wires) > MAX_WIRES:
        return f"{len(wires)} wires, and the checker's limit is {MAX_WIRES}"
    size, inner = math.prod(wires), math.prod(wires[1 : 2 * len(noise.inputs) + 1])
    if in_blocks and size > MAX_SIZE:
        return f"dimension {min(size, 10**300):.6g}, and the checker's limit is {MAX_SIZE}"
    # While a round acts, the comb's other wires are its reference.
    reference = (inner // min(map(sum, noise.heralds))) ** 2
    objective = inner * size  # its entries, if the comb has no zeros
    matrix = max(inner**2 if in_blocks else size**2, noise.cost.matrix * reference)
    if max(map(len, noise.heralds)) > 1:
        matrix = max(matrix, (inner * noise.environment) ** 2)
    held = noise.cost.held + (objective if in_blocks else 0)
    return excess(noise.precision, matrix, held, noise.cost.work * reference + noise.cost.fixed)


def _extendible(entry: dict[str, Any]) -> Ceiling:
    fields(entry, _WHERE, "bound logical_dim memory copies")
    logical = whole(entry["logical_dim"], f"{_WHERE}.logical_dim", 1, MAX_ENTRIES)
    copies = math.inf
    if entry["copies"] != "inf":
        copies = whole(entry["copies"], f'{_WHERE}.copies, unless it is "inf",', 2, MAX_COPIES)
    return Ceiling(logical, flag(entry, "memory"), 0, copies=copies)


def _block(entry: Any, logical_size: int, others: int) -> Embedded:
    where = f"{_WHERE}.cuts.blocks"
    logical = array(fields(entry, where, "dual logical states")["logical"], f"{where}.logical", 3)
    require(logical.shape[1] == logical_size, f"each matrix of {where}.logical must have {logical_size} rows")
    rows = items(entry["states"], f"{where}.states", 1, MAX_BLOCKS)
    count = len(items(rows[0], f"{where}.states", 1, others))
    states = np.array([numbers(row, f"{where}.states", count, limit=others) for row in rows])
    return Embedded(_square(entry["dual"], logical.shape[2] * count), logical, states)


def _square(entry: Any, size: int) -> Any:
    dual = array(entry, f"{_WHERE}.cuts.dual", 2)
    require(dual.shape == (size, size), f"a dual of {_WHERE} must have {size} rows and columns")
    return dual


def _blocks_past_limits(blocks: Sequence[Embedded], noise: Noise) -> str | None:
    matrix = held = work = 0
    for dual, logical, states in blocks:
        (copies, size, width), count = logical.shape, states.shape[1]
        matrix = max(matrix, (size * max(width, count)) ** 2, dual.size)
        linked = min(size**2, int((logical.any(axis=2).sum(axis=1) ** 2).sum()))
        held += len(states) * (10 + linked * count**2)
        products = (size * width) ** 2 * (copies + count**2) // 16
        work += 5000 + dual.size * (6 + len(dual) // 128) + (size * max(width, count)) ** 2 + products
    return excess(noise.precision, matrix, held, work + held)


def _require_within_limits(needed: str | None) -> None:
    require(needed is None, f"checking this ceiling would need {needed}")
