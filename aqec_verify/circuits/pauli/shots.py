"""Random faults, at a cost that goes with their number and not with the number of sites."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from aqec_verify.circuits.compiling import compiled
from aqec_verify.circuits.pauli.sites import Floats, Ints, Sites

Packed = NDArray[np.uint8]  # (shot, byte), the lowest bit first


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampler:
    """Draws the first `bits` bits of shots that have at least `fewest` faults, which is 0, 1 or 2.

    Attributes:
        sites: The faults.
        bits: How many bits to keep.
        fewest: The least number of sites at which something happens.
        chance: The probability of so many.
        hazards: The running sum of −log P(nothing happens), from 0.
        firsts: The distribution function of the first faulty site, given `fewest` > 0.
    """

    sites: Sites
    bits: int
    fewest: int
    chance: float
    hazards: Floats
    firsts: Floats

    @classmethod
    def of(cls, sites: Sites, bits: int, fewest: int) -> Self:
        chances = sites.chances()
        hazards = np.cumsum([0, *-np.log1p(-chances)])
        weights = np.exp(-hazards[:-1]) * chances
        if fewest == 2:
            weights *= -np.expm1(hazards[1:] - hazards[-1])
        firsts = np.cumsum(weights)
        chance = float(firsts[-1]) if fewest else 1.0
        return cls(sites=sites, bits=bits, fewest=fewest, chance=chance, hazards=hazards, firsts=firsts)

    @property
    def cost(self) -> float:
        """The estimated seconds for a shot."""
        return 1.5e-7 * (1 + self.fewest + self.hazards[-1]) + 2e-10 * self.bits

    def __call__(self, rng: np.random.Generator, shots: int) -> Packed:
        sites, hazards = self.sites, self.hazards
        packed = np.zeros((shots, 8 * (self.bits // 64 + 1)), np.uint8)
        running, chances = np.cumsum([0, *sites.probabilities]), sites.chances()
        flips = sites.flips.indptr.astype(np.int64), sites.flips.indices.astype(np.int64)
        alive, site, faults = np.arange(shots), np.full(shots, -1), 0
        while len(alive):
            uniform = rng.random(len(alive))
            if faults == 0 and self.fewest:
                site = np.searchsorted(self.firsts, uniform * self.firsts[-1], "right")
            else:
                if faults < self.fewest:
                    uniform *= -np.expm1(hazards[site + 1] - hazards[-1])
                reach = hazards[site + 1] - np.log1p(-uniform)
                going = reach < hazards[-1]
                alive, site = alive[going], np.searchsorted(hazards, reach[going], "right") - 1
            levels = running[sites.starts[site]] + rng.random(len(alive)) * chances[site]
            _flip(packed, self.bits, alive, site, levels, running, sites.starts, *flips)
            faults += 1
        return packed

    def rarer(self) -> tuple[Packed, Floats]:
        """Every shot with fewer than `fewest` faults, and its probability."""
        sites, none = self.sites, np.exp(-self.hazards[-1])
        cases = len(sites.probabilities) if self.fewest == 2 else 0
        packed = np.zeros((min(self.fewest, 1) + cases, 8 * (self.bits // 64 + 1)), np.uint8)
        ones = sites.flips[:cases, : self.bits].tocoo()
        np.bitwise_or.at(packed, (ones.row + 1, ones.col >> 3), (1 << (ones.col & 7)).astype(np.uint8))
        odds = sites.probabilities / (1 - sites.chances())[sites.owners()]
        return packed, none * np.array([1, *odds])[: len(packed)]


def as_keys(packed: Packed) -> NDArray[np.generic]:
    """One sortable item for each row."""
    return packed.view(np.uint64 if packed.shape[1] == 8 else f"V{packed.shape[1]}").reshape(-1)


def distinct(packed: Packed) -> tuple[Packed, Ints]:
    """The different rows, in the order of their keys, and how often each occurs."""
    keys, counts = np.unique(as_keys(packed), return_counts=True)
    return keys.view(np.uint8).reshape(len(keys), packed.shape[1]), counts


def among(packed: Packed, known: Packed) -> NDArray[np.bool_]:
    """Which rows are in `known`, whose rows are distinct and in order."""
    if not len(known):
        return np.zeros(len(packed), bool)
    keys, others = as_keys(packed), as_keys(known)
    return others[np.searchsorted(others, keys) % len(others)] == keys


@compiled()
def _flip(
    packed: Packed,
    bits: int,
    shots: Ints,
    sites: Ints,
    levels: Floats,
    running: Floats,
    starts: Ints,
    pointers: Ints,
    ones: Ints,
) -> None:
    """In each shot, apply the case of its site at which the running sum of probabilities passes its level."""
    for index in range(len(shots)):
        case = starts[sites[index]]
        while case + 1 < starts[sites[index] + 1] and running[case + 1] <= levels[index]:
            case += 1
        for bit in ones[pointers[case] : pointers[case + 1]]:
            if bit < bits:
                packed[shots[index], bit >> 3] ^= 1 << (bit & 7)
