"""A small Stim circuit as the checks and the noise of a code."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from aqec_verify.circuits.circuit import Circuit, Instruction
from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.stim.checks import RESETS, Record, measures, with_instructions
from aqec_verify.formats.stim.circuit import parse_circuit, read_circuit
from aqec_verify.formats.stim.noise import HERALDED, is_noise, noise_round
from aqec_verify.model import Chain, Code, Noise, Step
from aqec_verify.model.branches import require_fit
from aqec_verify.runtime.limits import MAX_CHECKS, MAX_QUBITS, require_count, require_memory

MAX_OPERATIONS = 20_000

_ANNOTATIONS = ("TICK", "DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS")


def from_stim(
    circuit: Any, code: Code, *, qubits: Sequence[int] | None = None, tags: Mapping[str, Any] | None = None
) -> tuple[Code, Noise]:
    """Take a small circuit as the checks of a code, and as their noise.

    Each run of noise instructions is a round, and each run of others a check. The memory state is the
    record of measurements and flags, first bit highest.

    Args:
        circuit: A `stim.Circuit`, its text, or its path.
        code: A code that has only an encoder.
        qubits: Where the code is encoded: by default 0 … n − 1. Any other qubits start in |0⟩.
        tags: For each tag of your own, its Kraus operators on one or two qubits, or "ignore".

    Returns:
        The code with the circuit's checks, and the circuit's noise.

    Examples:
        >>> import aqec_verify as av
        >>> code, noise = av.from_stim("I_ERROR[amplitude-damping](0.1) 0 1 2", av.codes.repetition())
        >>> noise
        Noise(1 round on dimension 8)
    """
    is_text = isinstance(circuit, str) and ("\n" in circuit or not circuit.lower().endswith(".stim"))
    return as_checks((parse_circuit if is_text else read_circuit)(circuit, tags=tags), code, qubits)


def as_checks(circuit: Circuit, code: Code, qubits: Sequence[int] | None) -> tuple[Code, Noise]:
    """`from_stim`, for a circuit that has been read."""
    if not isinstance(code, Code) or code.checks or code.decoder is not None:
        raise InputError("a circuit takes a Code with only an encoder: the checks come from the circuit")
    if circuit.tick_noise is not None or circuit.data is not None:
        raise InputError("`tick_noise` and `data` are for a circuit that is analysed without a code")
    lines = _acting(circuit)
    data = _data_qubits(code.encoder.out_dim, qubits)
    _require_no_preparation(lines, data)
    ancillas = sorted({qubit for line in lines for qubit in _qubits(line)} - set(data))
    size = require_count("the number of qubits in the circuit", len(data) + len(ancillas), 1, MAX_QUBITS)
    place = {qubit: index for index, qubit in enumerate(data + ancillas)}
    require_memory(3 * code.encoder.instrument().size << len(ancillas), f"an encoder into {size} qubits")
    code = Code(Step(np.kron(code.encoder.instrument(), np.eye(2 ** len(ancillas), 1))))

    runs = [list(run) for _, run in groupby(lines, is_noise)]
    # Noise comes first and last, so a round is empty where the circuit has none there.
    if not is_noise(lines[0]):
        runs.insert(0, [])
    if len(runs) % 2 == 0:
        runs.append([])
    require_count("the number of checks in the circuit", len(runs) // 2, 0, MAX_CHECKS)
    early = [line for run in runs[:-1] for line in run]
    if bits := sum(len(line.groups) for line in early if measures(line) or line.name in HERALDED):
        require_memory(3 * 2 ** min(bits, 200) * 4**size, f"a record of {bits} bits on {size} qubits")
    rounds = tuple(noise_round(run, place) for run in runs[::2])
    record = Record()
    for before, round_, run in zip(runs[::2], rounds, runs[1::2], strict=False):
        record.add_flags(before)
        code = with_instructions(code, run, place, record, round_.flags)
    noise = Noise((Chain(1.0, rounds),))
    require_fit(code, noise)
    return code, noise


def _acting(circuit: Circuit) -> list[Instruction]:
    lines = [each for each in circuit.instructions if each.name not in _ANNOTATIONS]
    if not lines:
        raise InputError("the circuit has no gates, measurements or noise")
    operations = sum(len(line.groups) or 1 for line in lines)
    if operations > MAX_OPERATIONS:
        raise LimitError(
            f"unrolled, the circuit has {operations} operations; with a code the limit is {MAX_OPERATIONS}"
        )
    for line in lines:
        if any(target.is_sweep_bit_target for group in line.groups for target in group):
            raise InputError(f"line {line.line}: {line.name} with a sweep bit is not supported")
    return lines


def _qubits(line: Instruction) -> set[int]:
    targets = () if line.name == "MPAD" else (each for group in line.groups for each in group)
    return {each.qubit_value for each in targets if each.qubit_value is not None}


def _data_qubits(dim: int, qubits: Sequence[int] | None) -> list[int]:
    count = dim.bit_length() - 1
    if dim != 2**count:
        raise InputError(f"a circuit acts on qubits, but the code has dimension {dim}")
    data = [require_count("a qubit", each, 0, 2**24) for each in (range(count) if qubits is None else qubits)]
    if len(data) != count or len(set(data)) != count:
        raise InputError(f"`qubits` must list the code's {count} different qubits, not {data!s:.80}")
    return data


def _require_no_preparation(lines: list[Instruction], data: list[int]) -> None:
    untouched = set(data)
    for line in lines:
        if line.name in RESETS and (erased := untouched & _qubits(line)):
            raise InputError(
                f"line {line.line}: {line.name} erases the encoded state on qubit {min(erased)}. Remove "
                "the preparation of the data qubits, or list the right ones in `qubits`"
            )
        if not is_noise(line):
            untouched -= _qubits(line)
