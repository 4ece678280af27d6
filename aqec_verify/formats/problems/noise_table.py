"""The [noise] table of a problem file."""

import math
from dataclasses import dataclass, replace
from typing import Any

from aqec_verify.catalog import noises
from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.combs import ASK_FOR_LOSSY, ASK_FOR_REPAIR, nearest_noise, read_comb
from aqec_verify.formats.arrays.maps import ORDERS, REPAIRABLE, ROUNDING, RawMap, Repair, likely_cause
from aqec_verify.formats.notation.numbers import Number, probability
from aqec_verify.formats.problems.sources import MAP_KEYS, SOURCE_KEYS, Sources, array_table
from aqec_verify.formats.tables import Table, located, whole
from aqec_verify.model import Array, Noise
from aqec_verify.model.choi import swap_factors, to_choi
from aqec_verify.runtime.limits import MAX_CHAINS, MAX_CHECKS, require_count

_FORMS = {"model": (), "rounds": ("environment",), "mixture": (), "comb": ("dims",)}
_COUNTS = ("n", "k", "checks", "levels")


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What a noise takes from its surroundings: the code's dimension and checks, and a mixture's options."""

    dim: int | None
    checks: int
    gamma: Number | None = None
    lossy: bool = False
    repair: bool = False


def read_noise(table: Table, sources: Sources, setting: Setting, *, extra: tuple[str, ...] = ()) -> Noise:
    """The noise that a table describes. `extra` names keys that the caller reads."""
    shared = (*extra, "lossy", "repair")
    if not set(_FORMS) & set(table.values):
        table.allow((*_FORMS, *shared, "environment", "dims", "gamma", "errors", *_COUNTS))
    form = table.one_of(_FORMS)
    setting = replace(
        setting,
        lossy=table.get("lossy", bool, setting.lossy),
        repair=table.get("repair", bool, setting.repair),
    )
    if form == "model":
        return _named(table, setting, shared)
    table.allow((form, *_FORMS[form], *shared))
    return {"rounds": _rounds, "mixture": _mixture, "comb": _comb}[form](table, sources, setting)


def has_strength(table: Table) -> bool:
    """Whether the noise, or a part of its mixture, is a model that takes `gamma`."""
    if "model" in table:
        with located(table.where):
            return "gamma" in noises.parameters_of(table.get("model", str, ""))
    return any(map(has_strength, table.tables("mixture")))


def _named(table: Table, setting: Setting, shared: tuple[str, ...]) -> Noise:
    model = table.get("model", str, "")
    with located(table.where):
        accepted = noises.parameters_of(model)
    table.allow(("model", *accepted, *shared))
    values: dict[str, Any] = {"checks": setting.checks}
    for key, value in table.values.items():
        if key in accepted:
            values[key] = whole(f"{table.where}.{key}", value, 0) if key in _COUNTS else value
    if "gamma" in accepted and setting.gamma is not None:
        values["gamma"] = setting.gamma
    if "lossy" in accepted:
        values["lossy"] = setting.lossy
    with located(table.where):
        if setting.dim is not None:
            if "levels" in accepted and "levels" not in values:
                values["levels"] = round(setting.dim ** (1 / max(values.get("n", 1), 1)))
            if "n" not in values:
                values["n"] = _sites(setting.dim, max(values.get("levels", 2), 2))
        return noises.by_name(model, **values)


def _sites(dim: int, levels: int) -> int:
    sites = round(math.log(dim, levels))
    if levels**sites != dim:
        raise InputError(f"it acts on systems of {levels} levels, but the code has dimension {dim}")
    return sites


def _mixture(table: Table, sources: Sources, setting: Setting) -> Noise:
    parts, chains = [], 0
    for part in table.tables("mixture"):
        weight = probability(f"{part.where}.weight", part.required("weight"))
        parts.append((float(weight), read_noise(part, sources, setting, extra=("weight",))))
        chains = require_count(
            "the number of parts of a mixture", chains + len(parts[-1][1].chains), 1, MAX_CHAINS
        )
    with located(f"{table.where}.mixture"):
        return Noise.mixture(parts)


def _rounds(table: Table, sources: Sources, setting: Setting) -> Noise:
    entries = table.listed("rounds")
    require_count(f"the number of {table.where}.rounds", len(entries), 1, MAX_CHECKS + 1)
    environment = [whole(f"{table.where}.environment", each) for each in table.listed("environment")]
    rounds = []
    for index, entry in enumerate(entries):
        array = array_table(f"{table.where}.rounds[{index}]", entry).allow(MAP_KEYS)
        raw = sources.raw_map(array, in_dim=None if index else setting.dim, lossy=setting.lossy)
        rounds.append(_round(array.where, raw, sources, setting))
    with located(table.where):
        return Noise.from_kraus(rounds, environment=environment or None, lossy=setting.lossy)


def _round(where: str, raw: RawMap, sources: Sources, setting: Setting) -> Array:
    with located(where):
        if raw.stacked().shape[:2] != (1, 1):
            raise InputError(
                "a round of noise is one Choi matrix, or Kraus operators (Kraus, out, in), "
                f"not an array of shape {raw.array.shape}"
            )
        defect = raw.defect()
        # An array in another convention has a nearest channel too, but not one that anybody wants.
        if (
            setting.repair
            and ROUNDING < defect < math.inf
            and (defect <= REPAIRABLE or not likely_cause(raw))
        ):
            dims = raw.dims()
            choi = raw.choi() if raw.form == "choi" else to_choi(raw.stacked())
            noise, distance = nearest_noise(swap_factors(choi[0, 0], dims[1]), [dims], lossy=raw.lossy)
            sources.repairs.append(Repair(where=where, defect=defect, distance=distance))
            return noise.chains[0].rounds[0].kraus()
        only_loses = defect > REPAIRABLE and replace(raw, lossy=True).fits()
    advice = ASK_FOR_LOSSY if only_loses else ASK_FOR_REPAIR
    return sources.kraus(where, raw, advice=advice)[0, 0]


def _comb(table: Table, sources: Sources, setting: Setting) -> Noise:
    array = array_table(f"{table.where}.comb", table.values["comb"]).allow((*SOURCE_KEYS, "form", "order"))
    array.choice("form", ("choi",))
    order = array.choice("order", ORDERS)
    comb, _ = sources.array(array)
    with located(array.where):
        dims = table.values.get("dims", setting.dim)
        noise, repairs = read_comb(comb, dims, order=order, lossy=setting.lossy, repair=setting.repair)
    sources.repairs += [replace(repair, where=array.where) for repair in repairs]
    return noise
