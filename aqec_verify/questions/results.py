"""What `analyze` returns."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from aqec_verify.analysis.entropy import Entropies
from aqec_verify.analysis.knill_laflamme import KnillLaflamme
from aqec_verify.circuits.estimates import Estimate

if TYPE_CHECKING:
    from aqec_verify.circuits.distance import Distance
    from aqec_verify.circuits.general import LogicalChannel
    from aqec_verify.circuits.layout import Layout
    from aqec_verify.formats.arrays.maps import Repair
    from aqec_verify.optimality.diagnostics import Diagnosis
    from aqec_verify.questions.worst_case import WorstCase


@dataclass(frozen=True, kw_only=True)
class Fidelities:
    """The entanglement fidelity that each decoder reaches. One that was not computed is None.

    The last four are for circuits. Under Pauli noise `pauli`, `logical` and `twirled` equal `optimal`.

    Attributes:
        given: The code's own decoder.
        petz: The temporal Petz map.
        optimal: The best decoder, which reads the record and may then do anything.
        optimal_gap: No decoder exceeds `optimal` by more: a duality gap, or the rest of the interval.
        pauli: The best decoder that measures the stabilisers without error, and applies a logical Pauli.
        logical: The best one that measures them and applies any logical channel.
        twirled: The best decoder, if each channel were replaced by its Pauli twirl.
        decoders: Practical decoders by name, such as `matching`, under the twirled noise.
    """

    given: float | None = None
    petz: float | None = None
    optimal: float | None = None
    optimal_gap: float | None = None
    pauli: float | None = None
    logical: float | None = None
    twirled: float | None = None
    decoders: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class CircuitSummary:
    """A circuit as a dynamical code.

    Attributes:
        qubits: How many qubits anything acts on.
        data: The file's indices of those that carry the input.
        logical_qubits: How many its flows give.
        detectors: How many independent ones they give, with those of the input and output stabilisers.
        noise: `pauli`, `general` or `none`. The faults of general noise are those of its Pauli twirl.
            Without noise, a fault is any Pauli on the qubits of one operation, and a flip of its result.
        distance: The fault distance, unless it was left out.
        layout: Where the qubits lie, for drawing.
    """

    qubits: int
    data: tuple[int, ...]
    logical_qubits: int
    detectors: int
    noise: str
    distance: "Distance | None"
    layout: "Layout" = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """All but the layout, as JSON values."""
        unknown: dict[str, Any] = {"lower": None, "upper": None, "witness": None}
        return {
            "qubits": self.qubits,
            "data": list(self.data),
            "logical_qubits": self.logical_qubits,
            "detectors": self.detectors,
            "noise": self.noise,
            "distance": unknown if self.distance is None else self.distance.to_dict(),
        }


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """How well a code, or a circuit, protects its logical qubits. Print it to read it.

    Attributes:
        subject: What was analysed, in words.
        survival: The trace that the noise leaves.
        fidelity: What each decoder reaches.
        knill_laflamme: Whether all of the noise can be corrected exactly. None if that is not known.
        entropy: What the environment learns. None if it was not computed.
        worst_case: If it was asked for, the logical state that fares worst, and the diamond distance.
        truncation: For a code in an oscillator, the weight of its ideal states beyond the kept levels.
        flags: How many values the last round of noise may flag. The memory states of `knill_laflamme` and
            `entropy` are numbered with it, as state · flags + flag.
        repairs: The arrays of a problem file that were made physical.
        steps: With `aqec analyze --diagnose`, what `diagnose` says of each step.
        circuit: For a circuit, its qubits, detectors and distance.
        intervals: For a circuit, the interval of each fidelity and what it rests on. One with no value in
            `fidelity` is a lower bound from a weaker decoder.
        logical_channel: For a circuit whose noise is not Pauli, what is left after the best Pauli correction.
        shots: How many were sampled.
        notes: What was left out and why, and where a circuit's annotations disagree with its flows.
        interrupted: Whether Ctrl-C ended the work early. The rest holds all the same.

    Examples:
        >>> import aqec_verify as av, stim
        >>> found = av.analyze(stim.Circuit("MZZ 0 1 1 2\\nX_ERROR(0.1) 0 1 2"))
        >>> round(found.fidelity.optimal, 6), found.to_dict()["circuit"]["distance"]["lower"]
        (0.972, 3)
    """

    subject: str
    survival: float
    fidelity: Fidelities
    knill_laflamme: KnillLaflamme | None
    entropy: Entropies | None
    worst_case: "WorstCase | None" = None
    truncation: float | None = None
    flags: int = 1
    repairs: "tuple[Repair, ...]" = ()
    steps: "tuple[Diagnosis, ...]" = ()
    circuit: CircuitSummary | None = None
    intervals: Mapping[str, Estimate] = field(default_factory=dict)
    logical_channel: "LogicalChannel | None" = None
    shots: int = 0
    notes: tuple[str, ...] = ()
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values, as `aqec analyze --json` prints it. What was not computed is None."""
        fidelity = _numbers(self.fidelity, ("given", "petz", "optimal", "optimal_gap"))
        result = {
            "survival": self.survival,
            "fidelity": fidelity,
            "knill_laflamme": _numbers(
                self.knill_laflamme, tuple(each.name for each in fields(KnillLaflamme))
            ),
            "entropy": _numbers(self.entropy, ("deficit", "fidelity_bound", "mean_deficit")),
            "repairs": [asdict(repair) for repair in self.repairs],
        }
        if self.circuit is None:
            further = {
                "worst_case": self.worst_case and self.worst_case.to_dict(),
                "truncation": self.truncation,
                "steps": [step.to_dict() for step in self.steps] or None,
            }
            return result | {key: value for key, value in further.items() if value is not None}
        return result | {
            "fidelity": fidelity
            | _numbers(self.fidelity, ("pauli", "logical", "twirled"))
            | {**self.fidelity.decoders},
            "circuit": self.circuit.to_dict(),
            "intervals": {
                key: _numbers(each, ("lower", "upper", "basis")) for key, each in self.intervals.items()
            },
            "logical_channel": self.logical_channel and self.logical_channel.to_dict(),
            "shots": self.shots,
            "notes": list(self.notes),
            "interrupted": self.interrupted,
        }

    def __str__(self) -> str:
        from aqec_verify.questions.display import as_text  # it reads this module's types

        return as_text(self)


def _numbers(owner: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: _plain(getattr(owner, name, None)) for name in names}


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(value)
    return None if isinstance(value, float) and math.isnan(value) else value
