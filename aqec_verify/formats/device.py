"""The noise of idle qubits on a device: from its calibration, or from an Aer noise model."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from aqec_verify.catalog import noises
from aqec_verify.errors import InputError, unknown, warn
from aqec_verify.formats.calibration import Calibration, of_properties, of_target, read_calibration
from aqec_verify.formats.notation.numbers import Number, duration
from aqec_verify.formats.qiskit import from_qiskit
from aqec_verify.formats.tables import located, whole
from aqec_verify.model import Noise
from aqec_verify.runtime.limits import MAX_QUBITS, require_count


def from_device(
    source: Any,
    *,
    qubits: Sequence[int] | None = None,
    n: int | None = None,
    time: Number | None = None,
    gate: str | None = None,
    checks: int = 0,
    repair: bool = False,
) -> Noise:
    """Make the noise of some of a device's qubits. A warning names all that was not used.

    Args:
        source: A Qiskit backend, its `Target` or its properties; the path of IBM's calibration as JSON or
            CSV; or an Aer `NoiseModel`.
        qubits: The device's qubits, in the order of the code's. By default they count from 0.
        n: How many of them to take. By default, all of `qubits`.
        time: How long they idle in all, with a unit, such as "2us". Not for a `NoiseModel`.
        gate: For a `NoiseModel`, the one-qubit gate whose error acts in each round. By default it is "id",
            or else the only one that has an error.
        checks: The number of checks, which cut the time into equal rounds.
        repair: Whether to lower a T2 above 2 T1, which no channel has, to 2 T1.

    Returns:
        `thermal-relaxation` with each qubit's T1 and T2, or the product of a model's errors.

    Examples:
        >>> qubit = [{"name": "T1", "unit": "us", "value": 120}, {"name": "T2", "unit": "us", "value": 85.5}]
        >>> from_device({"qubits": [qubit]}, qubits=[0], time="2us").origin.parameters["t2"]
        '85.5'
    """
    chosen = _chosen(qubits, n)
    if hasattr(source, "noise_instructions"):
        if time is not None:
            raise InputError("a NoiseModel has an error for each `gate`: for a `time`, give the backend")
        return _from_noise_model(source, chosen, gate, checks)
    if gate is not None:
        raise InputError("`gate` picks the errors of a NoiseModel: a calibration takes a `time`")
    if time is None or not duration("time", time)[1]:
        raise InputError('a calibration needs the time for which the qubits idle, with a unit, as in "2us"')
    calibration = _calibration(source)
    with located(calibration.name):
        t1, t2 = zip(*(calibration.times(qubit, repair=repair) for qubit in chosen), strict=True)
    noise = noises.by_name(
        "thermal-relaxation", n=len(chosen), t1=list(t1), t2=list(t2), time=time, checks=checks
    )
    if calibration.unused:
        warn(f"{calibration.name}: only T1 and T2 are used, not {', '.join(calibration.unused):.600}")
    if qubits is None and len(calibration.qubits) > len(chosen):
        warn(f"{calibration.name}: no qubits were chosen, so the first are used")
    return noise


def _chosen(qubits: Sequence[int] | None, n: int | None) -> list[int]:
    if qubits is None and n is None:
        raise InputError("choose the device's `qubits`, as in [0, 1, 2, 3]")
    count = None if n is None else require_count("n", n, 1, MAX_QUBITS)
    if qubits is None:
        return list(range(count or 0))
    if isinstance(qubits, str) or not np.iterable(qubits):
        raise InputError(f"`qubits` must be a list of numbers, not {qubits!r:.60}")
    listed = [whole("a qubit", each, 0) for each in qubits]
    if len(set(listed)) < len(listed) or len(listed) < (count or 1):
        raise InputError(f"`qubits` must list {count or 'some'} different qubits, not {listed!s:.80}")
    return listed[:count]


def _calibration(source: Any) -> Calibration:
    if isinstance(source, str | os.PathLike):
        return read_calibration(Path(source))
    if hasattr(source, "target"):
        return of_target(source.target, getattr(source, "name", "the backend"))
    if hasattr(source, "t1") and hasattr(source, "to_dict"):
        source = source.to_dict()
    if isinstance(source, dict):
        return of_properties(source, "the calibration")
    if hasattr(source, "qubit_properties"):
        return of_target(source, "the target")
    raise InputError(
        f"expected a backend, a Target, a NoiseModel or a calibration's path, not {type(source).__name__}"
    )


def _from_noise_model(model: Any, qubits: list[int], gate: str | None, checks: int) -> Noise:
    # Aer has no public way to the errors themselves.
    everywhere, local = model._default_quantum_errors, model._local_quantum_errors
    gates = sorted(
        {name for name, error in everywhere.items() if error.num_qubits == 1}
        | {name for name, errors in local.items() if any(len(each) == 1 for each in errors)}
    )
    if gate is None and "id" not in gates and len(gates) != 1:
        raise InputError(f"name the one-qubit `gate` whose error to use; these have one: {gates}")
    gate = gate or ("id" if "id" in gates else gates[0])
    if gate not in gates:
        raise unknown("one-qubit gate with an error", gate, gates)
    errors = [local.get(gate, {}).get((qubit,), everywhere.get(gate)) for qubit in qubits]
    if quiet := [qubit for qubit, error in zip(qubits, errors, strict=True) if error is None]:
        raise InputError(f"the model has no error for {gate} on qubit {quiet[0]}")
    unused = [f"the errors of {name}" for name in sorted({*everywhere, *local} - {gate})]
    if model._default_readout_error is not None or model._local_readout_errors:
        unused.append("the readout errors")
    if model._custom_noise_passes:
        unused.append("the relaxation during delays")
    noise = noises.each(*map(from_qiskit, errors), checks=checks)
    if unused:
        warn(f"the NoiseModel: only the errors of {gate} are used, not {', '.join(unused)}")
    return noise
