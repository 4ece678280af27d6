"""Noise that acts on each qubit by itself. It stays a product, and has a symmetric form."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.catalog import channels, sectors
from aqec_verify.catalog.parameters import (
    Numbers,
    affordable,
    per_system,
    qubit_count,
    rounds_of,
    stored,
    strengths,
)
from aqec_verify.errors import InputError
from aqec_verify.formats.notation.numbers import probability
from aqec_verify.model import Array, Chain, Noise, Round
from aqec_verify.model.noise import Origin, Symmetry
from aqec_verify.model.pauli import LETTERS
from aqec_verify.model.round import dense_round
from aqec_verify.model.step import counted
from aqec_verify.runtime.limits import MAX_CHAINS, require_count


def local_damping(
    *, n: int, gamma: Numbers, k: int | None = None, checks: int = 0, symmetry: str | None = None
) -> Noise:
    """Amplitude damping: an excited qubit decays with probability γ.

    Args:
        n: The number of qubits.
        gamma: The strength over the whole protocol, for all qubits or for each. With l checks, round
            r = 0 … l has the strength γ/(l + 1 − rγ), and these compose to γ.
        k: The noise acts on one uniformly random set of k qubits, the same in every round. By default, all.
        checks: The number of checks between its rounds.
        symmetry: "permutation" gives its form for codes in the n + 1 Dicke states, with sectors as flags.

    Returns:
        The noise.

    Examples:
        >>> local_damping(n=4, k=1, gamma=0.2, checks=1)
        Noise(local-damping, n=4, k=1, gamma=1/5, checks=1)
        >>> local_damping(n=5, gamma=0.2, symmetry="permutation").flag_dims
        ((6, 4, 2),)
    """
    return _on_subsets("local-damping", n, k, gamma, checks, symmetry, partial(channels.loss, 2), "01")


def amplitude_damping(*, n: int, gamma: Numbers, checks: int = 0, symmetry: str | None = None) -> Noise:
    """Amplitude damping of every qubit: another name for `local_damping` with k = n.

    Args:
        n: The number of qubits.
        gamma: The probability of a decay over the whole protocol, for all qubits or for each.
        checks: The number of checks between its rounds.
        symmetry: As in `local_damping`.

    Returns:
        The noise.

    Examples:
        >>> amplitude_damping(n=2, gamma=[0.1, 0.2])
        Noise(local-damping, n=2, k=2, gamma=[1/10, 1/5], checks=0)
    """
    return local_damping(n=n, gamma=gamma, checks=checks, symmetry=symmetry)


def depolarizing(
    *, n: int, gamma: Numbers, k: int | None = None, checks: int = 0, symmetry: str | None = None
) -> Noise:
    """A qubit is replaced by I/2 with probability γ, so X, Y and Z each have probability γ/4.

    Args:
        n: The number of qubits.
        gamma: The strength over the whole protocol, for all qubits or for each.
        k: As in `local_damping`.
        checks: The number of checks between its rounds.
        symmetry: As in `local_damping`.

    Returns:
        The noise.

    Examples:
        >>> depolarizing(n=5, k=1, gamma=1)
        Noise(depolarizing, n=5, k=1, gamma=1, checks=0)
    """
    return _on_subsets("depolarizing", n, k, gamma, checks, symmetry, channels.depolarizing, LETTERS)


def dephasing(
    *, n: int, gamma: Numbers, k: int | None = None, checks: int = 0, symmetry: str | None = None
) -> Noise:
    """A qubit's coherence shrinks by the factor 1 − γ, so Z has probability γ/2.

    Args:
        n: The number of qubits.
        gamma: The strength over the whole protocol, for all qubits or for each.
        k: As in `local_damping`.
        checks: The number of checks between its rounds.
        symmetry: As in `local_damping`.

    Returns:
        The noise.

    Examples:
        >>> dephasing(n=3, gamma="1/10").dims
        ((8, 8),)
    """
    return _on_subsets("dephasing", n, k, gamma, checks, symmetry, channels.dephasing, "IZ")


def erasure(
    *, n: int, gamma: Numbers, k: int | None = None, checks: int = 0, symmetry: str | None = None
) -> Noise:
    """A qubit is replaced by the flag |2⟩ with probability γ. From the first round on, each is a qutrit.

    Args:
        n: The number of qubits.
        gamma: The strength over the whole protocol, for all qubits or for each.
        k: As in `local_damping`.
        checks: The number of checks between its rounds.
        symmetry: "permutation" gives its form for codes in the Dicke states. A sector is the number erased.

    Returns:
        The noise.

    Examples:
        >>> erasure(n=2, gamma=0.1, checks=1).dims
        ((4, 9), (9, 9))
    """
    return _on_subsets("erasure", n, k, gamma, checks, symmetry, channels.erasure, "Iab")


def each(
    *kraus: ArrayLike,
    n: int | None = None,
    checks: int = 0,
    lossy: bool = False,
    symmetry: str | None = None,
) -> Noise:
    """Your own channel on every system, in full in every round.

    Args:
        *kraus: Kraus operators (k, out, in): one channel for all systems, or one for each.
        n: The number of systems. By default, the number of channels.
        checks: The number of checks between its rounds.
        lossy: Whether the channels are meant to lose trace.
        symmetry: "permutation" gives the form of one qubit channel for codes in the Dicke states.

    Returns:
        The noise, as a product that is never multiplied out.

    Examples:
        >>> each([[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]], n=4)
        Noise(1 round on dimension 16)
    """
    if not kraus:
        raise InputError("give the Kraus operators of one system's channel, or a channel for each system")
    n = qubit_count(len(kraus) if n is None else n, symmetry)
    if len(kraus) == 1:
        sites = [_channel("the channel", kraus[0], lossy)] * n
    elif len(kraus) == n:
        sites = [_channel(f"the channel of system {site}", own, lossy) for site, own in enumerate(kraus)]
    else:
        raise InputError(f"there are {len(kraus)} channels, but the noise acts on {counted(n, 'system')}")
    return replace(product_noise([sites] * rounds_of(checks), None, symmetry), lossy=lossy)


def product_noise(rounds: Sequence[Sequence[Array]], symbols: str | None, symmetry: str | None) -> Noise:
    """The noise with the channel `rounds[r][q]` on system q in round r, or its symmetric form."""
    n = len(rounds[0])
    if symmetry is None:
        letters = None if symbols is None else (symbols,) * n
        return Noise((Chain(1.0, tuple(Round(tuple(sites), symbols=letters) for sites in rounds)),))
    for first, *others in rounds:
        _require_alike(all(np.array_equal(first, other) for other in others))
        if first.shape[1:] != (2, 2):
            raise InputError(
                "permutation symmetry is for a channel from a qubit to a qubit, "
                f"not from dimension {first.shape[2]} to {first.shape[1]}"
            )
    own = tuple(sites[0] for sites in rounds)
    if all(np.array_equal(own[0], kraus) for kraus in own):
        built = (sectors.permutation_round(own[0], n),) * len(own)
    else:
        built = affordable((sectors.permutation_round(kraus, n) for kraus in own), len(own))
    return Noise((Chain(1.0, built),), symmetry=Symmetry(symmetry, n, own))


def _channel(name: str, data: ArrayLike, lossy: bool) -> Array:
    return dense_round(name, [data], 1, 1, lossy).factors[0]


def _require_alike(alike: bool) -> None:
    if not alike:
        raise InputError("permutation symmetry needs the same noise on every qubit")


def _on_subsets(
    model: str,
    n: int,
    k: int | None,
    gamma: Numbers,
    checks: int,
    symmetry: str | None,
    kraus: Callable[[Fraction], Array],
    symbols: str,
) -> Noise:
    """A one-qubit channel, given by its strength, on a random set of k qubits."""
    n = qubit_count(n, symmetry)
    k = require_count("k", n if k is None else k, 0, n)
    gammas = per_system("gamma", gamma, n, probability)
    table = strengths(gammas, rounds_of(checks))
    values: dict[str, Any] = {"n": n, "k": k, "gamma": stored(gammas), "checks": len(table) - 1}
    channel = cache(kraus)
    if symmetry is not None:
        if k < n:
            raise InputError(f"permutation symmetry needs noise on all {n} qubits, not on k = {k} of them")
        _require_alike(len(set(gammas)) == 1)
        if model == "erasure":
            rounds = affordable((sectors.erasure_round(row[0], n) for row in table), len(table))
            noise = Noise((Chain(1.0, rounds),), symmetry=Symmetry(symmetry, n))
        else:
            noise = product_noise([list(map(channel, row)) for row in table], symbols, symmetry)
        return replace(noise, origin=Origin(model, values | {"symmetry": symmetry}))
    count = require_count(f"the number of ways to choose k of {n} qubits", math.comb(n, k), 1, MAX_CHAINS)
    # For each round and qubit: left alone, and hit. The first round takes qubits, whatever it gives.
    choices = [
        [
            [ops if index else ops[:, :, :2] for ops in (channel(Fraction())[:1], channel(strength))]
            for strength in row
        ]
        for index, row in enumerate(table)
    ]
    chains = []
    for chosen in combinations(range(n), k):
        letters = tuple(symbols if qubit in chosen else "·" for qubit in range(n))
        factors = (tuple(pair[qubit in chosen] for qubit, pair in enumerate(row)) for row in choices)
        chains.append(Chain(1 / count, tuple(Round(sites, symbols=letters) for sites in factors)))
    return Noise(tuple(chains), False, Origin(model, values))
