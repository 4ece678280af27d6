"""From the joint probabilities P(s, L) to what each decoder loses. Every method ends here.

Losses are summed rather than fidelities, so that a tiny infidelity keeps its digits.
"""

import math

import numpy as np
from numpy.typing import NDArray

from aqec_verify.circuits.compiling import compiled
from aqec_verify.circuits.pauli.sites import Floats

# The columns of a table of losses. Each is weighted by the probability, which is the last.
OPTIMAL, PETZ, ENTROPY, BOUND, MASS = range(5)


@compiled()
def record_losses(keys: NDArray[np.int64], values: Floats, outputs: int, logicals: int) -> Floats:
    """A row for each record m among the sorted keys, whose bits are m, the output syndrome and L.

    The columns are P(m) times: 1 − F_opt, 1 − F_Petz, δ_m, 1 − 2^−δ_m, and 1.
    """
    shift = outputs + logicals
    count = 1
    for index in range(1, len(keys)):
        count += keys[index] >> shift != keys[index - 1] >> shift
    rows = np.zeros((count, 5))
    start = row = 0
    while start < len(keys):
        # The likeliest L is kept apart from the rest, which 1 − max would lose to rounding.
        stop, best, rest = start + 1, start, 0.0
        while stop < len(keys) and keys[stop] >> logicals == keys[start] >> logicals:
            rest += min(values[stop], values[best])
            if values[stop] > values[best]:
                best = stop
            stop += 1
        total = values[best] + rest
        rows[row, MASS] += total
        if rest > 0:
            petz, entropy = values[best] * rest, values[best] * math.log1p(rest / values[best])
            for index in range(start, stop):
                if index != best and values[index] > 0:
                    petz += values[index] * (total - values[index])
                    entropy -= values[index] * math.log(values[index] / total)
            rows[row, OPTIMAL] += rest
            rows[row, PETZ] += petz / total
            rows[row, ENTROPY] += entropy / math.log(2)
        if stop < len(keys) and keys[stop] >> shift != keys[start] >> shift:
            row += 1
        start = stop
    for each in rows:
        if each[MASS] > 0:
            each[BOUND] = -each[MASS] * math.expm1(-math.log(2) * each[ENTROPY] / each[MASS])
    return rows


def table_losses(table: Floats, outputs: int, logicals: int) -> Floats:
    """The losses of each record, from a flat table with an entry for every key."""
    size = max(1 << 16, 1 << outputs + logicals)
    keys = np.arange(min(size, len(table)))
    parts = (table[start : start + size] for start in range(0, len(table), size))
    return np.concatenate([record_losses(keys[: len(part)], part, outputs, logicals) for part in parts])
