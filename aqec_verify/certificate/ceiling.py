"""A ceiling as the JSON of docs/ceiling.md."""

import math
from typing import Any

from aqec_verify.certificate.budget import within_format
from aqec_verify.certificate.write import array_entry, dual_entry, noise_entry
from aqec_verify.checker.proofs import ceiling as proofs
from aqec_verify.checker.reading.ceiling import past_limits
from aqec_verify.checker.reading.certificate import read_noise
from aqec_verify.errors import InputError, LimitError
from aqec_verify.model import Code, Noise
from aqec_verify.optimality.ceiling.bound import Ceiling, claim_of, require_within_limits


def require_provable_ceiling(noise: Noise, logical_dim: int, outcomes: int, level: int | None = None) -> None:
    """Refuse now a ceiling that could not be found, or of which the checker could prove no level."""
    first = require_within_limits(noise, logical_dim, outcomes, level)[0]
    if first == 0:
        return
    with within_format():
        stated = read_noise(noise_entry(noise))
    wires = proofs.wires_of(stated.inputs, stated.heralds, logical_dim, first)
    if needed := past_limits(wires, stated, in_blocks=True):
        raise LimitError(f"proving level {first} of the ceiling would need {needed}")


def require_covered(code: Code, logical_dim: int, memory: bool) -> None:
    """Refuse a ceiling for codes of another shape."""
    if logical_dim != code.logical_dim:
        raise InputError(
            f"the ceiling is for logical dimension {logical_dim}, but the code has {code.logical_dim}"
        )
    if not memory and any(step.memory_out > 1 for step in code.steps):
        raise InputError("the code has a memory, so its ceiling needs `outcomes` above 1")


def covering_claim(ceiling: Ceiling, code: Code, noise: Noise) -> proofs.Ceiling:
    """What proves the ceiling, if it is one for this code and this noise."""
    if not isinstance(ceiling, Ceiling):
        raise InputError(f"`ceiling` takes the result of ceiling(noise), not a {type(ceiling).__name__}")
    require_covered(code, ceiling.logical_dim, ceiling.memory)
    return claim_of(ceiling, noise)


def ceiling_entry(claim: proofs.Ceiling) -> dict[str, Any]:
    """The claim, with a bound that is yet to be filled in."""
    entry = {"bound": "1", "logical_dim": claim.logical_dim, "memory": claim.memory}
    if claim.level == 0:
        return entry | {"copies": "inf" if claim.copies == math.inf else claim.copies}
    cuts = [{"transposed": sorted(parties), **_dual(dual)} for parties, dual in claim.cuts]
    return entry | {"level": claim.level, "cuts": cuts}


def _dual(dual: Any) -> dict[str, Any]:
    if not isinstance(dual, list):
        return {"dual": dual_entry(dual)}
    blocks = [
        {"dual": dual_entry(matrix), "logical": array_entry(logical), "states": states.tolist()}
        for matrix, logical, states in dual
    ]
    return {"blocks": blocks}
