"""Noise on oscillators."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from aqec_verify.catalog import channels, sectors
from aqec_verify.catalog.parameters import (
    Numbers,
    affordable,
    non_negative,
    per_system,
    rounds_of,
    stored,
    strengths,
)
from aqec_verify.errors import InputError
from aqec_verify.formats.notation.numbers import probability
from aqec_verify.model import Chain, Noise, Round
from aqec_verify.model.noise import Origin, Symmetry
from aqec_verify.runtime.limits import MAX_LEVELS, MAX_QUBITS, require_count, require_memory


def oscillator_loss(
    *,
    gamma: Numbers,
    levels: int | Sequence[int] | None = None,
    n: int = 1,
    checks: int = 0,
    dephasing: Numbers = 0,
    thermal: Numbers = 0,
    photons: int | None = None,
) -> Noise:
    """Each photon is lost with probability γ, with dephasing and a warm bath if they are asked for.

    `gamma`, `levels`, `dephasing` and `thermal` are one value for all modes, or one for each.

    Args:
        gamma: The loss over the whole protocol.
        levels: The number of Fock states that are kept. It is needed unless `photons` is given.
        n: The number of modes.
        checks: The number of checks between its rounds.
        dephasing: κ. Over the whole protocol ρ_mn shrinks by exp(−κ(m − n)²/2).
        thermal: The mean photon number of the bath. What it raises past `levels` is dropped, so the noise
            loses trace, and a fidelity is too low by at most that.
        photons: Gives the form for two modes that hold exactly N photons, in the basis |a, N − a⟩. A sector
            is the number lost.

    Returns:
        The noise.

    Examples:
        >>> oscillator_loss(levels=20, gamma=0.1, dephasing=0.01)
        Noise(oscillator-loss, n=1, gamma=1/10, checks=0, levels=20, dephasing=1/100)
        >>> oscillator_loss(photons=3, gamma=0.1).flag_dims
        ((4, 3, 2, 1),)
    """
    n, rounds = require_count("n", n, 1, MAX_QUBITS), rounds_of(checks)
    if photons is not None:
        if n > 2 or levels is not None:
            raise InputError("`photons` means two modes and sets their levels: leave out `n` and `levels`")
        n = 2
    gammas = per_system("gamma", gamma, n, probability)
    kappas = per_system("dephasing", dephasing, n, non_negative)
    baths = per_system("thermal", thermal, n, non_negative)
    values: dict[str, Any] = {"n": n, "gamma": stored(gammas), "checks": rounds - 1}
    extra = {name: stored(each) for name, each in (("dephasing", kappas), ("thermal", baths)) if any(each)}
    table = strengths(gammas, rounds)
    if photons is not None:
        if any(baths):
            raise InputError("a thermal bath adds photons without bound, so give `levels` and not `photons`")
        photons = require_count("photons", photons, 1, MAX_LEVELS - 1)
        joint = sum(kappas, Fraction()) / rounds
        built = affordable((sectors.photon_round(row, joint, photons) for row in table), rounds)
        origin = Origin("oscillator-loss", values | {"photons": photons} | extra)
        return Noise((Chain(1.0, built),), False, origin, Symmetry("photons", photons))
    if levels is None:
        raise InputError("oscillator-loss noise needs the parameter 'levels', or 'photons' for two modes")
    sizes = per_system("levels", levels, n, lambda name, each: require_count(name, each, 2, MAX_LEVELS))
    distinct = set(zip(sizes, gammas, kappas, baths, strict=True))
    require_memory(sum(size**3 for size, *_ in distinct), "the Kraus operators of the noise")
    mode, shares = cache(channels.oscillator), [kappa / rounds for kappa in kappas]

    def one_round(row: Sequence[Fraction]) -> Round:
        factors, symbols = zip(*map(mode, sizes, row, shares, baths), strict=True)
        return Round(factors, symbols=symbols)

    chain = affordable(map(one_round, table), rounds)
    lossy = any(each and bath for each, bath in zip(gammas, baths, strict=True))
    origin = Origin("oscillator-loss", values | {"levels": stored(sizes, int)} | extra)
    return Noise((Chain(1.0, chain),), lossy, origin, oscillators=tuple(sizes))
