"""Comparing the claims of a certificate with what can be proved, and saying the result in words."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Any, NamedTuple

from .balls import Tensor
from .ceiling import Ceiling, prove_ceiling, read_ceiling
from .document import Step, array, fields, items, load, rational, read_steps, require
from .noise import Noise, read_noise
from .prove import Proof, Unphysical, prove

_MEETS = 1e-6  # a code this close to the ceiling is called globally optimal


class Claims(NamedTuple):
    """The fidelity interval, each step's bound and dual point, and the ceiling and its dual point."""

    lower: Fraction
    upper: Fraction
    bounds: list[Fraction | None]
    duals: list[Tensor | None]
    ceiling: Fraction | None
    relaxation: Ceiling | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Verdict:
    """What a certificate proves. `str` says it in words. If any claim fails, it reports no numbers.

    The entanglement fidelity lies from `lower` to `upper`. Replacing step r alone gains at most `gaps[r]`,
    which is None for a step without a bound. No code that `covers` describes exceeds `ceiling`, which is at
    most `global_gap` above this one. `code` and `noise` describe what the claims are about.
    """

    code: str
    noise: str
    failures: tuple[str, ...] = ()
    lower: float | None = None
    upper: float | None = None
    steps: tuple[str, ...] = ()
    gaps: tuple[float | None, ...] = ()
    ceiling: float | None = None
    covers: str | None = None
    global_gap: float | None = None

    @property
    def valid(self) -> bool:
        return not self.failures

    @property
    def globally_optimal(self) -> bool:
        """Whether the code is proved to be within 1e-6 of the best of all codes of its shape."""
        return self.global_gap is not None and self.global_gap <= _MEETS

    def to_dict(self) -> dict[str, Any]:
        """The object that `aqec check --json` prints."""
        return (
            {
                "valid": self.valid,
                "fidelity": {"lower": self.lower, "upper": self.upper},
                "steps": [
                    {"name": name, "gap": gap} for name, gap in zip(self.steps, self.gaps, strict=True)
                ],
            }
            | {
                key: getattr(self, key)
                for key in ("ceiling", "covers", "global_gap", "globally_optimal", "code", "noise")
            }
            | {"failures": list(self.failures)}
        )

    def __repr__(self) -> str:
        summary = f"valid, {self.lower} ≤ F ≤ {self.upper}" if self.valid else f"rejected: {self.failures[0]}"
        return f"Verdict({summary})"

    def __str__(self) -> str:
        lines = [f"Code:  {self.code}", f"Noise: {self.noise}", ""]
        if not self.valid:
            return "\n  ".join(
                ["\n".join([*lines, "REJECTED. This certificate proves nothing:"]), *self.failures]
            )
        lines += [
            "VALID. Proved in ball arithmetic, for an exactly physical code:",
            f"  The entanglement fidelity is at least {self.lower:.15g} and at most {self.upper:.15g}.",
        ]
        if any(gap is not None for gap in self.gaps):
            lines.append(
                "  Replacing one step alone, with the same outcomes and memory table, gains at most:"
            )
        for name, gap in zip(self.steps, self.gaps, strict=True):
            lines += [] if gap is None else [f"    {name:<10} {_short(gap)}"]
        unproved = ["This is not global optimality: changing several steps at once may give a better code."]
        if self.global_gap is not None:
            lines.append(f"  No code with {self.covers} exceeds {self.ceiling:.15g}.")
            unproved = [
                f"This is not global optimality: a better code may gain up to {_short(self.global_gap)}."
            ]
            if self.globally_optimal:
                lines.append(
                    f"  So among those codes it is globally optimal, to within {_short(self.global_gap)}."
                )
                unproved = []
        if unbounded := [name for name, gap in zip(self.steps, self.gaps, strict=True) if gap is None]:
            unproved.append(
                f"There is no bound on what a better step could gain for: {', '.join(unbounded)}."
            )
        unproved.append("The file's diagnostics (floating point) and provenance are not checked.")
        return "\n".join([*lines, "Not proved:", *(f"  {line}" for line in unproved)])


def check_certificate(
    source: str | os.PathLike[str] | dict[str, Any], *, progress: Callable[[str], None] | None = None
) -> Verdict:
    """Check a certificate, given as a path or as parsed JSON. A malformed one raises MalformedCertificate."""
    document = load(source)
    noise = read_noise(document["noise"])
    steps = read_steps(document["code"], noise.dims)
    claims = read_claims(document["claims"], steps, noise)
    try:
        return judge(steps, noise, claims, prove_all(steps, noise, claims, progress or (lambda _: None)))
    except Unphysical as error:
        return Verdict(code=_describe(steps), noise=noise.description, failures=(str(error),))


