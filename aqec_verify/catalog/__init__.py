"""Named codes, checks and noise."""
