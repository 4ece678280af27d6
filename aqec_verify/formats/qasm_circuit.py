"""A code as an OpenQASM 3 circuit, from Qiskit's synthesis of each step's isometry.

A step acts on the first wires. It leaves the system on the first wires again, the new memory state on those
that follow, and after them what it discards. The memory is measured, and all but the system is reset.
"""

from contextlib import nullcontext, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from aqec_verify.errors import InputError, LimitError, SolverError
from aqec_verify.model import Array, Code, Step
from aqec_verify.model.code import step_name
from aqec_verify.model.linalg import polar, stack_padded
from aqec_verify.model.step import counted

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

MAX_ENTRIES = 2**14
"""The entries of all isometries together. Synthesis takes about one two-qubit gate for each."""
_NEGLIGIBLE = 1e-6  # the amplitude of a Kraus operator that earns no ancilla
_INFIDELITY, _ATTEMPTS = 1e-9, 4


class Program(NamedTuple):
    """`two_qubit_gates` has, for each step, the most that one run executes."""

    text: str
    qubits: int
    ancillas: int
    two_qubit_gates: list[int]


def to_qasm(code: Code) -> str:
    """A code as an OpenQASM 3 program, with mid-circuit measurement and feed-forward. It needs Qiskit.

    The logical state enters and leaves on the first qubits of `q`. The gate `noise_r` does nothing, and
    marks the place of round r of the noise. A comment counts the ancillas and the two-qubit gates.

    Args:
        code: A code on qubits, with its decoder. One that needs over about 16,000 gates is refused.

    Returns:
        The program's text.

    Examples:
        >>> import aqec_verify as av
        >>> "noise_0 q[0];" in av.to_qasm(av.codes.bare().with_decoder(av.idle(2)))
        True
    """
    return program_of(code).text


def program_of(code: Code) -> Program:
    """The program, with its counts."""
    if not isinstance(code, Code) or code.decoder is None:
        raise InputError("a circuit is made of a Code with its decoder")
    isometries = [_isometries(step, step_name(at, len(code.checks))) for at, step in enumerate(code.steps)]
    entries = sum(each.size for step in isometries for each in step)
    if entries > MAX_ENTRIES:
        raise LimitError(
            f"the circuit would have about {entries} two-qubit gates, and the limit is {MAX_ENTRIES}: that "
            "is four qubits with a check, or six with none. An .npz file takes the operators of any code"
        )
    try:
        from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3
    except ImportError as error:
        raise InputError("a circuit needs Qiskit: install aqec-verify[qiskit]") from error
    qubits = max(_bits(step.out_dim) for step in code.steps)
    ancillas = max(_bits(len(each)) for step in isometries for each in step) - qubits
    circuit = QuantumCircuit(QuantumRegister(qubits, "q"))
    if ancillas:
        circuit.add_register(QuantumRegister(ancillas, "ancilla"))
    memory, counts = None, []
    for index, (step, options) in enumerate(zip(code.steps, isometries, strict=True)):
        bodies = [_synthesised(each) for each in options]
        counts.append(max(body.num_nonlocal_gates() for body in bodies))
        for state, body in enumerate(bodies):
            with nullcontext() if memory is None else circuit.if_test((memory, state)):
                circuit.compose(body, range(body.num_qubits), inplace=True)
        if index > len(code.checks):
            break
        system, memory = _bits(step.out_dim), None
        if step.memory_out > 1:
            memory = ClassicalRegister(_bits(step.memory_out), f"memory_{index}")
            circuit.add_register(memory)
            circuit.measure(range(system, system + memory.size), memory)
        for wire in range(system, max(body.num_qubits for body in bodies)):
            circuit.reset(wire)
        marker = QuantumCircuit(system, name=f"noise_{index}")
        marker.id(range(system))
        circuit.barrier()
        circuit.append(marker.to_gate(), range(system))
        circuit.barrier()
    version, body = qasm3.dumps(circuit).split("\n", 1)
    comments = [
        f"The logical state enters and leaves on the first {counted(_bits(code.logical_dim), 'qubit')} of q.",
        "Every other qubit starts in |0>. The gate noise_r marks the place of round r of the noise.",
        f"{counted(ancillas, 'ancilla')}; at most {counted(sum(counts), 'two-qubit gate')} in a run.",
    ]
    return Program("\n".join([version, *(f"// {each}" for each in comments), body]), qubits, ancillas, counts)


