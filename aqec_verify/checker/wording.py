"""The sentences about a code, its noise and a failed claim, in ASCII so that any console shows them."""

import math
from collections.abc import Sequence
from decimal import Context
from fractions import Fraction
from typing import Any

from .proofs.ceiling import Ceiling
from .proofs.claims import Claims, Failure, memory_states
from .proofs.code import Proof
from .proofs.evolve import Step
from .proofs.physical import TOLERANCE, Unphysical
from .reading.noise import Noise
from .verdict import rounded, short

_ORDER = (
    "n", "k", "photons", "levels", "gamma", "dephasing", "thermal", "t1", "t2", "time", "excited", "symmetry",
)  # fmt: skip
_LISTED_ERRORS = 8


def step_names(count: int) -> list[str]:
    return ["encoder", *(f"check {index}" for index in range(1, count - 1)), "decoder"]


def code(steps: Sequence[Step]) -> str:
    out_dim, logical = steps[0][0].kraus.shape[3:]
    parts = [f"logical dimension {logical}", f"encoded in dimension {out_dim}", _checks(len(steps) - 2)]
    if len(steps) > 2:
        states = memory_states(steps)
        parts.append(f"up to {states} memory states" if states > 1 else "no memory")
    return ", ".join(parts)


def noise(entry: dict[str, Any], read: Noise, gain: Fraction | None) -> str:
    """The noise that the file gives as `entry`, and the bound on its gain if that was proved."""
    rounds, heralds = len(read.inputs), max(map(len, read.heralds))
    parts = [_named(entry) if "model" in entry else _stored(entry, read)]
    parts.append(
        "1 round, with no checks" if rounds == 1 else f"{rounds} rounds, around {_checks(rounds - 1)}"
    )
    if heralds > 1:
        kind = "sector" if read.symmetry else "herald"
        parts.append(f"a round tells the next step its {kind}, one of at most {heralds}")
    if read.lossy:
        parts.append("it may lose trace, and what is lost counts as failure")
    if "model" not in entry and gain is not None:
        parts.append(f"it multiplies the trace by at most {rounded(gain, up=True)}")
    return "; ".join(parts)


def covered(ceiling: Ceiling, checks: int, symmetry: str | None = None, modes: Sequence[int] = ()) -> str:
    """The codes that a ceiling bounds. An encoder with several outcomes could signal, and pass it."""
    shape = f"logical dimension {ceiling.logical_dim}, an encoder with one outcome, and {_checks(checks)}"
    if symmetry and ceiling.level > 0:  # the relaxation sees only the sectors
        shape = f"symmetric steps, {shape}"
    if modes and ceiling.level > 0:
        shape = f"no photons beyond the levels kept, {shape}"
    if not checks:
        return shape
    if ceiling.memory:
        return f"{shape} with any number of outcomes that later steps may read"
    return f"{shape} with one outcome and no memory"


def source(ceiling: Ceiling) -> str:
    """Which bound a ceiling is."""
    if ceiling.level > 0:
        return f"level {ceiling.level} of the relaxation"
    return f"no-cloning, since a round is all or part of a map that is {_extendible(ceiling.copies)}"


def failure(failed: Failure, claims: Claims, proof: Proof) -> str:
    claim, index = failed
    name = step_names(len(claims.bounds))[index]
    if claim in ("lower", "upper"):
        return (
            f"claims.fidelity.{claim} is {_quoted(getattr(claims, claim))}, but the fidelity lies from "
            f"{rounded(proof.lower, up=False)} to {rounded(proof.upper, up=True)}"
        )
    if claim == "cover":
        assert claims.relaxation is not None
        shape = covered(claims.relaxation, len(claims.bounds) - 2)
        return f"claims.ceiling is for codes with {shape}, so it does not cover this code"
    if claim == "copies":
        assert claims.relaxation is not None
        shown = f", only {_extendible(proof.copies)}" if proof.copies > 1 else ""
        claimed_copies = _extendible(claims.relaxation.copies)
        return f"claims.ceiling.copies fails: no round of the noise is shown to be {claimed_copies}{shown}"
    if claim == "energy":
        assert claims.energy is not None
        return (
            f"claims.energy is {_quoted(claims.energy)}, but the mean photon number after the {name} is "
            f"bounded only by {rounded(proof.energies[index], up=True)}"
        )
    key, claimed, proved = {
        "bound": (f"steps[{index}].bound ({name})", claims.bounds[index], proof.bounds[index]),
        "ceiling": ("ceiling.bound", claims.ceiling, proof.ceiling),
    }[claim]
    assert claimed is not None
    assert proved is not None
    means = "no-cloning" if claim == "ceiling" and proof.copies > 1 else "its dual"
    return f"claims.{key} is {_quoted(claimed)}, but {means} proves only {rounded(proved, up=True)}"


def unphysical(error: Unphysical, steps: int) -> str:
    size = f"by up to {short(error.distance)}, and {float(TOLERANCE):.0e} is allowed"
    return {
        "step": f"the {step_names(steps)[error.index]} is not physical: it fails to keep trace {size}",
        "weights": f"the noise is not physical: the sum of its weights misses 1 {size}",
        "gain": f"the noise is not physical: round {error.index} gains trace {size}",
        "loss": f"the noise is not marked lossy, but round {error.index} loses trace {size}",
    }[error.fault]


def _named(entry: dict[str, Any]) -> str:
    if "errors" in entry:
        listed = [f"{word} {chance}" for word, chance in entry["errors"].items()]
        if len(listed) > _LISTED_ERRORS:
            listed[_LISTED_ERRORS:] = ["and more"]
        return f"pauli with {', '.join(listed)}, rebuilt from the exact probabilities"
    values = ", ".join(f"{key} = {_value(entry[key])}" for key in _ORDER if key in entry)
    return f"{entry['model']} with {values}, rebuilt from these exact values"


def _stored(entry: dict[str, Any], read: Noise) -> str:
    parts = ["the Kraus operators stored in the file"]
    if "channels" in entry:
        parts.append(f"on each of {entry['n']} qubits, with symmetry = {read.symmetry}")
    elif read.symmetry:
        parts.append(f"which it says are in a symmetric form ({read.symmetry})")
    if read.modes:
        parts.append(f"on oscillators with levels = {_value(list(read.modes))}")
    if read.chains > 1:
        parts.append(f"a mixture of {read.chains} chains")
    if read.environment > 1:
        parts.append(f"with an environment of dimension {read.environment}")
    return ", ".join(parts)


def _value(value: Any) -> str:
    return f"[{', '.join(map(str, value))}]" if isinstance(value, list) else str(value)


def _extendible(copies: float) -> str:
    return "entanglement-breaking" if copies == math.inf else f"{copies}-extendible"


def _checks(count: int) -> str:
    return {0: "no checks", 1: "1 check"}.get(count, f"{count} checks")


def _quoted(claimed: Fraction) -> str:
    """A claimed number. It may be too small for a float, or differ from a true one past its digits."""
    return f"{Context(30).divide(claimed.numerator, claimed.denominator):g}"
