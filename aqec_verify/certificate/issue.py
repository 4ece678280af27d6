"""From a code and its noise to a certificate."""

import json
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from aqec_verify import __version__
from aqec_verify.analysis.entropy import entropies_of
from aqec_verify.analysis.fidelity import probabilities
from aqec_verify.analysis.knill_laflamme import knill_laflamme_of
from aqec_verify.certificate.budget import affordable, within_format
from aqec_verify.certificate.ceiling import ceiling_entry, covering_claim
from aqec_verify.certificate.hints import step_duals
from aqec_verify.certificate.write import duals_entry, noise_entry, step_entry, tidied, to_text
from aqec_verify.checker import Verdict, wording
from aqec_verify.checker.check import judge, proof_of
from aqec_verify.checker.document import FORMATS, MAX_BYTES, load, parse
from aqec_verify.checker.proofs.code import Proof
from aqec_verify.checker.proofs.physical import Unphysical
from aqec_verify.checker.reading.ceiling import version_of
from aqec_verify.checker.reading.certificate import is_named, read_noise, read_statement
from aqec_verify.checker.verdict import short
from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.notation.numbers import Number, exact
from aqec_verify.model import Code, Noise
from aqec_verify.model.branches import branches, reading_flags
from aqec_verify.model.code import step_name
from aqec_verify.optimality.ceiling.bound import Ceiling
from aqec_verify.optimality.diagnostics import diagnose
from aqec_verify.runtime.files import PathLike, write_atomically
from aqec_verify.solvers.decoder import best_decoder
from aqec_verify.solvers.energy import energies

_PLACES = 12
# Another machine guesses other Cholesky factors, so each claim leaves room for a slightly weaker proof.
_ROOM, _DUAL_ROOM = Fraction(1, 10**13), Fraction(2, 10**11)
# A ball cannot prove an equality, so an energy within the first of its bound is stated as the second more.
_ENERGY_MARGIN, _ENERGY_ROOM = 5e-10, Fraction(1, 10**8)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Certificate:
    """Proved claims about a code. `str` says them in words.

    Attributes:
        code: The code as stored.
        lower: Its entanglement fidelity is at least this.
        upper: And at most this.
        gaps: What replacing each step alone can gain at most, or None for a step that is too large to bound.
        ceiling: What no code of this shape exceeds, if a ceiling was given.
        energy: The proved bound on the mean photon number, if one was given.

    Examples:
        >>> import aqec_verify as av
        >>> certify(av.codes.bare(), av.noises.dephasing(n=1, gamma="1/5"))
        Certificate(0.899999999999 ≤ F ≤ 0.900000000001, step gaps 2.2e-11, 2.2e-11)
    """

    code: Code
    lower: float
    upper: float
    gaps: tuple[float | None, ...]
    ceiling: float | None
    energy: float | None
    _text: str
    _verdict: Verdict

    def to_dict(self) -> dict[str, Any]:
        """The JSON document.

        Returns:
            A fresh copy, which `check_certificate` takes.

        Examples:
            >>> import aqec_verify as av
            >>> certify(av.codes.bare(), av.noises.dephasing(n=1, gamma=0)).to_dict()["format"]
            'aqec-certificate/1'
        """
        return json.loads(self._text)

    def save(self, path: PathLike) -> None:
        """Write the document, entirely or not at all.

        Args:
            path: The file, which is replaced if it exists.

        Examples:
            >>> import tempfile, aqec_verify as av
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     certify(av.codes.bare(), av.noises.dephasing(n=1, gamma=0)).save(f"{folder}/bare.json")
            ...     av.check_certificate(f"{folder}/bare.json").valid
            True
        """
        write_atomically(path, self._text)

    def __str__(self) -> str:
        return str(self._verdict)

    def __repr__(self) -> str:
        gaps = ", ".join("none" if gap is None else short(Fraction(str(gap))) for gap in self.gaps)
        ceiling = "" if self.ceiling is None else f", ceiling {self.ceiling}"
        return f"Certificate({self.lower} ≤ F ≤ {self.upper}, step gaps {gaps}{ceiling})"


