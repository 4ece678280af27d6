"""`analyze`: every question about one subject, which is a code with its noise, or a circuit."""

import math
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from aqec_verify.circuits.estimates import Effort, silent
from aqec_verify.errors import InputError
from aqec_verify.model import Code, Noise
from aqec_verify.questions.dense import analyze_code
from aqec_verify.questions.results import Analysis
from aqec_verify.runtime.files import PathLike
from aqec_verify.runtime.limits import require_count

if TYPE_CHECKING:
    import stim

    from aqec_verify.circuits.circuit import Circuit
    from aqec_verify.formats.problems.problem import Problem


def analyze(
    code: "Code | Problem | stim.Circuit | PathLike",
    noise: Noise | None = None,
    *,
    optimal: bool = True,
    tolerance: float = 1e-9,
    worst_case: bool = False,
    data: Iterable[int] | None = None,
    tick_noise: str | None = None,
    tags: Mapping[str, Any] | None = None,
    distance: bool = True,
    fidelity: bool = True,
    matching: bool = False,
    shots: int | None = None,
    time: float | None = None,
    seed: int = 0,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Analysis:
    """Judge a code under noise, or a circuit: fidelities, the Knill-Laflamme test and the entropic bound.

    The options from `data` on are for circuits. There, Ctrl-C returns what was reached.

    Args:
        code: A `Code`; or, without `noise`, a `Problem`, a `stim.Circuit`, or the path of either.
        noise: The code's noise. A circuit holds its own.
        optimal: Whether to solve the SDP for the best decoder.
        tolerance: The largest Knill-Laflamme residual that counts as correctable.
        worst_case: Whether to find a code's least fidelity over all logical states, and its diamond distance,
            with its own decoder, or else with the one that is best on average.
        data: The data qubits. By default, those whose last operation is a plain readout.
        tick_noise: A Stim instruction without targets, to apply to every qubit after each `TICK`.
        tags: For tags of the circuit's own, their Kraus operators, or "ignore".
        distance: Whether to find the fault distance.
        fidelity: Whether to find the fidelities and the entropy.
        matching: Whether to find the fidelity of minimum-weight matching too.
        shots: How many to sample, where a sum is too long. By default, enough for the infidelity to about 1%,
            within about a minute.
        time: Stop after about so many seconds, with the intervals and the bracket that were reached.
        seed: The same seed gives the same result, on any workers, unless the time runs out.
        jobs: The number of local processes. With None, up to 8 cores.
        scheduler: The address of a Dask scheduler, whose workers then take the shots.
        progress: Called now and then with a line of text.

    Returns:
        The results, each with what it rests on. `to_dict()` gives them as JSON values.

    Examples:
        >>> import aqec_verify as av, stim
        >>> found = av.analyze(av.codes.leung(), av.noises.local_damping(n=4, gamma=0.1))
        >>> round(found.fidelity.optimal, 6), found.knill_laflamme.holds
        (0.987517, False)
        >>> circuit = stim.Circuit.generated(
        ...     "surface_code:rotated_memory_z", distance=3, rounds=1, after_clifford_depolarization=0.005
        ... )
        >>> av.analyze(circuit, fidelity=False).circuit.distance.lower
        3
    """
    if is_circuit(code, noise):
        from aqec_verify.questions.circuit import Wanted, analyze_circuit

        if worst_case:
            raise InputError("`worst_case` is an option for a code with its noise, and this is a circuit")
        if not 0 <= tolerance < math.inf:
            raise InputError(f"the tolerance must be a non-negative number, not {tolerance}")
        wanted = Wanted(
            distance=distance, fidelity=fidelity, optimal=optimal, matching=matching, tolerance=tolerance
        )
        effort = Effort(shots, time, seed, jobs, scheduler, progress or silent)
        return analyze_circuit(_circuit(code, data, tick_noise, tags), wanted, effort)
    given = {"data": data, "tick_noise": tick_noise, "tags": tags, "shots": shots, "time": time}
    unused = [name for name, value in (given | {"scheduler": scheduler}).items() if value is not None]
    changed = {"distance": not distance, "fidelity": not fidelity, "matching": matching}
    if unused := unused + [name for name, differs in changed.items() if differs]:
        raise InputError(f"`{unused[0]}` is an option for circuits, and this is a code with its noise")
    code, noise, repairs = code_and_noise(code, noise)
    found = analyze_code(code, noise, optimal=optimal, tolerance=tolerance, worst=worst_case)
    return replace(found, repairs=repairs)


def is_circuit(subject: object, noise: Noise | None) -> bool:
    """Whether the subject is a circuit, or the path of one."""
    if isinstance(subject, str | os.PathLike):
        from aqec_verify.formats.stim import circuit

        found = circuit.is_circuit(subject)
    else:  # whoever has made a circuit has imported Stim
        found = "stim" in sys.modules and isinstance(subject, sys.modules["stim"].Circuit)
    if found and noise is not None:
        raise InputError("a circuit holds its own noise: leave out `noise`, or add some with `tick_noise`")
    return found


def code_and_noise(subject: Any, noise: Noise | None) -> tuple[Code, Noise, tuple[Any, ...]]:
    """The code, the noise and the repairs of a subject that is no circuit."""
    if noise is not None:
        return subject, noise, ()
    from aqec_verify.formats.problems.problem import Problem, load

    if isinstance(subject, str) and "\n" in subject:
        raise InputError("a text is taken as a path: for the text of a circuit, give stim.Circuit(text)")
    problem = load(subject) if isinstance(subject, str | os.PathLike) else subject
    if isinstance(problem, Code):
        raise InputError("a code needs its noise, as the second argument")
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Code, a Problem, a stim.Circuit or a path, not {type(subject).__name__}"
        )
    if problem.code is None:
        raise InputError("the problem has no code to judge")
    return problem.code, problem.noise, problem.repairs


def _circuit(
    source: Any, data: Iterable[int] | None, tick_noise: str | None, tags: Mapping[str, Any] | None
) -> "Circuit":
    from aqec_verify.formats.stim.circuit import read_circuit

    circuit = read_circuit(source, tick_noise=tick_noise, tags=tags)
    if data is None:
        return circuit
    if isinstance(data, str) or not isinstance(data, Iterable):
        raise InputError(f"`data` is a list of qubits, such as [0, 2, 4], not {data!r}")
    qubits = tuple(require_count("a data qubit", each, 0, 2**24) for each in data)
    if not qubits:
        raise InputError("`data` names no qubit")
    return replace(circuit, data=qubits)
