"""Random codes under the catalogue's noise, which the model keeps as products and never writes out."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from aqec_verify.catalog import noises
from aqec_verify.model import Code, Noise, Step
from aqec_verify.strategies.families import Request
from aqec_verify.strategies.source import Source

_MODELS: list[Callable[..., Noise]] = [
    partial(noises.local_damping, n=3, k=2),
    partial(noises.weight_damping, n=3, k=1),
    partial(noises.depolarizing, n=2),
    partial(noises.erasure, n=2, k=1),
    partial(noises.shared_bath, n=2),
    partial(noises.oscillator_loss, levels=4),
    partial(noises.local_damping, n=4, symmetry="permutation"),
    lambda gamma, checks: noises.pauli(errors={"XY": gamma, "ZI": 1 - gamma}, checks=checks),
]


def catalogued(source: Source, request: Request) -> tuple[Code, Noise]:
    """Each model has a small size of its own."""
    gamma, checks = Fraction(source.size(None, 1, 9), 10), source.size(request.checks, 0, 1)
    noise = source.choice(_MODELS)(gamma=gamma, checks=checks)
    logical = source.size(None, 2, 3)
    steps = [Step(source.kraus(noise.dims[0][0], logical))]
    for index, sizes in enumerate(noise.flag_dims):
        out_dim, outcomes = (noise.dims[index + 1][0], 2) if index < checks else (logical, 1)
        rows = [source.kraus(out_dim, size, outcomes=outcomes) for size in sizes * steps[-1].memory_out]
        steps.append(Step.from_instruments(rows, flags=len(sizes)))
    return Code(steps[0], steps[1:-1], steps[-1]), noise
