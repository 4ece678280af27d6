"""Strategies for a code together with its noise."""

from collections.abc import Callable
from functools import partial, reduce
from operator import or_
from typing import TYPE_CHECKING, Any, NamedTuple

from aqec_verify.errors import InputError
from aqec_verify.formats.notation.numbers import probability
from aqec_verify.model import Code, Noise
from aqec_verify.runtime.files import PathLike
from aqec_verify.runtime.limits import require_memory
from aqec_verify.strategies import kinds
from aqec_verify.strategies.families import Request
from aqec_verify.strategies.source import Source, require_sizes, strategy

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


class Pair(NamedTuple):
    """A code and noise that fits it. It unpacks into the arguments of the analyses: `av.petz(*pair)`.

    Attributes:
        code: The code.
        noise: Noise with one round more than the code has checks.

    Examples:
        >>> import aqec_verify as av
        >>> av.knill_laflamme(*Pair(av.codes.bare(), av.noises.dephasing(n=1, gamma=0))).holds
        True
    """

    code: Code
    noise: Noise

    def save(self, path: PathLike) -> None:
        """Write the pair as a problem file, which every command reads.

        Args:
            path: The file, ending in `.json` or `.toml`.

        Examples:
            >>> import tempfile, aqec_verify as av
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     Pair(av.codes.bare(), av.noises.dephasing(n=1, gamma=0)).save(f"{folder}/pair.json")
            ...     av.load(f"{folder}/pair.json").code.logical_dim
            2
        """
        from aqec_verify.formats.problems.problem import Problem

        Problem(code=self.code, noise=self.noise).save(path)


def pairs(
    *,
    dim: int | None = None,
    logical_dim: int | None = None,
    checks: int | None = None,
    outcomes: int | None = None,
    lossy: bool | None = None,
) -> "SearchStrategy[Pair]":
    """Pairs of every kind: random, correctable, approximately correctable and uncorrectable.

    Args:
        dim: The physical dimension.
        logical_dim: The logical dimension.
        checks: The number of checks.
        outcomes: The outcomes of each check.
        lossy: Whether the noise loses trace.

    Returns:
        A strategy for pairs whose codes have no decoder. What is left out varies.

    Examples:
        >>> from hypothesis import find, settings
        >>> find(pairs(dim=3, checks=1), bool, settings=settings(database=None)).noise.dims
        ((3, 3), (3, 3))
    """
    sizes: dict[str, Any] = {"dim": dim, "logical_dim": logical_dim, "checks": checks, "outcomes": outcomes}
    options = [random_pairs(**sizes, lossy=lossy)]
    if dim is None or dim >= (logical_dim or 2):
        options += [build(**sizes, lossy=lossy) for build in (correctable_pairs, uncorrectable_pairs)]
        options += [] if lossy else [approximate_pairs(**sizes)]
    return reduce(or_, options)


def random_pairs(
    *,
    dim: int | None = None,
    logical_dim: int | None = None,
    checks: int | None = None,
    outcomes: int | None = None,
    lossy: bool | None = None,
    decoder: bool = False,
) -> "SearchStrategy[Pair]":
    """Codes and noise made of independent random maps.

    Args:
        dim: The physical dimension.
        logical_dim: The logical dimension, which need not fit in the physical one.
        checks: The number of checks.
        outcomes: The outcomes of each check.
        lossy: Whether the noise loses trace.
        decoder: Whether the code has a decoder, which is random too.

    Returns:
        A strategy for pairs. What is left out varies.

    Examples:
        >>> import aqec_verify as av
        >>> from hypothesis import find, settings
        >>> 0 <= av.fidelity(*find(random_pairs(decoder=True), bool, settings=settings(database=None))) <= 1
        True
    """
    build = partial(kinds.unrelated, decoder=decoder)
    return _strategy(build, dim, logical_dim, checks, outcomes, lossy, protected=False)


