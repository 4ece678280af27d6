"""A certificate as a problem: its code and its noise. The claims are not checked here."""

from typing import Any

from aqec_verify.catalog import noises
from aqec_verify.checker import MalformedCertificate
from aqec_verify.checker.document import load, read_steps, require
from aqec_verify.checker.limits import past_limits
from aqec_verify.checker.noise import read_noise, stored_chains
from aqec_verify.checker.prove import Unphysical, noise_gain
from aqec_verify.errors import InputError
from aqec_verify.model import Chain, Code, Noise, Round, Step
from aqec_verify.runtime.files import PathLike


def is_certificate(document: Any) -> bool:
    """Whether parsed JSON is meant as a certificate, of any version."""
    return isinstance(document, dict) and (
        "claims" in document or str(document.get("format")).startswith("aqec-certificate")
    )


def problem_of(source: PathLike | dict[str, Any]) -> tuple[Code, Noise]:
    """The code and the noise of a certificate, given as a path or as parsed JSON."""
    try:
        document = load(source)
        entry = document["noise"]
        stated = read_noise(entry)
        stored = read_steps(document["code"], stated.dims)
        if not stated.named:
            excess = past_limits([step.kraus.shape for step in stored], stated, [])
            require(excess is None, f"the certificate would need {excess}")
            noise_gain(stated)
    except (MalformedCertificate, Unphysical) as error:
        raise InputError(str(error)) from error
    steps = []
    for name, kraus, memory in stored:
        try:
            steps.append(Step(kraus, memory=memory))
        except InputError as error:
            raise InputError(f"the certificate's {name}: {error}") from error
    if stated.named:
        noise = noises.by_name(entry["model"], **{key: entry[key] for key in entry if key != "model"})
    else:
        chains = (
            Chain(weight, tuple(Round(*each) for each in rounds)) for weight, rounds in stored_chains(entry)
        )
        noise = Noise(tuple(chains), stated.lossy)
    return Code(steps[0], steps[1:-1], steps[-1]), noise
