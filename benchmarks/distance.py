"""The fault distance, beside Stim's searches and exact peers, in CPU seconds after a warm-up.

    python benchmarks/distance.py [--cap SECONDS] [FILE.stim …]

Ours goes from the `stim.Circuit` to a replayed witness, for all logical operators. The peers take only the
declared observables, and Stim's searches give only an upper bound. Those of python-sat and codedistance
run if these are installed. Each run is a child process, which is ended when it passes the cap.
"""

import argparse
import contextlib
import io
import multiprocessing
import resource
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import stim
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import eye_array, hstack

import aqec_verify as av
from aqec_verify.circuits import binary

Method = Callable[[stim.Circuit], int | None]


def generated(kind: str, distance: int) -> stim.Circuit:
    noise = (
        "after_clifford_depolarization",
        "before_measure_flip_probability",
        "after_reset_flip_probability",
    )
    return stim.Circuit.generated(kind, distance=distance, rounds=distance, **dict.fromkeys(noise, 0.001))


def ours(circuit: stim.Circuit) -> int | None:
    summary = av.analyze(circuit, fidelity=False).circuit
    assert summary is not None
    assert summary.distance is not None
    return summary.distance.lower if summary.distance.lower == summary.distance.upper else None


def stim_graphlike(circuit: stim.Circuit) -> int:
    return len(circuit.shortest_graphlike_error())


def stim_search(circuit: stim.Circuit) -> int:
    return len(
        circuit.search_for_undetectable_logical_errors(
            dont_explore_detection_event_sets_with_size_above=4,
            dont_explore_edges_with_degree_above=4,
            dont_explore_edges_increasing_symptom_degree=False,
        )
    )


def highs(circuit: stim.Circuit) -> int:
    """For each observable, the fewest errors of Stim's model that flip it and no detector."""
    model = circuit.detector_error_model(approximate_disjoint_errors=True).flattened()
    count, weights = model.num_detectors, []
    errors = [each.targets_copy() for each in model if each.type == "error"]
    for observable in range(model.num_observables):
        wanted = stim.target_logical_observable_id(observable)
        flips = [
            [count if t == wanted else t.val for t in error if t == wanted or t.is_relative_detector_id()]
            for error in errors
        ]
        rows = hstack([binary.matrix(flips, count + 1).T, -2 * eye_array(count + 1)])
        parities = np.append(np.zeros(count), 1)
        costs = np.append(np.ones(len(errors)), np.zeros(count + 1))
        found = milp(
            costs,
            constraints=LinearConstraint(rows, parities, parities),
            integrality=np.ones_like(costs),
            bounds=Bounds(0, np.where(costs, 1, np.inf)),
        )
        weights.append(round(found.fun))
    return min(weights)


def maxsat(circuit: stim.Circuit) -> int:
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    with RC2(WCNF(from_string=circuit.shortest_error_sat_problem())) as solver:
        solver.compute()
        return int(solver.cost)


def codedistance(method: str, circuit: stim.Circuit) -> int:
    """With its filter, which keeps the detectors of one basis, if their coordinates name the basis."""
    from codedistance import circuitDistance

    named = all(len(each) > 3 for each in circuit.get_detector_coordinates().values())
    with contextlib.redirect_stdout(io.StringIO()):
        return int(circuitDistance(circuit, method, {"filterCircuit": named})["d"])


def timed(method: Method, circuit: stim.Circuit, cap: int) -> tuple[int | None, float]:
    """The distance and the seconds, or None and the cap."""

    def child(pipe: Connection) -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (cap, cap))
        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
        began = time.process_time()
        try:
            distance = method(circuit)
        except (ValueError, MemoryError):  # Stim found nothing, or the search filled its memory
            distance = None
        pipe.send((distance, time.process_time() - began))

    context = multiprocessing.get_context("fork")
    ours_end, its_end = context.Pipe(duplex=False)
    process = context.Process(target=child, args=(its_end,))
    process.start()
    process.join()
    return ours_end.recv() if ours_end.poll() else (None, cap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--cap", type=int, default=60)
    arguments = parser.parse_args()
    circuits = {path.stem: stim.Circuit.from_file(path) for path in arguments.files} or {
        f"{kind} {size}": generated(kind, size)
        for kind, size in (("surface_code:rotated_memory_z", 5), ("color_code:memory_xyz", 9))
    }
    peers: dict[str, Method] = {
        "Stim, graphlike": stim_graphlike,
        "Stim, search": stim_search,
        "HiGHS": highs,
    }
    if find_spec("pysat"):
        peers["MaxSAT, RC2"] = maxsat
    if find_spec("codedistance"):
        exact = ("connectedClusterMW", "MeetMiddleMW", "MIPDist")
        peers |= {f"codedistance {name}": partial(codedistance, name) for name in exact}
    ours(generated("color_code:memory_xyz", 7))
    for method in peers.values():
        method(generated("repetition_code:memory", 3))
    for name, circuit in circuits.items():
        distance, seconds = timed(ours, circuit, arguments.cap)
        print(f"{name}: distance {distance}, proved in {seconds:.2f} s", flush=True)
        for label, method in peers.items():
            found, taken = timed(method, circuit, arguments.cap)
            answer = f"{found} in" if found else "no answer after"
            print(f"  {label:32} {answer} {taken:.3g} s: {taken / seconds:.3g} times ours", flush=True)


if __name__ == "__main__":
    main()
