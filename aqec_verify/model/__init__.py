"""Steps, codes and noise, and how they contract. Qubit 0 is the leftmost Kronecker factor."""

from aqec_verify.model.code import Code
from aqec_verify.model.linalg import Array
from aqec_verify.model.noise import Chain, Noise
from aqec_verify.model.round import Round
from aqec_verify.model.step import Step

__all__ = ["Array", "Chain", "Code", "Noise", "Round", "Step"]
