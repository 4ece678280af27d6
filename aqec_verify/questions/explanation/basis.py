"""The systems that a round of noise acts on, and the names of their basis states."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from aqec_verify.model import Noise


class Basis(NamedTuple):
    """`sites` lists the dimension of each system. A Dicke or two-mode space is a single site."""

    kind: Literal["digits", "fock", "dicke", "two-mode"]
    sites: tuple[int, ...]

    @property
    def is_qubits(self) -> bool:
        return self.kind == "digits" and set(self.sites) == {2}

    def label(self, index: int) -> str:
        """What stands inside the ket, as the reader of kets takes it."""
        top = self.sites[0] - 1
        if self.kind == "dicke":
            return f"D^{top}_{index}"
        if self.kind == "two-mode":
            return f"n={index},{top - index}"
        levels = map(str, np.unravel_index(index, self.sites))
        return "".join(levels) if self.kind == "digits" else "n=" + ",".join(levels)

    def latex(self, index: int) -> str:
        if self.kind == "dicke":
            return f"D^{{{self.sites[0] - 1}}}_{{{index}}}"
        return self.label(index).removeprefix("n=")


def input_basis(noise: Noise, index: int) -> Basis:
    """The basis that round `index` takes."""
    round_ = noise.chains[0].rounds[index]
    return _basis(noise, round_.in_dim, [factor.shape[2] for factor in round_.parts[0].factors])


def output_basis(noise: Noise, index: int, flag: int) -> Basis:
    """The basis that round `index` gives under a flag."""
    part = noise.chains[0].rounds[index].parts[flag]
    return _basis(noise, part.out_dim, [factor.shape[1] for factor in part.factors])


def _basis(noise: Noise, dim: int, factors: Sequence[int]) -> Basis:
    symmetry = None if noise.symmetry is None else noise.symmetry.name
    return basis_of(dim, symmetry=symmetry, modes=noise.oscillators, factors=factors)


def basis_of(dim: int, *, symmetry: str | None, modes: Sequence[int], factors: Sequence[int] = ()) -> Basis:
    """The basis of a space, from what is known of it. A power of two is otherwise taken for qubits."""
    if symmetry is not None:
        return Basis("dicke" if symmetry == "permutation" else "two-mode", (dim,))
    if modes:
        return Basis("fock", tuple(modes))
    if len(factors) > 1:
        return Basis("digits" if max(factors) <= 10 else "fock", tuple(factors))
    if dim > 1 and dim & (dim - 1) == 0:
        return Basis("digits", (2,) * (dim.bit_length() - 1))
    return Basis("fock", (dim,))
