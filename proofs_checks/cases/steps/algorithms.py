"""The operators of the paper's four see-saws, with its own indices, in either arithmetic.

Choi matrices have their input first, with axes (memory before, memory after, in, out, in, out). The logical
state ρ is maximally mixed. (N_r)_{ijhk} is Σ_e E* |i⟩⟨j| Eᵀ ⊗ |h⟩⟨k|, whose second factor only names indices.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aqec_verify.model import Array

Factor = tuple[Array, str]
"""An array, and the names of its indices."""


class Setup(NamedTuple):
    """The Kraus operators (e, out, in) of each round, the Choi matrices of each step, and ρ."""

    rounds: Sequence[Array]
    steps: Sequence[Array]
    state: Array


def total(*factors: Factor, keep: str) -> Array:
    """The product of the factors, summed over all indices but those to `keep`."""
    numbers: dict[str, int] = {}
    operands: list[object] = []
    for array, names in factors:
        operands += [array, [numbers.setdefault(name, len(numbers)) for name in names.split()]]
    return np.einsum(*operands, [numbers[name] for name in keep.split()], optimize=("greedy", 10**8))  # type: ignore[call-overload]


def static(setup: Setup) -> list[Array]:
    """Algorithm 2: D̃ for the encoder, and C̃₀ for the decoder."""
    (errors,), (encoder, decoder) = setup.rounds, setup.steps
    noise, state = (_noise(errors), "i j a b"), (_state(setup), "k l x y")
    return [
        total((decoder, "m n b y a x"), noise, state, keep="m n k i l j"),
        total((encoder, "m n l j k i"), noise, state, keep="m n a x b y"),
    ]


def single_check(setup: Setup) -> list[Array]:
    """Algorithm 3, and Algorithm 1 for one set of qubits: C₁D, C₀D and C₀C₁."""
    (first, second), (encoder, check, decoder) = map(_noise, setup.rounds), setup.steps
    c0 = encoder[0, 0], "t j s i"
    c1 = total((check[0], "m b k a h"), (first, "i j a b"), keep="m i j h k"), "m i j h k"
    last = (second, "h k a b"), (_state(setup), "s t x y")
    d = total((decoder[:, 0], "m b y a x"), *last, keep="m h k s t"), "m h k s t"
    return [
        total(c1, d, keep="s i t j")[None, None],
        total(c0, d, (first, "i j a b"), keep="m a h b k")[None],
        total(c0, c1, *last, keep="m a x b y")[:, None],
    ]


def general(setup: Setup, *, last_indices: bool = False) -> list[Array]:
    """Algorithm 4: C_lD, each C_kD, and C. With `last_indices`, N_k has i_l j_l for i_{k+1} j_{k+1}."""
    operators = []
    for step in range(len(setup.steps)):
        errors, output = _sides(setup, step)
        parts = (_noise(errors), "i j a b"), (_noise(output.conj()[None]), "h k x y")
        weights = _coefficients(setup, step, last_indices), "m n i j h k"
        operators.append(total(weights, *parts, keep="m n a x b y"))
    return operators


def closed_forms(setup: Setup, kraus: Sequence[Array]) -> list[Array]:
    """Each outcome's part of Ȳ = Σ c_{ijhk} d† n_{βih} Tr[n†_{βjk} d], for each step's Kraus operators d.

    Here (N)_{ijhk} = Σ_β |n_{βih}⟩⟩⟨⟨n_{βjk}|. The axes are (memory before, memory after, in, in).
    """
    forms = []
    for step, d in enumerate(kraus):
        errors, output = _sides(setup, step)
        n = total((errors.conj(), "β a i"), (output, "x h"), keep="β i h x a")
        product = total((d.conj(), "m n α x p"), (n, "β i h x q"), keep="m n α β i h p q"), "m n α β i h p q"
        trace = total((n.conj(), "β j k x a"), (d, "m n α x a"), keep="m n α β j k"), "m n α β j k"
        forms.append(total((_coefficients(setup, step), "m n i j h k"), trace, product, keep="m n p q"))
    return forms


def last_blocks(setup: Setup) -> Array:
    """(N_l)_{hkst} for s = t = 0, with axes (h, k, row, column), less its factor ρ|0⟩⟨0|ρ†."""
    return _noise(setup.rounds[-1])


def _coefficients(setup: Setup, step: int, last_indices: bool = False) -> Array:
    """The product of the factors of all other steps. Its axes are the step's two memories, and those of N."""
    last = len(setup.rounds) - 1
    encoder, *checks, decoder = setup.steps
    factors = [(encoder, "m m0 t j0 s i0")]
    for r, check in enumerate(checks):
        traces = total((check, "m n b k a h"), (_noise(setup.rounds[r]), "i j a b"), keep="m n i j h k")
        factors.append((traces, f"m{r} m{r + 1} i{r} j{r} i{r + 1} j{r + 1}"))
    parts = (_noise(setup.rounds[last]), "i j a b"), (_state(setup), "s t x y")
    traces = total((decoder, "m n b y a x"), *parts, keep="m n i j s t")
    factors.append((traces, f"m{last} n i{last} j{last} s t"))
    if step == 0:
        keep = "m m0 s t i0 j0"
    elif step <= last and last_indices:
        keep = f"m{step - 1} m{step} i{step - 1} j{step - 1} i{last} j{last}"
    else:
        keep = factors[step][1]
    # The memory before the encoder and after the decoder has one state.
    factors[step] = np.ones(setup.steps[step].shape[:2], int), " ".join(keep.split()[:2])
    return total(*factors, keep=keep)


def _sides(setup: Setup, step: int) -> tuple[Array, Array]:
    """The errors before a step, and the matrix that its output meets."""
    _, _, in_dim, out_dim, _, _ = setup.steps[step].shape
    errors = setup.rounds[step - 1] if step else np.eye(in_dim, dtype=int)[None]
    return errors, setup.state if step == len(setup.rounds) else np.eye(out_dim, dtype=int)


def _noise(errors: Array) -> Array:
    """Σ_e E* |i⟩⟨j| Eᵀ, with axes (i, j, row, column)."""
    return total((errors.conj(), "e a i"), (errors, "e b j"), keep="i j a b")


def _state(setup: Setup) -> Array:
    """ρ |s⟩⟨t| ρ†, with axes (s, t, row, column)."""
    return total((setup.state, "x s"), (setup.state.conj(), "y t"), keep="s t x y")
