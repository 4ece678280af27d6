"""The analysis of a circuit: its distance, and then the fidelity engines, within one limit of time."""

import math
import time
from contextlib import nullcontext
from dataclasses import dataclass, replace

from aqec_verify.analysis.entropy import Entropies, entropies_of
from aqec_verify.analysis.knill_laflamme import KnillLaflamme, knill_laflamme_of
from aqec_verify.circuits.circuit import Circuit
from aqec_verify.circuits.distance import Distance, fault_distance
from aqec_verify.circuits.estimates import Effort, Estimate, Findings
from aqec_verify.circuits.faults import Faults, fault_model, with_every_fault
from aqec_verify.circuits.intervals import exact
from aqec_verify.circuits.layout import layout_of
from aqec_verify.circuits.opening import Opened, open_circuit
from aqec_verify.circuits.sampling import running
from aqec_verify.errors import LimitError
from aqec_verify.formats.tables import located
from aqec_verify.model.branches import branches
from aqec_verify.questions.results import Analysis, CircuitSummary, Fidelities

_DISTANCE_SECONDS = 100.0  # without a limit from the user
_DISTANCE_SHARE = 1 / 3  # of the time, if the fidelity is still to come
_TWIRL_SHARE = 0.15  # of the time, if the true noise is still to come
_TWIRL_SECONDS = 20.0
# On few qubits a shot of the twirl costs far less than one of the true noise, and tells far less.
_TWIRL_QUBITS, _TWIRL_SHOTS = 32, 20_000
_DENSE_WORK = 1e10
_SLOW_TO_OPEN = 50_000  # operations
_EQUAL_UNDER_PAULI_NOISE = ("optimal", "pauli", "logical", "twirled")
_ENTROPIES = {"deficit": "deficit", "fidelity_bound": "fidelity_bound", "mean_deficit": "entropy"}


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """The parts of the analysis to compute."""

    distance: bool = True
    fidelity: bool = True
    optimal: bool = True
    matching: bool = False
    tolerance: float = 1e-9


def analyze_circuit(circuit: Circuit, wanted: Wanted, effort: Effort) -> Analysis:
    """Open the circuit, and work on it for as long as `effort` allows. Ctrl-C keeps what was reached."""
    with running(effort) as clock:  # this checks the effort before any work, and starts no workers
        if sum(len(each.groups) for each in circuit.instructions) > _SLOW_TO_OPEN:
            effort.progress("opening the circuit")
        with located(circuit.source) if circuit.source else nullcontext():
            opened = open_circuit(circuit)
        work = _Work(opened, wanted, effort, time.monotonic() + clock.left())
    try:
        work.run()
    except KeyboardInterrupt:
        work.interrupted = True
    except LimitError as error:
        work.notes.append(f"The rest is left out: {error}.")
    return work.analysis(circuit.source or "The circuit")


