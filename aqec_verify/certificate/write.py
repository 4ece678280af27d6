"""Codes, noise and dual points as the JSON of docs/certificates.md."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from aqec_verify.checker.proofs.evolve import Block
from aqec_verify.model import Array, Noise, Round, Step
from aqec_verify.model.linalg import dagger, hermitian_part, real_if_possible, stack_padded

_PLACES = 14  # rounding to this many decimals clears the debris of floating point, and shortens the file
_NEGLIGIBLE = 1e-8  # the amplitude of a Kraus operator that adds less than rounding does
_PHYSICAL = 2e-13  # a step that is this close to keeping trace is left as it is


def tidied(step: Step) -> Step:
    """The same instrument up to rounding, with few Kraus operators and as nearly physical as they can be."""
    instruments = [step.instrument(row) for row in range(step.rows)]
    instruments = [
        stack_padded([_fewest(kraus.reshape(len(kraus), -1)) for kraus in each]).reshape(
            len(each), -1, *each.shape[2:]
        )
        for each in instruments
    ]
    defects = [_defect(each) for each in instruments]
    if max(np.abs(each).max() for each in defects) > _PHYSICAL:
        # Newton's step to the polar factor, which keeps zeros.
        instruments = [each - each @ defect / 2 for each, defect in zip(instruments, defects, strict=True)]
    rounded = [each.round(_PLACES) for each in instruments]
    return Step.from_instruments(rounded, memory=step.memory, flags=step.flags)


def blocks(step: Step) -> list[Block]:
    """The step under each flag, as a certificate holds it: without the zeros that pad it."""
    found = []
    for flag, dim in enumerate(step.flag_dims):
        kraus = step.kraus[flag :: step.flags, ..., :dim]
        rank = 1 + np.flatnonzero(kraus.any(axis=(0, 1, 3, 4)))[-1]
        found.append(Block(kraus[:, :, :rank], step.memory[flag :: step.flags]))
    return found


def step_entry(step: Step) -> Any:
    return _by_flag(
        [{"kraus": array_entry(kraus), "memory": memory.tolist()} for kraus, memory in blocks(step)]
    )


def noise_entry(noise: Noise, *, modes: bool = False) -> dict[str, Any]:
    """A named noise is stored as its exact parameters, and any other as its Kraus operators, unrounded.

    With `modes`, stored noise says which oscillators it acts on.
    """
    if noise.origin is not None:
        return {"model": noise.origin.model, **noise.origin.parameters}
    entry: dict[str, Any] = {"lossy": bool(noise.lossy)}
    if noise.symmetry is not None and noise.symmetry.channels:
        name, n, channels = noise.symmetry
        return entry | {"symmetry": name, "n": int(n), "channels": list(map(array_entry, channels))}
    if noise.symmetry is not None:
        entry["symmetry"] = noise.symmetry.name
    if modes:
        entry["modes"] = list(map(int, noise.oscillators))
    entry["chains"] = [
        {"weight": float(weight), "rounds": [_by_flag(list(map(_part_entry, each.parts))) for each in rounds]}
        for weight, rounds in noise.chains
    ]
    return entry


def duals_entry(rows: Sequence[Array], flags: int) -> Any:
    """The dual point of a step, from a matrix for each of its rows."""
    return _by_flag([dual_entry(np.stack(rows[flag::flags])) for flag in range(flags)])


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
    parts = {"real": flat.real, "imag": flat.imag} if np.iscomplexobj(flat) else {"real": flat}
    for key, part in parts.items():
        entry[key] = [number or 0 for number in part.astype(float).tolist()]
    return entry


def to_text(value: Any, indent: str = "") -> str:
    """JSON with a line for each key, and each array of numbers on one line."""
    inner = indent + " "
    if isinstance(value, dict) and value and "real" not in value:
        lines, brackets = [f"{json.dumps(key)}: {to_text(each, inner)}" for key, each in value.items()], "{}"
    elif isinstance(value, list) and _holds_objects(value):
        lines, brackets = [to_text(each, inner) for each in value], "[]"
    else:
        return json.dumps(value, separators=(",", ":"), allow_nan=False)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"


def _holds_objects(value: Any) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and bool(value) and _holds_objects(value[0]))


def _by_flag(entries: list[Any]) -> Any:
    return entries if len(entries) > 1 else entries[0]


def _defect(instrument: Array) -> Array:
    stacked = instrument.reshape(-1, instrument.shape[-1])
    return dagger(stacked) @ stacked - np.eye(stacked.shape[1])


def _fewest(rows: Array) -> Array:
    """Kraus operators, one to a row: those given, or the Choi matrix's own if they have fewer entries."""
    rows = rows[np.linalg.norm(rows, axis=1) > _NEGLIGIBLE]
    if len(rows) < 2:
        return rows
    _, values, vectors = np.linalg.svd(rows, full_matrices=False)
    own = (values[:, None] * vectors)[values > _NEGLIGIBLE]
    shorter = np.count_nonzero(own.round(_PLACES)) < np.count_nonzero(rows.round(_PLACES))
    return own if len(own) < len(rows) and shorter else rows


def _part_entry(round_: Round) -> dict[str, Any]:
    entry = {"factors": list(map(array_entry, round_.factors)), "environment": int(round_.env_out)}
    if round_.words is not None:
        amplitudes = np.ones(round_.size) if round_.amplitudes is None else round_.amplitudes
        entry |= {"words": round_.words.tolist(), "amplitudes": array_entry(amplitudes)}
    return entry
