"""The order in which the trellis takes the sites. They commute, and a good order has a narrow front."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from aqec_verify.circuits import binary
from aqec_verify.circuits.pauli.sites import Ints, Sites, reduced

_HOPELESS = 32  # a search is given up at this many open detectors
_LONGEST_SEARCH = 10_000  # detectors: its masks grow with their number
_BEAM_WORK = 15_000  # the detectors times the width of the widest beam


def widths(sites: Sites) -> Ints:
    """How many detectors are open as each bit of the record closes, for sites that are reduced."""
    first, last = sites.spans()
    opened = np.searchsorted(np.sort(first[: sites.detectors]), last[: sites.records], "right")
    return opened - np.arange(sites.records)


def entries(sites: Sites) -> float:
    """The work of the trellis for one record, in entries of its state. The sums at its end count too."""
    closings = float((2.0 ** np.minimum(widths(sites) + sites.logicals, 500)).sum())
    return closings + ending_entries(sites.outputs, sites.logicals)


def ending_entries(outputs: int, logicals: int) -> float:
    """The work of transforming the last state and summing its losses."""
    return 2.0 ** min(outputs + logicals, 500) * (outputs + logicals + 60)


def closed(sites: Sites) -> Sites:
    """The sites with the output stabilisers counted as part of the record."""
    return replace(sites, outputs=0)


def narrowest(sites: Sites, stop: Callable[[], bool] = lambda: False) -> Sites:
    """The reduced sites in the cheapest order found. Output stabilisers stay open to the end."""
    best = min(reduced(sites), reduced(closing_in_turn(sites, np.arange(sites.records))), key=entries)
    if sites.detectors > _LONGEST_SEARCH:
        return best
    touches = sites.touches()[:, : sites.detectors]
    near = [sum(1 << bit for bit in row) for row in binary.rows_of(csr_array(touches.T @ touches))]
    wide = int(np.clip(_BEAM_WORK / max(sites.records, 1), 4, 200))
    # Each search is made where the trellis is neither cheap already nor out of reach of a better order.
    for beam, pull, low, high in ((4, 1.0, 1e4, math.inf), (4, 0.0, 1e5, math.inf), (wide, 0.1, 3e4, 1e9)):
        worthwhile = low < entries(best) < high and not stop()
        if worthwhile and (closing := _search(near, sites.records, beam, pull)):
            best = min(best, reduced(closing_in_turn(sites, np.array(closing))), key=entries)
    return best


def closing_in_turn(sites: Sites, closing: Ints) -> Sites:
    """The sites, each taken as late as it can be if the detectors are to close in this order."""
    urgency = np.zeros(sites.bits)
    urgency[closing] = np.arange(len(closing), 0, -1)
    due = sites.touches().sign().multiply(urgency).max(axis=1).toarray().ravel()
    return sites.taken(np.argsort(-due, kind="stable"))


class _Path(NamedTuple):
    """Some detectors closed in some order. The sets are bit masks."""

    score: float
    work: float
    lead: float
    done: int
    front: int
    last: int
    before: "_Path | None"


def _search(near: list[int], records: int, beam: int, pull: float) -> list[int]:
    """An order in which to close the detectors of the record, by a beam search. It is empty if all are wide.

    To close a detector opens those `near` it. Running ahead of the circuit's order is charged at `pull`,
    since a front that is narrow now may leave a wide one for later.
    """
    paths, closable = [_Path(0, 0, 0, 0, 0, -1, None)], (1 << records) - 1
    seeds = [bit for bit in range(records) if near[bit]]
    for step in range(len(seeds)):
        longer: dict[int, _Path] = {}
        for path in paths:
            choices = list(_ones(path.front & closable))
            for bit in choices or [bit for bit in seeds if not path.done >> bit & 1][:beam]:
                done = path.done | 1 << bit
                front = (path.front | near[bit]) & ~done
                width = front.bit_count()
                work, lead = path.work + 2.0 ** min(width, 200), path.lead + (bit - seeds[step]) / _HOPELESS
                if width < _HOPELESS and (done not in longer or work < longer[done].work):
                    longer[done] = _Path(width + pull * lead, work, lead, done, front, bit, path)
        paths = sorted(longer.values(), key=lambda path: path[:2])[:beam]
        if not paths:
            return []
    order, end = [], min(paths, key=lambda path: path.work)
    while end.before is not None:
        order.append(end.last)
        end = end.before
    return order[::-1]


def _ones(mask: int) -> Iterator[int]:
    while mask:
        yield (bit := mask.bit_length() - 1)
        mask ^= 1 << bit
