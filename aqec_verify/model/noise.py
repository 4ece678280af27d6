"""Noise over several rounds: a mixture of chains of maps on system ⊗ environment."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.model.linalg import PHYSICAL_TOLERANCE, Array
from aqec_verify.model.round import Round, dense_round
from aqec_verify.model.step import counted
from aqec_verify.runtime.limits import MAX_FLAGS, require_count, require_memory


class Chain(NamedTuple):
    """Rounds that share an environment, and their probability in the mixture."""

    weight: float
    rounds: tuple[Round, ...]


class Origin(NamedTuple):
    """The catalogue entry that a noise was built from. Parameters are JSON values; fractions are text."""

    model: str
    parameters: Mapping[str, Any]


class Symmetry(NamedTuple):
    """What the flags of a symmetric form are sectors of: "permutation" of `size` qubits, or `size` "photons".

    `channels` has the Kraus operators on one qubit in each round, where the sectors were made from such.
    """

    name: str
    size: int
    channels: tuple[Array, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Noise:
    """One round of noise after each step but the last, possibly correlated in time.

    Build it from the catalogue, `Noise.from_kraus`, `Noise.heralded` or `Noise.mixture`.

    Attributes:
        lossy: Whether it may lose trace.
        origin: The name and the exact parameters of a catalogue noise, or None.
        symmetry: The `name` and `size` of the symmetry, if this is a symmetric form, or None.
        oscillators: The number of levels of each mode, if it acts on Fock states.

    Examples:
        >>> Noise.from_kraus([np.eye(3)])
        Noise(1 round on dimension 3)
    """

    chains: tuple[Chain, ...]
    lossy: bool = False
    origin: Origin | None = None
    symmetry: Symmetry | None = None
    oscillators: tuple[int, ...] = ()

    @classmethod
    def from_kraus(
        cls, rounds: Sequence[ArrayLike], *, environment: Sequence[int] | None = None, lossy: bool = False
    ) -> "Noise":
        """Noise from its Kraus operators.

        Args:
            rounds: Kraus operators (k, out, in) for each round.
            environment: The dimension of a quantum memory between each round and the next. The operators
                then act on system ⊗ environment.
            lossy: Whether it is meant to lose trace.

        Returns:
            The noise, for codes with one check fewer than it has rounds.

        Examples:
            >>> Noise.from_kraus([np.eye(2), np.eye(2)])
            Noise(2 rounds on dimension 2)
        """
        return cls.heralded([[each] for each in rounds], environment=environment, lossy=lossy)

    @classmethod
    def heralded(
        cls,
        rounds: Sequence[Sequence[ArrayLike]],
        *,
        environment: Sequence[int] | None = None,
        lossy: bool = False,
    ) -> "Noise":
        """Noise whose rounds each tell the next step a classical flag.

        Args:
            rounds: For each round, Kraus operators (k, out, in) for each value of its flag. The output
                dimension may depend on the flag. Σ K†K = I over all flags.
            environment: As in `from_kraus`.
            lossy: Whether it is meant to lose trace.

        Returns:
            The noise. `petz` and `best_decoder` read its last flag.

        Examples:
            A qubit is lost with probability 0.36, and the flag says so.

            >>> Noise.heralded([[0.8 * np.eye(2), [[[0.6, 0]], [[0, 0.6]]]]]).flag_dims
            ((2, 1),)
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
            dense_round(f"round {index} of the noise", flags, sizes[index], sizes[index + 1], lossy)
            for index, flags in enumerate(rounds)
        )
        return cls((Chain(1.0, built),), lossy)

    @classmethod
    def mixture(cls, parts: Sequence[tuple[float, "Noise"]]) -> "Noise":
        """One of several noises, drawn once for all rounds. Nobody is told which.

        Args:
            parts: Pairs of a probability and a noise. The noises agree in rounds, dimensions and flags.

        Returns:
            The mixture.

        Examples:
            >>> same, flip = (Noise.from_kraus([each] * 2) for each in (np.eye(2), [[0, 1], [1, 0]]))
            >>> Noise.mixture([(0.9, same), (0.1, flip)])
            Noise(2 rounds on dimension 2, a mixture of 2)
        """
        weights = [float(weight) for weight, _ in parts]
        if not parts or min(weights) < 0 or not abs(sum(weights) - 1) <= PHYSICAL_TOLERANCE:
            raise InputError(f"the weights of a mixture must be probabilities that sum to 1, not {weights}")
        noises = [noise for _, noise in parts]
        shapes = list(dict.fromkeys(noise.dims for noise in noises))
        if len(shapes) > 1:
            raise InputError(
                f"the parts of a mixture differ in rounds or dimensions: {shapes[0]}, {shapes[1]}"
            )
        symmetries = {noise.symmetry and noise.symmetry._replace(channels=()) for noise in noises}
        if len(symmetries) > 1 or len({noise.flag_dims for noise in noises}) > 1:
            raise InputError("the parts of a mixture differ in their flags or their symmetry")
        chains = tuple(
            Chain(weight * chain.weight, chain.rounds)
            for weight, noise in zip(weights, noises, strict=True)
            for chain in noise.chains
            if weight > 0
        )
        modes = {noise.oscillators for noise in noises if noise.oscillators}
        oscillators = modes.pop() if len(modes) == 1 else ()
        return cls(chains, any(noise.lossy for noise in noises), None, symmetries.pop(), oscillators)

    @property
    def dims(self) -> tuple[tuple[int, int], ...]:
        """The system's (input, output) dimension in each round. With flags, the output is the largest."""
        return tuple((round_.in_dim, round_.out_dim) for round_ in self.chains[0].rounds)

    @property
    def flag_dims(self) -> tuple[tuple[int, ...], ...]:
        """For each round, the output dimension under each value of its flag."""
        return tuple(round_.out_dims for round_ in self.chains[0].rounds)

    @property
    def is_heralded(self) -> bool:
        """Whether any round raises a flag."""
        return any(round_.flags > 1 for round_ in self.chains[0].rounds)

    @property
    def checks(self) -> int:
        """The number of checks that fit between its rounds."""
        return len(self.chains[0].rounds) - 1

    def photon_numbers(self) -> Array:
        """The diagonal of the photon-number operator, summed over the modes.

        Returns:
            The number of photons in each basis state that a round takes.

        Examples:
            >>> from aqec_verify import noises
            >>> noises.oscillator_loss(levels=2, n=2, gamma=0.1).photon_numbers().tolist()
            [0, 1, 1, 2]
        """
        if self.symmetry is not None and self.symmetry.name == "photons":
            raise InputError(f"every state of this problem has exactly {self.symmetry.size} photons")
        if not self.oscillators:
            raise InputError("only oscillator-loss noise has a photon number")
        require_memory(math.prod(self.oscillators), "the photon numbers")
        return reduce(np.add.outer, map(np.arange, self.oscillators)).ravel()

    def __repr__(self) -> str:
        if self.origin is not None:
            values = ", ".join(f"{key}={_shown(value)}" for key, value in self.origin.parameters.items())
            return f"Noise({self.origin.model}, {values})"
        sizes = " or ".join(map(str, sorted({size for pair in self.dims for size in pair})))
        traits = [f"{counted(self.checks + 1, 'round')} on dimension {sizes}"]
        flags = max(map(len, self.flag_dims))
        if self.symmetry is not None:
            traits.append(f"{counted(flags, 'sector')} of {self.symmetry.name} symmetry")
        elif flags > 1:
            traits.append(f"{flags} flags")
        if len(self.chains) > 1:
            traits.append(f"a mixture of {len(self.chains)}")
        environment = max(round_.env_out for chain in self.chains for round_ in chain.rounds)
        if environment > 1:
            traits.append(f"environment of dimension {environment}")
        if self.lossy:
            traits.append("lossy")
        return f"Noise({', '.join(traits)})"