def certify(
    code: Code,
    noise: Noise,
    *,
    ceiling: Ceiling | None = None,
    energy: Number | None = None,
    provenance: Mapping[str, Any] | None = None,
    quick: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Certificate:
    """Prove an interval for the fidelity, and a bound on what replacing each step alone could gain.

    Args:
        code: Without a decoder, it gets its best one.
        noise: Under a symmetric form, the bounds are on symmetric replacements.
        ceiling: A result of `ceiling` for this noise, to be proved too.
        energy: A bound on the mean photon number after the encoder and each check, to be proved too. The
            bounds are then on replacements that keep it. A code that meets it exactly is given 1e-8 more.
        provenance: JSON values, which are recorded as they are.
        quick: Leave out the uniqueness diagnostics and any SDP that takes more than seconds.
        progress: Called with a short status as each stage starts.

    Returns:
        The certificate, whose claims the checker has proved.

    Examples:
        >>> import aqec_verify as av
        >>> certificate = certify(av.codes.leung(), av.noises.local_damping(n=4, gamma="1/10"), quick=True)
        >>> round(certificate.lower, 7), certificate.upper - certificate.lower < 1e-10
        (0.9875167, True)
    """
    if not isinstance(code, Code) or not isinstance(noise, Noise):
        raise InputError(
            f"certify takes a Code and a Noise, not {type(code).__name__} and {type(noise).__name__}"
        )
    report = progress or (lambda _: None)
    recorded = _provenance(provenance)
    code = reading_flags(code, noise)
    limit = None if energy is None else _provable_energy(code, noise, exact("energy", energy))
    claims: dict[str, Any] = {"fidelity": {"lower": "0", "upper": "1"}, "steps": [None] * (noise.checks + 2)}
    if limit is not None:
        claims["energy"] = _rational(limit)
    version = 1 if limit is None else 2
    if ceiling is not None:
        claim = covering_claim(ceiling, code, noise)
        claims["ceiling"], version = ceiling_entry(claim), max(version, version_of(claim))

    with within_format():
        entry = noise_entry(noise, modes=limit is not None)
        stated = read_noise(entry)
        affordable(code, stated, priced=False)
        if code.decoder is None:
            report("finding the best decoder")
            code = code.with_decoder(best_decoder(code, noise).decoder)
        encoder, *checks, decoder = map(tidied, reading_flags(code, noise).steps)
        code = Code(encoder, checks, decoder)
        document: dict[str, Any] = {
            "format": FORMATS[max(stated.version, version)],
            "claims": claims,
            "noise": entry,
            "provenance": recorded,
            "code": {"steps": list(map(step_entry, code.steps))},
        }
        load(document)
        for index in affordable(code, stated, priced=limit is not None):
            report(f"finding a dual point for the {step_name(index, noise.checks)}")
            with suppress(LimitError):
                claims["steps"][index] = _step_claim(code, noise, index, limit, quick)
        verdict = _proved(document, report)

        report("computing the diagnostics")
        document["diagnostics"] = _diagnostics(code, noise, uniqueness=not quick and limit is None)
        text = to_text(document) + "\n"
        if len(text) > MAX_BYTES:
            raise LimitError(
                f"the certificate would take {len(text) >> 20} MiB, and the limit is {MAX_BYTES >> 20}"
            )
        load(parse(text.encode(), "the certificate"))  # never issue what the checker would not read
    assert verdict.lower is not None
    assert verdict.upper is not None
    return Certificate(
        code=code,
        lower=verdict.lower,
        upper=verdict.upper,
        gaps=verdict.gaps,
        ceiling=verdict.ceiling,
        energy=verdict.energy,
        _text=text,
        _verdict=verdict,
    )


def evidence(certificate: Certificate) -> tuple[bytes, Verdict]:
    """The bytes of the file, and the checker's verdict on them."""
    return certificate._text.encode(), certificate._verdict


def _provable_energy(code: Code, noise: Noise, energy: Fraction) -> Fraction:
    """The bound to state for a code that should have at most this energy."""
    noise.photon_numbers()  # refuses a noise that has none
    found = energies(code, noise)
    if found.max() <= energy - Fraction(_ENERGY_MARGIN):
        return energy
    if found.max() <= energy + _ENERGY_ROOM - Fraction(_ENERGY_MARGIN):
        return energy + _ENERGY_ROOM
    raise InputError(
        f"the code has {found.max():.10g} photons on average after the "
        f"{step_name(int(found.argmax()), noise.checks)}, and the energy is to be at most {_rational(energy)}"
    )


def _rational(number: Fraction) -> str:
    """A short decimal if it is one, and else a fraction."""
    decimal = f"{Decimal(number.numerator) / number.denominator:f}"
    return decimal if len(decimal) < 20 and Fraction(decimal) == number else str(number)


def _step_claim(code: Code, noise: Noise, index: int, energy: Fraction | None, quick: bool) -> dict[str, Any]:
    """A step's dual point, with a bound that is yet to be filled in."""
    rows, prices = step_duals(
        code, noise, index, quick=quick, energy=None if energy is None else float(energy)
    )
    claim = {"bound": "1", "dual": duals_entry(rows, code.steps[index].flags)}
    return claim | {"prices": prices} if any(prices) else claim


def _proved(document: dict[str, Any], report: Callable[[str], None]) -> Verdict:
    """Run the checker's proof, make the document claim what it gives, and take the verdict on that."""
    statement = read_statement(load(document))
    try:
        proof = proof_of(statement, report)
    except Unphysical as error:
        raise InputError(wording.unphysical(error, len(statement.steps))) from error
    _state(document["claims"], proof, is_named(document["noise"]))
    verdict = judge(document["noise"], read_statement(document), proof)
    if not verdict.valid:
        raise InputError(f"this cannot be certified: {verdict.failures[0]}")
    return verdict


def _state(claims: dict[str, Any], proof: Proof, named: bool) -> None:
    """Fill in the claims: what was proved, rounded outward."""

    def text(number: Fraction, rounding: Callable[[Fraction], int]) -> str:
        return f"{Decimal(f'{rounding(number * 10**_PLACES)}e-{_PLACES}'):f}"

    def at_most(number: Fraction, room: Fraction) -> str:
        most = proof.gain if named else proof.gain + _ROOM
        return text(min(number + room, most), math.ceil)

    claims["fidelity"] = {
        "lower": text(max(proof.lower - _ROOM, Fraction(0)), math.floor),
        "upper": at_most(proof.upper, _ROOM),
    }
    for claim, bound in zip(claims["steps"], proof.bounds, strict=True):
        if bound is not None:
            claim["bound"] = at_most(bound, _DUAL_ROOM)
    if proof.ceiling is not None:
        guessed = "cuts" in claims["ceiling"] or not named
        claims["ceiling"]["bound"] = at_most(proof.ceiling, _DUAL_ROOM if guessed else Fraction(0))


def _diagnostics(code: Code, noise: Noise, *, uniqueness: bool) -> dict[str, Any]:
    memory = branches(code, noise)
    entropy = entropies_of(memory)
    found = {
        "arithmetic": "floating point",
        "survival": float(probabilities(memory).sum()),
        "knill_laflamme": {"residual": knill_laflamme_of(memory).residual},
        "entropy": {"deficit": entropy.deficit, "fidelity_bound": entropy.fidelity_bound},
    }
    if uniqueness:
        found["steps"] = [step.to_dict() for step in diagnose(code, noise)]
    return found


def _provenance(given: Mapping[str, Any] | None) -> dict[str, Any]:
    try:
        return json.loads(
            json.dumps({"issuer": f"aqec-verify {__version__}", **(given or {})}, allow_nan=False)
        )
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"`provenance` must be a dictionary of JSON values: {error}") from error
