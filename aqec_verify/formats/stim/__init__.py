"""Stim circuits: one reader, and a small circuit as the checks and the noise of a code."""

from aqec_verify.formats.stim.dense import from_stim

__all__ = ["from_stim"]
