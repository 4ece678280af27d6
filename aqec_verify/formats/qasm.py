"""OpenQASM 2 and 3 programs as maps. Qiskit parses them, and the gates act on the input's columns alone."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

import numpy as np

from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.subsystems import joined, on_qubits, optional
from aqec_verify.formats.tables import located
from aqec_verify.model.linalg import Array, real_if_possible
from aqec_verify.runtime.limits import MAX_QUBITS, require_count, require_memory

MAX_GATES = 100_000

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(\*/|\Z)", re.DOTALL)
_VERSION = re.compile(r"\s*OPENQASM\s+(\d)")
_DEFINITION = re.compile(r"\bgate\s+(\w++)[^{};]{0,2000}+\{([^{}]*)\}")
_REGISTER = re.compile(r"\b(?:[qc]reg\s+\w+|qubit|bit)\s*\[\s*(\d+)|\$(\d+)")
_RESET = np.array([[[1, 0], [0, 0]], [[0, 1], [0, 0]]])


def is_qasm(path: Path, text: str) -> bool:
    """Whether the name or the first statement of a file says OpenQASM."""
    return path.suffix.lower() == ".qasm" or bool(_VERSION.match(_COMMENT.sub("", text[:10_000])))


def read_qasm(text: str, name: str, *, ancillas: int = 0, inputs: Sequence[int] | None = None) -> Array:
    """The matrix of a program, or its Kraus operators if it has resets. Qubits count in order of declaration.

    The input is on the qubits `inputs`, or else on all but the last `ancillas`. The others start in |0⟩.
    """
    with located(name):
        circuit = _parsed(text)
        size = require_count("the number of qubits", circuit.num_qubits, 1, MAX_QUBITS)
        wires = list(range(size - ancillas) if inputs is None else inputs)
        if not wires or len(set(wires)) < len(wires) or max(wires) >= size:
            raise InputError(f"the input must be on some of its {size} qubits, each named once, not {wires}")
        require_memory(4 << size + len(wires), f"a circuit on {size} qubits")
        rows = np.zeros(1, int)
        for wire in wires:
            rows = (rows[:, None] + [0, 1 << size - 1 - wire]).ravel()
        operators = np.zeros((2**size, 1, len(rows)))  # (out, Kraus, in)
        operators[rows, 0, range(len(rows))] = 1
        fresh = set(wires)
        for operation, targets in _gates(circuit, range(size)):
            if operation.name != "reset":
                # Qiskit's first qubit is the least significant.
                operators = on_qubits(real_if_possible(operation.to_matrix()), targets[::-1], operators)
            elif targets[0] in fresh and len(wires) < size:
                raise InputError(f"a reset erases the input on qubit {targets[0]}: reset only the ancillas")
            else:
                require_memory(8 * operators.size, "the circuit's resets")
                operators = joined([on_qubits(each, targets, operators) for each in _RESET])
            fresh -= set(targets)
    kraus = operators.swapaxes(0, 1)
    return kraus[0] if len(kraus) == 1 else kraus


def _parsed(text: str) -> Any:
    plain = _COMMENT.sub(" ", text)
    _require_small(plain)
    version = _VERSION.match(plain)
    if version and version[1] == "2":
        qasm = optional("qiskit.qasm2")
        options = {"include_path": (), "custom_instructions": _library_gates(qasm, plain)}
    else:
        optional("qiskit_qasm3_import", package="qiskit-qasm3-import")
        qasm, options = optional("qiskit.qasm3"), {}
    try:
        # ANTLR prints a syntax error, and leaves it out of its exception.
        with redirect_stderr(io.StringIO()) as complaints:
            return qasm.loads(text, **options)
    except Exception as error:  # each parser fails with its own types
        cause = complaints.getvalue().strip() or getattr(error, "message", "") or str(error) or _place(error)
        raise InputError(f"this is not OpenQASM that Qiskit reads: {cause:.200}") from error


def _place(error: Exception) -> str:
    """Where the parser of OpenQASM 3 stopped."""
    reason = next(iter(getattr(error.__cause__, "args", ())), None)
    token = getattr(reason, "offendingToken", None)
    return f"line {token.line}: unexpected {token.text!r}" if token else "a syntax error"


def _library_gates(qasm2: Any, text: str) -> list[Any]:
    """The gates that Qiskit writes without defining them. A file's own definition comes first."""
    own = {name for name, _ in _DEFINITION.findall(text)}
    return [each for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if each.name not in own]


def _require_small(text: str) -> None:
    """Refuse from the text what a parser would first build."""
    for sizes in _REGISTER.findall(text):
        require_count("the size of a register", int("".join(sizes)[:18]), 0, 1000)
    if computed := re.search(r"\b(qu)?bit\s*\[(?!\s*\d+\s*\])[^\]]{0,40}", text):
        raise InputError(f"write the size in `{computed[0]}]` as a plain number")
    gates: dict[str, int] = {}
    for name, body in [*_DEFINITION.findall(text), ("", _DEFINITION.sub("", text))]:
        gates[name] = body.count(";") + sum(gates.get(word, 0) for word in re.findall(r"\w+", body))
        if gates[name] > MAX_GATES or len(gates) > 500:
            raise LimitError(f"it has more than {MAX_GATES} gates once they are expanded, or 500 definitions")


def _gates(circuit: Any, wires: Sequence[int]) -> Iterator[tuple[Any, list[int]]]:
    """The standard gates, the matrices and the resets, with their qubits."""
    for item in circuit.data:
        operation = item.operation
        targets = [wires[circuit.find_bit(qubit).index] for qubit in item.qubits]
        if item.is_parameterized():
            raise InputError(f"{operation.name} has a parameter without a value")
        if operation.name in ("barrier", "delay", "global_phase"):
            continue
        if item.is_standard_gate() or operation.name in ("reset", "unitary"):
            yield operation, targets
        elif getattr(operation, "definition", None) is not None:
            yield from _gates(operation.definition, targets)
        else:
            raise InputError(f"`{operation.name}` is not supported: only gates and resets are")
