"""Arguments that may be arrays, or objects of Qiskit or QuTiP."""

from typing import Any

from aqec_verify.formats.qiskit import from_qiskit
from aqec_verify.formats.qutip import from_qutip
from aqec_verify.model.linalg import Array, as_array


def library_of(value: Any) -> str:
    """The package that defines the value's type."""
    return type(value).__module__.partition(".")[0]


def converted(name: str, value: Any) -> Array:
    """The array of a value, in this package's qubit order."""
    library = library_of(value)
    if library == "qiskit":
        return from_qiskit(value)
    return from_qutip(value) if library == "qutip" else as_array(name, value)
