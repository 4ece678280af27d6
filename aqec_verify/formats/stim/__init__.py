"""A small Stim circuit as the checks and the noise of a code."""

import os
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.formats.documents import read_text
from aqec_verify.formats.stim.checks import RESETS, with_instructions
from aqec_verify.formats.stim.lines import Line, read_lines
from aqec_verify.formats.stim.noise import noise_round
from aqec_verify.model import Chain, Code, Noise, Step
from aqec_verify.model.branches import require_fit
from aqec_verify.runtime.limits import MAX_CHECKS, MAX_QUBITS, require_count, require_memory


def from_stim(circuit: Any, code: Code, *, qubits: Sequence[int] | None = None) -> tuple[Code, Noise]:
    """The code with the circuit as its checks, and the circuit's noise.

    `circuit` is a `stim.Circuit`, its text, or a `Path`. The static `code` is encoded into `qubits` (by
    default 0 … n − 1), and any other qubits start in |0⟩ and follow them. Each run of noise instructions is
    a round, and each run of others a check. The memory state is the measurement record, first bit highest.
    """
    if not isinstance(code, Code) or code.checks or code.decoder is not None:
        raise InputError("a circuit takes a Code with only an encoder: the checks come from the circuit")
    lines = read_lines(_text(circuit))
    if not lines:
        raise InputError("the circuit has no gates, measurements or noise")
    data = _data_qubits(code.encoder.out_dim, qubits)
    _require_no_preparation(lines, data)
    ancillas = sorted({qubit for line in lines for qubit in line.qubits} - set(data))
    size = require_count("the number of qubits in the circuit", len(data) + len(ancillas), 1, MAX_QUBITS)
    place = {qubit: index for index, qubit in enumerate(data + ancillas)}
    require_memory(3 * code.encoder.kraus.size << len(ancillas), f"an encoder into {size} qubits")
    code = Code(Step(np.kron(code.encoder.kraus, np.eye(2 ** len(ancillas), 1))))

    runs = [list(run) for _, run in groupby(lines, lambda line: line.is_noise)]
    # Noise comes first and last, so a round is empty where the circuit has none there.
    runs = [[]] * (not lines[0].is_noise) + runs
    runs += [[]] * (len(runs) % 2 == 0)
    require_count("the number of checks in the circuit", len(runs) // 2, 0, MAX_CHECKS)
    records = sum(line.records for line in lines)
    if len(runs) > 1:
        require_memory(3 * 2 ** min(records, 200) * 4**size, f"a record of {records} bits on {size} qubits")
    for run in runs[1::2]:
        code = with_instructions(code, run, place)
    noise = Noise((Chain(1.0, tuple(noise_round(run, place) for run in runs[::2])),))
    require_fit(code, noise)
    return code, noise


def _text(circuit: Any) -> str:
    if isinstance(circuit, os.PathLike):
        return read_text(Path(circuit))
    if isinstance(circuit, str):
        return read_text(Path(circuit)) if circuit.endswith(".stim") and "\n" not in circuit else circuit
    if not type(circuit).__module__.startswith("stim") or not hasattr(circuit, "num_measurements"):
        raise InputError(f"expected a stim.Circuit, its text or a path, not {type(circuit).__name__}")
    return "\n".join(_printed(circuit))


def _printed(circuit: Any) -> list[str]:
    """The lines of `str(circuit)`, which would round each probability to six digits."""
    lines = []
    for item in circuit:
        if hasattr(item, "repeat_count"):
            lines += [f"REPEAT {item.repeat_count} {{", *_printed(item.body_copy()), "}"]
        elif arguments := item.gate_args_copy():
            lines.append(f"{item.name}({', '.join(map(repr, arguments))}){str(item).rpartition(')')[2]}")
        else:
            lines.append(str(item))
    return lines


def _data_qubits(dim: int, qubits: Sequence[int] | None) -> list[int]:
    count = dim.bit_length() - 1
    if dim != 2**count:
        raise InputError(f"a circuit acts on qubits, but the code has dimension {dim}")
    data = [require_count("a qubit", each, 0, 2**24) for each in (range(count) if qubits is None else qubits)]
    if len(data) != count or len(set(data)) != count:
        raise InputError(f"`qubits` must list the code's {count} different qubits, not {data!s:.80}")
    return data


def _require_no_preparation(lines: list[Line], data: list[int]) -> None:
    untouched = set(data)
    for line in lines:
        if line.name in RESETS and (erased := untouched & set(line.qubits)):
            raise InputError(
                f"line {line.number}: {line.name} erases the encoded state on qubit {min(erased)}. Remove "
                "the preparation of the data qubits, or list the right ones in `qubits`"
            )
        if not line.is_noise:
            untouched -= set(line.qubits)
