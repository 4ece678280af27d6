"""An exhaustive search for a witness of a given weight, where there is no lighter one.

No part of a lightest witness is silent. So it can be grown from a fault that flips a logical operator, each
time by a fault of one detector that is still lit. The last fault is looked up by its hash.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, vstack

from aqec_verify.circuits.compiling import compiled
from aqec_verify.circuits.distance.effects import Effects, Indices, Rows, Words, buckets, rows_of

_STEPS = 2_000_000  # between two looks at the clock: some hundredths of a second
_PAUSED, _FOUND, _EXHAUSTED = range(3)
_DETECTOR, _NEXT, _CHOSEN, _LIT = range(4)  # the rows of the stack


def search(effects: Effects, weight: int) -> Iterator[Indices | None]:
    """Yield None now and then, and last the cases of a witness, if there is one."""
    if weight == 1:
        yield from (effects.cases[[each]] for each in np.flatnonzero(effects.weights == 0)[:1])
        return
    # One more detector, lit at the start, belongs to the faults that flip a logical operator.
    roots = csr_array(effects.logicals.max(axis=1, keepdims=True).T)
    touching = rows_of(vstack([effects.detectors.T, roots]))
    hashes = effects.hashes(whole=False)
    table = buckets(hashes)
    widest = int(effects.weights.max(initial=0))
    stack = np.zeros((4, weight), np.int64)
    stack[:2, 0] = effects.detectors.shape[1], touching[0][-2]
    lit = np.zeros((weight, weight * widest), np.int64)
    sums = np.zeros(weight, np.uint64)
    barred = np.zeros(len(hashes), np.int64)
    level = 0
    while True:
        status, level = _grow(
            effects.rows,
            touching,
            hashes,
            table,
            effects.masks,
            widest,
            stack,
            lit,
            sums,
            barred,
            level,
            _STEPS,
        )
        if status == _EXHAUSTED:
            return
        if status == _PAUSED:
            yield None
        elif not (effects.detectors[stack[_CHOSEN]].sum(axis=0) % 2).any():  # else two hashes collided
            yield effects.cases[stack[_CHOSEN]]
            return


@compiled()
def _grow(
    rows: Rows,
    touching: Rows,
    hashes: Words,
    table: Rows,
    masks: Words,
    widest: int,
    stack: Indices,
    lit: Indices,
    sums: Words,
    barred: Indices,
    level: int,
    steps: int,
) -> tuple[int, int]:
    """Go on from `level` for some steps. A fault once tried at a level is barred until that level is left."""
    weight = len(sums)
    starts, faults = touching
    for _ in range(steps):
        detector = stack[_DETECTOR, level]
        if stack[_NEXT, level] == starts[detector + 1]:
            if level == 0:
                return _EXHAUSTED, level
            for fault in faults[starts[detector] : starts[detector + 1]]:
                if barred[fault] == level + 1:
                    barred[fault] = 0
            level -= 1
            continue
        fault = faults[stack[_NEXT, level]]
        stack[_NEXT, level] += 1
        if barred[fault]:
            continue
        barred[fault], stack[_CHOSEN, level] = level + 1, fault
        total = sums[level] ^ hashes[fault]
        if level == weight - 2:
            slot = np.int64(total & np.uint64(len(table[0]) - 2))
            for place in range(table[0][slot], table[0][slot + 1]):
                stack[_CHOSEN, level + 1] = table[1][place]
                if hashes[table[1][place]] == total and _is_logical(masks, stack[_CHOSEN]):
                    return _FOUND, level
            continue
        count = _merge(
            lit[level, : stack[_LIT, level]], rows[1][rows[0][fault] : rows[0][fault + 1]], lit[level + 1]
        )
        if 0 < count <= widest * (weight - level - 1):
            level += 1
            detector = lit[level, 0]
            for each in lit[level, 1:count]:
                if starts[each + 1] - starts[each] < starts[detector + 1] - starts[detector]:
                    detector = each
            stack[_DETECTOR, level], stack[_NEXT, level], stack[_LIT, level] = (
                detector,
                starts[detector],
                count,
            )
            sums[level] = total
    return _PAUSED, level


@compiled(inline="always")
def _is_logical(masks: Words, faults: Indices) -> bool:
    for word in range(masks.shape[1]):
        total = np.uint64(0)
        for fault in faults:
            total ^= masks[fault, word]
        if total:
            return True
    return False


@compiled(inline="always")
def _merge(first: Indices, second: Indices, out: Indices) -> int:
    """Write the entries that are in just one of two ascending lists, and count them."""
    i = j = count = 0
    while i < len(first) or j < len(second):
        if j == len(second) or (i < len(first) and first[i] < second[j]):
            out[count] = first[i]
            i, count = i + 1, count + 1
        elif i == len(first) or second[j] < first[i]:
            out[count] = second[j]
            j, count = j + 1, count + 1
        else:
            i, j = i + 1, j + 1
    return count
