"""The faults of an opened circuit: what each does to the detectors and the logical qubits."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from aqec_verify.circuits import binary
from aqec_verify.circuits.channels import paulis, twirl
from aqec_verify.circuits.flows import Symbols
from aqec_verify.circuits.opening import Opened
from aqec_verify.circuits.operations import (
    Case,
    Channel,
    Gate,
    Measure,
    Operation,
    PauliNoise,
    components,
    qubits_of,
)
from aqec_verify.circuits.responses import responses
from aqec_verify.errors import LimitError
from aqec_verify.runtime.limits import require_memory

MAX_FAULTY_QUBITS = 8  # of one operation, where any Pauli on them is a fault


@dataclass(frozen=True, eq=False, kw_only=True)
class Faults:
    """Independent sites in time order, each with disjoint cases. A channel enters by its Pauli twirl.

    Attributes:
        starts: Site i has the cases from `starts[i]` to `starts[i + 1]`.
        probabilities: Of each case, all positive. With the remaining probability, a site does nothing.
        detectors: (case, detector), with ones where it is flipped.
        logicals: (case, 2k). Columns 2j and 2j + 1 flip the flows of X and Z of logical qubit j.
        heralds: The detectors that are one flag each.
        outputs: Each detector's output stabiliser, as the bits x | z << qubits; 0 if it has none.
        operations: The index of each site among the circuit's operations.
    """

    starts: NDArray[np.int64]
    probabilities: NDArray[np.float64]
    detectors: csr_array
    logicals: NDArray[np.uint8]
    heralds: NDArray[np.int64]
    outputs: tuple[int, ...]
    operations: NDArray[np.int64]


@dataclass(frozen=True, kw_only=True)
class Fault:
    """One fault of a circuit.

    Attributes:
        line: The line of the instruction that causes it. For noise after each tick, that of the `TICK`.
        tick: How many `TICK`s come before it.
        error: What happens, such as `X3*Z4` or `flipped result of Z7`, with the file's qubit indices.
        qubits: The qubits that it names.
    """

    line: int
    tick: int
    error: str
    qubits: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.error} (line {self.line}, tick {self.tick})"


def fault_model(opened: Opened) -> Faults:
    """The effect of every case of every noise operation."""
    sites = {i: each for i, op in enumerate(opened.operations) if (each := as_pauli_noise(op)) and each.cases}
    counts = [len(site.cases) for site in sites.values()]
    require_memory(sum(counts) * (8 + opened.k / 8), "the circuit's faults")
    symbols = Symbols(opened.qubits, opened.records)
    flows = [symbols.of((), flow.records, flow.output.components()) for flow in opened.flows]
    elementary = responses(opened.operations, symbols, flows, sites).after
    parts, lengths, chances, offset = [np.zeros(0, int)], [np.zeros(1, int)], [np.zeros(0)], 0
    tables: dict[int, tuple[NDArray[np.int_], NDArray[np.int_], NDArray[np.float64]]] = {}
    for site in sites.values():
        if id(site.cases) not in tables:  # the sites of one instruction share their cases
            tables[id(site.cases)] = _table(site.cases)
        part, length, chance = tables[id(site.cases)]
        parts.append(part + offset)
        lengths.append(length)
        chances.append(chance)
        offset += 2 * len(site.qubits) + 1
    ones = np.concatenate(parts)
    layout = (np.ones(len(ones), np.uint8), ones, np.cumsum(np.concatenate(lengths)))
    cases, count = csr_array(layout, shape=(sum(counts), offset)), len(opened.detectors)
    flags = {(record,) for record in opened.heralds}
    return Faults(
        starts=np.cumsum([0, *counts]),
        probabilities=np.concatenate(chances),
        detectors=binary.product(cases, elementary[:, :count]),
        logicals=binary.product(cases, elementary[:, count:]).toarray(),
        heralds=np.flatnonzero([flow.records in flags for flow in opened.detectors]),
        outputs=tuple(flow.output.x | flow.output.z << opened.qubits for flow in opened.detectors),
        operations=np.array(list(sites), np.int64),
    )


def with_every_fault(opened: Opened) -> Opened:
    """A noiseless circuit in which any Pauli may follow an operation, with or without a flipped result."""
    operations: list[Operation] = []
    for each in opened.operations:
        operations.append(each)
        qubits = each.whole if isinstance(each, Gate) and each.whole is not None else qubits_of(each)
        if len(qubits) > MAX_FAULTY_QUBITS:
            raise LimitError(
                f"line {each.line}: in a circuit without noise, any Pauli on the qubits of an operation is a "
                f"fault, which allows {MAX_FAULTY_QUBITS} of them, not {len(qubits)}: add noise"
            )
        record = each.record if isinstance(each, Measure) else None
        if qubits and each.line:
            cases = _every_case(len(qubits), record is not None)
            operations.append(PauliNoise(qubits, cases, record, each.line, each.tick))
    return replace(opened, operations=tuple(operations))


def as_pauli_noise(operation: Operation) -> PauliNoise | None:
    """Noise as it enters the fault model, and None for any other operation."""
    if isinstance(operation, Channel):
        cases = _twirl(operation.kraus.astype(complex).tobytes(), 2 ** len(operation.qubits))
        return PauliNoise(operation.qubits, cases, None, operation.line, operation.tick)
    return operation if isinstance(operation, PauliNoise) else None


def locate(opened: Opened, faults: Faults, case: int) -> tuple[int, PauliNoise]:
    """The index of a case's operation, and that operation with this case alone."""
    site = int(np.searchsorted(faults.starts, case, side="right")) - 1
    index = int(faults.operations[site])
    noise = as_pauli_noise(opened.operations[index])
    assert noise is not None
    return index, noise._replace(cases=(noise.cases[case - faults.starts[site]],))


