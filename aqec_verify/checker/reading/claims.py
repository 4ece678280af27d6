"""The claims of a certificate, and the dual points that come with them."""

from fractions import Fraction
from typing import Any

from ..document import array, by_herald, fields, items, numbers, rational, require
from ..proofs.claims import Claims
from ..proofs.code import Dual
from ..proofs.evolve import Step
from .ceiling import read_ceiling
from .noise import Noise

MAX_ENERGY = 10**6


def read_claims(entry: Any, steps: list[Step], noise: Noise) -> Claims:
    fields(entry, "claims", "fidelity steps", "energy ceiling")
    interval = fields(entry["fidelity"], "claims.fidelity", "lower upper")
    lower, upper = (_bound(interval[end], f"claims.fidelity.{end}") for end in ("lower", "upper"))
    claims = Claims(lower, upper, [None] * len(steps), [None] * len(steps), read_energy(entry))
    require(claims.energy is None or noise.modes, "claims.energy needs a noise that acts on oscillators")
    for index, each in enumerate(items(entry["steps"], "claims.steps", len(steps), len(steps))):
        if each is not None:
            where = f"claims.steps[{index}]"
            fields(each, where, "bound dual", "" if claims.energy is None else "prices")
            claims.bounds[index] = _bound(each["bound"], f"{where}.bound")
            claims.duals[index] = _dual(each, where, steps[index], len(steps) - 1 - index)
    if "ceiling" not in entry:
        return claims
    relaxation = read_ceiling(entry["ceiling"], noise)
    return claims._replace(
        ceiling=_bound(entry["ceiling"]["bound"], "claims.ceiling.bound"), relaxation=relaxation
    )


def read_energy(entry: Any) -> Fraction | None:
    """The bound on the energy, if the claims have one."""
    if not isinstance(entry, dict) or "energy" not in entry:
        return None
    energy = rational(entry["energy"], "claims.energy")
    require(0 <= energy <= MAX_ENERGY, f"claims.energy must be from 0 to {MAX_ENERGY}")
    return energy


def _dual(entry: dict[str, Any], where: str, step: Step, energies: int) -> Dual:
    matrices = []
    for (each, place), block in zip(by_herald(entry["dual"], f"{where}.dual", len(step)), step, strict=True):
        shape = (len(block.kraus), block.kraus.shape[4], block.kraus.shape[4])
        matrices.append(array(each, place, 3))
        require(matrices[-1].shape == shape, f"{place} must have the shape {shape}")
    prices = numbers(entry.get("prices", [0] * energies), f"{where}.prices", energies)
    require((prices >= 0).all(), f"{where}.prices must not be negative")
    return Dual(matrices, prices.tolist())


def _bound(text: Any, where: str) -> Fraction:
    number = rational(text, where)
    require(abs(number) <= 1000, f"{where} must be from -1000 to 1000")
    return number
