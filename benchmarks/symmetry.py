"""The search among symmetric codes and in oscillators.

    python benchmarks/symmetry.py records FOLDER    `optimize` and `check`, against the best known codes
    python benchmarks/symmetry.py plot FOLDER       FOLDER/symmetric-codes.svg and .png: infidelity against n
    python benchmarks/symmetry.py permqit PYTHON    beside permqit, installed for that Python (3.13)

Certificates are kept in FOLDER, and the plot uses those that are there. The commands run at their defaults.
permqit is at github.com/bbbergh/permqit.
"""

import json
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

from scale import optimized

import aqec_verify as av

# The two-mode values are from github.com/argy-gm-code/optimal-two-mode-bosonic-loss-codes. The others are
# from earlier searches of ours, and with a check, from decoding and encoding again between the rounds.
QUBITS = {(7, 0): 0.981210, (12, 0): 0.989446, (20, 0): 0.994131, (30, 0): 0.996142, (12, 1): 0.9971}
PHOTONS = {(14, 10): 0.99766892, (19, 20): 0.99996851, (25, 10): 0.99956061, (25, 20): 0.99998638}
THREE_PHOTONS = 0.997896
CURVES = {0: (2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 30, 40, 60), 1: (2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20)}
UNRESTRICTED = {0: ("five-qubits-static", "seven-qubits-static"), 1: ("four-qubits",)}
GALLERY = Path(__file__).resolve().parent.parent / "examples" / "gallery"

# One start for each seed, at the accuracy of its own example for amplitude damping.
PEER = """
import json, time
import numpy as np
from permqit.power_method.seesaw import compute_tensor_product_fidelity_seesaw as seesaw
kraus = np.array([[[1, 0], [0, (5 / 6) ** 0.5]], [[0, (1 / 6) ** 0.5], [0, 0]]], complex)
vectors = kraus.swapaxes(1, 2).reshape(2, 4)
runs = []
for n, seed in [(4, 0), *((12, seed) for seed in range(3))]:
    began = time.process_time()
    found = seesaw(n, 2, vectors.T @ vectors.conj(), 2, 2, repetitions=1, power_tolerance=1e-9, seed=seed)
    runs.append((float(found.get_value()), time.process_time() - began))
print(json.dumps(runs[1:]))
"""


def damping(n: int, checks: int) -> tuple[str, str]:
    """The name of a certificate, and the flags of its problem."""
    name = f"symmetric-{n}-{'check' if checks else 'static'}.json"
    return name, f"--noise local-damping --symmetry permutation --n {n} --gamma 1/6 --checks {checks}"


def records(folder: Path) -> None:
    loss = "--noise oscillator-loss --checks 0"
    rows = [(*damping(*size), known) for size, known in QUBITS.items()]
    for (photons, inverse), known in PHOTONS.items():
        flags = f"{loss} --photons {photons} --gamma 1/{inverse}"
        rows.append((f"two-modes-{photons}-photons-1_{inverse}.json", flags, known))
    rows.append(("oscillator-3-photons.json", f"{loss} --levels 20 --energy 3 --gamma 1/10", THREE_PHOTONS))
    for name, flags, known in rows:
        lower, summary = optimized(*flags.split(), out=folder / name)
        print(f"{name}: {(1 - lower) / (1 - known):.4f} of the known infidelity; {summary}", flush=True)


def plot(folder: Path) -> None:
    from matplotlib.figure import Figure

    from aqec_verify.report.plot import COLOURS, save

    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    for checks, sizes in CURVES.items():
        kind, losses = "one check" if checks else "static", []
        for n in sizes:
            name, flags = damping(n, checks)
            if not (folder / name).exists():
                print(f"{name}: {optimized(*flags.split(), out=folder / name)[1]}", flush=True)
            losses.append(infidelity(folder / name))
        axes.plot(sizes, losses, "o-", markersize=4, color=COLOURS[checks], label=f"symmetric, {kind}")
        others = [GALLERY / f"{name}.json" for name in UNRESTRICTED[checks]]
        qubits = [av.load(path).noise.dims[0][0].bit_length() - 1 for path in others]
        axes.plot(
            qubits,
            list(map(infidelity, others)),
            "x",
            color=COLOURS[checks],
            label=f"best found without symmetry, {kind}",
        )
    axes.set(xscale="log", yscale="log", xlabel="qubits n", ylabel="infidelity 1 − F")
    axes.set_title("Certified codes under amplitude damping, γ = 1/6")
    ticks = (2, 3, 4, 5, 7, 10, 15, 20, 30, 40, 60)
    axes.set_xticks(ticks, list(map(str, ticks)))
    axes.set_xticks([], minor=True)
    axes.grid(alpha=0.25, which="both")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    print("Wrote", *save(folder / "symmetric-codes", figure))


def infidelity(path: Path) -> float:
    verdict = av.check_certificate(path)
    assert verdict.valid, verdict
    return 1 - verdict.lower


def permqit(python: Path) -> None:
    """CPU seconds after a warm-up. Each side builds its own representation of the noise."""
    printed = subprocess.run([python, "-c", PEER], stdout=subprocess.PIPE, check=True).stdout
    runs = json.loads(printed.splitlines()[-1])
    time_to(0.9, 4, 0)
    ratios = []
    for seed, (target, peer) in enumerate(runs):
        ours = time_to(target, 12, seed)
        ratios.append(peer / ours)
        print(f"seed {seed}: F = {target:.6f} in {peer:.1f} s; ours {ours:.2f} s, ratio {peer / ours:.0f}")
    print(f"median: {statistics.median(ratios):.0f} times faster")


def time_to(target: float, n: int, seed: int) -> float:
    """The time that `optimize` takes to return a code of this fidelity, when it is stopped there."""

    def stop(status: str) -> None:
        if float(re.findall(r"fidelity ([\d.]+)", status)[0]) > target + 1e-8:
            raise KeyboardInterrupt

    began = time.process_time()
    noise = av.noises.local_damping(n=n, gamma="1/6", symmetry="permutation")
    found = av.optimize(noise, seed=seed, progress=stop)
    assert found.fidelity >= target, found
    return time.process_time() - began


if __name__ == "__main__":
    parts = {part.__name__: part for part in (records, plot, permqit)}
    if len(sys.argv) != 3 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    if sys.argv[1] != "permqit":
        Path(sys.argv[2]).mkdir(parents=True, exist_ok=True)
    parts[sys.argv[1]](Path(sys.argv[2]))
