"""A whole certificate."""

from typing import Any, NamedTuple

from ..document import FORMATS, require
from ..limits import past_limits
from ..proofs.claims import Claims
from ..proofs.evolve import Step
from .ceiling import version_of
from .claims import read_claims
from .code import read_steps
from .named import read_named
from .noise import Noise
from .stored import read_stored


class Statement(NamedTuple):
    """What a certificate says."""

    noise: Noise
    steps: list[Step]
    claims: Claims


def read_statement(document: dict[str, Any]) -> Statement:
    """The statement of a loaded document, if its proof is within the limits."""
    noise = read_noise(document["noise"])
    steps = read_steps(document["code"], noise)
    claims = read_claims(document["claims"], steps, noise)
    if document["format"] == FORMATS[1]:
        require(noise.version == 1, f"this noise needs the format {FORMATS[2]}")
        require(claims.energy is None, f"claims.energy needs the format {FORMATS[2]}")
        first = claims.relaxation is None or version_of(claims.relaxation) == 1
        require(first, f"this ceiling needs the format {FORMATS[2]}")
    duals = {index: dual for index, dual in enumerate(claims.duals) if dual is not None}
    shapes = [[block.kraus.shape for block in step] for step in steps]
    needed = past_limits(shapes, noise, duals, sum(any(dual.prices) for dual in duals.values()))
    require(needed is None, f"checking this certificate would need {needed}")
    return Statement(noise, steps, claims)


def read_noise(entry: Any) -> Noise:
    return read_named(entry) if is_named(entry) else read_stored(entry)


def is_named(entry: Any) -> bool:
    return isinstance(entry, dict) and "model" in entry
