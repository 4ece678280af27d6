"""A code and a noise as the tables of a problem file, and those as TOML."""

import json
import math
import re
from typing import Any

import numpy as np

from aqec_verify.formats.arrays.inline import MAX_ENTRIES, write_inline
from aqec_verify.model import Array, Chain, Code, Noise, Round, Step

_DENSE_NUMBERS = 2**17  # about as many as a TOML file holds


def code_table(code: Code) -> dict[str, Any]:
    table: dict[str, Any] = {"encoder": _step(code.encoder)}
    if code.truncation is not None:
        table["truncation"] = code.truncation
    if code.decoder is not None:
        table["decoder"] = _step(code.decoder)
    if code.checks:
        table["check"] = [_check(check) for check in code.checks]
    return table


def noise_table(noise: Noise, *, plain: bool = False) -> dict[str, Any]:
    """With `plain`, unnamed noise has no `levels` and no small products: every sweep folder can say it so."""
    if noise.origin is not None:
        return {"model": noise.origin.model, **noise.origin.parameters}
    table: dict[str, Any] = {"lossy": True} if noise.lossy else {}
    if noise.oscillators and not plain:
        table["levels"] = list(noise.oscillators)
    if noise.symmetry is not None:
        name, size, channels = noise.symmetry
        table |= {"photons": size} if name == "photons" else {"symmetry": name, "n": size}
        if channels and all(np.array_equal(each, channels[0]) for each in channels):
            return table | {"each": _array(channels[0]), "checks": noise.checks}
    if len(noise.chains) == 1:
        return table | _chain(noise.chains[0], alone=not plain)
    parts = [{"weight": float(chain.weight), **_chain(chain, alone=False)} for chain in noise.chains]
    return table | {"mixture": parts}


def to_toml(document: dict[str, dict[str, Any]]) -> str:
    """The tables as TOML, laid out as the manual writes them."""
    sections = []
    for name, table in document.items():
        repeated = {key: table[key] for key in ("check", "mixture") if key in table}
        sections.append((f"[{name}]", {key: value for key, value in table.items() if key not in repeated}))
        sections += [(f"[[{name}.{key}]]", each) for key, tables in repeated.items() for each in tables]
    return "\n".join("\n".join([head, *_pairs(table), ""]) for head, table in sections)


def _check(check: Step) -> dict[str, Any]:
    table = {"operation": _step(check)}
    is_outcome = (check.memory == np.arange(check.outcomes)).all()
    return table if is_outcome else table | {"memory": check.memory.tolist()}


def _step(step: Step) -> dict[str, Any]:
    return _array(step.kraus) | ({"flag_dims": list(step.flag_dims)} if step.flags > 1 else {})


def _round(round_: Round, alone: bool) -> dict[str, Any]:
    if round_.flags > 1:
        return {"flags": [_round(part, alone) for part in round_.parts]}
    # The manifests of sweeps hold mixtures multiplied out, and are compared with what is written now.
    numbers = math.prod(int(np.count_nonzero(each)) for each in round_.factors)
    is_large = numbers > _DENSE_NUMBERS or round_.size * round_.in_dim * round_.out_dim > MAX_ENTRIES
    if len(round_.factors) > 1 and round_.words is None and (alone or is_large):
        return {"product": [_array(each) for each in round_.factors]}
    return _array(round_.kraus())


def _chain(chain: Chain, *, alone: bool) -> dict[str, Any]:
    table: dict[str, Any] = {"rounds": [_round(round_, alone) for round_ in chain.rounds]}
    environment = [round_.env_out for round_ in chain.rounds[:-1]]
    return table | ({"environment": environment} if max(environment, default=1) > 1 else {})


def _array(kraus: Array) -> dict[str, Any]:
    while kraus.ndim > 2 and len(kraus) == 1:
        kraus = kraus[0]
    return {"data": write_inline(kraus)}


def _pairs(table: dict[str, Any]) -> list[str]:
    return [
        f"{key if re.fullmatch(r'[A-Za-z_]+', key) else json.dumps(key)} = {_value(table[key])}"
        for key in table
    ]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + "".join(f"    {_value(item)},\n" for item in value) + "]"
    return json.dumps(value)
