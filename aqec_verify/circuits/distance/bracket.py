"""Closing in on the distance: witnesses from above, relaxations and exhaustive searches from below."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from aqec_verify.circuits.distance.effects import Effects, Indices
from aqec_verify.circuits.distance.exhaustive import search
from aqec_verify.circuits.distance.graphs import graph_bound, shortest_cycle
from aqec_verify.circuits.distance.guesses import WIDEST, guess
from aqec_verify.circuits.distance.sectors import Sector, sectors
from aqec_verify.circuits.faults import Faults

_LEAST_WIDTH = 32
_GUESSES = 4  # at each pause of an exhaustive search


class Bracket:
    """No witness has fewer than `lower` faults, and `witness` is the lightest one found, as cases."""

    def __init__(self, faults: Faults) -> None:
        self.lower: float = 1
        self.witness: Indices | None = None
        self.exhaustive = False  # whether the lower bound needed more than graphs
        self._faults = faults
        self._rng = np.random.default_rng(0)

    @property
    def upper(self) -> float:
        return math.inf if self.witness is None else len(self.witness)

    def narrow(self) -> Iterator[None]:
        """Work until the bounds meet. They hold at every moment, and this yields often, to allow a stop."""
        likeliest = np.argsort(-self._faults.probabilities, kind="stable")
        effects = Effects.distinct(
            self._faults.detectors[likeliest], self._faults.logicals[likeliest], likeliest
        )
        if (effects.weights == 0).any():
            self._offer(shortest_cycle(effects))
            return
        self.lower = 2
        parts = sectors(effects) if len(effects.cases) else []
        bounds, settled = [], []
        for part in parts:
            self._offer(shortest_cycle(part.pure))
            settled.append(part.relaxed.weights.max() <= 2)
            bounds.append(graph_bound(part.relaxed))
        self.lower = max(self.lower, min(bounds, default=math.inf))
        for width in (_LEAST_WIDTH * 4**power for power in range(5)):
            if self.witness is None and parts:
                self._guess(parts, width)
        while self.lower < self.upper:
            yield
            weight = int(self.lower)
            self.exhaustive = True
            for index, part in enumerate(parts):
                while not settled[index] and bounds[index] <= weight < self.upper:
                    settled[index] = (yield from self._search(part.relaxed, bounds[index], parts)) is not None
                    bounds[index] += not settled[index]
            # Where a relaxation has a witness, its own faults mostly make a true one. If not, try them all.
            doubtful = [part.pure for part, bound in zip(parts, bounds, strict=True) if bound <= weight]
            for model in [*(each for each in doubtful if each is not effects), effects] if doubtful else []:
                if weight < self.upper:
                    self._offer((yield from self._search(model, weight, parts)))
            self.lower = min(weight + 1, self.upper)

    def _search(
        self, model: Effects, weight: int, parts: list[Sector]
    ) -> Generator[None, None, Indices | None]:
        """A witness of this weight in `model`. It gives up if a guess meanwhile meets the lower bound."""
        for found in search(model, weight):
            if found is not None:
                return found
            for _ in range(_GUESSES):
                widest = min(max(part.pure.detectors.shape[1] for part in parts), WIDEST // 8)
                self._guess(parts, int(_LEAST_WIDTH * (2 * widest / _LEAST_WIDTH) ** self._rng.random()))
            if self.upper == self.lower:
                break
            yield
        return None

    def _guess(self, parts: list[Sector], width: int) -> None:
        for part in parts:
            self._offer(guess(part.pure, width, self._rng))

    def _offer(self, witness: Indices | None) -> None:
        if witness is not None and len(witness) < self.upper:
            self.witness = np.sort(witness)
