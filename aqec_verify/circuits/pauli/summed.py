"""The losses from the table: exact where it fits, and else between bounds."""

import math

import numpy as np

from aqec_verify.circuits.estimates import Estimate
from aqec_verify.circuits.intervals import bounds, exact
from aqec_verify.circuits.pauli import table
from aqec_verify.circuits.pauli.losses import ENTROPY, MASS, OPTIMAL
from aqec_verify.circuits.pauli.sites import Sites
from aqec_verify.circuits.sampling import Run
from aqec_verify.runtime.limits import memory_limit

_BYTES = 1.25e9
_PRODUCT_SECONDS, _WHOLE_SECONDS = 1e-9, 10.0
_MOST_ENTRIES, _TRIAL_ENTRIES = 12_000_000, 200_000
_GAP = 0.01  # the dropped mass to aim for, as a share of the infidelity


def whole_table(sites: Sites, run: Run) -> tuple[list[Estimate], Estimate] | None:
    """The exact losses of reduced sites and the largest δ_m, unless the table is too large or too slow."""
    if sites.bits > math.log2(min(_BYTES, memory_limit()) / table.WHOLE_BYTES):
        return None
    seconds = _PRODUCT_SECONDS * table.whole_work(sites)
    if seconds > np.clip(run.left() / 2, 1, _WHOLE_SECONDS):
        return None
    run.effort.progress(f"summing a table of {1 << sites.bits:,} entries")
    rows = table.whole(sites, lambda: seconds > 1 and run.late())
    if rows is None:
        return None
    possible = rows[:, MASS] > 0
    deficit = (rows[possible, ENTROPY] / rows[possible, MASS]).max()
    return [exact(rows[:, column].sum()) for column in range(MASS)], exact(deficit)


def pruned_table(sites: Sites, run: Run) -> list[Estimate]:
    """Bounds on the losses of reduced sites, from ever lower floors while the goal looks within reach."""
    best: list[Estimate] = []
    if sites.bits > table.KEY_BITS:
        return best
    most = int(min(_MOST_ENTRIES, memory_limit() / table.PRUNED_BYTES))
    floor, earlier = 1e-7, None
    with run.stoppable():
        while floor > 1e-200 and (found := table.pruned(sites, floor, most, run.late)):
            totals, dropped, count = found
            lower = totals[:MASS] * (1 - table.ROUNDING)
            upper = (totals[:MASS] + table.pruning_slack(dropped, sites.logicals)) * (1 + table.ROUNDING)
            best = list(map(bounds, lower.tolist(), upper.tolist()))
            run.effort.progress(
                f"infidelity: {lower[OPTIMAL]:.3g} to {upper[OPTIMAL]:.3g} from {count:,} terms"
            )
            excess = dropped / max(_GAP * totals[OPTIMAL], 1e-300)
            if excess <= 1:
                break
            step = 10.0
            if earlier is not None and count > _TRIAL_ENTRIES:
                # The entries and the dropped mass go roughly as powers of the floor.
                growth, fall = math.log(count / earlier[0]), math.log(earlier[1] / dropped)
                if growth * math.log(excess / 2) > fall * math.log(most / count):
                    break
                if growth > 0 and fall > 0:
                    decades = min(1.2 * math.log(excess) / fall, 0.8 * math.log(most / count) / growth, 2)
                    step = (earlier[2] / floor) ** decades
                if step < 1.2:
                    step = 2.0
            earlier, floor = (count, dropped, floor), floor / step
    return best
