"""The section of a page on the logical channel: its Pauli part and its coherent part."""

import numpy as np
from markupsafe import Markup
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from aqec_verify.circuits.general import LogicalChannel
from aqec_verify.report.page import filled
from aqec_verify.report.plot import COLOURS, rendered

_MOST = 15  # errors, which is all for two logical qubits
_LEAST = 1e-12  # what is smaller is rounding


def section(channel: LogicalChannel) -> Markup:
    """The heading, a table of the likeliest logical errors, and a picture of both parts."""
    errors = np.argsort(np.negative(channel.probabilities[1:]), kind="stable")[:_MOST] + 1
    shown = sorted(int(each) for each in errors)
    turns = None if channel.coherences is None else channel.coherences[0]
    page = filled(
        __package__,
        "logical_channel.html",
        channel=channel,
        rows=[(channel.paulis[i], channel.probabilities[i], turns and turns[i]) for i in shown],
        omitted=len(channel.paulis) - 1 - len(shown),
        picture=rendered(channel_figure(channel, shown), "svg"),
    )
    return Markup(page)


def channel_figure(channel: LogicalChannel, shown: list[int]) -> Figure:
    """Bars for the probabilities of these errors, and a map of the coherences among them and the identity."""
    figure = Figure(figsize=(8, 3.4 if len(shown) <= 3 else 4.4), layout="constrained")
    bars, *others = figure.subplots(1, 1 if channel.coherences is None else 2, squeeze=False)[0]
    bars.bar([channel.paulis[i] for i in shown], [channel.probabilities[i] for i in shown], color=COLOURS[0])
    bars.set(title="Pauli part", xlabel="logical error", ylabel="probability", ylim=(0, None))
    bars.spines[["top", "right"]].set_visible(False)
    bars.tick_params(axis="x", labelrotation=0 if len(shown) <= 3 else 90)
    for axes in others:
        indices = [0, *shown]
        names = [channel.paulis[i] for i in indices]
        values = np.array(channel.coherences)[np.ix_(indices, indices)]
        top = max(values.max(), 1e3 * _LEAST)
        image = axes.imshow(np.ma.masked_less(values, _LEAST), cmap="Oranges", norm=LogNorm(top / 1e3, top))
        if values.max() < _LEAST:
            axes.text(0.5, 0.5, "none", ha="center", va="center", transform=axes.transAxes)
        else:
            figure.colorbar(image, label="root mean square of χ[P, Q]")
        axes.set_title("Coherent part")
        axes.set_xticks(range(len(names)), names, rotation=0 if len(shown) <= 3 else 90)
        axes.set_yticks(range(len(names)), names)
    return figure
