"""Where a circuit's qubits lie, and which of them meet."""

from dataclasses import dataclass
from itertools import pairwise

from aqec_verify.circuits.opening import Opened
from aqec_verify.circuits.operations import Gate, Measure


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Qubits go by the file's indices.

    Attributes:
        qubits: All of them.
        coordinates: Those that the file gives.
        links: The pairs that share a gate, or are neighbours in a measured product.
    """

    qubits: tuple[int, ...]
    coordinates: dict[int, tuple[float, ...]]
    links: tuple[tuple[int, int], ...]


def layout_of(opened: Opened) -> Layout:
    labels = opened.labels
    joint = {each.qubits for each in opened.operations if isinstance(each, Gate | Measure)}
    links = {(labels[min(pair)], labels[max(pair)]) for qubits in joint for pair in pairwise(qubits)}
    coordinates = {labels[qubit]: place for qubit, place in opened.coordinates.items()}
    return Layout(qubits=labels, coordinates=coordinates, links=tuple(sorted(links)))
