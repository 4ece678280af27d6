"""Codes and noise as researchers have them: problem files, arrays, Qiskit, QuTiP and Stim."""
