"""A certificate as a problem: its code and its noise. The claims are not checked here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import Any

import numpy as np

from aqec_verify.catalog import noises
from aqec_verify.catalog.noises.independent import product_noise
from aqec_verify.checker import MalformedCertificate, wording
from aqec_verify.checker.document import load, rational, require
from aqec_verify.checker.limits import past_limits
from aqec_verify.checker.proofs.balls import precision_of
from aqec_verify.checker.proofs.evolve import Block
from aqec_verify.checker.proofs.physical import TOLERANCE, Unphysical
from aqec_verify.checker.reading.certificate import is_named, read_noise
from aqec_verify.checker.reading.claims import read_energy
from aqec_verify.checker.reading.code import read_steps
from aqec_verify.checker.reading.stored import stored_chains, stored_channels
from aqec_verify.errors import InputError
from aqec_verify.model import Array, Chain, Code, Noise, Round, Step
from aqec_verify.model.linalg import PHYSICAL_TOLERANCE, dagger, polar
from aqec_verify.model.noise import Symmetry
from aqec_verify.runtime.files import PathLike

Source = PathLike | dict[str, Any]
"""The path of a certificate, or its parsed JSON."""


def is_certificate(document: Any) -> bool:
    """Whether parsed JSON is meant as a certificate, of any version."""
    return isinstance(document, dict) and (
        "claims" in document or str(document.get("format")).startswith("aqec-certificate")
    )


def problem_of(source: Source) -> tuple[Code, Noise]:
    """The code and the noise of a certificate."""
    with _as_input():
        document = load(source)
        return code_of(document), _noise_of(document)


def code_of(source: Source) -> Code:
    """The code of a certificate. Its noise is read only for its dimensions."""
    with _as_input():
        document = load(source)
        stored = read_steps(document["code"], read_noise(document["noise"]))
    steps = []
    for name, blocks in zip(wording.step_names(len(stored)), stored, strict=True):
        try:
            steps.append(_step(blocks))
        except InputError as error:
            raise type(error)(f"the certificate's {name}: {error}") from error
    return Code(steps[0], steps[1:-1], steps[-1])


def energy_of(source: Source) -> Fraction | None:
    """The bound that a certificate claims on the mean photon number, if any."""
    with _as_input():
        return read_energy(load(source)["claims"])


@contextmanager
def _as_input() -> Iterator[None]:
    try:
        yield
    except MalformedCertificate as error:
        raise InputError(str(error)) from error


def _step(blocks: Sequence[Block]) -> Step:
    rows = [(block, state) for state in range(len(blocks[0].kraus)) for block in blocks]
    # A file may give each herald its own number of outcomes. Those added here never occur.
    memory = np.zeros((len(rows), max(block.memory.shape[1] for block in blocks)), int)
    for row, (block, state) in enumerate(rows):
        memory[row, : block.memory.shape[1]] = block.memory[state]
    instruments = [_physical(block.kraus[state]) for block, state in rows]
    return Step.from_instruments(instruments, memory=memory, flags=len(blocks))


def _physical(instrument: Array) -> Array:
    """The checker allows a step more rounding than the model does. It then stands for its polar factor."""
    stacked = instrument.reshape(-1, instrument.shape[-1])
    if len(stacked) < stacked.shape[1]:
        raise InputError("the step does not keep trace: it has too few Kraus operators")
    defect = np.abs(dagger(stacked) @ stacked - np.eye(stacked.shape[1])).max()
    loose = PHYSICAL_TOLERANCE / 2 < defect <= 1.001 * TOLERANCE
    return polar(stacked).reshape(instrument.shape) if loose else instrument


def _noise_of(document: dict[str, Any]) -> Noise:
    entry = document["noise"]
    if is_named(entry):
        return noises.by_name(entry["model"], **{key: _exact(entry[key]) for key in entry if key != "model"})
    stated = read_noise(entry)
    steps = read_steps(document["code"], stated)
    needed = past_limits([[block.kraus.shape for block in step] for step in steps], stated, [])
    require(needed is None, f"the certificate would need {needed}")
    try:
        with precision_of(stated.precision):
            stated.gain()
    except Unphysical as error:
        raise InputError(wording.unphysical(error, len(steps))) from error
    if "channels" in entry:
        noise = product_noise([[each] * entry["n"] for each in stored_channels(entry)], None, stated.symmetry)
        return Noise(noise.chains, stated.lossy, symmetry=noise.symmetry)
    chains = tuple(
        Chain(weight, tuple(Round.of_flags([Round(*part) for part in parts]) for parts in rounds))
        for weight, rounds in stored_chains(entry)
    )
    symmetry = None if stated.symmetry is None else Symmetry(stated.symmetry, stated.inputs[0] - 1)
    return Noise(chains, stated.lossy, symmetry=symmetry, oscillators=stated.modes)


def _exact(value: Any) -> Any:
    """A parameter with its rationals as fractions, since they may be longer than any that is typed."""
    if isinstance(value, dict):
        return {key: _exact(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_exact, value))
    with suppress(MalformedCertificate):
        return rational(value, "a parameter")
    return value