def read_claims(entry: Any, steps: list[Step], noise: Noise) -> Claims:
    fields(entry, "claims", "fidelity steps", "ceiling")
    interval = fields(entry["fidelity"], "claims.fidelity", "lower upper")
    lower, upper = (_bound(interval[end], f"claims.fidelity.{end}") for end in ("lower", "upper"))
    claims = Claims(lower, upper, [None] * len(steps), [None] * len(steps), None, None)
    for index, each in enumerate(items(entry["steps"], "claims.steps", len(steps), len(steps))):
        if each is not None:
            where, kraus = f"claims.steps[{index}]", steps[index].kraus
            claims.bounds[index] = _bound(fields(each, where, "bound dual")["bound"], f"{where}.bound")
            claims.duals[index] = dual = array(each["dual"], f"{where}.dual", 3)
            shape = (len(kraus), kraus.shape[4], kraus.shape[4])
            require(dual.shape == shape, f"{where}.dual must have the shape {shape}")
    if "ceiling" not in entry:
        return claims
    relaxation = read_ceiling(entry["ceiling"], noise)
    return claims._replace(
        ceiling=_bound(entry["ceiling"]["bound"], "claims.ceiling.bound"), relaxation=relaxation
    )


def prove_all(steps: list[Step], noise: Noise, claims: Claims, progress: Callable[[str], None]) -> Proof:
    """What follows from the dual points. The claimed numbers play no part."""
    proof = prove(steps, noise, claims.duals, progress)
    if claims.relaxation is None:
        return proof
    progress("proving the ceiling")
    return proof._replace(ceiling=min(prove_ceiling(claims.relaxation, noise), proof.gain))


def judge(steps: list[Step], noise: Noise, claims: Claims, proof: Proof) -> Verdict:
    """A claim stands if the proof implies it. Every comparison is between exact fractions."""
    failures, covers = [], None
    interval = f"the fidelity lies from {_rounded(proof.lower, up=False)} to {_rounded(proof.upper, up=True)}"
    if claims.lower > proof.lower:
        failures.append(f"claims.fidelity.lower is {float(claims.lower)}, but {interval}")
    if claims.upper < proof.upper:
        failures.append(f"claims.fidelity.upper is {float(claims.upper)}, but {interval}")
    names = [*(f"steps[{index}].bound ({step.name})" for index, step in enumerate(steps)), "ceiling.bound"]
    for name, claimed, proved in zip(
        names, [*claims.bounds, claims.ceiling], [*proof.bounds, proof.ceiling], strict=True
    ):
        if claimed is not None and proved is not None and claimed < proved:
            failures.append(
                f"claims.{name} is {float(claimed)}, but its dual proves only {_rounded(proved, up=True)}"
            )
    if claims.relaxation is not None:
        logical, memory = claims.relaxation[:2]
        covers = f"logical dimension {logical}" + f" and {'any classical' if memory else 'no'} memory" * (
            len(steps) > 2
        )
        if logical != steps[0].kraus.shape[4] or (not memory and any(len(step.kraus) > 1 for step in steps)):
            failures.append(f"claims.ceiling is for codes with {covers}, so it does not cover this code")
    about = noise.description + "; it loses trace, and what is lost counts as failure" * noise.lossy
    if not noise.named:
        about += f"; it multiplies the trace by at most {_rounded(proof.gain, up=True)}"
    if failures:
        return Verdict(code=_describe(steps), noise=about, failures=tuple(failures))
    return Verdict(
        code=_describe(steps),
        noise=about,
        lower=_rounded(claims.lower, up=False),
        upper=_rounded(claims.upper, up=True),
        steps=tuple(step.name for step in steps),
        gaps=tuple(
            None if each is None else _rounded(each - claims.lower, up=True) for each in claims.bounds
        ),
        ceiling=None if claims.ceiling is None else _rounded(claims.ceiling, up=True),
        covers=covers,
        global_gap=None if claims.ceiling is None else _rounded(claims.ceiling - claims.lower, up=True),
    )


def _bound(text: Any, where: str) -> Fraction:
    number = rational(text, where)
    require(abs(number) <= 1000, f"{where} is far from any fidelity")
    return number


def _rounded(number: Fraction, *, up: bool, digits: int = 15) -> float:
    """A float that prints as a decimal on the safe side of `number`."""
    return float(
        Context(digits, ROUND_CEILING if up else ROUND_FLOOR).divide(number.numerator, number.denominator)
    )


def _short(gap: float) -> str:
    return f"{_rounded(Fraction(str(gap)), up=True, digits=2):.1e}"


def _describe(steps: list[Step]) -> str:
    out_dim, logical = steps[0].kraus.shape[3:]
    text = f"logical dimension {logical}, encoded in dimension {out_dim}"
    checks, states = len(steps) - 2, max(len(step.kraus) for step in steps)
    memory = f"up to {states} memory states" if states > 1 else "no memory"
    return f"{text}, {checks} check{'s' * (checks > 1)}, {memory}" if checks else f"{text}, no checks"
