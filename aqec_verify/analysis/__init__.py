"""What the branches of a code under its noise say: fidelity, correctability, recovery maps and entropies."""
