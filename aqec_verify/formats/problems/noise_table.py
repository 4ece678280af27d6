"""The [noise] table of a problem file."""

import math
from dataclasses import dataclass, replace
from typing import Any

from aqec_verify.catalog import noises
from aqec_verify.catalog.fitting import fitted_noise, symmetric_noise
from aqec_verify.errors import InputError, warn
from aqec_verify.formats.arrays.combs import read_comb
from aqec_verify.formats.arrays.maps import ORDERS
from aqec_verify.formats.device import from_device
from aqec_verify.formats.notation.numbers import Number, probability
from aqec_verify.formats.problems.rounds import RoundReader
from aqec_verify.formats.problems.sources import SOURCE_KEYS, Sources, array_table
from aqec_verify.formats.tables import Table, located, whole
from aqec_verify.model import Chain, Code, Noise
from aqec_verify.model.noise import Symmetry, product_round
from aqec_verify.model.step import counted
from aqec_verify.runtime.limits import MAX_CHAINS, MAX_CHECKS, MAX_QUBITS, require_count

BASIS_KEYS = ("n", "levels", "symmetry", "photons")
"""What the systems are. A mixture hands these to its parts."""

_FORMS = {
    "model": (),
    "rounds": ("environment", *BASIS_KEYS),
    "mixture": BASIS_KEYS,
    "comb": ("dims", "levels"),
    "each": ("checks", "n", "levels", "symmetry"),
    "calibration": ("qubits", "time", "checks", "n"),
}
_COUNTS = ("n", "k", "checks", "photons")


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What a noise takes from its surroundings: the code's encoder and checks, and a mixture's options."""

    code: Code | None
    systems: tuple[int, ...] = ()
    checks: int
    gamma: Number | None = None
    lossy: bool = False
    repair: bool = False

    @property
    def dim(self) -> int | None:
        return None if self.code is None else self.code.encoder.out_dim


def read_noise(table: Table, sources: Sources, setting: Setting, *, extra: tuple[str, ...] = ()) -> Noise:
    """The noise that a table describes. `extra` names keys that the caller reads."""
    shared = (*extra, "lossy", "repair")
    if not set(_FORMS) & set(table.values):
        parameters = (key for name in noises.names(complete=True) for key in noises.parameters_of(name))
        table.allow((*_FORMS, *shared, *(key for keys in _FORMS.values() for key in keys), *parameters))
    form = table.one_of(_FORMS)
    setting = replace(
        setting,
        checks=whole(f"{table.where}.checks", table.values.get("checks", setting.checks), 0, MAX_CHECKS),
        lossy=table.get("lossy", bool, setting.lossy),
        repair=table.get("repair", bool, setting.repair),
    )
    if form == "model":
        return _named(table, setting, shared)
    table.allow((form, *_FORMS[form], *shared))
    read = {"rounds": _rounds, "mixture": _mixture, "comb": _comb, "each": _each, "calibration": _calibrated}
    noise = read[form](table, sources, setting)
    with located(table.where):
        return _in_basis(noise, table)


def has_strength(table: Table) -> bool:
    """Whether the noise, or a part of its mixture, is a model that takes `gamma`."""
    if "model" in table:
        with located(table.where):
            return "gamma" in noises.parameters_of(table.get("model", str, ""))
    return any(map(has_strength, table.tables("mixture")))


def levels_of(table: Table) -> int | list[int] | None:
    """The `levels` of a table: one number, or one for each system."""
    given = [whole(f"{table.where}.levels", each, 2) for each in table.listed("levels")]
    return given if isinstance(table.values.get("levels"), list) else next(iter(given), None)


def _named(table: Table, setting: Setting, shared: tuple[str, ...]) -> Noise:
    model = table.get("model", str, "")
    with located(table.where):
        accepted = noises.parameters_of(model)
    table.allow(("model", *accepted, *shared))
    values: dict[str, Any] = {"checks": setting.checks}
    for key, value in table.values.items():
        if key in accepted:
            values[key] = whole(f"{table.where}.{key}", value, 0) if key in _COUNTS else value
    if "levels" in values:
        values["levels"] = levels_of(table)
    if "symmetry" in values:
        values["symmetry"] = table.choice("symmetry", ("permutation",))
    if "gamma" in accepted and setting.gamma is not None:
        values["gamma"] = setting.gamma
    if "lossy" in accepted:
        values["lossy"] = setting.lossy
    if "levels" in accepted and "photons" not in values and _has_own_modes(setting, values.get("levels")):
        values.setdefault("n", len(setting.systems))
        if values["n"] == len(setting.systems):
            values.setdefault("levels", list(setting.systems))
    with located(table.where):
        noise = fitted_noise(model, setting.code, **values)
    if "levels" not in accepted:
        _warn_of_splitting(table, setting, 2)
    return noise


def _has_own_modes(setting: Setting, levels: int | list[int] | None) -> bool:
    """Whether each system of the code is a mode. Levels that fill its dimension count the modes."""
    if len(setting.systems) < 2 or not isinstance(levels, int):
        return len(setting.systems) > 1
    dim = math.prod(setting.systems)
    return levels ** round(math.log(dim, levels)) != dim


def _warn_of_splitting(table: Table, setting: Setting, levels: int) -> None:
    """The dimensions can fit by chance: 8 Fock states are as many as the states of 3 qubits."""
    if "n" not in table and (largest := max(setting.systems, default=0)) > levels:
        warn(
            f"{table.where} acts on systems of {levels} levels, so the kets' system of {largest} levels "
            "is taken for several of those. Confirm it by giving their number as `n`"
        )


def _mixture(table: Table, sources: Sources, setting: Setting) -> Noise:
    parts, chains = [], 0
    for part in table.tables("mixture"):
        weight = probability(f"{part.where}.weight", part.required("weight"))
        part.values = {key: table.values[key] for key in BASIS_KEYS if key in table} | part.values
        parts.append((float(weight), read_noise(part, sources, setting, extra=("weight",))))
        chains = require_count(
            "the number of parts of a mixture", chains + len(parts[-1][1].chains), 1, MAX_CHAINS
        )
    with located(f"{table.where}.mixture"):
        return Noise.mixture(parts)


def _rounds(table: Table, sources: Sources, setting: Setting) -> Noise:
    entries = table.listed("rounds")
    require_count(f"the number of {table.where}.rounds", len(entries), 1, MAX_CHECKS + 1)
    between = [whole(f"{table.where}.environment", each) for each in table.listed("environment")]
    if len(between) not in (0, len(entries) - 1):
        raise InputError(
            f"{table.where}: `environment` needs a positive dimension between each two rounds: "
            f"{len(entries) - 1} for {counted(len(entries), 'round')}, not {between!s:.80}"
        )
    sizes = [1, *(between or [1] * (len(entries) - 1)), 1]
    first = None if {"symmetry", "photons", "levels"} & set(table.values) else setting.dim
    reader = RoundReader(sources, setting.lossy, setting.repair)
    rounds = tuple(
        reader.round(f"{table.where}.rounds[{r}]", entry, None if r else first, (sizes[r], sizes[r + 1]))
        for r, entry in enumerate(entries)
    )
    return Noise((Chain(1.0, rounds),), setting.lossy)


def _each(table: Table, sources: Sources, setting: Setting) -> Noise:
    entries, where = table.listed("each"), f"{table.where}.each"
    require_count(f"the number of channels in {where}", len(entries), 1, MAX_QUBITS)
    reader = RoundReader(sources, setting.lossy, setting.repair)
    sites = [
        reader.by_flag(array_table(f"{where}[{site}]" if len(entries) > 1 else where, entry), None)
        for site, entry in enumerate(entries)
    ]
    symmetry = table.choice("symmetry", ("permutation",)) if "symmetry" in table else None
    with located(where):
        is_counted = len(sites) > 1 and "n" not in table
        n = len(sites) if is_counted else _systems(table, setting, sites[0][0].shape[2])
        if len(sites) not in (1, n):
            raise InputError(f"it lists {len(sites)} channels, but n is {n}")
        if all(len(flags) == 1 for flags in sites):
            channels = (flags[0] for flags in sites)
            return noises.each(*channels, n=n, checks=setting.checks, lossy=setting.lossy, symmetry=symmetry)
        if symmetry is not None:
            raise InputError("a channel with `flags` has no symmetric form, but the model `erasure` has")
        round_ = product_round(sites * (require_count("n", n, 1, MAX_QUBITS) // len(sites)))
        return Noise((Chain(1.0, (round_,) * (setting.checks + 1)),), setting.lossy)


def _calibrated(table: Table, sources: Sources, setting: Setting) -> Noise:
    qubits = table.listed("qubits") if "qubits" in table else None
    with located(table.where):
        return from_device(
            sources.path(table.get("calibration", str, "")),
            qubits=qubits,
            # All the listed qubits are taken, so that too many of them are refused.
            n=None if qubits and "n" not in table else _systems(table, setting, 2),
            time=table.values.get("time"),
            checks=setting.checks,
            repair=setting.repair,
        )


def _systems(table: Table, setting: Setting, levels: int) -> int:
    """The number of systems of this many levels: as given, or else the code's."""
    if "n" in table:
        return whole("n", table.values["n"])
    if setting.dim is None:
        raise InputError("with no code, give the number of systems as `n`")
    count = max(round(math.log(setting.dim, max(levels, 2))), 1)
    if levels**count != setting.dim and not ("levels" in table and setting.dim < levels):
        raise InputError(f"it acts on systems of {levels} levels, but the code has dimension {setting.dim}")
    _warn_of_splitting(table, setting, levels)
    return count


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


