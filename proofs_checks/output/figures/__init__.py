"""The paper's plots, redrawn with recomputed baselines and certified codes."""