def correctable_pairs(
    *,
    dim: int | None = None,
    logical_dim: int | None = None,
    checks: int | None = None,
    outcomes: int | None = None,
    lossy: bool | None = None,
) -> "SearchStrategy[Pair]":
    """Pairs that some decoder corrects perfectly, by construction. Many of them need the memory.

    Args:
        dim: The physical dimension.
        logical_dim: The logical dimension.
        checks: The number of checks.
        outcomes: The outcomes of each check.
        lossy: Whether the noise loses trace.

    Returns:
        A strategy for pairs. What is left out varies.

    Examples:
        >>> import aqec_verify as av
        >>> from hypothesis import find, settings
        >>> av.knill_laflamme(*find(correctable_pairs(), bool, settings=settings(database=None))).holds
        True
    """
    return _strategy(kinds.correctable, dim, logical_dim, checks, outcomes, lossy)


def approximate_pairs(
    *,
    dim: int | None = None,
    logical_dim: int | None = None,
    checks: int | None = None,
    outcomes: int | None = None,
    strength: float | None = None,
) -> "SearchStrategy[Pair]":
    """Correctable pairs, perturbed so little that some decoder still has fidelity 1 − `strength` or more.

    Arbitrary noise is mixed in, or every check and round is rotated. The noise keeps trace.

    Args:
        dim: The physical dimension.
        logical_dim: The logical dimension.
        checks: The number of checks.
        outcomes: The outcomes of each check.
        strength: The most that the best decoder may lose. By default it runs from 1e-4 to 1/2.

    Returns:
        A strategy for pairs. What is left out varies.

    Examples:
        >>> import aqec_verify as av
        >>> from hypothesis import find, settings
        >>> pair = find(approximate_pairs(strength=0.01), bool, settings=settings(database=None))
        >>> av.best_decoder(*pair).fidelity > 0.989
        True
    """
    fixed = None if strength is None else float(probability("strength", strength))
    return _strategy(partial(kinds.approximate, strength=fixed), dim, logical_dim, checks, outcomes, False)


def uncorrectable_pairs(
    *,
    dim: int | None = None,
    logical_dim: int | None = None,
    checks: int | None = None,
    outcomes: int | None = None,
    lossy: bool | None = None,
) -> "SearchStrategy[Pair]":
    """Pairs that would be correctable but for one flaw, so that no decoder exceeds 0.95 × survival.

    Either a logical error leaves no trace in any syndrome, or a check measures the logical system.

    Args:
        dim: The physical dimension.
        logical_dim: The logical dimension.
        checks: The number of checks.
        outcomes: The outcomes of each check.
        lossy: Whether the noise loses trace.

    Returns:
        A strategy for pairs. What is left out varies.

    Examples:
        >>> import aqec_verify as av
        >>> from hypothesis import find, settings
        >>> av.knill_laflamme(*find(uncorrectable_pairs(), bool, settings=settings(database=None))).holds
        False
    """
    return _strategy(kinds.uncorrectable, dim, logical_dim, checks, outcomes, lossy)


def _strategy(
    build: Callable[[Source, Request], tuple[Code, Noise]],
    dim: int | None,
    logical_dim: int | None,
    checks: int | None,
    outcomes: int | None,
    lossy: bool | None,
    *,
    protected: bool = True,
) -> "SearchStrategy[Pair]":
    require_sizes(dim=dim, logical_dim=logical_dim, checks=checks, outcomes=outcomes)
    if protected and dim is not None and dim < (logical_dim or 2):
        raise InputError(f"no code corrects a logical dimension of {logical_dim or 2} in dimension {dim}")
    operators = 8 * (checks or 2) * max(outcomes or 3, 9) ** 2
    require_memory(operators * (dim or 2 * (logical_dim or 4)) ** 2, "a random code of this size")
    request = Request(dim=dim, logical_dim=logical_dim, checks=checks, outcomes=outcomes, lossy=lossy)
    return strategy(lambda source: Pair(*build(source, request)))