def describe(opened: Opened, faults: Faults, case: int) -> Fault:
    """A case in the file's own terms."""
    index, noise = locate(opened, faults, case)
    (chosen,) = noise.cases

    def spelled(qubits: tuple[int, ...], pauli: str) -> str:
        return "*".join(f"{p}{opened.labels[q]}" for q, p in zip(qubits, pauli, strict=True) if p != "I")

    error = spelled(noise.qubits, chosen.pauli)
    qubits = {q for q, letter in zip(noise.qubits, chosen.pauli, strict=True) if letter != "I"}
    if chosen.flips and noise.record in opened.heralds:
        error, qubits = f"heralded {error or f'I{opened.labels[noise.qubits[0]]}'}", set(noise.qubits)
    elif chosen.flips:
        measure = opened.operations[index - 1]
        assert isinstance(measure, Measure)
        flip = f"flipped result of {spelled(measure.qubits, measure.pauli) or 'MPAD'}"
        error, qubits = f"{error} and {flip}" if error else flip, qubits | set(measure.qubits)
    labels = tuple(sorted(opened.labels[q] for q in qubits))
    return Fault(line=chosen.line or noise.line, tick=noise.tick, error=error, qubits=labels)


def _table(cases: tuple[Case, ...]) -> tuple[NDArray[np.int_], NDArray[np.int_], NDArray[np.float64]]:
    """The elementary faults of all cases in a row, how many each case has, and their probabilities."""
    size = len(cases[0].pauli)
    rows = [components(range(size), case.pauli) + ([2 * size] if case.flips else []) for case in cases]
    parts = np.array([part for row in rows for part in row], int)
    return parts, np.array([len(row) for row in rows]), np.array([case.probability for case in cases])


@cache
def _every_case(qubits: int, measured: bool) -> tuple[Case, ...]:
    outcomes = [
        (pauli, flips) for flips in ((False, True) if measured else (False,)) for pauli in paulis(qubits)
    ]
    return tuple(Case(1 / len(outcomes), pauli, flips) for pauli, flips in outcomes[1:])


@lru_cache(maxsize=256)
def _twirl(kraus: bytes, dim: int) -> tuple[Case, ...]:
    return twirl(np.frombuffer(kraus, complex).reshape(-1, dim, dim))
