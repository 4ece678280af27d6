"""Noise that has no name: chains of Kraus operators, or one qubit's operators in each round."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..document import MAX_ENTRIES, MAX_STEPS, array, fields, flag, items, numbers, require, whole
from ..proofs.balls import Tensor, above, ball, balls
from ..proofs.channels import independent
from ..proofs.cloning import of_chains, of_channels
from ..proofs.gates import Kraus
from ..proofs.physical import noise_gain
from ..proofs.sectors import Sectors
from ..proofs.stored import Part, StoredChain, exact_chains
from .costs import Cost, kraus_factor, product_cost, sectors_cost, total
from .noise import MAX_QUBITS, MAX_SYMMETRIC_QUBITS, Noise, sector_dims

MAX_CHAINS = 5000
MAX_HERALDS = 4096


def read_stored(entry: Any) -> Noise:
    if isinstance(entry, dict) and "channels" in entry:
        return _symmetric(entry)
    chains, lossy = stored_chains(entry), flag(entry, "lossy")
    inputs, heralds = _dims(chains[0])
    require(
        all(_dims(chain) == (inputs, heralds) for chain in chains),
        "the chains of the noise differ in rounds, heralds or dimensions",
    )
    require(
        entry.get("symmetry", "photons") in ("permutation", "photons"),
        'noise.symmetry must be "permutation" or "photons"',
    )
    parts = [part for _, rounds in chains for each in rounds for part in each]
    return Noise(
        inputs,
        heralds,
        total(map(_cost, parts)),
        lambda: exact_chains(chains),
        lambda: noise_gain(exact_chains(chains), heralds, lossy),
        chains=len(chains),
        environment=max(part.env_out for part in parts),
        lossy=lossy,
        symmetry=entry.get("symmetry"),
        modes=_modes(entry["modes"], inputs) if "modes" in entry else (),
        version=2 if {"modes", "symmetry"} & set(entry) or max(map(len, heralds)) > 1 else 1,
        extension=lambda: of_chains(chains),
    )


def stored_chains(entry: Any) -> list[StoredChain]:
    """The weight and the rounds of each chain."""
    chains = []
    listed = items(
        fields(entry, "noise", "lossy chains", "modes symmetry")["chains"], "noise.chains", 1, MAX_CHAINS
    )
    for number, chain in enumerate(listed):
        where = f"noise.chains[{number}]"
        weight = float(numbers([fields(chain, where, "weight rounds")["weight"]], f"{where}.weight", 1)[0])
        require(weight >= 0, f"{where}.weight is negative")
        rounds, environment = [], 1
        for index, each in enumerate(items(chain["rounds"], f"{where}.rounds", 1, MAX_STEPS - 1)):
            rounds.append(_round(each, f"{where}.rounds[{index}]", environment))
            environment = rounds[-1][0].env_out
        require(environment == 1, f"the last round of {where} must leave an environment of 1")
        chains.append((weight, rounds))
    return chains


def stored_channels(entry: Any) -> list[Tensor]:
    """The Kraus operators on each qubit, for each round of a symmetric noise."""
    listed = items(entry["channels"], "noise.channels", 1, MAX_STEPS - 1)
    channels = [array(each, f"noise.channels[{index}]", 3) for index, each in enumerate(listed)]
    require(all(each.shape[1:] == (2, 2) for each in channels), "noise.channels must act on one qubit")
    return channels


def _symmetric(entry: dict[str, Any]) -> Noise:
    fields(entry, "noise", "lossy symmetry n channels")
    require(entry["symmetry"] == "permutation", 'noise.symmetry must be "permutation"')
    n, lossy = whole(entry["n"], "noise.n", 1, MAX_SYMMETRIC_QUBITS), flag(entry, "lossy")
    channels = stored_channels(entry)

    def gain() -> Fraction:
        qubit = exact_chains([(1.0, [[Part((each,))] for each in channels])])
        return above(ball(noise_gain(qubit, [[2]] * len(channels), lossy)) ** n)

    return Noise(
        [n + 1] * len(channels),
        [sector_dims(n)] * len(channels),
        total(
            [*(_cost(Part((each,))) for each in channels), sectors_cost(n, sparse=False).times(len(channels))]
        ),
        lambda: independent([Sectors(n, [Kraus(balls(each))]) for each in channels]),
        gain,
        lossy=lossy,
        symmetry="permutation",
        version=2,
        extension=lambda: of_channels(channels, n),
    )


def _modes(entry: Any, inputs: list[int]) -> tuple[int, ...]:
    modes = tuple(
        whole(each, "noise.modes", 1, MAX_ENTRIES) for each in items(entry, "noise.modes", 1, MAX_QUBITS)
    )
    require(
        set(inputs) == {math.prod(modes)}, "noise.modes must multiply to the dimension that each round takes"
    )
    return modes


def _round(entry: Any, where: str, env_in: int) -> list[Part]:
    if not isinstance(entry, list):
        return [_part(entry, where, env_in)]
    listed = items(entry, where, 2, MAX_HERALDS)
    parts = [_part(each, f"{where}[{herald}]", env_in) for herald, each in enumerate(listed)]
    shared = {(part.in_size, part.env_out) for part in parts}
    require(len(shared) == 1, f"the heralds of {where} differ in their input or their environment")
    return parts


def _part(entry: Any, where: str, env_in: int) -> Part:
    fields(entry, where, "factors environment", "words amplitudes")
    listed = items(entry["factors"], f"{where}.factors", 1, MAX_QUBITS)
    factors = tuple(array(each, f"{where}.factors", 3) for each in listed)
    env_out = whole(entry["environment"], f"{where}.environment", 1, MAX_ENTRIES)
    part = Part(factors, None, None, env_in, env_out)
    fits = part.in_size % env_in == part.out_size % env_out == 0
    require(fits, f"the dimensions of {where} are not multiples of its environment's")
    require(
        ("words" in entry) == ("amplitudes" in entry), f"{where} needs both words and amplitudes, or neither"
    )
    if "words" not in entry:
        return part
    amplitudes = array(entry["amplitudes"], f"{where}.amplitudes", 1)
    rows = items(entry["words"], f"{where}.words", len(amplitudes), len(amplitudes))
    words = np.array([numbers(row, f"{where}.words", len(factors), limit=MAX_ENTRIES) for row in rows])
    require(
        (words < [len(each) for each in factors]).all(), f"{where}.words names an operator that is absent"
    )
    return part._replace(words=words, amplitudes=amplitudes)


def _dims(chain: StoredChain) -> tuple[list[int], list[tuple[int, ...]]]:
    _, rounds = chain
    inputs = [parts[0].in_size // parts[0].env_in for parts in rounds]
    return inputs, [tuple(part.out_size // part.env_out for part in parts) for parts in rounds]


def _cost(part: Part) -> Cost:
    factors = [kraus_factor(len(each) if part.words is None else 1, *each.shape[1:]) for each in part.factors]
    operators = Cost(held=sum(int(np.count_nonzero(each)) for each in part.factors))
    return total([operators, product_cost(factors).times(1 if part.words is None else len(part.words))])
