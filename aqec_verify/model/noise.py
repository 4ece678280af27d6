"""Noise over several rounds: a mixture of chains of maps on system ⊗ environment."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.model.linalg import PHYSICAL_TOLERANCE, Array, as_array, dagger
from aqec_verify.model.step import counted
from aqec_verify.runtime.limits import require_memory


@dataclass(frozen=True, eq=False, repr=False)
class Round:
    """One round of noise on system ⊗ environment, with the environment as the last factor.

    Its Kraus operators are tensor products, with one operator from each of `factors` (k, out, in), so a
    dense map is a single factor. Without `words` every product occurs. With it, Kraus operator e is
    `amplitudes[e]` times the product that `words[e]` picks. `symbols` names each factor's operators.
    """

    factors: tuple[Array, ...]
    words: Array | None = None
    amplitudes: Array | None = None
    env_in: int = 1
    env_out: int = 1
    symbols: tuple[Sequence[str], ...] | None = None

    @property
    def in_dim(self) -> int:
        """The dimension of the system before the round."""
        return math.prod(factor.shape[2] for factor in self.factors) // self.env_in

    @property
    def out_dim(self) -> int:
        """The dimension of the system after the round."""
        return math.prod(factor.shape[1] for factor in self.factors) // self.env_out

    @property
    def size(self) -> int:
        """The number of Kraus operators."""
        return math.prod(map(len, self.factors)) if self.words is None else len(self.words)

    def word(self, index: int) -> tuple[int, ...]:
        """The operator of each factor in Kraus operator `index`."""
        shape = tuple(map(len, self.factors))
        return tuple(map(int, np.unravel_index(index, shape) if self.words is None else self.words[index]))

    def label(self, index: int) -> str:
        """The name of Kraus operator `index`."""
        if self.symbols is None:
            return f"#{index}"
        return "".join(names[choice] for names, choice in zip(self.symbols, self.word(index), strict=True))

    def kraus(self) -> Array:
        """Every Kraus operator, as a dense array (k, out ⊗ environment, in ⊗ environment)."""
        entries = self.in_dim * self.env_in * self.out_dim * self.env_out
        require_memory(2 * self.size * entries, "the noise as dense Kraus operators")
        if self.words is None:
            return reduce(np.kron, self.factors)
        products = [reduce(np.kron, [f[c] for f, c in zip(self.factors, w, strict=True)]) for w in self.words]
        return np.stack(products) * (1 if self.amplitudes is None else self.amplitudes[:, None, None])

    def transposed(self) -> "Round":
        """The round with each Kraus operator transposed, which carries a decoder back in time."""
        factors = tuple(factor.swapaxes(1, 2) for factor in self.factors)
        return Round(factors, self.words, self.amplitudes, self.env_out, self.env_in, self.symbols)


class Chain(NamedTuple):
    """Rounds that share an environment, and their probability in the mixture."""

    weight: float
    rounds: tuple[Round, ...]


class Origin(NamedTuple):
    """The catalogue entry that a noise was built from. Parameters are JSON values; fractions are text."""

    model: str
    parameters: Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Noise:
    """One round of noise after each step but the last, possibly correlated in time.

    Build it from the catalogue, `Noise.from_kraus` or `Noise.mixture`. `lossy` says that it may lose trace.
    """

    chains: tuple[Chain, ...]
    lossy: bool = False
    origin: Origin | None = None

    @classmethod
    def from_kraus(
        cls, rounds: Sequence[ArrayLike], *, environment: Sequence[int] | None = None, lossy: bool = False
    ) -> "Noise":
        """Noise from Kraus operators (k, out, in) for each round.

        With a quantum memory they act on system ⊗ environment, and `environment` lists its dimension
        between one round and the next.

        >>> Noise.from_kraus([np.eye(2), np.eye(2)])
        Noise(2 rounds on dimension 2)
        """
        if len(rounds) == 0:
            raise InputError("noise needs at least one round")
        between = [1] * (len(rounds) - 1) if environment is None else list(environment)
        if len(between) != len(rounds) - 1 or any(size < 1 for size in between):
            raise InputError(
                f"`environment` needs a positive dimension between each two rounds: {len(rounds) - 1} "
                f"for {counted(len(rounds), 'round')}, not {between}"
            )
        sizes = [1, *between, 1]
        built = tuple(
            _dense_round(f"round {index} of the noise", data, sizes[index], sizes[index + 1], lossy)
            for index, data in enumerate(rounds)
        )
        return cls((Chain(1.0, built),), lossy)

    @classmethod
    def mixture(cls, parts: Sequence[tuple[float, "Noise"]]) -> "Noise":
        """One of several noises, drawn once for all rounds, from (probability, noise) pairs."""
        weights = [float(weight) for weight, _ in parts]
        if not parts or min(weights) < 0 or not abs(sum(weights) - 1) <= PHYSICAL_TOLERANCE:
            raise InputError(f"the weights of a mixture must be probabilities that sum to 1, not {weights}")
        shapes = list(dict.fromkeys(noise.dims for _, noise in parts))
        if len(shapes) > 1:
            raise InputError(
                f"the parts of a mixture differ in rounds or dimensions: {shapes[0]}, {shapes[1]}"
            )
        chains = tuple(
            Chain(weight * chain.weight, chain.rounds)
            for weight, (_, noise) in zip(weights, parts, strict=True)
            for chain in noise.chains
            if weight > 0
        )
        return cls(chains, any(noise.lossy for _, noise in parts))

    @property
    def dims(self) -> tuple[tuple[int, int], ...]:
        """The system's (input, output) dimension in each round."""
        return tuple((round_.in_dim, round_.out_dim) for round_ in self.chains[0].rounds)

    @property
    def checks(self) -> int:
        """The number of checks that fit between its rounds."""
        return len(self.chains[0].rounds) - 1

    def __repr__(self) -> str:
        if self.origin is not None:
            values = ", ".join(f"{key}={value}" for key, value in self.origin.parameters.items())
            return f"Noise({self.origin.model}, {values})"
        sizes = " or ".join(map(str, sorted({size for pair in self.dims for size in pair})))
        environment = max(round_.env_out for chain in self.chains for round_ in chain.rounds)
        traits = [
            f"{counted(self.checks + 1, 'round')} on dimension {sizes}",
            *[f"a mixture of {len(self.chains)}"] * (len(self.chains) > 1),
            *[f"environment of dimension {environment}"] * (environment > 1),
            *["lossy"] * self.lossy,
        ]
        return f"Noise({', '.join(traits)})"


