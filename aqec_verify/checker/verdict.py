"""Comparing the claims of a certificate with what can be proved, and saying the result in words."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Any, NamedTuple

from .balls import Tensor
from .document import Step, array, fields, items, load, rational, read_steps, require
from .noise import Noise, read_noise
from .prove import Proof, Unphysical, prove


class Claims(NamedTuple):
    """The fidelity interval, and each step's bound and dual point, or None."""

    lower: Fraction
    upper: Fraction
    bounds: list[Fraction | None]
    duals: list[Tensor | None]


@dataclass(frozen=True, kw_only=True, repr=False)
class Verdict:
    """What a certificate proves. `str` says it in words. If any claim fails, it reports no numbers.

    The entanglement fidelity lies from `lower` to `upper`. Replacing step r alone gains at most `gaps[r]`,
    which is None for a step without a bound. `code` and `noise` describe what the claims are about.
    """

    code: str
    noise: str
    failures: tuple[str, ...] = ()
    lower: float | None = None
    upper: float | None = None
    steps: tuple[str, ...] = ()
    gaps: tuple[float | None, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        """The object that `aqec check --json` prints."""
        return {
            "valid": self.valid,
            "failures": list(self.failures),
            "code": self.code,
            "noise": self.noise,
            "fidelity": {"lower": self.lower, "upper": self.upper},
            "steps": [{"name": name, "gap": gap} for name, gap in zip(self.steps, self.gaps, strict=True)],
        }

    def __repr__(self) -> str:
        summary = f"valid, {self.lower} ≤ F ≤ {self.upper}" if self.valid else f"rejected: {self.failures[0]}"
        return f"Verdict({summary})"

    def __str__(self) -> str:
        lines = [f"Code:  {self.code}", f"Noise: {self.noise}", ""]
        if not self.valid:
            return "\n".join(
                [*lines, "REJECTED. This certificate proves nothing:", *(f"  {f}" for f in self.failures)]
            )
        lines += [
            "Proved in ball arithmetic, for an exactly physical code:",
            f"  The entanglement fidelity is at least {self.lower} and at most {self.upper}.",
        ]
        if any(gap is not None for gap in self.gaps):
            lines.append(
                "  Replacing one step alone, with the same outcomes and memory table, gains at most:"
            )
        for name, gap in zip(self.steps, self.gaps, strict=True):
            if gap is not None:
                lines.append(f"    {name:<10} {float(_rounded(Fraction(str(gap)), 3, up=True)):.2e}")
        lines.append("Not proved:")
        unbounded = [name for name, gap in zip(self.steps, self.gaps, strict=True) if gap is None]
        if unbounded:
            lines.append(f"  There is no bound on what a better step could gain for: {', '.join(unbounded)}.")
        lines += [
            "  This is not global optimality: changing several steps at once may give a better code.",
            "  The file's diagnostics (floating point) and provenance are not checked.",
        ]
        return "\n".join(lines)


def check_certificate(
    source: str | os.PathLike[str] | dict[str, Any], *, progress: Callable[[str], None] | None = None
) -> Verdict:
    """Check a certificate, given as a path or as parsed JSON. A malformed one raises MalformedCertificate."""
    document = load(source)
    noise = read_noise(document["noise"])
    steps = read_steps(document["code"], noise.dims)
    claims = read_claims(document["claims"], steps)
    try:
        return judge(steps, noise, claims, prove(steps, noise, claims.duals, progress or (lambda _: None)))
    except Unphysical as error:
        return Verdict(code=_describe(steps), noise=noise.description, failures=(str(error),))


def read_claims(entry: Any, steps: list[Step]) -> Claims:
    fields(entry, "claims", "fidelity steps")
    interval = fields(entry["fidelity"], "claims.fidelity", "lower upper")
    lower, upper = (_bound(interval[end], f"claims.fidelity.{end}") for end in ("lower", "upper"))
    claims = Claims(lower, upper, [None] * len(steps), [None] * len(steps))
    for index, each in enumerate(items(entry["steps"], "claims.steps", len(steps), len(steps))):
        if each is not None:
            where, kraus = f"claims.steps[{index}]", steps[index].kraus
            claims.bounds[index] = _bound(fields(each, where, "bound dual")["bound"], f"{where}.bound")
            claims.duals[index] = dual = array(each["dual"], f"{where}.dual", 3)
            shape = (len(kraus), kraus.shape[4], kraus.shape[4])
            require(dual.shape == shape, f"{where}.dual must have the shape {shape}")
    return claims


def judge(steps: list[Step], noise: Noise, claims: Claims, proof: Proof) -> Verdict:
    """A claim stands if the proof implies it. Every comparison is between exact fractions."""
    failures = []
    interval = f"the fidelity lies from {_rounded(proof.lower, 13, up=False)} to {_rounded(proof.upper, 13, up=True)}"
    if claims.lower > proof.lower:
        failures.append(f"claims.fidelity.lower is {float(claims.lower)}, but {interval}")
    if claims.upper < proof.upper:
        failures.append(f"claims.fidelity.upper is {float(claims.upper)}, but {interval}")
    for index, (claimed, proved) in enumerate(zip(claims.bounds, proof.bounds, strict=True)):
        if claimed is not None and proved is not None and claimed < proved:
            failures.append(
                f"claims.steps[{index}].bound ({steps[index].name}) is {float(claimed)}, "
                f"but its dual point proves only {_rounded(proved, 13, up=True)}"
            )
    about = noise.description + "; it loses trace, and what is lost counts as failure" * noise.lossy
    if not noise.named:
        about += f"; it multiplies the trace by at most {_rounded(proof.gain, 15, up=True)}"
    if failures:
        return Verdict(code=_describe(steps), noise=about, failures=tuple(failures))
    return Verdict(
        code=_describe(steps),
        noise=about,
        lower=float(claims.lower),
        upper=float(claims.upper),
        steps=tuple(step.name for step in steps),
        gaps=tuple(None if bound is None else float(bound - claims.lower) for bound in claims.bounds),
    )


def _bound(text: Any, where: str) -> Fraction:
    number = rational(text, where)
    require(abs(number) <= 1000, f"{where} is far from any fidelity")
    return number


def _rounded(number: Fraction, digits: int, *, up: bool) -> str:
    context = Context(digits, ROUND_CEILING if up else ROUND_FLOOR)
    return str(context.divide(number.numerator, number.denominator))


def _describe(steps: list[Step]) -> str:
    out_dim, logical = steps[0].kraus.shape[3:]
    text = f"logical dimension {logical}, encoded in dimension {out_dim}"
    checks, states = len(steps) - 2, max(len(step.kraus) for step in steps)
    memory = f"up to {states} memory states" if states > 1 else "no memory"
    return f"{text}, {checks} check{'s' * (checks > 1)}, {memory}" if checks else f"{text}, no checks"
