"""The page for one certificate."""

import hashlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from aqec_verify.checker import Verdict
from aqec_verify.checker.document import parse
from aqec_verify.checker.reading.certificate import read_noise
from aqec_verify.checker.reading.code import read_steps
from aqec_verify.report.page import write_page
from aqec_verify.report.plot import COLOURS, rendered

_FORMULA = r"F = \frac{1}{d^2} \sum_{m,e,j} \left| \mathrm{Tr} \left( D_{j|m} K_{e,m} \right) \right|^2"
_MAX_BARS, _MAX_LEVELS, _MAX_ROWS = 32, 256, 200
_LADDERS = {"permutation": "qubits in 1, of the Dicke state", "photons": "photons in the first mode"}


def write_certificate_page(path: Path, name: str, content: bytes, verdict: Verdict) -> None:
    """Describe the file with this name and content, on which the checker gave this verdict."""
    document = parse(content, name)
    notes = {"Diagnostics, in floating point": "diagnostics", "Origin and seed": "provenance"}
    write_page(
        path,
        __package__,
        "certificate.html",
        name=name,
        digest=hashlib.sha256(content).hexdigest(),
        verdict=verdict,
        formula=_FORMULA,
        plot=_codewords(document) if verdict.valid else None,
        unchecked={
            title: list(islice(_rows("", document.get(key)), _MAX_ROWS)) for title, key in notes.items()
        },
    )


def _rows(name: str, value: Any) -> Iterator[tuple[str, str]]:
    """Any JSON value as rows. A step's diagnosis takes one row."""
    if isinstance(value, list) and all(isinstance(each, dict) for each in value):
        for each in value:
            each.pop("step", None)
            known = (f"{key} = {_shown(item)}" for key, item in each.items() if isinstance(item, int | float))
            yield str(each.get("name", each.get("where", name))), ", ".join(known).replace("_", " ")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _rows(f"{name} {key}".strip().replace("_", " "), item)
    elif value is not None:
        yield name, _shown(value)


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _codewords(document: dict[str, Any]) -> bytes:
    noise = read_noise(document["noise"])
    encoder = read_steps(document["code"], noise)[0][0].kraus[0, 0]
    weights = (np.abs(encoder) ** 2).sum(axis=0)[:, : len(COLOURS)]
    dim, count = weights.shape
    ladder = "photons" if len(noise.modes) == 1 else _LADDERS.get(noise.symmetry or "")
    ladder = ladder if dim <= _MAX_LEVELS else None
    shown = np.sort(np.argsort(-weights.max(axis=1), kind="stable")[: _MAX_LEVELS if ladder else _MAX_BARS])
    figure = Figure(figsize=(8.5, 3.4), layout="constrained")
    axes = figure.subplots()
    for index in range(count):
        places = np.arange(len(shown)) + 0.8 * ((index + 0.5) / count - 0.5)
        axes.bar(places, weights[shown, index], 0.8 / count, color=COLOURS[index], label=f"logical {index}")
    if ladder:
        axes.locator_params(axis="x", integer=True)
        axes.set_xlabel(ladder)
    else:
        names = [_basis_state(each, dim, noise.modes) for each in shown]
        axes.set_xticks(range(len(shown)), names, rotation=90 if len(shown) > 16 else 0)
        axes.set_xlabel(f"basis state (the {len(shown)} heaviest)" if len(shown) < dim else "basis state")
    axes.set_ylabel("weight in the codeword")
    figure.legend(loc="outside right upper", frameon=False)
    return rendered(figure, "svg")


def _basis_state(index: int, dim: int, modes: tuple[int, ...]) -> str:
    if modes:
        return ",".join(map(str, np.unravel_index(index, modes)))
    return f"{index:0{dim.bit_length() - 1}b}" if dim.bit_count() == 1 else str(index)