def product_round(sites: Sequence[Sequence[Array]]) -> Round:
    """Independent noise on each system, from its Kraus operators under each value of its own flag.

    The round's flag is all of theirs, with system 0 the most significant.
    """
    require_count("the number of flags in one round", math.prod(map(len, sites)), 1, MAX_FLAGS)
    return Round.of_flags([Round(factors) for factors in product(*sites)])


def flags_as_levels(noise: Noise) -> Noise:
    """The same noise with no flags: each round maps into the direct sum of its outputs, flag 0 first."""
    if not noise.is_heralded:
        return noise
    chains = tuple(Chain(weight, tuple(map(_direct_sum, rounds))) for weight, rounds in noise.chains)
    return Noise(chains, noise.lossy)


def _direct_sum(round_: Round) -> Round:
    if round_.flags == 1:
        return round_
    edges = np.cumsum([0, *round_.out_dims]) * round_.env_out
    entries = round_.size * int(edges[-1]) * round_.in_dim * round_.env_in
    require_memory(2 * entries, "the noise with its flags as levels")
    blocks = [
        np.pad(part.kraus(), ((0, 0), (edges[flag], edges[-1] - edges[flag + 1]), (0, 0)))
        for flag, part in enumerate(round_.parts)
    ]
    return Round((np.concatenate(blocks),), env_in=round_.env_in, env_out=round_.env_out)


def _shown(value: Any) -> str:
    return f"[{', '.join(map(str, value))}]" if isinstance(value, list) else str(value)
