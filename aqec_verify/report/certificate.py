"""The page for one certificate."""

import hashlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from aqec_verify.checker import Verdict
from aqec_verify.checker.document import parse
from aqec_verify.checker.reading.certificate import read_noise
from aqec_verify.checker.reading.code import read_steps
from aqec_verify.questions.explanation.basis import basis_of
from aqec_verify.report.page import write_page
from aqec_verify.report.pictures import Picture, code_pictures

_FORMULA = r"F = \frac{1}{d^2} \sum_{m,e,j} \left| \mathrm{Tr} \left( D_{j|m} K_{e,m} \right) \right|^2"
_MAX_ROWS = 200
_LABELS = {
    "survival": "trace that survives",
    "knill laflamme residual": "Knill-Laflamme residual",
    "entropy deficit": "entropic deficit, in bits",
    "entropy fidelity bound": "fidelity that the entropies guarantee",
}
_STEP_ROWS = {
    "optimal": ("Optimal", "with the other steps held fixed"),
    "gap": ("Gap", "no replacement of the step gains more"),
    "unique": ("Unique", "the step has one optimum"),
    "unique_on_support": ("Unique where used", "the same, on the inputs that occur"),
    "nondegenerate": ("Nondegenerate", "σ is positive, which makes the optimum unique"),
    "strictly_complementary": ("Strictly complementary", "an optimum fills the kernel of the slack Z"),
    "robustness": ("Robustness", "a step within ε of the optimum is within this times √ε of it"),
    "sigma": ("σ", "the least singular value of the partial trace on that kernel"),
    "least_slack": ("Least slack", "the least positive eigenvalue of Z"),
    "kernel_dimension": ("Kernel", "the dimension of the kernel of Z"),
    "unused_inputs": ("Unused inputs", "the dimension of the inputs that never occur"),
    "distance": ("Second optimum", "its distance from the first"),
    "reason": ("Undecided", "why an entry is missing"),
}


def write_certificate_page(path: Path, name: str, content: bytes, verdict: Verdict) -> None:
    """Describe the file with this name and content, on which the checker gave this verdict."""
    document = parse(content, name)
    diagnostics = document.get("diagnostics")
    steps = diagnostics.pop("steps", None) if isinstance(diagnostics, dict) else None
    steps = [each for each in steps if isinstance(each, dict)][:_MAX_ROWS] if isinstance(steps, list) else []
    write_page(
        path,
        __package__,
        "certificate.html",
        name=name,
        digest=hashlib.sha256(content).hexdigest(),
        verdict=verdict,
        formula=_FORMULA,
        pictures=_pictures(document) if verdict.valid else [],
        figures=list(islice(_rows("", diagnostics), _MAX_ROWS)),
        step_names=[_shown(each.get("name")) for each in steps],
        step_rows=[
            (label, meaning, [_shown(each.get(key)) for each in steps])
            for key, (label, meaning) in _STEP_ROWS.items()
            if any(each.get(key) is not None for each in steps)
        ],
        origin=list(islice(_rows("", document.get("provenance")), _MAX_ROWS)),
    )


def _rows(name: str, value: Any) -> Iterator[tuple[str, str]]:
    """Any JSON value, with a row for each of its leaves."""
    if isinstance(value, list):
        value = {str(index + 1): item for index, item in enumerate(value)}
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _rows(f"{name} {key}".strip().replace("_", " "), item)
    elif value is not None:
        yield _LABELS.get(name, name), _shown(value)


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return "–"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _pictures(document: dict[str, Any]) -> list[Picture]:
    """From the checker's own reading, which takes every valid file."""
    noise = read_noise(document["noise"])
    encoder = read_steps(document["code"], noise)[0][0].kraus[0, 0]
    return code_pictures(encoder, basis_of(encoder.shape[1], symmetry=noise.symmetry, modes=noise.modes))
