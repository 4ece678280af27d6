"""Plots of fidelity against noise strength."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from aqec_verify.report.chart import Chart, Curve, Role
from aqec_verify.runtime.files import write_atomically

# Okabe and Ito's colours, which readers with any colour vision tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#7F7F7F")
_LOOKS: dict[Role, dict[str, Any]] = {
    "certified": {"marker": "o", "markersize": 4, "linewidth": 1.8, "zorder": 4},
    "published": {"marker": "x", "markersize": 6, "linewidth": 1.1, "linestyle": "--", "zorder": 3},
    "baseline": {"linewidth": 1.4, "linestyle": ":", "zorder": 2},
    "ceiling": {"linewidth": 0.8, "zorder": 1},
}
LEAST_INFIDELITY = 1e-9


def draw(stem: Path, chart: Chart, views: Sequence[str]) -> None:
    """Write the plot as `stem`.svg and `stem`.png."""
    save(stem, plotted(chart, views))


def save(stem: Path, figure: Figure) -> list[Path]:
    """Write any figure as `stem`.png and `stem`.svg."""
    paths = [stem.with_name(f"{stem.name}.{suffix}") for suffix in ("png", "svg")]
    for path in paths:
        write_atomically(path, rendered(figure, path.suffix[1:]))
    return paths


def plotted(chart: Chart, views: Sequence[str] = ("fidelity", "infidelity")) -> Figure:
    """A panel for each view, above one legend."""
    title, curves = chart
    figure = Figure(figsize=(3 + 4 * len(views), 4.6 + 0.1 * len(curves)), layout="constrained")
    for axes, view in zip(figure.subplots(1, len(views), squeeze=False)[0], views, strict=True):
        _panel(axes, curves, view == "infidelity")
    figure.suptitle(title, parse_math=False)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(views) + 1, frameon=False)
    return figure


def rendered(figure: Figure, suffix: str) -> bytes:
    """The figure as "svg" or "png", with the same bytes each time."""
    stream = io.BytesIO()
    metadata = {"Date": None, "Creator": None} if suffix == "svg" else {"Software": None}
    with rc_context({"svg.hashsalt": "aqec"}):
        figure.savefig(stream, format=suffix, dpi=130, metadata=metadata)
    return stream.getvalue()


def _panel(axes: Any, curves: Sequence[Curve], logarithmic: bool) -> None:
    ceilings = []
    for curve in curves:
        gammas, values = np.array(curve.gammas, float), np.array(curve.values, float)
        if logarithmic:  # a perfect code, or a published fidelity above 1, has no place on this scale
            values = np.where((values < 1 - LEAST_INFIDELITY) & (gammas > 0), 1 - values, np.nan)
        axes.plot(gammas, values, label=curve.label, color=COLOURS[curve.colour], **_LOOKS[curve.role])
        if curve.role == "ceiling":
            ceilings.append((gammas, values, COLOURS[curve.colour]))
    if logarithmic:
        if not any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
            axes.set_ylim(LEAST_INFIDELITY, 1)
        axes.set_yscale("log")
    low, high = axes.get_ylim()
    for gammas, values, colour in ceilings:
        axes.fill_between(gammas, values, low if logarithmic else high, color=colour, alpha=0.09, linewidth=0)
    axes.set_ylim(low, high)
    axes.set_xlabel("noise strength γ")
    axes.set_ylabel("infidelity 1 − F" if logarithmic else "entanglement fidelity F")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
