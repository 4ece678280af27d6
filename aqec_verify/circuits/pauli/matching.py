"""Minimum-weight matching, by PyMatching, on faults that split into edges."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aqec_verify.circuits import binary
from aqec_verify.circuits.pauli.sites import Ints, Sites

_Part = tuple[int, ...]
_MOST_DETECTORS = 8  # of a fault that is split
_UNSPLIT = 0.05  # the share of the faults' probability that may be left out of the graph
_FAINT = 1e-9


@dataclass(frozen=True, kw_only=True)
class Matching:
    """A matching decoder. `model` is a detector error model as text, and `cost` the seconds for a shot."""

    model: str
    correlated: bool
    cost: float

    @property
    def name(self) -> str:
        return "correlated matching" if self.correlated else "matching"

    def __call__(self, syndromes: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """The predicted logical bits of each shot."""
        graph = _graph(self.model, self.correlated, threading.get_ident())
        return graph.decode_batch(syndromes, enable_correlations=self.correlated)


def matching(sites: Sites, heralds: Ints, *, correlated: bool) -> Matching | None:
    """The decoder, or None if too many faults are not sums of edges. It ignores the heralds."""
    ignored, count = set(heralds.tolist()), sites.detectors
    effects = [
        (
            tuple(bit for bit in effect if bit < count and bit not in ignored),
            sum(1 << bit - count for bit in effect if bit >= count),
        )
        for effect in binary.rows_of(sites.flips)
    ]
    faults: dict[tuple[_Part, int], float] = {}
    whole = set()
    for start, stop in pairwise(sites.starts.tolist()):
        # Two detectors are no edge if the same site flips each alone, as Y does with X and Z at a corner.
        alone = [(part, flips) for part, flips in effects[start:stop] if len(part) == 1]
        pairs = {(a + b, flips ^ more) for a, flips in alone for b, more in alone}
        for effect, chance in zip(effects[start:stop], sites.probabilities[start:stop].tolist(), strict=True):
            if effect[0]:
                faults[effect] = faults.get(effect, 0) * (1 - 2 * chance) + chance
                if len(effect[0]) <= 2 and effect not in pairs:
                    whole.add(effect)
    # Of the faults on one edge, the likeliest gives its logical flips.
    edges = {
        part: (flips, faults[part, flips]) for part, flips in sorted(sorted(whole), key=faults.__getitem__)
    }

    def line(chance: float, parts: list[_Part]) -> str:
        pieces = []
        for part in parts:
            flips = edges.get(part, (0, 0))[0]
            logicals = (f"L{bit}" for bit in range(flips.bit_length()) if flips >> bit & 1)
            pieces.append(" ".join([*(f"D{bit}" for bit in part), *logicals]))
        return f"error({min(chance, 0.49)!r}) {' ^ '.join(pieces)}"

    lines, unsplit, stranded = [], 0.0, set[int]()
    for (part, flips), chance in faults.items():
        if (part, flips) in whole:
            lines.append(line(chance, [part]))
        elif len(part) <= _MOST_DETECTORS and (ways := list(_splits(part, flips, edges))):
            lines.append(line(chance, max(ways)[2]))
        else:
            unsplit += chance
            stranded.update(part)
    if not lines or unsplit > _UNSPLIT * sum(faults.values()):
        return None
    # Without a way to the boundary, a fault that was left out could make a syndrome that has no matching.
    lines += [line(_FAINT, [(bit,)]) for bit in sorted(stranded)]
    lines += [f"detector D{count - 1}", f"logical_observable L{sites.logicals - 1}"]
    events = sum(len(part) * chance for (part, _), chance in faults.items())
    cost = (6e-7 + 1e-9 * count + 7e-8 * events * math.log2(4 + events)) * (2.5 if correlated else 1)
    return Matching(model="\n".join(lines), correlated=correlated, cost=cost)


def _splits(
    part: _Part, flips: int, edges: dict[_Part, tuple[int, float]]
) -> Iterator[tuple[bool, float, list[_Part]]]:
    """Each cover of the detectors by edges: whether it has the right logical flips, and its likelihood."""
    if not part:
        yield flips == 0, 1.0, []
    for edge in (part[:1], *((part[0], other) for other in part[1:])):
        if edge in edges:
            rest = tuple(bit for bit in part if bit not in edge)
            for right, likelihood, others in _splits(rest, flips ^ edges[edge][0], edges):
                yield right, likelihood * edges[edge][1], [edge, *others]


@lru_cache(maxsize=16)
def _graph(model: str, correlated: bool, thread: int) -> Any:
    """A graph holds the state of its search, so each thread of a Dask worker has its own."""
    import pymatching
    import stim

    return pymatching.Matching.from_detector_error_model(
        stim.DetectorErrorModel(model), enable_correlations=correlated
    )
