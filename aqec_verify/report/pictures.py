"""Pictures of a code: its amplitudes by basis state, and in an oscillator its Wigner functions."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from aqec_verify.model import Array
from aqec_verify.questions.explanation import frames
from aqec_verify.questions.explanation.basis import Basis
from aqec_verify.report.plot import COLOURS, rendered

_MAX_BARS, _MAX_LEVELS, _MAX_CODEWORDS, _MAX_PANELS = 32, 256, 8, 4
_MAX_SIMPLIFIED = 4096  # entries of an encoder whose logical basis is chosen for the picture
_LADDERS = {"dicke": "qubits in 1, of the Dicke state", "two-mode": "photons in the first mode"}


class Picture(NamedTuple):
    content: bytes
    media_type: str
    caption: str


def code_pictures(encoder: Array, basis: Basis) -> list[Picture]:
    """The pictures of an encoder with Kraus operators (k, basis state, logical)."""
    caption = "The weight of each basis state in each logical basis state."
    if len(encoder) == 1 and encoder.size <= _MAX_SIMPLIFIED and encoder.shape[2] <= _MAX_PANELS:
        codewords = encoder[0] @ frames.sparsest(encoder[0], basis.sites, [], mix=True)[1]
        encoder = (codewords * frames.most_real(codewords, basis.sites, [])[1])[None]
        caption = "The codewords, in the logical basis that makes them sparsest."
    pictures = [Picture(rendered(_bars(encoder, basis), "svg"), "image/svg+xml", caption)]
    if basis.kind == "fock" and len(basis.sites) == 1 and basis.sites[0] <= _MAX_LEVELS:
        caption = "Wigner functions, with [q, p] = i: red is positive and blue negative."
        pictures.append(Picture(rendered(_wigner_panels(encoder), "png"), "image/png", caption))
    return pictures


def _bars(encoder: Array, basis: Basis) -> Figure:
    """Signed amplitudes if they are real, magnitudes over phases if not, and weights for a mixed encoder."""
    encoder = encoder[:, :, :_MAX_CODEWORDS]
    weights = (np.abs(encoder) ** 2).sum(axis=0)
    dim, count = weights.shape
    is_ladder = basis.kind != "digits" and len(basis.sites) == 1 and dim <= _MAX_LEVELS
    shown = np.sort(np.argsort(-weights.max(axis=1), kind="stable")[: dim if is_ladder else _MAX_BARS])
    has_phases = len(encoder) == 1 and np.abs(encoder.imag).max() > 0.01
    if len(encoder) > 1:
        heights, name = weights, "weight"
    elif has_phases:
        heights, name = np.sqrt(weights), "magnitude"
    else:
        heights, name = encoder[0].real, "amplitude"
    figure = Figure(figsize=(8.5, 4.4 if has_phases else 3.4), layout="constrained")
    ratios = [3, 1] if has_phases else [1]
    panels = figure.subplots(len(ratios), 1, sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
    for index in range(count):
        places = np.arange(len(shown)) + 0.8 * ((index + 0.5) / count - 0.5)
        panels[0].bar(
            places, heights[shown, index], 0.8 / count, color=COLOURS[index], label=f"logical {index}"
        )
        if has_phases:
            phases = np.where(
                heights[shown, index] > 0.02, np.angle(encoder[0, shown, index]) / np.pi, np.nan
            )
            panels[1].plot(places, phases, "o", markersize=4, color=COLOURS[index])
            panels[1].set(ylabel="phase / π", ylim=(-1.2, 1.2))
    panels[0].axhline(0, color="black", linewidth=0.6)
    panels[0].set_ylabel(name)
    if is_ladder:
        panels[-1].locator_params(axis="x", integer=True)
        panels[-1].set_xlabel(_LADDERS.get(basis.kind, "Fock state"))
    else:
        names = [basis.latex(each) for each in shown]
        panels[-1].set_xticks(range(len(shown)), names, rotation=90 if len(shown) > 16 else 0)
        panels[-1].set_xlabel(
            f"basis state (the {len(shown)} heaviest)" if len(shown) < dim else "basis state"
        )
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _wigner_panels(encoder: Array) -> Figure:
    populations = (np.abs(encoder) ** 2).sum(axis=0).mean(axis=1)
    top = np.searchsorted(np.cumsum(populations), 0.99 * populations.sum())
    reach = math.sqrt(2 * top + 1) + 1.5
    grid = np.linspace(-reach, reach, 161)
    states = {f"logical {at}": encoder[:, :, at] for at in range(min(encoder.shape[2], _MAX_PANELS))}
    states["maximally mixed"] = np.concatenate(np.moveaxis(encoder, 2, 0)) / math.sqrt(encoder.shape[2])
    figure = Figure(figsize=(8.5, 0.6 + 8 / len(states)), layout="constrained")
    for axes, (title, vectors) in zip(
        figure.subplots(1, len(states), sharey=True), states.items(), strict=True
    ):
        values = wigner(vectors, grid)
        peak = np.abs(values).max()
        axes.imshow(
            values.T, origin="lower", extent=(-reach, reach) * 2, cmap="RdBu_r", vmin=-peak, vmax=peak
        )
        axes.set(title=title, xlabel="q")
    figure.axes[0].set_ylabel("p")
    return figure


def wigner(vectors: Array, grid: Array) -> Array:
    """W(q, p) of Σ |v⟩⟨v| for rows v of Fock amplitudes, on an evenly spaced grid in both q and p."""
    count, levels = len(grid), vectors.shape[1]
    extent = math.sqrt(2 * levels + 1) + 4  # beyond this every wave function has died away, in q and in p
    fine = math.ceil((grid[1] - grid[0]) * (extent + np.abs(grid).max()) / math.pi)
    step = (grid[1] - grid[0]) / fine
    margin = math.ceil(extent / step)
    positions = grid[0] + step * np.arange(-margin, fine * (count - 1) + margin + 1)
    hermite = [np.zeros_like(positions), math.pi**-0.25 * np.exp(-(positions**2) / 2)]
    for level in range(1, levels):
        hermite.append(
            (math.sqrt(2) * positions * hermite[-1] - math.sqrt(level - 1) * hermite[-2]) / level**0.5
        )
    waves = np.linalg.qr(vectors, "r") @ np.array(hermite[1:])
    centres, offsets = margin + fine * np.arange(count)[:, None], np.arange(-margin, margin + 1)
    products = sum(wave[centres + offsets].conj() * wave[centres - offsets] for wave in waves)
    return (products @ np.exp(2j * np.outer(step * offsets, grid))).real * step / math.pi
