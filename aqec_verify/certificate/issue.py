"""From a code and its noise to a certificate."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from aqec_verify import __version__
from aqec_verify.analysis.entropy import entropies_of
from aqec_verify.analysis.fidelity import probabilities
from aqec_verify.analysis.knill_laflamme import knill_laflamme_of
from aqec_verify.certificate.hints import step_duals
from aqec_verify.certificate.write import dual_entry, noise_entry, step_entry, tidied, to_text
from aqec_verify.checker import MalformedCertificate, Verdict
from aqec_verify.checker.document import FORMAT, MAX_BYTES, load, read_steps
from aqec_verify.checker.limits import past_limits
from aqec_verify.checker.noise import Noise as StatedNoise
from aqec_verify.checker.noise import read_noise
from aqec_verify.checker.prove import Proof, Unphysical
from aqec_verify.checker.verdict import judge, prove_all, read_claims
from aqec_verify.errors import InputError, LimitError
from aqec_verify.model import Code, Noise
from aqec_verify.model.branches import branches, require_fit
from aqec_verify.optimality.ceiling.bound import Ceiling, dual_point
from aqec_verify.optimality.diagnostics import diagnose
from aqec_verify.runtime.files import PathLike, write_atomically
from aqec_verify.solvers.decoder import best_decoder

_PLACES = 12
# Another machine guesses other Cholesky factors, so each claim leaves room for a slightly weaker proof.
_ROOM, _DUAL_ROOM = Fraction(1, 10**13), Fraction(2, 10**11)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Certificate:
    """Proved claims about `code`, which is the code as stored. `str` says them in words.

    The entanglement fidelity lies from `lower` to `upper`. Replacing step r alone gains at most `gaps[r]`,
    which is None for a step that is too large to bound. No code of this shape exceeds `ceiling`, if given.
    """

    code: Code
    lower: float
    upper: float
    gaps: tuple[float | None, ...]
    ceiling: float | None
    _text: str
    _verdict: Verdict

    def to_dict(self) -> dict[str, Any]:
        """The JSON document."""
        return json.loads(self._text)

    def save(self, path: PathLike) -> None:
        """Write the document, entirely or not at all."""
        write_atomically(path, self._text)

    def __str__(self) -> str:
        return str(self._verdict)

    def __repr__(self) -> str:
        gaps = ", ".join("none" if gap is None else f"{gap:.1e}" for gap in self.gaps)
        ceiling = "" if self.ceiling is None else f", ceiling {self.ceiling}"
        return f"Certificate({self.lower} ≤ F ≤ {self.upper}, step gaps {gaps}{ceiling})"


def certify(
    code: Code,
    noise: Noise,
    *,
    ceiling: Ceiling | None = None,
    provenance: Mapping[str, Any] | None = None,
    quick: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Certificate:
    """Prove an interval for the fidelity, and a bound on what replacing each step alone could gain.

    A code without a decoder gets its best one. A `ceiling` is proved too. `provenance` is recorded as it is.
    `quick` leaves out the uniqueness diagnostics and any SDP that takes more than seconds.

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
    require_fit(code, noise)
    relaxation = {} if ceiling is None else {"ceiling": _ceiling_entry(ceiling, code, noise)}
    try:
        document: dict[str, Any] = {"format": FORMAT, "claims": {}, "noise": noise_entry(noise)}
        stated = read_noise(document["noise"])
        _affordable(code, noise, stated)
        if code.decoder is None:
            report("finding the best decoder")
            code = code.with_decoder(best_decoder(code, noise).decoder)
        encoder, *checks, decoder = map(tidied, code.steps)
        code = Code(encoder, checks, decoder)
        bounded = _affordable(code, noise, stated)
        document |= {"provenance": recorded, "code": {"steps": list(map(step_entry, code.steps))}}
        steps = read_steps(load(document)["code"], stated.dims)

        claims = document["claims"] = {"fidelity": {"lower": "0", "upper": "1"}, "steps": [None] * len(steps)}
        for index in bounded:
            report(f"finding a dual point for the {steps[index].name}")
            with suppress(LimitError):
                dual = step_duals(code, noise, index, quick=quick)
                claims["steps"][index] = {"bound": "1", "dual": dual_entry(dual)}
        claims |= relaxation
        proof = prove_all(steps, stated, read_claims(load(document)["claims"], steps, stated), report)
        _state(claims, proof, stated.named)
        verdict = judge(steps, stated, read_claims(claims, steps, stated), proof)
    except MalformedCertificate as error:
        raise LimitError(f"this cannot be certified: {error}") from error
    except Unphysical as error:
        raise InputError(str(error)) from error

    report("computing the diagnostics")
    document["diagnostics"] = _diagnostics(code, noise, quick)
    text = to_text(document) + "\n"
    if len(text) > MAX_BYTES:
        raise LimitError(
            f"the certificate would take {len(text) >> 20} MiB, and the limit is {MAX_BYTES >> 20}"
        )
    assert verdict.lower is not None, verdict
    assert verdict.upper is not None
    return Certificate(
        code=code,
        lower=verdict.lower,
        upper=verdict.upper,
        gaps=verdict.gaps,
        ceiling=verdict.ceiling,
        _text=text,
        _verdict=verdict,
    )


