"""What an array's dimension stands for, where a converter knew or had to guess.

Qiskit takes any dimension 2ⁿ for n qubits, whose order `from_qiskit` reverses. That is wrong for one system
of 2ⁿ levels, and shows only once the array meets a code or a noise that is known to be one. Converters
return plain arrays, so the mark is the type of the array that owns their data. Views keep it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class Mark(np.ndarray[Any, Any]):
    """The owner of a marked array's data."""


class Reordered(Mark):
    """Its basis states were reordered, on Qiskit's word that they are those of qubits."""


class Levels(Mark):
    """Its basis states are those of systems with more than two levels."""


def marked(array: NDArray[Any], mark: type[Mark] | None) -> NDArray[Any]:
    """A plain array with these entries, which carries the mark if there is one."""
    return array if mark is None else np.asarray(array.view(mark).copy())


def mark_of(data: object) -> type[Mark] | None:
    """The mark of an array, or the first in a list of arrays."""
    if isinstance(data, list | tuple):
        return next(filter(None, (mark_of(each) for each in data if isinstance(each, np.ndarray))), None)
    while isinstance(data, np.ndarray) and not isinstance(data, Mark):
        data = data.base
    return type(data) if isinstance(data, Mark) else None
