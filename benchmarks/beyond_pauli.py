"""The infidelity of a circuit under damping and under a rotation, beside simulators that count failures.

    python benchmarks/beyond_pauli.py [aer] [tsim] [profile] [FILE.stim]

The circuit is three rounds of Stim's distance-3 surface code with Pauli noise of 0.001, or for `aer` and
`profile` the file. `aer` needs qiskit-aer, and `tsim` needs bloqade-tsim.

Every side runs briefly, in CPU seconds. Its time is then scaled to the shots that give a 99% interval of
±15%, and of ±2%, of the infidelity. A peer runs the memory experiment and decodes it by matching. That sees
only one kind of logical error, but the peer is credited with seeing all, and with a normal interval.
"""

import cProfile
import math
import pstats
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pymatching
import stim

from aqec_verify.circuits.estimates import Effort
from aqec_verify.circuits.faults import fault_model
from aqec_verify.circuits.general.fidelities import plan_of
from aqec_verify.circuits.general.shots import Shots, guide_for
from aqec_verify.circuits.intervals import Tally, within
from aqec_verify.circuits.opening import Opened, open_circuit
from aqec_verify.circuits.pauli import pauli_fidelities
from aqec_verify.formats.stim.circuit import read_circuit
from aqec_verify.runtime.workers import one_thread

GAMMA, THETA, RATE = 0.005, 0.05, 0.001  # θ in units of π
PRECISIONS = (0.15, 0.02)
TSIM_BATCH = 4096
SECONDS = 15  # for each side's shots
NOISE = ("after_clifford_depolarization", "after_reset_flip_probability", "before_measure_flip_probability")
SURFACE = stim.Circuit.generated(
    "surface_code:rotated_memory_z", distance=3, rounds=3, **dict.fromkeys(NOISE, RATE)
)


