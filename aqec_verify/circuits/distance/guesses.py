"""Light witnesses by chance, from random information sets (Prange, IRE Trans. Inf. Theory 8, 5, 1962)."""

import numpy as np

from aqec_verify.circuits.compiling import compiled
from aqec_verify.circuits.distance.effects import Effects, Indices, Rows, Words

WIDEST = 8192  # detectors: the elimination grows with the cube of their number


def guess(effects: Effects, width: int, rng: np.random.Generator) -> Indices | None:
    """The cases of a witness within `width` consecutive detectors, which are a stretch of time."""
    count = effects.detectors.shape[1]
    width = min(width, count, WIDEST)
    low = int(np.clip(rng.integers(-width // 2, count), 0, count - width))
    starts, ones = effects.rows
    inside = np.flatnonzero((ones[starts[:-1]] >= low) & (ones[starts[1:] - 1] < low + width))
    faults = _lightest(effects.rows, effects.masks, rng.permutation(inside), low, width)
    return effects.cases[faults] if len(faults) else None


@compiled()
def _lightest(rows: Rows, masks: Words, order: Indices, low: int, width: int) -> Indices:
    """Take faults as a basis in this order, and find the lightest witness that one more fault closes.

    `images` writes each detector in the basis, followed by the logical flips that come with it. Bit i stands
    for detector i while that is free, and for the fault `pivots[i]` afterwards.
    """
    words, one = (width + 63) // 64, np.uint64(1)
    size = words + masks.shape[1]
    images, vector, used = (
        np.zeros((width, size), np.uint64),
        np.zeros(size, np.uint64),
        np.zeros(size, np.uint64),
    )
    for detector in range(width):
        images[detector, detector // 64] = one << np.uint64(detector % 64)
    pivots, witness, best = np.full(width, 0), np.full(width + 1, 0), width + 2
    for fault in order:
        for word in range(size):
            vector[word] = masks[fault, word - words] if word >= words else 0
        for detector in rows[1][rows[0][fault] : rows[0][fault + 1]]:
            for word in range(size):
                vector[word] ^= images[detector - low, word]
        free, logical, weight = -1, False, 1
        for word in range(size):
            if word >= words:
                logical |= vector[word] != 0
            elif vector[word] & ~used[word]:
                free = word
            else:
                weight += _count(vector[word])
        if free >= 0:
            bits = vector[free] & ~used[free]
            bit = bits & ~(bits - one)
            pivots[64 * free + _count(bit - one)] = fault
            used[free] |= bit
            vector[free] ^= bit
            for detector in range(width):
                if images[detector, free] & bit:
                    for word in range(size):
                        images[detector, word] ^= vector[word]
        elif logical and weight < best:
            witness[0], best = fault, 1
            for detector in range(width):
                if vector[detector // 64] >> np.uint64(detector % 64) & one:
                    witness[best] = pivots[detector]
                    best += 1
    return witness[: best % (width + 2)]


@compiled(inline="always")
def _count(word: np.uint64) -> int:
    """The number of ones: the compiler knows this loop, and makes it one instruction."""
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count
