"""The page for one analysis, with a circuit's layout and the witness of its distance drawn on it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from aqec_verify.circuits.faults import Fault
from aqec_verify.circuits.layout import Layout
from aqec_verify.formats.problems.problem import Problem
from aqec_verify.model import Array
from aqec_verify.questions.display import labelled_intervals, remarks, sections
from aqec_verify.questions.explanation.basis import input_basis
from aqec_verify.questions.results import Analysis, CircuitSummary
from aqec_verify.report.logical_channel import section
from aqec_verify.report.page import write_page
from aqec_verify.report.pictures import Picture, code_pictures
from aqec_verify.report.plot import COLOURS, rendered

_MOST_LABELS = 100  # qubits, beyond which only those of the witness show their index
_MOST_PLACED = 1500  # qubits, where the file gives no coordinates
_WRAPPING = 2.9  # usual links
_GREY = "#9aa1aa"


def write_analysis_page(path: Path, analysis: Analysis, problem: Problem | None = None) -> None:
    """Describe an analysis as the terminal does, with pictures. Those of a code need its `problem`."""
    circuit, channel = analysis.circuit, analysis.logical_channel
    figures = {"Entanglement fidelity": decoders_figure(analysis)}
    if circuit is not None:
        figures["Opened circuit" if circuit.distance is None else "Fault distance"] = layout_figure(circuit)
    code = []
    if problem is not None and problem.code is not None:
        code = code_pictures(problem.code.encoder.instrument()[0], input_basis(problem.noise, 0))
    write_page(
        path,
        __package__,
        "analysis.html",
        subject=analysis.subject.splitlines(),
        sections=sections(analysis),
        remarks=remarks(analysis),
        illustrations={
            heading: [Picture(rendered(figure, "svg"), "image/svg+xml", str(figure.get_label()))]
            for heading, figure in figures.items()
            if figure is not None
        },
        code=code,
        channel=None if channel is None else section(channel),
    )


def layout_figure(circuit: CircuitSummary) -> Figure | None:
    """The qubits and their links, with the faults of the witness numbered. Its label is a caption."""
    layout = circuit.layout
    given = _coordinates(layout)
    if given is None and len(layout.qubits) > _MOST_PLACED:
        return None
    points = _placed(layout) if given is None else given
    places = dict(zip(layout.qubits, points, strict=True))
    witness: Sequence[Fault] = () if circuit.distance is None else circuit.distance.witness
    lengths = [float(np.linalg.norm(places[a] - places[b])) for a, b in layout.links]
    usual = float(np.median(lengths or [1]))

    def strokes(links: Iterable[tuple[int, int]]) -> Iterator[tuple[Array, Array]]:
        """A long link between given coordinates goes around a torus, and is drawn as two stubs."""
        for first, second in ((places[a], places[b]) for a, b in links):
            length = np.linalg.norm(first - second)
            if given is None or length < _WRAPPING * usual:
                yield first, second
            else:
                stub = 0.6 * usual * (first - second) / length
                yield from ((first, first + stub), (second, second - stub))

    width, height = np.ptp(points, axis=0) + usual
    inches = np.clip(min(7.5 * height / width, 0.9 * height / usual), 1.5, 6.5)
    figure = Figure(figsize=(7.5, inches), layout="constrained")
    axes = figure.subplots()
    axes.add_collection(LineCollection(list(strokes(layout.links)), color="#c9ced4", zorder=1))
    joined = strokes(pair for fault in witness for pair in pairwise(fault.qubits))
    axes.add_collection(LineCollection(list(joined), color=COLOURS[1], linewidth=3, zorder=3))
    size = min(260, 22_000 / len(places))
    faces = ["#dfe3e8" if qubit in circuit.data else "white" for qubit in places]
    axes.scatter(points[:, 0], points[:, 1], s=size, c=faces, edgecolors=_GREY, zorder=2)
    struck: dict[int, list[str]] = {}
    for number, fault in enumerate(witness, 1):
        for qubit in fault.qubits:
            struck.setdefault(qubit, []).append(str(number))
    for qubit, place in places.items():
        style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7, "zorder": 5}
        if qubit in struck:
            axes.scatter(place[0], place[1], s=300, c=COLOURS[1], zorder=4)
            axes.annotate(str(qubit), place, color="white", **style)
            beside: dict[str, Any] = {
                "xytext": (9, 8),
                "textcoords": "offset points",
                "weight": "bold",
                "zorder": 6,
            }
            axes.annotate(", ".join(struck[qubit]), place, color=COLOURS[1], **beside)
        elif len(places) <= _MOST_LABELS:
            axes.annotate(str(qubit), place, **style)
    axes.set_aspect("equal", "datalim")
    axes.margins(0.08)
    axes.invert_yaxis()  # as Stim draws it
    axes.set_axis_off()
    caption = [
        "The qubits at the file's coordinates,"
        if given is not None
        else "The qubits, placed by their links,",
        "are joined where they share an operation. Data qubits are filled.",
        "The faults of the witness are orange, each with its number beside it." if witness else "",
    ]
    figure.set_label(" ".join(caption).strip())
    return figure


def decoders_figure(analysis: Analysis) -> Figure | None:
    """The infidelity of each decoder of a circuit, with its interval."""
    shown = {name: each for name, each in labelled_intervals(analysis).items() if each.value < 1}
    if len(shown) < 2:
        return None
    figure = Figure(figsize=(7.5, 0.9 + 0.42 * len(shown)), layout="constrained")
    axes = figure.subplots()
    losses = [1 - each.value for each in shown.values()]
    spreads = np.transpose([(each.upper - each.value, each.value - each.lower) for each in shown.values()])
    axes.barh(list(shown), losses, 0.6, xerr=spreads.clip(0), color=COLOURS[5], capsize=3)
    axes.invert_yaxis()
    axes.set_xlabel("infidelity")
    axes.spines[["top", "right"]].set_visible(False)
    figure.set_label("The infidelity of each decoder, with its interval. Shorter is better.")
    return figure


def _coordinates(layout: Layout) -> Array | None:
    """The first two coordinates of each qubit, if they tell all qubits apart."""
    points = [(*layout.coordinates.get(qubit, ()), 0.0, 0.0)[:2] for qubit in layout.qubits]
    complete = len(layout.coordinates) == len(set(points)) == len(points)
    return np.array(points) if complete else None


def _placed(layout: Layout) -> Array:
    """Points whose distances are close to the hops between qubits (Kamada and Kawai's stress)."""
    count = len(layout.qubits)
    first, second = np.searchsorted(layout.qubits, np.array(layout.links, int).reshape(-1, 2)).T
    hops = shortest_path(csr_array((np.ones(len(first)), (first, second)), (count, count)), directed=False)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    weights = (1 - np.eye(count)) / np.maximum(hops, 1) ** 2

    def stress(flat: Array) -> tuple[float, Array]:
        points = flat.reshape(count, 2)
        gaps = cdist(points, points)
        pull = weights * (1 - hops / np.maximum(gaps, 1e-9))
        gradient = 4 * (pull.sum(axis=1)[:, None] * points - pull @ points)
        return float((weights * (gaps - hops) ** 2).sum()), gradient.ravel()

    # Start from the hops to two far qubits, which unfolds most lattices.
    far = hops[0].argmax()
    start = hops[:, [far, np.minimum(hops[far], hops[hops[far].argmax()]).argmax()]]
    start = start + np.random.default_rng(0).normal(0, 0.1, start.shape)
    return minimize(stress, start.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": 150}).x.reshape(
        -1, 2
    )
