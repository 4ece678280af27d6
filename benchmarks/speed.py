"""Speed against general solvers, as ratios within one run.

    python benchmarks/speed.py [decoder] [check] [search] [checks]

Everything runs on one BLAS thread and is timed in CPU seconds, after a warm-up that pays for imports and for
QICS's compilation. A peer's time is one solve of the primal or of the dual, whichever is fastest.
"""

import multiprocessing
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import aqec_verify as av
from aqec_verify.model.linalg import polar
from aqec_verify.runtime.workers import one_thread
from aqec_verify.search.landscape import Landscape
from aqec_verify.search.seeds import unencoded
from aqec_verify.search.seesaw import seesaw_sweep
from aqec_verify.search.shape import shape_of
from aqec_verify.solvers import general
from aqec_verify.solvers.fast import solve_fast
from aqec_verify.solvers.problem import StepProblem, step_problems

GAP, PATIENCE = 1e-8, 30
PEERS: dict[str, Callable[[StepProblem, float], Any]] = {
    "PICOS with QICS, primal": general.primal_picos,
    "PICOS with QICS, dual": general.dual_picos,
    "CVXPY with SCS, primal": general.primal_cvxpy,
    "CVXPY with SCS, dual": general.dual_cvxpy,
}


def timed(task: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least CPU time of several runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = task()
        times.append(time.process_time() - start)
    return min(times), result


def warm_up() -> None:
    for phase in (1, 1j):
        vector = np.array([1, 0, 0, phase])
        for solve in PEERS.values():
            solve(StepProblem(np.outer(vector, vector.conj())[None], 2), GAP)


def peer_time(solve: Callable[[StepProblem, float], Any], problem: StepProblem) -> tuple[float, Any]:
    """A forked process is slow at first, so a solve is repeated where the time allows."""
    first = timed(partial(solve, problem, GAP))
    return first if first[0] > PATIENCE / 3 else timed(partial(solve, problem, GAP))


def race(title: str, problem: StepProblem) -> None:
    ours, solution = timed(partial(solve_fast, problem, gap=GAP), 3)
    assert max(solution.gap, solution.primal_residual, solution.dual_residual) <= GAP, solution
    print(f"{title}\n  ours {ours:.3f} s, gap {solution.gap:.0e}", flush=True)
    times = []
    for name, solve in PEERS.items():
        try:
            with multiprocessing.get_context("fork").Pool(1) as pool:
                seconds, point = pool.apply_async(peer_time, (solve, problem)).get(PATIENCE)
        except (av.SolverError, multiprocessing.TimeoutError) as error:
            print(f"  {name}: {str(error) or f'stopped after {PATIENCE} s'}", flush=True)
            continue
        value = problem.value(point) if name.endswith("primal") else np.trace(point).real
        print(f"  {name} {seconds:.2f} s, off by {abs(value - solution.primal):.0e}", flush=True)
        times.append(seconds)
    print(f"  {min(times) / ours:.0f} times faster than the fastest peer")


def scrambled(n: int) -> av.Code:
    """A complex code with no structure for the solver to use."""
    return av.Code(av.Step(polar(np.random.default_rng(0).normal(size=(2**n, 2, 2)) @ [1, 1j])))


def decoder() -> None:
    noise = av.noises.local_damping(n=5, gamma="1/10")
    for name, code in (("the five-qubit code", av.codes.five_qubit()), ("a random code", scrambled(5))):
        race(f"Best decoder, 5 qubits: {name}", step_problems(code, noise, 1)[0])


def check() -> None:
    noise = av.noises.local_damping(n=4, gamma="1/10", checks=1)
    for name, static in (("Leung's code", av.codes.leung()), ("a random code", scrambled(4))):
        code = static.with_check(av.idle(16))
        race(
            f"Best check, 4 qubits: {name}",
            step_problems(code.with_decoder(av.petz(code, noise)), noise, 1)[0],
        )


def landscape_of(noise: av.Noise, outcomes: int = 1) -> Landscape:
    return Landscape(noise, shape_of(noise, unencoded(noise, 2), outcomes))


def search() -> None:
    print("3 qubits, one check, full damping, γ = 1/2: time to the fidelity of 50 see-saw sweeps")
    noise = av.noises.local_damping(n=3, gamma="1/2", checks=1)
    landscape = landscape_of(noise)
    for seed in range(7):
        start = landscape.random(np.random.default_rng(seed))
        code = landscape.shape.code(start)
        solvers = [partial(general.primal_picos, gap=GAP), partial(general.primal_cvxpy, gap=GAP)]
        solve = min(
            solvers, key=lambda each: timed(partial(seesaw_sweep, code, noise, range(3), solve=each))[0]
        )
        began = time.process_time()
        for _ in range(50):
            code, _ = seesaw_sweep(code, noise, range(3), solve=solve)
        peer, target = time.process_time() - began, av.fidelity(code, noise)
        ours, used = timed(partial(climb_to, noise, start, target), 3)
        print(
            f"  start {seed}: F = {target:.6f} in {peer:.1f} s by {solve.func.__name__}; "
            f"ours {ours:.3f} s with {used - 1} restarts, {peer / ours:.0f} times faster",
            flush=True,
        )


def climb_to(noise: av.Noise, start: list[Any], target: float) -> int:
    """The starts used. A climb that ends on a lower summit than the see-saw's is followed by a random one."""
    landscape, rng, used = landscape_of(noise), np.random.default_rng(1000), 1
    while landscape.climb([start], 5000, target=target, flat=1e-8)[0].value < target:
        start, used = landscape.random(rng), used + 1
    return used


def checks() -> None:
    print("One iteration on 3 qubits, two outcomes, --memory last")
    costs = []
    for count in (2, 20):
        landscape = landscape_of(av.noises.local_damping(n=3, gamma="1/2", checks=count), 2)
        start = [landscape.random(np.random.default_rng(0))]
        seconds = timed(partial(landscape.climb, start, 48, flat=0), 5)[0] / 48
        tracemalloc.start()
        landscape.climb(start, 12, flat=0)
        costs.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
        print(f"  {count} checks: {1e3 * seconds:.2f} ms, {costs[-1][1] / 1e6:.2f} MB")
    print(
        f"  {costs[1][0] / costs[0][0]:.1f} times the time, {costs[1][1] / costs[0][1]:.1f} times the memory"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (decoder, check, search, checks)}
    chosen = [parts[name] for name in sys.argv[1:] or parts]
    with one_thread():
        if chosen != [checks]:
            warm_up()
        for part in chosen:
            part()