def _dense_round(name: str, data: ArrayLike, env_in: int, env_out: int, lossy: bool) -> Round:
    kraus = as_array(name, data)
    if kraus.ndim not in (2, 3):
        raise InputError(f"{name} must have axes (Kraus, out, in), not the shape {kraus.shape}")
    kraus = kraus.reshape(-1, *kraus.shape[-2:])
    if kraus.shape[1] % env_out or kraus.shape[2] % env_in:
        raise InputError(
            f"{name} maps dimension {kraus.shape[2]} to {kraus.shape[1]}, which does not fit an environment "
            f"of dimension {env_in} before it and {env_out} after it"
        )
    stacked = kraus.reshape(-1, kraus.shape[2])
    require_memory(3 * kraus.shape[2] ** 2, name)
    kept = np.linalg.eigvalsh(dagger(stacked) @ stacked)
    if not kept[-1] <= 1 + PHYSICAL_TOLERANCE:
        raise InputError(f"{name} gains trace: Σ K†K has the eigenvalue {kept[-1]:.9g}")
    if not lossy and kept[0] < 1 - PHYSICAL_TOLERANCE:
        raise InputError(
            f"{name} loses trace (Σ K†K has the eigenvalue {kept[0]:.9g}); if meant, set `lossy`"
        )
    return Round((kraus,), env_in=env_in, env_out=env_out)
