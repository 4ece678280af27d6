"""What the checker could prove of a code within its limits."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from aqec_verify.certificate.write import noise_entry
from aqec_verify.checker import MalformedCertificate
from aqec_verify.checker.limits import Shapes, past_limits
from aqec_verify.checker.reading.certificate import read_noise
from aqec_verify.checker.reading.noise import Noise as StatedNoise
from aqec_verify.errors import LimitError
from aqec_verify.model import Code, Noise


def require_certifiable(shapes: Sequence[tuple[int, ...]], noise: Noise) -> None:
    """Refuse steps of these array shapes if the checker could not even prove their fidelity."""
    with within_format():
        stated = read_noise(noise_entry(noise))
    _require_provable(_by_herald(shapes, stated), stated)


def affordable(code: Code, stated: StatedNoise, *, priced: bool) -> list[int]:
    """The steps that the checker can bound within its limits, taking the smallest first."""
    padded = [step.kraus.shape for step in code.steps]
    if code.decoder is None:
        outputs, logical = stated.heralds[-1], code.logical_dim
        padded.append((code.memory * len(outputs), 1, -(-max(outputs) // logical), logical, max(outputs)))
    shapes = _by_herald(padded, stated)
    _require_provable(shapes, stated)
    chosen: list[int] = []
    for index in sorted(range(len(shapes)), key=lambda r: math.prod(padded[r]) // padded[r][2]):
        more = [*chosen, index]
        if not past_limits(shapes, stated, more, sum(r < len(shapes) - 1 for r in more) if priced else 0):
            chosen = more
    return sorted(chosen)


@contextmanager
def within_format() -> Iterator[None]:
    """What the checker would refuse to read is past a limit."""
    try:
        yield
    except MalformedCertificate as error:
        raise LimitError(f"this cannot be certified: {error}") from error


def _require_provable(shapes: Shapes, stated: StatedNoise) -> None:
    if needed := past_limits(shapes, stated, []):
        raise LimitError(f"a certificate would need {needed}")


def _by_herald(shapes: Sequence[tuple[int, ...]], stated: StatedNoise) -> Shapes:
    """The shapes that a file gives steps whose rows are memory states and flags together."""
    inputs = [shapes[0][4:], *stated.heralds]
    return [
        [(-(-rows // len(dims)), outcomes, rank, out_dim, dim) for dim in dims]
        for (rows, outcomes, rank, out_dim, _), dims in zip(shapes, inputs, strict=True)
    ]
