"""The table P(s, L), whole or pruned. It is built from positive terms, so small entries are accurate."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from aqec_verify.circuits.compiling import compiled
from aqec_verify.circuits.pauli.losses import record_losses, table_losses
from aqec_verify.circuits.pauli.sites import Floats, Ints, Sites

_Slots = NDArray[np.int32]  # a hash table of indices into the keys, with −1 where it is free
KEY_BITS = 62
ROUNDING = 1e-9  # relative, and ample for sums of positive terms
WHOLE_BYTES, PRUNED_BYTES = 36, 64  # for each entry, at the peak


def whole_work(sites: Sites) -> float:
    """How many products the whole table takes. It doubles whenever a site is the first to flip a bit."""
    begun = np.searchsorted(np.sort(sites.spans()[0]), np.arange(len(sites)), "right")
    return float(
        2.0 ** np.minimum(begun, 200) @ (np.diff(sites.starts) + 1) + 20 * 2.0 ** min(sites.bits, 200)
    )


def whole(sites: Sites, stop: Callable[[], bool]) -> Floats | None:
    """The losses of every record, for reduced sites, or None if told to stop."""
    age = np.argsort(np.argsort(sites.spans()[0]))
    keys, quiet = sites.flips @ (1 << age), 1 - sites.chances()
    table, spare = np.zeros((2, 1 << sites.bits))
    table[0], size = 1, 1
    for site, (start, end) in enumerate(pairwise(sites.starts.tolist())):
        if stop():
            return None
        size = max(size, 1 << int(keys[start:end].max()).bit_length())
        _convolve(table[:size], spare[:size], quiet[site], keys[start:end], sites.probabilities[start:end])
        table, spare = spare, table
    axes = [2] * sites.bits
    spare.reshape(axes)[...] = table.reshape(axes).transpose(sites.bits - 1 - age)
    return table_losses(spare, sites.outputs, sites.logicals)


def pruned(
    sites: Sites, floor: float, most: int, stop: Callable[[], bool]
) -> tuple[Floats, float, int] | None:
    """The total losses of the table without its terms below `floor`, the mass of those, and its entries.

    It is None if it would have more than `most` entries, or if told to stop.
    """
    effects = sites.flips @ (1 << np.arange(sites.bits)[::-1])
    quiet = 1 - sites.chances()
    # Entries are odds against no fault at all, so that a site leaves most of them as they are.
    odds, scale = sites.probabilities / quiet[sites.owners()], np.cumprod(quiet)
    if scale[-1] < floor:
        return None
    keys, values = np.zeros(most, np.int64), np.zeros(most)
    slots: _Slots = np.full(2, -1, np.int32)
    values[0], slots[0], count, dropped = 1, 0, 1, 0.0
    for site, (start, end) in enumerate(pairwise(sites.starts.tolist())):
        cases = start + np.argsort(-odds[start:end], kind="stable")
        slots, count, lost = _spread(
            keys, values, slots, count, effects[cases], odds[cases], floor / scale[-1]
        )
        dropped += lost * scale[site]
        if count < 0 or stop():
            return None
    del slots
    order = np.argsort(keys[:count])
    keys, values = keys[order], values[order] * scale[-1]
    del order
    return record_losses(keys, values, sites.outputs, sites.logicals).sum(axis=0), dropped, count


def pruning_slack(dropped: float, logicals: int) -> Floats:
    """How much each total loss can grow when the dropped mass is put back. None of them can shrink."""
    # Telling the decoder whether the fault was dropped lowers the entropy by at most that of this one bit.
    flag = dropped * math.log2(math.e / dropped) if dropped else 0.0
    entropy = dropped * logicals + flag
    return np.array([dropped, 2 * dropped, entropy, dropped + math.log(2) * entropy])


@compiled()
def _convolve(old: Floats, new: Floats, quiet: float, keys: Ints, chances: Floats) -> None:
    for index in range(len(old)):
        total = quiet * old[index]
        for case in range(len(keys)):
            total += chances[case] * old[np.uint64(index ^ keys[case])]
        new[index] = total


@compiled()
def _spread(
    keys: Ints, values: Floats, slots: _Slots, count: int, effects: Ints, odds: Floats, floor: float
) -> tuple[_Slots, int, float]:
    """Apply one site, whose odds descend. It gives the hash table, the count (−1 if full), and the loss."""
    tails = np.zeros(len(odds) + 1)
    for case in range(len(odds) - 1, -1, -1):
        tails[case] = tails[case + 1] + odds[case]
    # The parents are copied first, since this site's own children must not be taken for them.
    parents, weights, lost = [0][:0], [0.0][:0], 0.0
    for index in range(count):
        if values[index] * odds[0] >= floor:
            parents.append(keys[index])
            weights.append(values[index])
        else:
            lost += values[index] * tails[0]
    for parent in range(len(parents)):
        if count + len(odds) > len(keys):
            return slots, -1, lost
        if 2 * (count + len(odds)) > len(slots):
            size = len(slots)
            while 2 * (count + len(odds)) > size:
                size *= 4 if size < 1 << 22 else 2
            slots = np.full(size, -1, np.int32)
            for index in range(count):
                slots[_find(keys, slots, keys[index])] = index
        case = 0
        while case < len(odds) and weights[parent] * odds[case] >= floor:
            key = parents[parent] ^ effects[case]
            slot = _find(keys, slots, key)
            if slots[slot] < 0:
                slots[slot], keys[count] = count, key
                count += 1
            values[slots[slot]] += weights[parent] * odds[case]
            case += 1
        lost += weights[parent] * tails[case]
    return slots, count, lost


@compiled(inline="always")
def _find(keys: Ints, slots: _Slots, key: int) -> int:
    """The slot that points to `key`, or else the free one where it belongs. Zero's is the first."""
    mask = len(slots) - 1
    slot = np.int64(np.uint64(key ^ key >> 29) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(33)) & mask
    while slots[slot] >= 0 and keys[slots[slot]] != key:
        slot = (slot + 1) & mask
    return int(slot)
