"""Common checks."""

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.formats.notation.paulis import parse_paulis
from aqec_verify.model import Code, Noise, Step
from aqec_verify.model.pauli import require_commuting
from aqec_verify.runtime.limits import MAX_QUBITS, require_count, require_memory


def measure(*paulis: str, n: int | None = None) -> Step:
    """A check that measures commuting Pauli strings.

    Args:
        *paulis: The strings.
        n: The number of qubits, where the strings do not say.

    Returns:
        The check. Its outcome has a bit for each string, the first most significant, with 0 for +1.

    Examples:
        >>> measure("ZZI", "IZZ").outcomes
        4
    """
    if not paulis:
        raise InputError("a measurement needs at least one Pauli string")
    operators = parse_paulis(paulis, n)
    require_commuting(operators, "measured operators")
    qubits = require_count("the number of qubits", len(operators[0].letters), 1, MAX_QUBITS)
    require_memory(
        3 * 2 ** len(operators) * 4**qubits, f"measuring {len(operators)} operators on {qubits} qubits"
    )
    projectors = [np.eye(2**qubits)]
    for operator in operators:
        projectors = [(each + sign * operator.apply(each)) / 2 for each in projectors for sign in (1, -1)]
    return Step(np.stack(projectors)[:, None])


def idle(dim: int) -> Step:
    """A check that does nothing.

    Args:
        dim: The dimension of the system.

    Returns:
        The check.

    Examples:
        >>> idle(3)
        Step(3 → 3, 1 outcome, memory 1 → 1, 1 Kraus operator each)
    """
    require_memory(3 * dim**2, f"an idle check on dimension {dim}")
    return Step(np.eye(dim))


def with_idle_checks(code: Code, noise: Noise) -> Code:
    """The code, idling through the rounds of the noise that follow its own checks. It notes their flags."""
    for dims in noise.flag_dims[len(code.checks) : -1]:
        if len(set(dims)) > 1:
            kind = "flag" if noise.symmetry is None else "sector"
            raise InputError(
                f"no check is idle under this noise, since the dimension depends on the {kind}: "
                "give the code's own checks, or ask for none"
            )
        rows, noted = [idle(dims[0]).instrument()] * len(dims), np.arange(len(dims))[:, None]
        code = code.with_check(Step.from_instruments(rows, memory=noted, flags=len(dims)))
    return code
