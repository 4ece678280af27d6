"""Codes, noise and dual points as the JSON of docs/certificates.md."""

import json
from typing import Any

import numpy as np

from aqec_verify.model import Array, Noise, Round, Step
from aqec_verify.model.linalg import dagger, hermitian_part, real_if_possible, stack_padded

_PLACES = 14  # rounding to this many decimals clears the debris of floating point, and shortens the file
_NEGLIGIBLE = 1e-8  # the amplitude of a Kraus operator that adds less than rounding does
_PHYSICAL = 2e-13  # a step that is this close to keeping trace is left as it is


def tidied(step: Step) -> Step:
    """The same instrument up to rounding, with few Kraus operators and as nearly physical as they can be."""
    states, outcomes, _, out_dim, in_dim = step.kraus.shape
    kraus = stack_padded(
        [_fewest(each) for each in step.kraus.reshape(states * outcomes, -1, out_dim * in_dim)]
    )
    stacked = kraus.reshape(states, -1, in_dim)
    defect = dagger(stacked) @ stacked - np.eye(in_dim)
    if np.abs(defect).max() > _PHYSICAL:
        stacked = stacked - stacked @ defect / 2  # Newton's step to the polar factor, which keeps zeros
    return Step(stacked.round(_PLACES).reshape(states, outcomes, -1, out_dim, in_dim), memory=step.memory)


def step_entry(step: Step) -> dict[str, Any]:
    return {"kraus": array_entry(step.kraus), "memory": step.memory.tolist()}


def noise_entry(noise: Noise) -> dict[str, Any]:
    """A named noise is stored as its exact parameters, and any other as its Kraus operators, unrounded."""
    if noise.origin is not None:
        return {"model": noise.origin.model, **noise.origin.parameters}
    chains = [
        {"weight": float(weight), "rounds": list(map(_round_entry, rounds))}
        for weight, rounds in noise.chains
    ]
    return {"lossy": bool(noise.lossy), "chains": chains}


def dual_entry(matrices: Array) -> dict[str, Any]:
    """The checker takes the Hermitian part of a dual point, so one triangle, doubled, stands for it."""
    matrices = hermitian_part(matrices)
    return array_entry((np.triu(matrices) + np.triu(matrices, 1)).round(_PLACES))


def array_entry(array: Array) -> dict[str, Any]:
    """All the entries, or the positions and values of those that are not 0 if that is shorter."""
    flat = real_if_possible(array).ravel()
    entry: dict[str, Any] = {"shape": list(array.shape)}
    if 3 * np.count_nonzero(flat) < flat.size:
        entry["index"], flat = np.flatnonzero(flat).tolist(), flat[flat != 0]
    for key, part in (("real", flat.real), ("imag", flat.imag))[: 1 + np.iscomplexobj(flat)]:
        entry[key] = [number or 0 for number in part.astype(float).tolist()]
    return entry


def to_text(value: Any, indent: str = "") -> str:
    """JSON with a line for each key, and each array of numbers on one line."""
    inner = indent + " "
    if isinstance(value, dict) and value and "real" not in value:
        lines, brackets = [f"{json.dumps(key)}: {to_text(each, inner)}" for key, each in value.items()], "{}"
    elif isinstance(value, list) and any(isinstance(each, dict) for each in value):
        lines, brackets = [to_text(each, inner) for each in value], "[]"
    else:
        return json.dumps(value, separators=(",", ":"), allow_nan=False)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"


def _fewest(rows: Array) -> Array:
    """Kraus operators, one to a row: those given, or the Choi matrix's own if they have fewer entries."""
    rows = rows[np.linalg.norm(rows, axis=1) > _NEGLIGIBLE]
    if len(rows) < 2:
        return rows
    _, values, vectors = np.linalg.svd(rows, full_matrices=False)
    own = (values[:, None] * vectors)[values > _NEGLIGIBLE]
    shorter = np.count_nonzero(own.round(_PLACES)) < np.count_nonzero(rows.round(_PLACES))
    return own if len(own) < len(rows) and shorter else rows


def _round_entry(round_: Round) -> dict[str, Any]:
    entry = {"factors": list(map(array_entry, round_.factors)), "environment": int(round_.env_out)}
    if round_.words is not None:
        amplitudes = np.ones(round_.size) if round_.amplitudes is None else round_.amplitudes
        entry |= {"words": round_.words.tolist(), "amplitudes": array_entry(amplitudes)}
    return entry
