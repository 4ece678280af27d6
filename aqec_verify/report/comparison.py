"""A comparison of codes as a spreadsheet and a plot."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from aqec_verify.questions.compare import Comparison, with_baseline
from aqec_verify.report.plot import COLOURS, LEAST_INFIDELITY, save
from aqec_verify.runtime.files import write_csv

_HEADER = ("code", "gamma", "petz", "optimal", "leading_order", "leading_coefficient", "break_even")


def write_comparison(folder: Path, result: Comparison) -> list[Path]:
    """Write comparison.csv, .png and .svg."""
    rows = []
    for code in with_baseline(result):
        leading = (code.leading.order, code.leading.coefficient) if code.leading else (None, None)
        for point in zip(result.gamma or [None], code.petz, code.optimal, strict=True):
            rows.append((code.name, *point, *leading, code.break_even))
    write_csv(folder / "comparison.csv", _HEADER, rows)
    figure = Figure(figsize=(7.5, 5), layout="constrained")
    axes = figure.subplots()
    if sum(gamma > 0 for gamma in result.gamma) > 1:
        _curves(axes, result)
    else:
        _ranking(axes, result)
    axes.grid(alpha=0.25)
    for axis in (axes.xaxis, axes.yaxis):
        _plain_ticks(axis)
    axes.spines[["top", "right"]].set_visible(False)
    return [folder / "comparison.csv", *save(folder / "comparison", figure)]


def _plain_ticks(axis: Axis) -> None:
    """A logarithmic axis of few decades is marked at 1, 2 and 5."""
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and 3 < high / low < 1e3:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")


def _losses(fidelities: tuple[float | None, ...]) -> np.ndarray:
    losses = 1 - np.array(fidelities, float)
    return np.where(losses > LEAST_INFIDELITY, losses, np.nan)


def _curves(axes: Axes, result: Comparison) -> None:
    gammas = np.array([gamma or np.nan for gamma in result.gamma])
    for index, code in enumerate(result.codes):
        colour, marker = COLOURS[index % 6], "os^"[index // 6 % 3]
        axes.plot(gammas, _losses(code.optimal), color=colour, marker=marker, markersize=4, label=code.name)
        axes.plot(gammas, _losses(code.petz), color=colour, linestyle="--", linewidth=0.9)
        if code.break_even is not None:
            axes.axvline(code.break_even, color=colour, linewidth=0.8, alpha=0.5)
    if result.bare is not None:
        axes.plot(gammas, _losses(result.bare.optimal), color="black", linestyle=":", label="bare qubit")
    if not any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
        axes.set(xlim=(np.nanmin(gammas), np.nanmax(gammas)), ylim=(LEAST_INFIDELITY, 1))
    axes.set(xscale="log", yscale="log", xlabel="noise strength γ", ylabel="infidelity 1 − F")
    axes.set_title("Best decoder (solid), Petz map (dashed) and break-even points (vertical)", fontsize=11)
    # Explicit labels: Matplotlib would hide a name that starts with an underscore, and typeset one with $.
    lines = [line for line in axes.lines if line.get_marker() != "None" or line.get_linestyle() == ":"]
    names = [*(code.name for code in result.codes), "bare qubit"][: len(lines)]
    for text in axes.legend(lines, names, frameon=False).get_texts():
        text.set_parse_math(False)


def _ranking(axes: Axes, result: Comparison) -> None:
    places = range(len(result.codes))
    for key, marker, label in (("optimal", "o", "best decoder"), ("petz", "x", "Petz map")):
        losses = [np.fmax(_losses(getattr(code, key))[-1], LEAST_INFIDELITY) for code in result.codes]
        axes.plot(losses, places, marker, color=COLOURS[0], label=label)
    if result.bare is not None:
        axes.axvline(_losses(result.bare.optimal)[-1], color="black", linestyle=":", label="bare qubit")
    axes.set_yticks(places, [code.name for code in result.codes], parse_math=False)
    axes.set(xscale="log", xlabel="infidelity 1 − F", ylim=(len(places) - 0.5, -0.5))
    axes.legend(frameon=False, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