def require_covered(code: Code, logical_dim: int, memory: bool) -> None:
    """Refuse a ceiling for codes of another shape."""
    if logical_dim != code.logical_dim:
        raise InputError(
            f"the ceiling is for logical dimension {logical_dim}, but the code has {code.logical_dim}"
        )
    if not memory and any(step.memory_out > 1 for step in code.steps):
        raise InputError("the code has a memory, so its ceiling needs `outcomes` above 1")


def _ceiling_entry(ceiling: Ceiling, code: Code, noise: Noise) -> dict[str, Any]:
    if not isinstance(ceiling, Ceiling):
        raise InputError(f"`ceiling` takes the result of ceiling(noise), not a {type(ceiling).__name__}")
    require_covered(code, ceiling.logical_dim, ceiling.memory)
    cuts = [
        {"transposed": list(cut), "dual": dual_entry(dual)}
        for cut, dual in dual_point(ceiling, noise).items()
    ]
    shape = {"logical_dim": code.logical_dim, "memory": ceiling.memory, "level": ceiling.level}
    return {"bound": "1", **shape, "cuts": cuts}


def require_certifiable(shapes: Sequence[tuple[int, ...]], noise: Noise | StatedNoise) -> None:
    """Refuse steps of these array shapes if the checker could not even prove their fidelity."""
    try:
        stated = read_noise(noise_entry(noise)) if isinstance(noise, Noise) else noise
    except MalformedCertificate as error:
        raise LimitError(f"this cannot be certified: {error}") from error
    if excess := past_limits(shapes, stated, []):
        raise LimitError(f"a certificate would need {excess}")


def _affordable(code: Code, noise: Noise, stated: StatedNoise) -> list[int]:
    """The steps that the checker can bound within its limits, taking the smallest first."""
    least = (code.memory, 1, -(-noise.dims[-1][1] // code.logical_dim), code.logical_dim, noise.dims[-1][1])
    shapes = [step.kraus.shape for step in code.steps] + [least] * (code.decoder is None)
    require_certifiable(shapes, stated)
    chosen: list[int] = []
    for index in sorted(range(len(shapes)), key=lambda r: math.prod(shapes[r]) // shapes[r][2]):
        if not past_limits(shapes, stated, [*chosen, index]):
            chosen.append(index)
    return sorted(chosen)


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
        claims["ceiling"]["bound"] = at_most(proof.ceiling, _DUAL_ROOM)


def _diagnostics(code: Code, noise: Noise, quick: bool) -> dict[str, Any]:
    memory = branches(code, noise)
    entropy = entropies_of(memory)
    found = {
        "arithmetic": "floating point",
        "survival": float(probabilities(memory).sum()),
        "knill_laflamme": {"residual": knill_laflamme_of(memory).residual},
        "entropy": {"deficit": entropy.deficit, "fidelity_bound": entropy.fidelity_bound},
    }
    if not quick:
        found["steps"] = [step.to_dict() for step in diagnose(code, noise)]
    return found


def _provenance(given: Mapping[str, Any] | None) -> dict[str, Any]:
    try:
        return json.loads(
            json.dumps({"issuer": f"aqec-verify {__version__}", **(given or {})}, allow_nan=False)
        )
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"`provenance` must be a dictionary of JSON values: {error}") from error
