"""One round of noise, which may hand the next step a classical flag."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.model.linalg import PHYSICAL_TOLERANCE, Array, as_array, dagger
from aqec_verify.runtime.limits import require_memory


@dataclass(frozen=True, eq=False, repr=False)
class Round:
    """One round of noise on system ⊗ environment, with the environment as the last factor.

    Its Kraus operators are tensor products, with one operator from each of `factors` (k, out, in), so a
    dense map is a single factor. Without `words` every product occurs. With it, Kraus operator e is
    `amplitudes[e]` times the product that `words[e]` picks. `symbols` names each factor's operators.

    A heralded round has no factors of its own. It has `heralds`: a plain round for each value of the flag
    that the next step is told. They differ in their operators and may differ in their output dimension.
    """

    factors: tuple[Array, ...]
    words: Array | None = None
    amplitudes: Array | None = None
    env_in: int = 1
    env_out: int = 1
    symbols: tuple[Sequence[str], ...] | None = None
    heralds: tuple["Round", ...] = ()

    @classmethod
    def of_flags(cls, parts: Sequence["Round"]) -> "Round":
        """The round that applies `parts[f]` and raises the flag f."""
        first = parts[0]
        if len(parts) == 1:
            return first
        return cls((), env_in=first.env_in, env_out=first.env_out, heralds=tuple(parts))

    @property
    def parts(self) -> tuple["Round", ...]:
        """The plain round of each flag. A round with no flag is its own only part."""
        return self.heralds or (self,)

    @property
    def flags(self) -> int:
        """The number of values that the flag takes: 1 if there is none."""
        return len(self.parts)

    @cached_property
    def in_dim(self) -> int:
        """The dimension of the system before the round."""
        return math.prod(factor.shape[2] for factor in self.parts[0].factors) // self.env_in

    @cached_property
    def out_dims(self) -> tuple[int, ...]:
        """The dimension of the system after the round, under each flag."""
        return tuple(math.prod(each.shape[1] for each in part.factors) // self.env_out for part in self.parts)

    @property
    def out_dim(self) -> int:
        """The largest dimension of the system after the round."""
        return max(self.out_dims)

    @property
    def size(self) -> int:
        """The number of Kraus operators, over all flags."""
        if self.heralds:
            return sum(part.size for part in self.heralds)
        return math.prod(map(len, self.factors)) if self.words is None else len(self.words)

    @property
    def dense_cost(self) -> int:
        """The entries of all its Kraus operators as dense arrays."""
        columns = self.in_dim * self.env_in * self.env_out
        return columns * sum(part.size * part.out_dim for part in self.parts)

    def word(self, index: int) -> tuple[int, ...]:
        """The operator of each factor in Kraus operator `index` of a plain round."""
        shape = tuple(map(len, self.factors))
        return tuple(map(int, np.unravel_index(index, shape) if self.words is None else self.words[index]))

    def label(self, index: int) -> str:
        """The name of Kraus operator `index` of a plain round."""
        if self.symbols is None:
            return f"#{index}"
        return "".join(names[choice] for names, choice in zip(self.symbols, self.word(index), strict=True))

    def kraus(self) -> Array:
        """Every Kraus operator of a plain round, with axes (k, out ⊗ environment, in ⊗ environment)."""
        self._require_plain()
        require_memory(2 * self.dense_cost, "the noise as dense Kraus operators")
        if self.words is None:
            return reduce(np.kron, self.factors)
        products = [reduce(np.kron, [f[c] for f, c in zip(self.factors, w, strict=True)]) for w in self.words]
        return np.stack(products) * (1 if self.amplitudes is None else self.amplitudes[:, None, None])

    def transposed(self) -> "Round":
        """A plain round with each Kraus operator transposed, which carries a decoder back in time."""
        self._require_plain()
        factors = tuple(factor.swapaxes(1, 2) for factor in self.factors)
        return Round(factors, self.words, self.amplitudes, self.env_out, self.env_in, self.symbols)

    def _require_plain(self) -> None:
        if self.heralds:
            raise InputError("this cannot be done with heralded noise: its flag would be lost")


def dense_round(name: str, flags: Sequence[ArrayLike], env_in: int, env_out: int, lossy: bool) -> Round:
    """The round with these Kraus operators under each flag, if together they are physical."""
    if len(flags) == 0:
        raise InputError(f"{name} needs Kraus operators for at least one flag")
    names = [name] if len(flags) == 1 else [f"flag {flag} in {name}" for flag in range(len(flags))]
    parts = [_operators(each, data, env_in, env_out) for each, data in zip(names, flags, strict=True)]
    inputs = sorted({kraus.shape[2] for kraus in parts})
    if len(inputs) > 1:
        raise InputError(f"the flags of {name} take different dimensions: {inputs[0]} and {inputs[1]}")
    require_memory(3 * inputs[0] ** 2, name)
    stacked = np.concatenate([kraus.reshape(-1, inputs[0]) for kraus in parts])
    kept = np.linalg.eigvalsh(dagger(stacked) @ stacked)
    if not kept[-1] <= 1 + PHYSICAL_TOLERANCE:
        raise InputError(f"{name} gains trace: Σ K†K has the eigenvalue {kept[-1]:.9g}")
    if not lossy and kept[0] < 1 - PHYSICAL_TOLERANCE:
        raise InputError(
            f"{name} loses trace (Σ K†K has the eigenvalue {kept[0]:.9g}); if meant, set `lossy`"
        )
    return Round.of_flags([Round((kraus,), env_in=env_in, env_out=env_out) for kraus in parts])


def _operators(name: str, data: ArrayLike, env_in: int, env_out: int) -> Array:
    kraus = as_array(name, data)
    if kraus.ndim not in (2, 3):
        raise InputError(f"{name} must have axes (Kraus, out, in), not the shape {kraus.shape}")
    kraus = kraus.reshape(-1, *kraus.shape[-2:])
    if kraus.shape[1] % env_out or kraus.shape[2] % env_in:
        raise InputError(
            f"{name} maps dimension {kraus.shape[2]} to {kraus.shape[1]}, which does not fit an environment "
            f"of dimension {env_in} before it and {env_out} after it"
        )
    return kraus
