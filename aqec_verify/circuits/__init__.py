"""A Clifford circuit as a dynamical code: opening it, its flows, its faults, its distance and fidelity."""
