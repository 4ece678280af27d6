"""F_opt beside counting the failures of Tesseract, a near-optimal decoder, to the same precision.

    python benchmarks/fidelity.py [FILE.stim …]
    python benchmarks/fidelity.py --rounds

Tesseract (`pip install tesseract-decoder`) gets the same faults, with all logical operators, at a beam
of 15 and 16 orders. Stim samples for it, and shots without a detection event cost it nothing. It runs for a
few seconds, and that is scaled to the shots that a normal 99% interval as narrow as ours would need. All
times are CPU seconds of one process, after compiling.

`--rounds` times one sample of the trellis at 10, 100 and 1000 rounds.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import stim

from aqec_verify.circuits import binary
from aqec_verify.circuits.estimates import Effort
from aqec_verify.circuits.faults import Faults, fault_model
from aqec_verify.circuits.opening import open_circuit
from aqec_verify.circuits.pauli import ordering, pauli_fidelities, trellis
from aqec_verify.circuits.pauli.shots import Sampler
from aqec_verify.circuits.pauli.sites import Sites, merged, relevant
from aqec_verify.formats.stim.circuit import read_circuit

PEER_SECONDS = 4
SURFACE, COLOUR = "surface_code:rotated_memory_z", "color_code:memory_xyz"


def generated(task: str, rounds: int) -> Faults:
    kinds = (
        "after_clifford_depolarization",
        "after_reset_flip_probability",
        "before_measure_flip_probability",
        "before_round_data_depolarization",
    )
    return faults_of(stim.Circuit.generated(task, distance=3, rounds=rounds, **dict.fromkeys(kinds, 0.001)))


def faults_of(source: Any) -> Faults:
    return fault_model(open_circuit(read_circuit(source)))


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    began = time.process_time()
    return work(*arguments), time.process_time() - began


def error_model(sites: Sites) -> stim.DetectorErrorModel:
    """The cases as independent errors, which is right to first order and is all that Tesseract takes."""
    names = [f"D{bit}" for bit in range(sites.detectors)] + [f"L{bit}" for bit in range(sites.logicals)]
    cases = zip(sites.probabilities.tolist(), binary.rows_of(sites.flips), strict=True)
    lines = [f"error({chance}) {' '.join(names[bit] for bit in bits)}" for chance, bits in cases]
    return stim.DetectorErrorModel("\n".join([*lines, f"detector D{sites.detectors - 1}"]))


def tesseract(model: stim.DetectorErrorModel) -> Callable[[Any], Any]:
    from tesseract_decoder import tesseract, utils

    config = tesseract.TesseractConfig(
        dem=model,
        det_beam=15,
        beam_climbing=True,
        no_revisit_dets=True,
        pqlimit=200_000,
        det_orders=utils.build_det_orders(model, num_det_orders=16, method=utils.DetOrder.DetIndex),
    )
    decoder = config.compile_decoder()
    return lambda syndromes: decoder.decode_batch(syndromes.astype(bool))


def race(name: str, faults: Faults) -> None:
    found, seconds = timed(pauli_fidelities, faults, Effort())
    best = found.estimates["optimal"]
    loss = 1 - best.value
    # An exact value is charged as if it were only good to 1%.
    precision = (best.upper - best.lower) / 2 / loss or 0.01
    model = error_model(merged(faults))
    sampler, decode = model.compile_sampler(seed=0), tesseract(model)
    shots = failures = 0
    began = time.process_time()
    while time.process_time() - began < PEER_SECONDS:
        syndromes, flips, _ = sampler.sample(1000)
        seen = syndromes.any(axis=1)
        failures += (decode(syndromes[seen]) != flips[seen]).any(axis=1).sum() + flips[~seen].any(
            axis=1
        ).sum()
        shots += 1000
    peer = (time.process_time() - began) / shots * (2.576 / precision) ** 2 * (1 - loss) / loss
    print(
        f"{name}: infidelity {loss:.4g} ± {precision:.2%} ({best.basis}) in {seconds:.2f} s; Tesseract "
        f"fails {failures} of {shots} and would need {peer:.0f} s, {peer / seconds:.0f} times as long"
    )


def rounds() -> None:
    for count in (10, 100, 1000):
        faults, opening = timed(generated, SURFACE, count)
        sites, ordered = timed(lambda each: ordering.narrowest(relevant(merged(each))), faults)
        plan, planned = timed(trellis.plan, sites)
        sampler, shots = Sampler.of(sites, sites.records, 0), 128_000 // count
        plan.losses(sampler(np.random.default_rng(0), 1))
        records, drawn = timed(sampler, np.random.default_rng(0), shots)
        _, seconds = timed(plan.losses, records)
        print(
            f"{count} rounds: {(drawn + seconds) / shots * 1e3:.3f} ms a sample, after "
            f"{opening:.2f} s to open and {ordered + planned:.2f} s to plan"
        )


def main(arguments: list[str]) -> None:
    files = {Path(each).stem: faults_of(each) for each in arguments if not each.startswith("--")}
    if "--rounds" in arguments:
        rounds()
    else:
        for method in ("table", "pruning", "trellis"):
            pauli_fidelities(generated("repetition_code:memory", 1), Effort(), methods=[method])
        cases = {"surface": (SURFACE, 3), "colour": (COLOUR, 3), "colour, 9 rounds": (COLOUR, 9)}
        for name, faults in (files or {name: generated(*case) for name, case in cases.items()}).items():
            race(name, faults)


if __name__ == "__main__":
    main(sys.argv[1:])
