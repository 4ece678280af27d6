"""What a certificate proves, as numbers that are rounded outward and in words."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Any

_MEETS = 1e-6  # a code this close to the ceiling is called globally optimal
_TINY = 1e-300  # below this a float has too few digits to round outward
_SPACES = {"permutation": "the Dicke states", "photons": "a fixed number of photons"}


@dataclass(frozen=True, kw_only=True, repr=False)
class Verdict:
    """What a certificate proves. `str` says it in words. If any claim fails, it reports no numbers.

    Each number prints as a decimal on the safe side of what was proved.

    Attributes:
        code: The code that the claims are about, in words.
        noise: Its noise, in words.
        failures: A sentence for each claim that is not proved.
        lower: The entanglement fidelity is at least this.
        upper: And at most this.
        steps: The name of each step.
        gaps: What replacing each step alone can gain at most, or None for a step without a bound.
        ceiling: No code that `covers` describes exceeds this fidelity.
        covers: Those codes, in words.
        ceiling_from: Which bound the ceiling is, in words.
        global_gap: How far the ceiling is above this code at most.
        energy: A bound on the mean photon number after the encoder and each check. The gaps are then for
            replacements that keep it.
        symmetry: "permutation" or "photons", if the gaps are for symmetric replacements only.

    Examples:
        >>> import aqec_verify as av
        >>> document = av.certify(av.codes.bare(), av.noises.dephasing(n=1, gamma="1/5")).to_dict()
        >>> verdict = av.check_certificate(document)
        >>> verdict.valid, verdict.lower, verdict.steps
        (True, 0.899999999999, ('encoder', 'decoder'))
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
    ceiling_from: str | None = None
    global_gap: float | None = None
    energy: float | None = None
    symmetry: str | None = None
    _truncated: bool = False

    @property
    def valid(self) -> bool:
        """Whether every claim is proved."""
        return not self.failures

    @property
    def globally_optimal(self) -> bool:
        """Whether the code is proved to be within 1e-6 of the best of all codes of its shape."""
        return self.global_gap is not None and self.global_gap <= _MEETS

    def to_dict(self) -> dict[str, Any]:
        """The object that `aqec check --json` prints."""
        ceiling = ("ceiling", "covers", "ceiling_from", "global_gap", "globally_optimal")
        plain = (*ceiling, "energy", "symmetry", "code", "noise")
        return {
            "valid": self.valid,
            "fidelity": {"lower": self.lower, "upper": self.upper},
            "steps": [{"name": name, "gap": gap} for name, gap in zip(self.steps, self.gaps, strict=True)],
            **{key: getattr(self, key) for key in plain},
            "failures": list(self.failures),
        }

    def __repr__(self) -> str:
        summary = f"valid, {self.lower} ≤ F ≤ {self.upper}" if self.valid else f"rejected: {self.failures[0]}"
        return f"Verdict({summary})"

    def __str__(self) -> str:
        sections = {"REJECTED. This certificate proves nothing:": list(self.failures)}
        if self.valid:
            sections = {
                "VALID. Proved in ball arithmetic, for an exactly physical code:": self._proved(),
                "Not proved:": self._unproved(),
            }
        lines = [f"Code:  {self.code}", f"Noise: {self.noise}", ""]
        for heading, sentences in sections.items():
            lines += [heading, *(f"  {each}" for each in sentences)]
        return "\n".join(lines)

    def _proved(self) -> list[str]:
        lines = [f"The entanglement fidelity is at least {self.lower:.15g} and at most {self.upper:.15g}."]
        alike = "with the same outcomes and memory table"
        if self.energy is not None:
            alike += " and within that bound"
            where = "after the encoder and after each check" if len(self.steps) > 2 else "after the encoder"
            lines.append(
                f"The maximally mixed code state has at most {self.energy:.15g} photons on average {where}."
            )
        gaps = {name: gap for name, gap in zip(self.steps, self.gaps, strict=True) if gap is not None}
        if gaps:
            by = " by a symmetric one" if self.symmetry else ""
            lines.append(f"Replacing one step alone{by}, {alike}, gains at most:")
            lines += [f"  {name:<10} {short(Fraction(str(gap)))}" for name, gap in gaps.items()]
        if self.ceiling is not None:
            lines.append(f"No code with {self.covers} exceeds {self.ceiling:.15g}.")
            lines.append(f"  That follows from {self.ceiling_from}.")
        if self.globally_optimal:
            lines.append(f"So among those codes it is globally optimal, to within {self._global_gap()}.")
        return lines

    def _unproved(self) -> list[str]:
        lines = []
        if self.global_gap is None:
            lines.append(
                "This is not global optimality: changing several steps at once may give a better code."
            )
        elif not self.globally_optimal:
            lines.append(f"This is not global optimality: a better code may gain up to {self._global_gap()}.")
        if self.symmetry:
            lines += [
                "A gap compares a step among symmetric steps only, and another step may do better. Symmetric",
                f"  steps measure the sector that the noise leaves, and encode in {_SPACES[self.symmetry]}.",
            ]
        if self._truncated:
            lines.append("The fidelity and the gaps are for the levels kept. More levels may raise either.")
        if unbounded := [name for name, gap in zip(self.steps, self.gaps, strict=True) if gap is None]:
            which = "step" if len(unbounded) == len(self.steps) else " or ".join(unbounded)
            lines.append(f"There is no bound on what a better {which} could gain.")
        return [*lines, "The file's diagnostics (floating point) and provenance are not checked."]

    def _global_gap(self) -> str:
        return short(Fraction(str(self.global_gap)))


def rounded(number: Fraction, *, up: bool, digits: int = 15) -> float:
    """A float that prints as a decimal on the safe side of `number`."""
    if 0 < abs(number) < _TINY:
        if up:
            return _TINY if number > 0 else 0.0
        return 0.0 if number > 0 else -_TINY
    context = Context(digits, ROUND_CEILING if up else ROUND_FLOOR)
    return float(context.divide(number.numerator, number.denominator))


def short(bound: Fraction) -> str:
    """An upper bound, to two digits."""
    return f"{rounded(bound, up=True, digits=2):.1e}"