class _Work:
    """The stages, each of which leaves its results here as soon as it has them."""

    def __init__(self, opened: Opened, wanted: Wanted, effort: Effort, deadline: float) -> None:
        self.opened, self.wanted, self.effort, self.deadline = opened, wanted, effort, deadline
        self.notes = list(opened.notes)
        self.distance: Distance | None = None
        self.test: KnillLaflamme | None = None
        self.entropy: Entropies | None = None
        self.intervals: dict[str, Estimate] = {}
        self.bounds: dict[str, Estimate] = {}  # from weaker decoders
        self.decoders: dict[str, Estimate] = {}
        self.true = Findings({})
        self.shots = 0
        self.interrupted = False

    def run(self) -> None:
        opened, wanted = self.opened, self.wanted
        if not opened.k:
            self.notes.append(
                "No logical qubit passes through this circuit. If it resets its data qubits and does not "
                "read them out, name them with --data."
            )
            return
        if not opened.has_noise:
            self._without_noise()
            return
        faults = fault_model(opened)
        if wanted.distance:
            self._distance(opened, faults, _DISTANCE_SHARE if wanted.fidelity else 1)
        if wanted.fidelity and not self.interrupted:
            self._twirled(faults)
        if wanted.fidelity and not self.interrupted and not opened.is_pauli:
            self._true_noise()
        undecided = (wanted.distance and self.test is None) or (wanted.fidelity and not opened.is_pauli)
        if undecided and not self.interrupted and self._left() > 0:
            self._dense()

    def _left(self) -> float:
        return max(self.deadline - time.monotonic(), 0)

    def _without_noise(self) -> None:
        self.test = _verdict(holds=True)
        if self.wanted.fidelity:
            self.intervals = dict.fromkeys(("petz", *_EQUAL_UNDER_PAULI_NOISE), exact(1))
            self.entropy = Entropies(deficit=0.0, fidelity_bound=1.0, mean_deficit=0.0, outcomes=())
            self.notes.append("Without noise, all fidelities are 1. Try --tick-noise 'DEPOLARIZE1(0.001)'.")
        if self.wanted.distance:
            try:
                faulty = with_every_fault(self.opened)
                self._distance(faulty, fault_model(faulty), 1)
            except LimitError as error:
                self.notes.append(f"The distance is left out: {error}.")

    def _distance(self, opened: Opened, faults: Faults, share: float) -> None:
        seconds = _DISTANCE_SECONDS if self.effort.seconds is None else self._left()
        found = fault_distance(opened, faults, seconds=share * seconds, progress=self.effort.progress)
        self.distance, self.interrupted = found, found.interrupted
        if found.lower != found.upper and not found.interrupted:
            self.notes.append("The bounds on the distance have not met. More --time may close them.")
        # What corrects a channel's twirl corrects the channel, but the converse is false.
        if found.lower is None:
            self.test = _verdict(holds=True)
        elif found.violating_pair is not None and self.opened.is_pauli and self.opened.has_noise:
            first, second = (", ".join(map(str, half)) or "no fault" for half in found.violating_pair)
            self.test = _verdict(holds=False, pair=(first, second))

    def _twirled(self, faults: Faults) -> None:
        from aqec_verify.circuits.pauli import pauli_fidelities

        seconds = None if self.effort.seconds is None else self._left()
        if not self.opened.is_pauli and seconds is not None:
            seconds = min(_TWIRL_SHARE * seconds, _TWIRL_SECONDS)
        shots = self.effort.shots
        if not self.opened.is_pauli and shots is not None and self.opened.qubits <= _TWIRL_QUBITS:
            shots = max(shots, _TWIRL_SHOTS)
        found = self._keep(
            pauli_fidelities(
                faults, replace(self.effort, seconds=seconds, shots=shots), matching=self.wanted.matching
            )
        )
        self.decoders = {
            key.removeprefix("decoder:"): each
            for key, each in found.items()
            if key == "matching" or key.startswith("decoder:")
        }
        names = _EQUAL_UNDER_PAULI_NOISE if self.opened.is_pauli else ("twirled",)
        if "optimal" in found:
            self.intervals |= dict.fromkeys(names, found["optimal"])
        elif self.decoders:
            self.bounds |= dict.fromkeys(names, _at_least(*self.decoders.values()))
        if self.opened.is_pauli and "petz" in found:
            self.intervals["petz"] = found["petz"]
        if self.opened.is_pauli and any(key in found for key in _ENTROPIES.values()):
            values = {
                name: found[key].value if key in found else math.nan for name, key in _ENTROPIES.items()
            }
            self.entropy = Entropies(**values, outcomes=())

    def _true_noise(self) -> None:
        from aqec_verify.circuits.general import general_fidelities

        effort = replace(self.effort, seconds=None if self.effort.seconds is None else self._left())
        self.true = general_fidelities(self.opened, effort, optimal=self.wanted.optimal)
        self.intervals |= self._keep(self.true)

    def _dense(self) -> None:
        """A small circuit gets from dense matrices what its faults do not tell."""
        from aqec_verify.circuits.general.dense import dense_problem

        try:
            memory = branches(*dense_problem(self.opened, most=_DENSE_WORK))
        except LimitError:
            return
        self.test = replace(
            knill_laflamme_of(memory, self.wanted.tolerance), worst_outcome=None, worst_pair=None
        )
        if self.wanted.fidelity and self.entropy is None:
            self.entropy = replace(entropies_of(memory), outcomes=())

    def _keep(self, findings: Findings) -> dict[str, Estimate]:
        self.notes += findings.notes
        self.shots += findings.shots
        self.interrupted |= findings.interrupted
        return findings.estimates

    def analysis(self, subject: str) -> Analysis:
        opened, best = self.opened, self.intervals.get("optimal")
        return Analysis(
            subject=subject,
            survival=1.0,
            fidelity=Fidelities(
                **{key: each.value for key, each in self.intervals.items()},
                optimal_gap=None if best is None else best.upper - best.value,
                decoders={key: each.value for key, each in self.decoders.items()},
            ),
            knill_laflamme=self.test,
            entropy=self.entropy,
            circuit=CircuitSummary(
                qubits=opened.qubits,
                data=tuple(opened.labels[qubit] for qubit in opened.data),
                logical_qubits=opened.k,
                detectors=len(opened.detectors),
                noise="none" if not opened.has_noise else "pauli" if opened.is_pauli else "general",
                distance=self.distance,
                layout=layout_of(opened),
            ),
            intervals=self.intervals | self.bounds | self.decoders,
            logical_channel=self.true.logical_channel,
            shots=self.shots,
            notes=tuple(dict.fromkeys(self.notes)),
            interrupted=self.interrupted,
        )


def _verdict(*, holds: bool, pair: tuple[str, str] | None = None) -> KnillLaflamme:
    return KnillLaflamme(
        holds=holds, residual=0.0 if holds else math.nan, worst_outcome=None, worst_pair=pair
    )


def _at_least(*decoders: Estimate) -> Estimate:
    """The interval of the best decoder, from those of some others."""
    best = max(decoders, key=lambda each: each.lower)
    return replace(best, upper=1.0, basis="samples" if best.basis == "samples" else "bounds")
