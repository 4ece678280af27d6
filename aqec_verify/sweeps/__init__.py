"""Optimising and certifying over a range of noise strengths, in a folder that can be resumed."""