def _in_basis(noise: Noise, table: Table) -> Noise:
    """Noise that was given by arrays, with what the table says of its systems."""
    dim = noise.dims[0][0]
    n = whole("n", table.values["n"]) if "n" in table else None
    if noise.symmetry is not None:
        return noise
    if "photons" in table or ("symmetry" in table and noise.is_heralded):
        if "photons" in table and "symmetry" in table:
            raise InputError("give `symmetry` or `photons`, not both")
        name = "photons" if "photons" in table else table.choice("symmetry", ("permutation",))
        size = whole("photons", table.values["photons"]) if "photons" in table else n or dim - 1
        if not noise.is_heralded or any(each != size + 1 for each, _ in noise.dims):
            raise InputError(
                f"in symmetric form each round takes dimension {size + 1}, and flags its sectors"
            )
        return replace(noise, symmetry=Symmetry(name, size))
    if "symmetry" in table:
        table.choice("symmetry", ("permutation",))
        return symmetric_noise(noise)
    levels = levels_of(table)
    if levels is None:
        if n is not None and round(dim ** (1 / n)) ** min(n, 64) != dim:
            raise InputError(f"n is {n}, but the noise takes dimension {dim}")
        return noise
    modes = levels if isinstance(levels, list) else [levels] * min(n or round(math.log(dim, levels)), 64)
    if any(each != math.prod(modes) for each, _ in noise.dims):
        raise InputError(f"`levels` is {levels!s:.60}, but the noise takes dimension {dim}")
    return replace(noise, oscillators=tuple(modes))
