"""What a circuit's DETECTOR and OBSERVABLE_INCLUDE lines declare, held against its flows."""

from collections.abc import Sequence

from scipy.sparse import csr_array

from aqec_verify.circuits import binary
from aqec_verify.circuits.flows import Flow, Pauli, Symbols
from aqec_verify.circuits.lowering import Annotation, Lowering
from aqec_verify.circuits.responses import responses


class Declared:
    """The annotations as flows. `detectors` are those that the opened circuit bears out."""

    def __init__(self, lowered: Lowering, symbols: Symbols, logicals: Sequence[tuple[Flow, Flow]]) -> None:
        self._symbols, self._k = symbols, len(logicals)
        self.detectors: list[set[int]] = []
        self._random: list[Annotation] = []
        self._logical: list[Annotation] = []
        self._observed = binary.Span()
        self._observables = list(lowered.observables.values())
        annotations = lowered.detectors + [each for each in self._observables if each.plain]
        if not annotations:
            return
        parities = [symbols.of((), each.records, each.output) for each in annotations]
        _, before, broken = responses(lowered.operations, symbols, parities, ())
        operators = [flow.input for pair in logicals for flow in pair]
        for index, flipping in enumerate(binary.rows_of(csr_array(before.T))):
            inputs = [part ^ 1 for part in flipping]
            pauli = Pauli.of(inputs)
            action = [j for j, each in enumerate(operators) if pauli.anticommutes(each)] if inputs else []
            if index in broken:
                self._random.append(annotations[index])
            elif index >= len(lowered.detectors):
                self._observed.add(action)
            elif action:
                self._logical.append(annotations[index])
            else:
                self.detectors.append(parities[index] | set(inputs))

    def disagreements(self, detectors: list[list[int]]) -> list[str]:
        """A sentence for each way in which the annotations differ from the flows."""
        notes = []
        if self._random:
            notes.append(f"{_lines(self._random)}: the declared parity is random even without noise.")
        if self._logical:
            notes.append(f"{_lines(self._logical)}: the declared detector is a logical operator.")
        plain = all(each.plain for each in self._observables)
        count = len(self._observed) if plain else len(self._observables)
        if self._observables and count != self._k:
            notes.append(
                f"The flows give {_counted(self._k, 'logical qubit')}, but the file declares "
                f"{_counted(count, 'independent logical observable')}. If qubits that are read out at the "
                "end are ancillas, name the data qubits with --data."
            )
        if self.detectors:
            span, low, high = (
                binary.Span(self.detectors),
                self._symbols.first_record,
                self._symbols.first_output,
            )
            inner = [each for each in detectors if low <= each[0] and each[-1] < high]
            if missing := sum(map(span.add, inner)):
                notes.append(
                    f"The records hold {_counted(missing, 'detector')} that the file does not declare."
                )
        return notes


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _lines(annotations: list[Annotation]) -> str:
    first, *others = sorted({each.line for each in annotations})
    return f"Line {first}, and {len(others)} more" if others else f"Line {first}"
