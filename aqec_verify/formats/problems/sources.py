"""The arrays that a problem file names, with the repairs that they needed."""

import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.channels import stacking_of
from aqec_verify.formats.arrays.files import read_array
from aqec_verify.formats.arrays.forms import STACKINGS
from aqec_verify.formats.arrays.inline import read_inline
from aqec_verify.formats.arrays.lindblad import evolution, generator_of
from aqec_verify.formats.arrays.maps import FORMS, ORDERS, ROUNDING, RawMap, Repair, physical_kraus
from aqec_verify.formats.tables import Table, located, normal, whole
from aqec_verify.model import Array
from aqec_verify.runtime.limits import require_memory

SOURCE_KEYS = ("file", "key", "data")
MAP_KEYS = (*SOURCE_KEYS, "form", "order", "dims", "kraus_axis", "stacking", "time", "rates", "hamiltonian")

_GENERATORS = ("jumps", "lindbladian")
_GOES_WITH = {
    "order": ("choi",),
    "stacking": ("superop", "lindbladian"),
    "time": _GENERATORS,
    "rates": ("jumps",),
    "hamiltonian": ("jumps",),
}


def array_table(where: str, value: object) -> Table:
    """An array's table. A path alone stands for `{ file = path }`."""
    return Table(where, {"file": value} if isinstance(value, str) else value)


@dataclass
class Sources:
    """Reads arrays relative to `folder`, and collects the repairs."""

    folder: Path
    repairs: list[Repair] = field(default_factory=list)
    entries: int = 0

    def path(self, text: str) -> Path:
        """A path from the problem file, which may have been written on Windows."""
        return self.folder / text.strip().replace("\\", "/")

    def array(self, table: Table) -> tuple[Array, bool]:
        """The array, and whether it is a MATLAB array, whose Kraus index may come last."""
        if table.one_of(("file", "data")) == "data":
            if "key" in table:
                raise InputError(f"{table.where}: `key` picks an array from a `file`, not from `data`")
            found = read_inline(f"{table.where}.data", table.values["data"]), False
        else:
            path, key = self.path(table.get("file", str, "")), table.get("key", str, "")
            with located(table.where):
                found = read_array(path, key or None)
        self.entries += found[0].size
        require_memory(4 * self.entries, "the problem's arrays")
        return found

    def raw_map(
        self, table: Table, *, in_dim: int | None, lossy: bool = False, per_outcome: bool = False
    ) -> RawMap:
        """The array of a map, with the way to read it."""
        form = table.choice("form", (*FORMS, *_GENERATORS))
        for key, forms in _GOES_WITH.items():
            if key in table and form not in forms:
                needed = " or ".join(f'form = "{each}"' for each in forms)
                raise InputError(f"{table.where}: `{key}` goes with {needed}: set that, or remove it")
        array, is_matlab = self.array(table)
        dims = tuple(whole(f"{table.where}.dims", each) for each in table.listed("dims"))
        stack_last = table.choice("kraus_axis", ("first", "last")) == "last"
        stacking = STACKINGS[0]
        if form in _GOES_WITH["stacking"]:
            given = table.choice("stacking", STACKINGS) if "stacking" in table else None
            stacking = stacking_of(table.where, array, given)
        if form in _GENERATORS:
            if is_matlab and array.ndim > 2 and "kraus_axis" not in table:
                raise InputError(f"{table.where}: say which axis counts the operators, with `kraus_axis`")
            array = self._evolved(
                table, np.moveaxis(array, -1, 0) if stack_last and array.ndim > 2 else array
            )
            form, stack_last = "superop", False
        raw = RawMap(
            array=array,
            form=form,
            order=table.choice("order", ORDERS),
            stacking=stacking,
            stack_last=stack_last,
            in_dim=dims[0] if dims else in_dim,
            lossy=lossy,
            per_outcome=per_outcome,
        )
        with located(table.where):
            if is_matlab and array.ndim > 2 and "kraus_axis" not in table:
                raw = _settled(raw)
            if dims and dims != raw.dims():
                raise InputError(
                    f"`dims` is {list(dims)}, but the array has [input, output] = {list(raw.dims())}"
                )
        return raw

    def kraus(self, where: str, raw: RawMap, *, advice: str = "") -> Array:
        """The map's physical Kraus operators (memory, outcome, Kraus, out, in)."""
        with located(where):
            kraus, defect = physical_kraus(raw, advice=advice)
        if defect > ROUNDING:
            self.repairs.append(Repair(where=where, defect=defect))
        return kraus

    def _evolved(self, table: Table, array: Array) -> Array:
        """The superoperator that jump operators or a Lindbladian give after the table's time."""
        time, hamiltonian = table.required("time"), None
        if "hamiltonian" in table:
            entry = array_table(f"{table.where}.hamiltonian", table.values["hamiltonian"])
            hamiltonian, _ = self.array(entry.allow(SOURCE_KEYS))
        with located(table.where):
            if normal(table.values["form"]) == "jumps":
                array = generator_of(array, hamiltonian, table.listed("rates"))
            return evolution(array, time)

    def warn_of_repairs(self) -> None:
        """Report the repairs, where no Problem is there to carry them."""
        for repair in self.repairs:
            warnings.warn(str(repair), stacklevel=3)


def _settled(raw: RawMap) -> RawMap:
    """MATLAB stacks matrices along the last axis, and SciPy writes the same files with the first."""
    last = replace(raw, stack_last=True)
    fitting = [each for each in (raw, last) if each.fits()]
    # Of an array that is not physical, only the dimensions can speak.
    options = fitting or [
        each for each in (raw, last) if each.stacked().shape[-1] == (raw.in_dim or each.stacked().shape[-2])
    ]
    if len(options) == 1 or (options and np.array_equal(raw.stacked(), last.stacked())):
        return options[0]
    raise InputError(
        f"the shape {raw.array.shape} does not show where the Kraus index is, as the map is "
        f'{"physical" if fitting else "not physical"} either way: set kraus_axis = "first" or "last"'
    )
