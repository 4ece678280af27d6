"""What a symmetric form costs: `python benchmarks/sectors.py [N]`, with N = 60 qubits by default.

For each channel it prints the CPU time to build the sectors of N qubits, how far they are from keeping trace,
and how many times faster than the dense engine they give the Petz fidelity of one code on 8 qubits.
"""

import sys
import time
from functools import partial

import numpy as np

import aqec_verify as av
from aqec_verify.catalog.fitting import symmetric_form
from aqec_verify.model.linalg import dagger, polar

DENSE_QUBITS = 8
RNG = np.random.default_rng(0)


def isometry(rows, columns):
    return polar(RNG.normal(size=(rows, columns)) + 1j * RNG.normal(size=(rows, columns)))


def timed(work):
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


def speed_up(build):
    ones = np.bitwise_count(np.arange(2**DENSE_QUBITS))
    words = (isometry(DENSE_QUBITS + 1, 2) / np.sqrt(np.bincount(ones))[:, None])[ones]
    problem = av.Code(av.Step(words)), build(n=DENSE_QUBITS)
    av.petz_fidelity(*symmetric_form(*problem))  # imports are not timed
    dense, slow = timed(lambda: av.petz_fidelity(*problem))
    reduced, fast = timed(lambda: av.petz_fidelity(*symmetric_form(*problem)))
    return slow / fast, abs(dense - reduced)


def main(n):
    channels = {
        "amplitude damping, γ = 1/6": partial(av.noises.amplitude_damping, gamma="1/6"),
        "depolarizing, γ = 1/10": partial(av.noises.depolarizing, gamma="1/10"),
        "random complex, rank 2": partial(av.noises.each, isometry(4, 2).reshape(2, 2, 2)),
        "random complex, rank 4": partial(av.noises.each, isometry(8, 2).reshape(4, 2, 2)),
    }
    print(f"{'channel':<28}{'seconds':>8}{'entries':>10}{'defect':>10}{'speed-up':>10}{'difference':>12}")
    for name, build in channels.items():
        ratio, difference = speed_up(build)
        noise, seconds = timed(partial(build, n=n, symmetry="permutation"))
        (round_,) = noise.chains[0].rounds
        stacks = (part.factors[0].reshape(-1, n + 1) for part in round_.parts)
        defect = np.abs(sum(dagger(each) @ each for each in stacks) - np.eye(n + 1)).max()
        print(
            f"{name:<28}{seconds:8.2f}{round_.dense_cost:10.1e}{defect:10.1e}{ratio:10.1f}{difference:12.1e}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 60)
