"""A code and a noise as the tables of a problem file, and those as TOML."""

import json
import re
from typing import Any

import numpy as np

from aqec_verify.formats.arrays.inline import write_inline
from aqec_verify.model import Array, Chain, Code, Noise, Step


def code_table(code: Code) -> dict[str, Any]:
    table: dict[str, Any] = {"encoder": _array(code.encoder.kraus)}
    if code.decoder is not None:
        table["decoder"] = _array(code.decoder.kraus)
    if code.checks:
        table["check"] = [_check(check) for check in code.checks]
    return table


def noise_table(noise: Noise) -> dict[str, Any]:
    if noise.origin is not None:
        return {"model": noise.origin.model, **noise.origin.parameters}
    table: dict[str, Any] = {"lossy": True} if noise.lossy else {}
    if len(noise.chains) == 1:
        return table | _chain(noise.chains[0])
    return table | {"mixture": [{"weight": float(chain.weight), **_chain(chain)} for chain in noise.chains]}


def to_toml(document: dict[str, dict[str, Any]]) -> str:
    """The tables as TOML, laid out as the manual writes them."""
    sections = []
    for name, table in document.items():
        repeated = {key: table[key] for key in ("check", "mixture") if key in table}
        sections.append((f"[{name}]", {key: value for key, value in table.items() if key not in repeated}))
        sections += [(f"[[{name}.{key}]]", each) for key, tables in repeated.items() for each in tables]
    return "\n".join("\n".join([head, *_pairs(table), ""]) for head, table in sections)


def _check(check: Step) -> dict[str, Any]:
    table = {"operation": _array(check.kraus)}
    is_outcome = (check.memory == np.arange(check.outcomes)).all()
    return table if is_outcome else table | {"memory": check.memory.tolist()}


def _chain(chain: Chain) -> dict[str, Any]:
    table = {"rounds": [_array(round_.kraus()) for round_ in chain.rounds]}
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
