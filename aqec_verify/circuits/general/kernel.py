"""The one compiled loop: a pass of the plan over a batch of records."""

import numpy as np
from numba import njit

from aqec_verify.model import Array

_KEY_BITS = np.uint64(8)
_KEY = np.uint64(255)
_ONE = np.uint64(1)


@njit(
    "void(f8[:, ::1], f8[:, ::1], u8, u8[::1], u8[::1], f8[:, ::1], i8[::1], i8[::1], f8[::1])",
    cache=True,
    fastmath={"contract"},
)  # type: ignore[untyped-decorator]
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
    for row in range(len(new)):
        source, target, table, scale = old[parents[row]], new[row], weights[bits[row]], scales[row]
        place = np.uint64(0)
        for count in range(np.uint64(len(target)) // run):
            if run == _ONE:
                total = 0.0
                for term in terms:
                    total += table[(place ^ term) & _KEY] * source[(place ^ term) >> _KEY_BITS]
                target[count] = scale * total
            else:
                start, fresh = count * run, True
                for term in terms:
                    weight, origin = scale * table[(place ^ term) & _KEY], (place ^ term) >> _KEY_BITS
                    if weight != 0 and fresh:
                        fresh = False
                        for i in range(run):
                            target[start + i] = weight * source[origin + i]
                    elif weight != 0:
                        for i in range(run):
                            target[start + i] += weight * source[origin + i]
                if fresh:
                    for i in range(run):
                        target[start + i] = 0.0
            bit = np.uint64(0)
            while count >> bit & _ONE:
                bit += _ONE
            place ^= strides[bit]
