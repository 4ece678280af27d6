"""Strategies for states, steps and noise."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from aqec_verify.model import Array, Noise, Step
from aqec_verify.strategies.source import Source, require_sizes, strategy

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

Dims = Sequence[tuple[int, int]]
RoundMaker = Callable[[int, int, int, float], Array]
"""Kraus operators from a round's number, its environment before and after, and the least trace it keeps."""


def states(*, dim: int | None = None) -> "SearchStrategy[Array]":
    """Density matrices of every rank.

    Args:
        dim: Their dimension.

    Returns:
        A strategy for arrays. What is left out varies.

    Examples:
        >>> from hypothesis import find, settings
        >>> find(states(dim=3), len, settings=settings(database=None)).shape
        (3, 3)
    """
    require_sizes(dim=dim)

    def build(source: Source) -> Array:
        return source.state(source.size(dim, 2, 4))

    return strategy(build)


def channels(*, in_dim: int | None = None, out_dim: int | None = None) -> "SearchStrategy[Step]":
    """Channels, as steps with one outcome.

    Args:
        in_dim: The dimension of the input.
        out_dim: The dimension of the output.

    Returns:
        A strategy for steps. What is left out varies.

    Examples:
        >>> from hypothesis import find, settings
        >>> find(channels(out_dim=3), bool, settings=settings(database=None)).out_dim
        3
    """
    return instruments(in_dim=in_dim, out_dim=out_dim, outcomes=1)


def instruments(
    *, in_dim: int | None = None, out_dim: int | None = None, outcomes: int | None = None
) -> "SearchStrategy[Step]":
    """Instruments, as steps that do not read the memory. An outcome may have several Kraus operators.

    Args:
        in_dim: The dimension of the input.
        out_dim: The dimension of the output.
        outcomes: The number of outcomes.

    Returns:
        A strategy for steps. What is left out varies.

    Examples:
        >>> from hypothesis import find, settings
        >>> find(instruments(outcomes=3), bool, settings=settings(database=None)).outcomes
        3
    """
    require_sizes(in_dim=in_dim, out_dim=out_dim, outcomes=outcomes)

    def build(source: Source) -> Step:
        shape = source.size(out_dim, 2, 4), source.size(in_dim, 2, 4)
        return Step(source.kraus(*shape, outcomes=source.size(outcomes, 1, 3), count=source.size(None, 1, 4)))

    return strategy(build)


def noises(
    *, dim: int | None = None, checks: int | None = None, lossy: bool | None = None
) -> "SearchStrategy[Noise]":
    """Noise of `checks` + 1 rounds: independent, classically correlated, or with a quantum memory.

    Args:
        dim: The dimension of the system.
        checks: The number of checks that fit between its rounds.
        lossy: Whether it loses trace.

    Returns:
        A strategy for noise. What is left out varies.

    Examples:
        >>> from hypothesis import find, settings
        >>> find(noises(dim=3, checks=1), bool, settings=settings(database=None)).dims
        ((3, 3), (3, 3))
    """
    require_sizes(dim=dim, checks=checks)

    def build(source: Source) -> Noise:
        rounds = source.size(checks, 0, 2) + 1
        dims = [(source.size(dim, 2, 4), source.size(dim, 2, 4)) for _ in range(rounds)]
        return random_noise(source, dims, source.flag(lossy))

    return strategy(build)


def random_noise(source: Source, dims: Dims, lossy: bool) -> Noise:
    """Noise with no structure, on these (input, output) dimensions."""
    count = source.size(None, 1, 3)

    def round_(index: int, env_in: int, env_out: int, kept: float) -> Array:
        in_dim, out_dim = dims[index]
        return leaking(source, source.kraus(out_dim * env_out, in_dim * env_in, count=count)[0], kept)

    return correlated(source, len(dims), round_, lossy)


def correlated(source: Source, rounds: int, round_: RoundMaker, lossy: bool) -> Noise:
    """A mixture of chains of such rounds, each chain with or without an environment."""

    def chain() -> Noise:
        sizes = [1, *[source.size(None, 1, 2)] * (rounds - 1), 1]
        kraus = [round_(r, sizes[r], sizes[r + 1], 0.5 if lossy else 1) for r in range(rounds)]
        return Noise.from_kraus(kraus, environment=sizes[1:-1], lossy=lossy)

    weights = source.rng.dirichlet(np.full(source.size(None, 1, 2), 4.0))
    return Noise.mixture([(weight, chain()) for weight in weights])


def leaking(source: Source, kraus: Array, kept: float) -> Array:
    """The map after a filter that passes each basis state with a probability from `kept` to 1."""
    return kraus * np.sqrt(source.rng.uniform(kept, 1, kraus.shape[-1]))
