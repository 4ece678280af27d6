"""One round of noise in a problem file: an array, a `product` of arrays, or one of those for each flag."""

import math
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.combs import ASK_FOR_LOSSY, ASK_FOR_REPAIR, nearest_noise
from aqec_verify.formats.arrays.maps import (
    REPAIRABLE,
    ROUNDING,
    RawMap,
    Repair,
    likely_cause,
    refusal,
    report_convention,
)
from aqec_verify.formats.problems.sources import MAP_KEYS, Sources, array_table
from aqec_verify.formats.tables import Table, located
from aqec_verify.model import Array, Round
from aqec_verify.model.choi import swap_factors
from aqec_verify.model.linalg import PHYSICAL_TOLERANCE, dagger
from aqec_verify.model.round import dense_round
from aqec_verify.runtime.limits import MAX_FLAGS, MAX_QUBITS, require_count, require_memory


@dataclass(frozen=True)
class RoundReader:
    """Reads rounds that may be meant to lose trace, or may ask for the nearest physical noise."""

    sources: Sources
    lossy: bool
    repair: bool

    def round(self, where: str, entry: Any, in_dim: int | None, environment: tuple[int, int]) -> Round:
        """A round in any form. `environment` is its dimension before and after."""
        table = array_table(where, entry)
        parts = self._flags(table) if "flags" in table else [table]
        if not any("product" in part for part in parts):
            return dense_round(where, self.by_flag(table, in_dim), *environment, self.lossy)
        if environment != (1, 1):
            raise InputError(f"{where}: a `product` has no environment")
        if "flags" not in table:
            return Round(self._factors(table))
        factors = [replace(self, lossy=True, repair=False)._factors(part) for part in parts]
        with located(where):
            self._require_whole(factors)
            return Round.of_flags([Round(each) for each in factors])

    def by_flag(self, table: Table, in_dim: int | None) -> list[Array]:
        """The Kraus operators under each flag, of which a plain array has one."""
        if "flags" not in table:
            return [self._channel(table, in_dim)]
        reader = replace(self, lossy=True, repair=False)
        parts = [reader._channel(part, in_dim) for part in self._flags(table)]
        if len({part.shape[2] for part in parts}) > 1:
            raise InputError(f"{table.where}: its flags take different dimensions")
        rows = [part.reshape(-1, part.shape[2]) for part in parts]
        whole = RawMap(array=np.concatenate(rows), lossy=self.lossy)
        if (defect := whole.defect()) > REPAIRABLE:
            raise InputError(f"{table.where}: {refusal(defect, 'Its flags together must keep trace')}")
        kept = np.split(self.sources.kraus(table.where, whole)[0, 0, 0], np.cumsum(list(map(len, rows)))[:-1])
        return [each.reshape(part.shape) for each, part in zip(kept, parts, strict=True)]

    def _flags(self, table: Table) -> list[Table]:
        entries = table.allow(("flags",)).listed("flags")
        require_count(f"the number of {table.where}.flags", len(entries), 1, MAX_FLAGS)
        return [array_table(f"{table.where}.flags[{flag}]", each) for flag, each in enumerate(entries)]

    def _factors(self, table: Table) -> tuple[Array, ...]:
        if "product" not in table:
            return (self._channel(table, None),)
        entries = table.allow(("product",)).listed("product")
        require_count(f"the number of factors of {table.where}", len(entries), 1, MAX_QUBITS)
        return tuple(
            self._channel(array_table(f"{table.where}.product[{index}]", each), None)
            for index, each in enumerate(entries)
        )

    def _require_whole(self, parts: list[tuple[Array, ...]]) -> None:
        dims = {math.prod(factor.shape[2] for factor in part) for part in parts}
        if len(dims) > 1:
            raise InputError("its flags take different dimensions")
        require_memory(4 * dims.pop() ** 2, "a round with flags")
        kept = sum(reduce(np.kron, [(dagger(each) @ each).sum(axis=0) for each in part]) for part in parts)
        excess = np.linalg.eigvalsh(kept) - 1
        if (excess if self.lossy else np.abs(excess)).max() > PHYSICAL_TOLERANCE:
            raise InputError(f"its flags together must keep trace, but miss it by {np.abs(excess).max():.3g}")

    def _channel(self, table: Table, in_dim: int | None) -> Array:
        where = table.where
        raw = self.sources.raw_map(
            table.allow((*MAP_KEYS, "flags", "product")), in_dim=in_dim, lossy=self.lossy
        )
        with located(where):
            if "flags" in table or "product" in table:
                raise InputError("this must be a plain array, without `flags` or `product`")
            if raw.stacked().shape[:2] != (1, 1):
                raise InputError(
                    "a round of noise is one Choi matrix, or Kraus operators (Kraus, out, in), "
                    f"not an array of shape {raw.array.shape}. List the values of a herald as `flags`"
                )
            defect = raw.defect()
            dims = raw.dims()
            is_reached = raw.in_dim in (None, dims[0])
            if self.repair and is_reached and ROUNDING < defect < math.inf:
                report_convention(defect, likely_cause(raw, defect))
                choi = swap_factors(raw.choi()[0, 0], dims[1])
                noise, distance = nearest_noise(choi, [dims], lossy=raw.lossy)
                self.sources.repairs.append(Repair(where=where, defect=defect, distance=distance))
                return noise.chains[0].rounds[0].kraus()
            only_loses = defect > REPAIRABLE and replace(raw, lossy=True).fits()
        return self.sources.kraus(where, raw, advice=ASK_FOR_LOSSY if only_loses else ASK_FOR_REPAIR)[0, 0]
