"""An upper bound on the fidelity of every code of a given shape. docs/ceiling.md explains the bounds."""

from aqec_verify.optimality.ceiling.bound import Ceiling, ceiling, require_within_limits

__all__ = ["Ceiling", "ceiling", "require_within_limits"]