def timed(task: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = task()
    return time.process_time() - start, result


def with_noise(circuit: stim.Circuit, noise: str, qubits: list[int], after: Callable[[Any], bool]) -> Any:
    result = stim.Circuit()
    for instruction in circuit.flattened():
        result.append(instruction)
        if after(instruction):
            result += stim.Circuit(f"{noise} {' '.join(map(str, qubits))}")
    return result


def damped(circuit: stim.Circuit, noise: str = f"I_ERROR[amplitude-damping]({GAMMA})") -> Any:
    qubits = list(open_circuit(read_circuit(circuit)).labels)
    return with_noise(circuit, noise, qubits, lambda instruction: instruction.name == "TICK")


def prepared(opened: Opened) -> Shots:
    plan = plan_of(opened)
    return Shots(plan, guide_for(opened, plan, np.random.default_rng(0)))


def shots_for(tally: Tally, precision: float) -> int:
    """The shots after which the engine would stop, if they went on as these did."""
    shots = 100
    while True:
        factor = shots / tally.shots
        scaled = replace(tally, shots=shots, sums=factor * tally.sums, squares=factor * tally.squares)
        if within(scaled.estimate(0, math.inf), precision):
            return shots
        shots = math.ceil(1.02 * shots)


def ours(circuit: stim.Circuit) -> tuple[list[float], float]:
    """The seconds to each precision, and the failure rate that a peer is credited with."""
    opened = open_circuit(read_circuit(circuit))
    prepared(opened)  # loads the kernel
    setup, draw = timed(partial(prepared, opened))
    seconds, tally = timed(partial(draw, np.random.default_rng(1), max(int(SECONDS / draw.seconds), 60)))
    times = [setup + shots_for(tally, each) * seconds / tally.shots for each in PRECISIONS]
    loss = tally.estimate(0, math.inf)
    print(f"  infidelity {loss.value:.3g} ({loss.lower:.3g} to {loss.upper:.3g}), width {draw.plan.width}")
    show("aqec-verify", setup, seconds, tally.shots, times, times)
    found = pauli_fidelities(fault_model(opened), Effort(shots=20_000), matching=True, methods=())
    rate = max(1 - found.estimates["matching"].value, loss.value)
    print(f"  peers are credited with a failure rate of {rate:.3g}")
    return times, rate


def show(name: str, setup: float, seconds: float, shots: int, times: list[float], base: list[float]) -> None:
    scaled = ", ".join(
        f"±{precision:.0%} in {taken:,.1f} s ({taken / least:.3g}×)"
        for precision, taken, least in zip(PRECISIONS, times, base, strict=True)
    )
    print(f"  {name}: {setup:.1f} s to set up, {seconds / shots:.3g} s a shot over {shots:,}; {scaled}")


def peer(
    name: str, build: Callable[[], Callable[[int], int]], batch: int, base: list[float], rate: float
) -> None:
    """`build` gives a function from shots to failures. Its first batch may compile, which is setting up."""
    setup, failures = timed(build)
    first, second = (timed(partial(failures, batch))[0] for _ in range(2))
    setup, shots = setup + max(first - second, 0), batch * math.ceil(SECONDS / 2 / second)
    seconds, failed = timed(partial(failures, shots))
    needed = [2.576**2 * (1 - rate) / (rate * each**2) for each in PRECISIONS]
    times = [setup + count * seconds / shots for count in needed]
    show(f"{name} ({failed:,} failed)", setup, seconds, shots, times, base)


def decoder(twirled: stim.Circuit) -> Callable[[Any, Any], int]:
    model = twirled.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    matching = pymatching.Matching.from_detector_error_model(model)
    return lambda events, flips: int((matching.decode_batch(events) != flips).any(axis=1).sum())


def aer(circuit: stim.Circuit, **options: Any) -> Callable[[int], int]:
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator, noise

    index = {label: qubit for qubit, label in enumerate(open_circuit(read_circuit(circuit)).labels)}
    program, flips = QuantumCircuit(len(index), circuit.num_measurements), []
    errors = {
        "I_ERROR": noise.amplitude_damping_error,
        "X_ERROR": lambda p: noise.pauli_error([("X", p), ("I", 1 - p)]),
        "DEPOLARIZE1": lambda p: noise.depolarizing_error(4 * p / 3, 1),
        "DEPOLARIZE2": lambda p: noise.depolarizing_error(16 * p / 15, 2),
    }
    for instruction in damped(circuit):
        name, arguments = instruction.name, instruction.gate_args_copy()
        if name in ("TICK", "DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS"):
            continue
        error = errors[name](*arguments) if name in errors else None
        for qubits in ([index[target.value] for target in group] for group in instruction.target_groups()):
            if error is not None:
                program.append(error, qubits)
            if name in ("M", "MR"):
                program.measure(qubits[0], len(flips))
                flips.append(sum(arguments))
            if name in ("R", "MR"):
                program.reset(qubits[0])
            elif error is None and name != "M":
                getattr(program, name.lower())(*qubits)
    simulator = AerSimulator(max_parallel_threads=1, seed_simulator=0, **options)
    twirl = f"PAULI_CHANNEL_1({GAMMA / 4}, {GAMMA / 4}, {(1 - math.sqrt(1 - GAMMA)) ** 2 / 4})"
    decode, convert = decoder(damped(circuit, twirl)), circuit.compile_m2d_converter()
    rng = np.random.default_rng(0)

    def failures(shots: int) -> int:
        memory = simulator.run(program, shots=shots, memory=True).result().get_memory()
        bits = np.array([[bit == "1" for bit in shot[::-1]] for shot in memory])
        bits ^= rng.random(bits.shape) < flips
        return decode(*convert.convert(measurements=bits, separate_observables=True))

    return failures


def rotated(noise: str = f"I[R_X(theta={THETA}*pi)]") -> Any:
    """The surface code with `noise` on its data qubits after the first round."""
    data = [target.value for target in next(each for each in SURFACE if each.name == "M").targets_copy()]
    once = iter([True])
    return with_noise(SURFACE, noise, data, lambda each: each.name == "MR" and next(once, False))


def tsim() -> Callable[[int], int]:
    import tsim

    sampler = tsim.Circuit(str(rotated())).compile_detector_sampler(seed=0)
    decode = decoder(rotated(f"X_ERROR({math.sin(THETA * math.pi / 2) ** 2})"))
    return lambda shots: decode(*sampler.sample(shots, batch_size=TSIM_BATCH, separate_observables=True))


def main(words: list[str]) -> None:
    files = [word for word in words if word.endswith(".stim")]
    circuit = stim.Circuit.from_file(files[0]) if files else SURFACE
    parts = set(words) - set(files) or {"aer", "tsim", "profile"}
    if "aer" in parts:
        print(f"Damping of {GAMMA} on every qubit after each TICK")
        base, rate = ours(damped(circuit))
        for method, precision in (("statevector", "single"), ("matrix_product_state", "double")):
            peer(f"Aer, {method}", partial(aer, circuit, method=method, precision=precision), 2, base, rate)
    if "tsim" in parts:
        print(f"R_X({THETA}π) on each data qubit, once")
        peer("Tsim", tsim, TSIM_BATCH, *ours(rotated()))
    if "profile" in parts:
        draw = prepared(open_circuit(read_circuit(damped(circuit))))
        with cProfile.Profile() as profile:
            draw(np.random.default_rng(0), max(int(SECONDS / 3 / draw.seconds), 1))
        pstats.Stats(profile).strip_dirs().sort_stats("tottime").print_stats(8)


if __name__ == "__main__":
    with one_thread():
        main(sys.argv[1:])
