"""F_opt, F_Petz and the entropy of a Clifford circuit under Pauli noise."""

from aqec_verify.circuits.pauli.engine import pauli_fidelities

__all__ = ["pauli_fidelities"]
