"""The one compiled loop: a pass of the plan over a batch of records."""

import numpy as np

from aqec_verify.circuits.compiling import compiled
from aqec_verify.circuits.general.plan import KEY_BITS
from aqec_verify.model import Array

_KEY_BITS = np.uint64(KEY_BITS)
_KEY = np.uint64(2**KEY_BITS - 1)
_ONE = np.uint64(1)
_GROUP = np.uint64(256)


@compiled(inline="always")
def _carries(count: np.uint64) -> np.uint64:
    """The highest bit that changes when `count` goes up by one."""
    bit = np.uint64(0)
    while count >> bit & _ONE:
        bit += _ONE
    return bit


@compiled(fastmath={"contract"})
def apply_pass(
    old: Array,
    new: Array,
    run: np.uint64,
    strides: Array,
    terms: Array,
    weights: Array,
    parents: Array,
    bits: Array,
    scales: Array,
) -> None:
    """Row r of `new` comes from row `parents[r]` of `old`, by `weights[bits[r]]` times `scales[r]`.

    Indices are unsigned, which spares a test for negative ones and lets the runs be vectorised.
    """
    factors, origins = np.zeros(len(terms) + 4), np.zeros(len(terms) + 4, np.uint64)
    # Single entries go in groups, whose places relative to the first are the same in every group.
    group = min(np.uint64(new.shape[1]), _GROUP) if run == _ONE else _ONE
    offsets = np.zeros(group, np.uint64)
    for i in range(_ONE, group):
        offsets[i] = offsets[i - _ONE] ^ strides[_carries(i - _ONE)]
    for row in range(len(new)):
        source, target, table, scale = old[parents[row]], new[row], weights[bits[row]], scales[row]
        place = np.uint64(0)
        for count in range(np.uint64(0), np.uint64(len(target)) // run, group):
            start = count * run
            if run == _ONE:
                for i in range(group):
                    at = place ^ offsets[i]
                    target[start + i] = scale * table[at & _KEY] * source[at >> _KEY_BITS]
                for term in range(1, len(terms)):
                    for i in range(group):
                        at = place ^ offsets[i] ^ terms[term]
                        target[start + i] += scale * table[at & _KEY] * source[at >> _KEY_BITS]
            else:
                # Most weights are zero. The others go four at a time, so that the run is written once.
                used = 0
                for term in range(len(terms)):
                    at = place ^ terms[term]
                    factors[used], origins[used] = scale * table[at & _KEY], at >> _KEY_BITS
                    used += table[at & _KEY] != 0
                for term in range(used, used + 4):
                    factors[term], origins[term] = 0.0, origins[0]
                for first in range(0, max(used, 1), 4):
                    u, v, w, x = factors[first], factors[first + 1], factors[first + 2], factors[first + 3]
                    a, b, c, d = origins[first], origins[first + 1], origins[first + 2], origins[first + 3]
                    for i in range(run):
                        total = u * source[a + i] + v * source[b + i] + w * source[c + i] + x * source[d + i]
                        target[start + i] = total + target[start + i] if first else total
            place ^= offsets[group - _ONE] ^ strides[_carries(count + group - _ONE)]
