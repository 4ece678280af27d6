"""A surface code and a Floquet code under amplitude damping: the true infidelity against the twirl's.

python examples/damping_study.py PLOT.svg [SHOTS FOR EACH POINT]
"""

import sys
from pathlib import Path

import numpy as np
import stim
from matplotlib.figure import Figure

import aqec_verify as av

GAMMAS = (0.0003, 0.001, 0.003, 0.01, 0.03)
CIRCUITS = {
    "Surface code, distance 3": stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3),
    "Honeycomb code, 12 qubits": Path(__file__).parent / "circuits" / "honeycomb-12.stim",
}
CURVES = {"pauli": ("true noise, best Pauli", "#0072B2"), "twirled": ("Pauli twirl", "#D55E00")}


def infidelities(circuit, gamma, shots):
    """The true infidelity and the twirl's, each with the ends of its interval."""
    options = {"distance": False, "jobs": None}
    true = av.analyze(circuit, tick_noise=f"I_ERROR[amplitude-damping]({gamma})", shots=shots, **options)
    # The twirl's shots are far cheaper, so it gets a run of its own.
    twirl = f"PAULI_CHANNEL_1({gamma / 4}, {gamma / 4}, {(1 - (1 - gamma) ** 0.5) ** 2 / 4})"
    twirled = av.analyze(circuit, tick_noise=twirl, **options)
    found = true.intervals | {"twirled": twirled.intervals["twirled"]}
    rows = {key: 1 - np.array([each.value, each.upper, each.lower]) for key, each in found.items()}
    shown = (f"{key} {value:.3e} ({lower:.3e} to {upper:.3e})" for key, (value, lower, upper) in rows.items())
    print(f"  γ = {gamma}:", ", ".join(shown), flush=True)
    return [rows[key] for key in CURVES]


def bars(axes, values, lower, upper, **style):
    axes.errorbar(GAMMAS, values, [values - lower, upper - values], marker="o", ms=3.5, capsize=3, **style)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def main(path, shots=1000):
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey="row", height_ratios=(2, 1))
    for (name, circuit), (top, bottom) in zip(CIRCUITS.items(), panels.T, strict=True):
        print(name)
        true, twirled = np.transpose([infidelities(circuit, g, int(shots)) for g in GAMMAS], (1, 2, 0))
        for curve, (label, colour) in zip((true, twirled), CURVES.values(), strict=True):
            bars(top, *curve, label=label, color=colour)
        bars(bottom, *(true / twirled[[0, 2, 1]]), color="black")
        bottom.axhline(1, color="#D55E00", linewidth=0.8)
        top.set(title=name, xscale="log", yscale="log")
        bottom.set_xlabel("damping γ after each TICK")
    panels[0, 0].set_ylabel("infidelity")
    panels[1, 0].set_ylabel("true / twirled")
    panels[0, 0].legend(frameon=False)
    figure.savefig(path)


if __name__ == "__main__":
    main(*sys.argv[1:])