def _bits(dim: int) -> int:
    return (dim - 1).bit_length()


def _isometries(step: Step, name: str) -> list[Array]:
    """For each incoming memory state, a matrix in Qiskit's order, where wire 0 is the lowest bit."""
    if step.flags > 1:
        raise InputError(f"the {name} reads a flag or a symmetry sector of the noise, and a circuit has none")
    for dim in (step.in_dim, step.out_dim):
        if dim != 2 ** _bits(dim) or dim == 1:
            raise InputError(f"a circuit acts on qubits, but the {name} has a space of dimension {dim}")
    result = []
    for instrument in step.to_array():
        kraus = stack_padded([_fewest(each) for each in instrument])
        shape = (2 ** _bits(kraus.shape[1]), 2 ** _bits(step.memory_out), step.out_dim, step.in_dim)
        wide = np.zeros(shape, complex)
        wide[: kraus.shape[1], : len(kraus)] = kraus.swapaxes(0, 1)
        wide = wide[:, :, _reversed_bits(step.out_dim)][..., _reversed_bits(step.in_dim)]
        result.append(polar(wide.reshape(-1, step.in_dim)))
    return result


def _fewest(kraus: Array) -> Array:
    _, values, right = np.linalg.svd(kraus.reshape(len(kraus), -1), full_matrices=False)
    return (values[:, None] * right)[values > _NEGLIGIBLE].reshape(-1, *kraus.shape[1:])


def _reversed_bits(dim: int) -> Array:
    return np.arange(dim).reshape((2,) * _bits(dim)).T.ravel()


def _synthesised(isometry: Array) -> "QuantumCircuit":
    """The shortest of Qiskit's syntheses that gives the isometry back."""
    from qiskit import QuantumCircuit, transpile
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Statevector

    rows, columns = isometry.shape
    probe = np.exp(1j * np.arange(columns) ** 2) * np.linspace(1, 2, columns)
    probe /= np.linalg.norm(probe)
    for attempt in range(_ATTEMPTS):
        # Synthesis goes wrong on nearly degenerate matrices. Random turns of the wires make one generic.
        turns, rng = QuantumCircuit(_bits(rows)), np.random.default_rng(attempt)
        for wire in range(turns.num_qubits if attempt else 0):
            turns.u(*rng.uniform(0.5, 2.5, 3), wire)
        turned = np.array([Statevector(column).evolve(turns).data for column in isometry.T.copy()]).T
        found = []
        for gate in _gates(turned):
            circuit = QuantumCircuit(turns.num_qubits)
            circuit.append(gate, circuit.qubits)
            with suppress(QiskitError):
                options = {
                    "basis_gates": ["u", "cx"],
                    "optimization_level": 1,
                    "qubits_initially_zero": False,
                }
                circuit = transpile(circuit.compose(turns.inverse()), **options)
                circuit.global_phase = 0
                image = Statevector(np.pad(probe, (0, rows - columns))).evolve(circuit).data
                if abs(np.vdot(isometry @ probe, image)) > 1 - _INFIDELITY:
                    found.append(circuit)
        if found:
            return min(found, key=lambda each: each.num_nonlocal_gates())
    raise SolverError("Qiskit's synthesis does not reproduce a step of the code")


def _gates(isometry: Array) -> list[Any]:
    """A nearly square isometry may be cheaper as a whole unitary."""
    from qiskit.circuit.library import Isometry, UnitaryGate

    rows, columns = isometry.shape
    gates = [Isometry(isometry, 0, 0)]
    if rows <= 2 * columns:
        gates.append(UnitaryGate(np.hstack([isometry, np.linalg.svd(isometry)[0][:, columns:]])))
    return gates
