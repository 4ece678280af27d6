"""An opened circuit, run by Stim."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import stim

from aqec_verify.circuits.faults import as_pauli_noise
from aqec_verify.circuits.flows import Flow, Pauli
from aqec_verify.circuits.opening import Opened
from aqec_verify.circuits.operations import Feedback, Gate, Measure, Operation, PauliNoise, Reset, components
from aqec_verify.errors import SolverError


def to_stim(opened: Opened, noise: bool = True) -> Any:
    """The operations as a `stim.Circuit` with the same records, and with channels twirled.

    With noise it has one more qubit, through which the noise reaches the records.
    """
    sites = {i: [site] for i, op in enumerate(opened.operations) if noise and (site := as_pauli_noise(op))}
    return stim.Circuit("\n".join(_lines(opened, sites)))


def flipped(opened: Opened, noise: Mapping[int, Sequence[PauliNoise]]) -> list[bool]:
    """Which flows are flipped in a run with this noise alone, at the operations so numbered."""
    simulator = stim.FlipSimulator(
        batch_size=1, disable_stabilizer_randomization=True, num_qubits=opened.qubits + 1
    )
    simulator.do(stim.Circuit("\n".join(_lines(opened, noise))))
    record = simulator.get_measurement_flips().ravel().tolist()
    (frame,) = simulator.peek_pauli_flips()
    error = Pauli.of(components(range(len(frame)), "".join("IXYZ"[letter] for letter in frame)))
    return [
        (sum(record[each] for each in flow.records) + error.anticommutes(flow.output)) % 2 == 1
        for flow in opened.flows
    ]


def signs(opened: Opened, flows: Sequence[Flow]) -> list[bool]:
    """For each flow, whether without noise P_out = −P_in · (−1)^(sum of the reported bits).

    Each qubit starts as half of a Bell pair, so that P_in can still be read at the end.
    """
    size = opened.qubits
    simulator = stim.TableauSimulator(seed=0)
    for qubit in range(size):
        simulator.h(size + 1 + qubit)
        simulator.cx(size + 1 + qubit, qubit)
    simulator.do(stim.Circuit("\n".join(_lines(opened, {}))))
    record = simulator.current_measurement_record()
    result = []
    for flow in flows:
        odd = (
            sum(record[each] for each in flow.records) + (flow.input.x & flow.input.z).bit_count()
        )  # Yᵀ = −Y
        if any(flow.input + flow.output):
            joint = Pauli(flow.output.x | flow.input.x << size + 1, flow.output.z | flow.input.z << size + 1)
            expectation = simulator.peek_observable_expectation(joint.stim(2 * size + 1))
            if expectation == 0:
                raise SolverError("Stim finds that a flow of the circuit is random")
            odd += expectation < 0
        result.append(odd % 2 == 1)
    return result


def _lines(opened: Opened, noise: Mapping[int, Sequence[PauliNoise]]) -> Iterable[str]:
    records, spare = 0, opened.qubits
    for index, operation in enumerate(opened.operations):
        following = noise.get(index + 1, ()) if isinstance(operation, Measure) else ()
        if isinstance(operation, Measure) and any(site.record == operation.record for site in following):
            # The result is copied to the spare qubit, where a case can flip it along with its Pauli.
            yield f"RX {spare}"
            yield from (f"C{p} {spare} {q}" for q, p in zip(operation.qubits, operation.pauli, strict=True))
            for site in following:
                yield from _chain(site, spare)
            yield f"MX !{spare}" if operation.inverted else f"MX {spare}"
        else:
            yield _instruction(operation, records)
        for site in noise.get(index, ()):
            if site.record is None:
                yield from _chain(site, spare)
        records += isinstance(operation, Measure)


def _instruction(operation: Operation, records: int) -> str:
    match operation:
        case Gate(name, qubits):
            return f"{name} {' '.join(map(str, qubits))}"
        case Measure((), _, inverted):
            return f"MPAD {int(inverted)}"
        case Measure(qubits, pauli, inverted):
            product = "*".join(f"{p}{q}" for q, p in zip(qubits, pauli, strict=True))
            return f"MPP !{product}" if inverted else f"MPP {product}"
        case Reset(qubit, basis):
            return f"R{basis} {qubit}"
        case Feedback(record, qubit, pauli):
            return f"C{pauli} rec[{record - records}] {qubit}"
    return ""


def _chain(site: PauliNoise, spare: int) -> Iterable[str]:
    name, left = "E", 1.0
    for chance, pauli, flips, _ in site.cases:
        targets = [f"{p}{q}" for q, p in zip(site.qubits, pauli, strict=True) if p != "I"]
        targets += [f"Z{spare}"] if flips else []
        yield f"{name}({chance / max(left, chance)!r}) {' '.join(targets)}"
        name, left = "ELSE_CORRELATED_ERROR", left - chance
