"""Hypothesis strategies for steps, noise, and codes under noise.

An option that is left out varies, over small sizes. Entries are complex, real or sparse, and a failure
shrinks toward few dimensions, few checks and sparse entries.
"""

from aqec_verify.strategies.circuits import schedules
from aqec_verify.strategies.maps import channels, instruments, noises, states
from aqec_verify.strategies.paired import (
    Pair,
    approximate_pairs,
    correctable_pairs,
    pairs,
    random_pairs,
    uncorrectable_pairs,
)

__all__ = [
    "Pair",
    "approximate_pairs",
    "channels",
    "correctable_pairs",
    "instruments",
    "noises",
    "pairs",
    "random_pairs",
    "schedules",
    "states",
    "uncorrectable_pairs",
]
