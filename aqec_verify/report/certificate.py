"""The page for one certificate."""

import hashlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from aqec_verify.certificate.read import problem_of
from aqec_verify.checker import Verdict
from aqec_verify.formats.documents import read_document
from aqec_verify.model import Code
from aqec_verify.report.page import write_page
from aqec_verify.report.plot import COLOURS, rendered

_FORMULA = r"F = \frac{1}{d^2} \sum_{m,e,j} \left| \mathrm{Tr} \left( D_{j|m} K_{e,m} \right) \right|^2"
_MAX_BARS, _MAX_ROWS = 32, 200


def write_certificate_page(path: Path, certificate: Path, verdict: Verdict) -> None:
    """Describe the certificate file on which the checker gave this verdict."""
    document = read_document(certificate)
    notes = {"Diagnostics, in floating point": "diagnostics", "Origin and seed": "provenance"}
    write_page(
        path,
        __package__,
        "certificate.html",
        name=certificate.name,
        digest=hashlib.sha256(certificate.read_bytes()).hexdigest(),
        verdict=verdict,
        formula=_FORMULA,
        plot=_codewords(problem_of(document)[0]) if verdict.valid else None,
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


def _codewords(code: Code) -> bytes:
    weights = (np.abs(code.encoder.kraus[0, 0]) ** 2).sum(axis=0)[:, : len(COLOURS)]
    dim, count = weights.shape
    shown = np.sort(np.argsort(-weights.max(axis=1), kind="stable")[:_MAX_BARS])
    names = [f"{each:0{dim.bit_length() - 1}b}" if dim & (dim - 1) == 0 else str(each) for each in shown]
    figure = Figure(figsize=(8.5, 3.4), layout="constrained")
    axes = figure.subplots()
    for index in range(count):
        places = np.arange(len(shown)) + 0.8 * ((index + 0.5) / count - 0.5)
        axes.bar(places, weights[shown, index], 0.8 / count, color=COLOURS[index], label=f"logical {index}")
    axes.set_xticks(range(len(shown)), names, rotation=90 * (len(shown) > 16))
    axes.set_xlabel("basis state" + f" (the {len(shown)} heaviest)" * (len(shown) < dim))
    axes.set_ylabel("weight in the codeword")
    figure.legend(loc="outside right upper", frameon=False)
    return rendered(figure, "svg")
