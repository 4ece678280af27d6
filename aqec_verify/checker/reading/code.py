"""The steps of a code."""

from typing import Any

import numpy as np

from ..document import MAX_STEPS, array, by_herald, fields, items, numbers, require
from ..proofs.evolve import Block, Step
from .noise import Noise

MAX_MEMORY = 2**16


def read_steps(code: Any, noise: Noise) -> list[Step]:
    """The steps of a code that fits around the rounds of this noise."""
    entries = items(fields(code, "code", "steps")["steps"], "code.steps", 2, MAX_STEPS)
    last = len(noise.inputs)
    require(len(entries) == last + 1, f"the noise needs {last + 1} steps, not {len(entries)}")
    encoder = _block(entries[0], "code.steps[0]", 1, "encoder")
    logical = encoder.kraus.shape[4]
    steps: list[Step] = []
    states = 1
    for index, (inputs, out_dim) in enumerate(
        zip([(logical,), *noise.heralds], [*noise.inputs, logical], strict=True)
    ):
        blocks = []
        listed = by_herald(entries[index], f"code.steps[{index}]", len(inputs))
        for (entry, where), in_dim in zip(listed, inputs, strict=True):
            blocks.append(
                _block(entry, where, states, "decoder" if index == last else None) if index else encoder
            )
            fits = blocks[-1].kraus.shape[3:] == (out_dim, in_dim)
            require(fits, f"{where} must map dimension {in_dim} to {out_dim} to fit")
        steps.append(blocks)
        states = 1 + max(int(block.memory.max()) for block in blocks)
    return steps


def _block(entry: Any, where: str, states: int, end: str | None) -> Block:
    """A step for one herald. `end` names the encoder or the decoder, which may not signal."""
    kraus = array(fields(entry, where, "kraus memory")["kraus"], f"{where}.kraus", 5)
    require(len(kraus) == states, f"{where} reads {len(kraus)} memory states, but {states} can reach it")
    rows = items(entry["memory"], f"{where}.memory", states, states)
    table = np.array([numbers(row, f"{where}.memory", kraus.shape[1], limit=MAX_MEMORY) for row in rows])
    silent = kraus.shape[1] == 1 and not table.any()
    require(silent or end is None, f"the {end} must have one outcome, and write memory state 0")
    return Block(kraus, table)
