"""How opening a circuit grows with its rounds, beside Stim's `flow_generators`.

    python benchmarks/opening.py

Ours reads the circuit, finds local detectors and logical operators, and the effect of every fault. Stim gives
generators of the flows. Times are CPU seconds, and memory is the peak that Python and NumPy allocate.
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import stim

from aqec_verify.circuits.faults import fault_model
from aqec_verify.circuits.opening import open_circuit
from aqec_verify.formats.stim.circuit import read_circuit


def ours(circuit: stim.Circuit) -> None:
    fault_model(open_circuit(read_circuit(circuit)))


def seconds(task: Callable[[], object]) -> float:
    began = time.process_time()
    task()
    return time.process_time() - began


def main() -> None:
    for rounds in (10, 100, 1000):
        circuit = stim.Circuit.generated(
            "surface_code:rotated_memory_z", distance=5, rounds=rounds, after_clifford_depolarization=0.001
        )
        own, peer = seconds(partial(ours, circuit)), seconds(circuit.flow_generators)
        tracemalloc.start()
        ours(circuit)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{rounds} rounds: {own:.3g} s and {peak / 1e6:.3g} MB; Stim {peer:.3g} s", flush=True)


if __name__ == "__main__":
    main()
