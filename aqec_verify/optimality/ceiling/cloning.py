"""How far a noise is extendible. The checker decides, so that a bound found here is one that it proves."""

from aqec_verify.checker import MalformedCertificate
from aqec_verify.checker.proofs.cloning import of_chains, of_channels
from aqec_verify.checker.proofs.stored import Part
from aqec_verify.checker.reading.named import read_named
from aqec_verify.model import Noise, Round


def copies_of(noise: Noise) -> float:
    """The most outputs that a round is shown to extend to: 1 if none is, and infinite if any number."""
    if noise.origin is not None:
        try:
            return read_named({"model": noise.origin.model, **noise.origin.parameters}).extension().copies
        except MalformedCertificate:  # its parameters are past what a certificate can state
            return 1
    if noise.symmetry is not None and noise.symmetry.channels:
        return of_channels(noise.symmetry.channels, noise.symmetry.size).copies
    return of_chains([(weight, list(map(_parts, rounds))) for weight, rounds in noise.chains]).copies


def _parts(round_: Round) -> list[Part]:
    return [
        Part(each.factors, each.words, each.amplitudes, each.env_in, each.env_out) for each in round_.parts
    ]
