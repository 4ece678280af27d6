"""A strategy for random Clifford schedules, as Stim circuits."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.runtime.limits import require_count

if TYPE_CHECKING:
    import stim
    from hypothesis import strategies as st

_ONE_QUBIT = ("H", "S", "SQRT_X", "C_XYZ", "S_DAG", "Y")
_TWO_QUBITS = ("CX", "CZ", "CY", "XCX", "ISWAP", "SQRT_YY")
# The targets and the probabilities that each takes. A chain that starts with E names its own targets.
_NOISES = {
    "X_ERROR": (1, 1),
    "Z_ERROR": (1, 1),
    "Y_ERROR": (1, 1),
    "DEPOLARIZE1": (1, 1),
    "DEPOLARIZE2": (2, 1),
    "PAULI_CHANNEL_1": (1, 3),
    "PAULI_CHANNEL_2": (2, 15),
    "HERALDED_ERASE": (1, 1),
    "HERALDED_PAULI_CHANNEL_1": (1, 4),
    "E": (0, 1),
}
_STRENGTHS = (0.125, 0.01, 0.3, 0.75)


def schedules(
    *,
    qubits: int | None = None,
    logical_qubits: int | None = None,
    rounds: int | None = None,
    noisy: bool = True,
) -> "st.SearchStrategy[stim.Circuit]":
    """Random dynamical codes as Clifford circuits, with Pauli noise.

    Each round has gates, noise, and Pauli measurements that need not commute with earlier ones. A measurement
    is an `MPP` or goes through an ancilla, and may control a Pauli. The noise takes every form that Stim has,
    with disjoint cases and heralds. The circuits have no readout and no annotations, so they are open.

    Args:
        qubits: The number of data qubits, 2 or 3 by default. There may be one ancilla more.
        logical_qubits: How many qubits the measurements leave alone, at least. It is 1 by default.
        rounds: The number of rounds, from 1 to 3 by default.
        noisy: False leaves the noise out.

    Returns:
        A strategy for `stim.Circuit`.

    Examples:
        >>> from hypothesis import given, settings
        >>> @settings(max_examples=5)
        ... @given(schedules(qubits=3, rounds=2))
        ... def test_a_tick_ends_each_round(circuit):
        ...     assert circuit.num_ticks == 2
        >>> test_a_tick_ends_each_round()
    """
    from hypothesis import strategies as st

    kept = 1 if logical_qubits is None else require_count("logical_qubits", logical_qubits, 1, 99)
    if qubits is not None and require_count("qubits", qubits, 2, 100) <= kept:
        raise InputError(f"{qubits} qubits leave nothing to measure beside {kept} logical ones")
    if rounds is not None:
        require_count("rounds", rounds, 1, 1000)

    @st.composite
    def build(draw: st.DrawFn) -> "stim.Circuit":
        def between(low: int, high: int) -> int:
            return draw(st.integers(low, high))

        schedule = _Schedule(between, qubits or between(kept + 1, kept + 2), kept, noisy)
        for _ in range(rounds or between(1, 3)):
            schedule.round()
        return schedule.circuit

    return build()


class _Schedule:
    """A circuit in the making. It measures only Paulis that its gates have made from the gauge qubits."""

    def __init__(self, between: Callable[[int, int], int], qubits: int, logical: int, noisy: bool) -> None:
        import stim

        self._between, self._qubits, self._logical, self._noisy = between, qubits, logical, noisy
        self._rng = np.random.default_rng(between(0, 2**32 - 1))
        self._measured: list[stim.PauliString] = []
        self._frame = stim.Tableau(qubits)
        self.circuit = stim.Circuit()
        self.circuit.append("I", range(qubits))
        for _ in range(4 * qubits):  # these only scramble the code, and are not in the circuit
            self._gate()

    def round(self) -> None:
        for _ in range(self._between(0, 2)):
            self.circuit.append(*self._gate())
        self._noise(1)
        for _ in range(self._between(1, self._qubits - self._logical)):
            self._measure()
        self._noise(0)
        self.circuit.append("TICK")

    def _some(self, count: int) -> list[int]:
        return self._rng.permutation(self._qubits)[:count].tolist()

    def _gate(self) -> tuple[str, list[int]]:
        import stim

        name = str(self._rng.choice(_ONE_QUBIT + _TWO_QUBITS))
        targets = self._some(1 + (name in _TWO_QUBITS))
        self._frame.append(stim.Tableau.from_named_gate(name), targets)
        return name, targets

    def _pauli(self, qubits: int) -> list[int]:
        """Letters from 0 to 3, not all 0."""
        letters = self._rng.integers(4, size=qubits)
        letters[self._rng.integers(qubits)] = self._rng.integers(1, 4)
        return letters.tolist()

    def _measure(self) -> None:
        import stim

        # To measure a Pauli again makes a detector, and a new one makes the code dynamical.
        if not self._measured or self._between(0, 1):
            gauge = self._pauli(self._qubits - self._logical)
            self._measured.append(stim.PauliString([0] * self._logical + gauge))
        pauli = self._frame(self._measured[-self._between(1, len(self._measured))])
        flip = [self._strength()] if self._noisy and self._between(0, 1) else []
        if self._between(0, 1):
            ancilla = self._qubits
            self.circuit.append("RX", [ancilla])
            for qubit in pauli.pauli_indices():
                self.circuit.append("C" + "IXYZ"[pauli[qubit]], [ancilla, qubit])
                if self._noisy and self._between(0, 1):
                    self.circuit.append("DEPOLARIZE2", [ancilla, qubit], self._strength())
            self.circuit.append("MRX", [ancilla], flip)
        else:
            self.circuit.append("MPP", stim.target_combined_paulis(pauli), flip)
        if self._between(0, 1):
            self.circuit.append("C" + "IXYZ"[self._pauli(1)[0]], [stim.target_rec(-1), *self._some(1)])

    def _strength(self) -> float:
        return _STRENGTHS[self._between(0, len(_STRENGTHS) - 1)]

    def _cases(self, count: int) -> list[float]:
        """Uneven probabilities, some of them 0."""
        weights = self._rng.integers(4, size=count)
        weights[self._rng.integers(count)] += 1
        return (self._strength() * weights / weights.sum()).round(4).tolist()

    def _noise(self, least: int) -> None:
        import stim

        for _ in range(self._between(least, 2) if self._noisy else 0):
            name = list(_NOISES)[self._between(0, len(_NOISES) - 1)]
            width, count = _NOISES[name]
            if width:
                self.circuit.append(name, self._some(width), self._cases(count))
                continue
            for link in ["E", *["ELSE_CORRELATED_ERROR"] * self._between(0, 2)]:
                letters = enumerate(self._pauli(self._qubits))
                self.circuit.append(
                    link, [stim.target_pauli(q, p) for q, p in letters if p], self._strength()
                )
