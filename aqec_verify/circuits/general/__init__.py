"""Any noise in a Clifford circuit: damping, rotations and other channels, beside Pauli noise.

`network` turns the opened circuit into small maps, `paths` finds the Pauli coefficients that matter, `order`
keeps them few, and `plan` fixes the passes over them. `records` runs the plan, `decoders` judges each
record's logical channel, and `shots` chooses records when there are too many to sum. `dense` is apart from
all these: it gives a small circuit to the dense engine.
"""

from aqec_verify.circuits.general.channel import LogicalChannel
from aqec_verify.circuits.general.fidelities import general_fidelities

__all__ = ["LogicalChannel", "general_fidelities"]
