"""T1 and T2 from a device's calibration: IBM's JSON and CSV, and Qiskit's `Target`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from aqec_verify.errors import InputError, warn
from aqec_verify.formats.arrays.delimited import Row, read_rows, require_one_decimal_mark, with_decimal_point
from aqec_verify.formats.documents import MAX_TEXT_BYTES, decode, parse, read_bytes
from aqec_verify.formats.notation.numbers import duration
from aqec_verify.formats.tables import Table, located, normal

_TIMES = ("t1", "t2")
_COLUMN = re.compile(r"(t_?[12])(?:_*[(\[]?_*(?:â?([munpµμ]?s))_*[)\]]?)?")


class Qubit(NamedTuple):
    """Its times as the source writes them, with their units. One that was not measured is absent."""

    times: dict[str, str]
    is_operational: bool = True


@dataclass(frozen=True)
class Calibration:
    """The qubits by their numbers, and the names of all else that the source says."""

    name: str
    qubits: dict[int, Qubit]
    unused: list[str]

    def times(self, number: int, *, repair: bool) -> tuple[str, str]:
        """T1 and T2 of a qubit. Only those that are asked for have to be sound."""
        if number not in self.qubits:
            raise InputError(f"it has no qubit {number}, among {len(self.qubits)} up to {max(self.qubits)}")
        qubit = self.qubits[number]
        if not qubit.is_operational:
            raise InputError(f"qubit {number} is not operational: choose another")
        t1, t2 = (_microseconds(f"{key.upper()} of qubit {number}", qubit.times.get(key)) for key in _TIMES)
        if t2 > 2 * t1:
            fault = f"qubit {number} has T2 = {float(t2):.4g} µs, above 2 T1 = {float(2 * t1):.4g} µs"
            if not repair:
                raise InputError(
                    f"{fault}. No channel has that, since decay alone limits T2 to 2 T1: the two were "
                    "measured at different times. Choose another qubit, or set `repair` to lower T2"
                )
            warn(f"{fault}, and is lowered to that")
        return f"{float(t1)!r}us", f"{float(min(t2, 2 * t1))!r}us"


def read_calibration(path: Path) -> Calibration:
    """A backend's properties as JSON, or the table that IBM's platform exports."""
    content, name = read_bytes(path, MAX_TEXT_BYTES), str(path)
    text = decode(content, name, code_page="cp1252")
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return of_properties(parse(text, name, is_json=True), name)
    rows = read_rows(content, name)
    with located(name):
        return _of_rows(rows, name)


def of_properties(document: Any, name: str) -> Calibration:
    """From `BackendProperties.to_dict()`, which is also what IBM serves as JSON."""
    top = Table(name, document)
    listed = top.required("qubits")
    if not isinstance(listed, list) or not listed or not all(isinstance(each, list) for each in listed):
        raise InputError(f"{name}: `qubits` must hold a list of properties for each qubit")
    qubits, unused = {}, []
    for number, properties in enumerate(listed):
        times, is_operational = {}, True
        for entry in (Table(f"{name}: a property of qubit {number}", each) for each in properties):
            title = str(entry.required("name")).strip()
            if normal(title) in times:
                raise InputError(f"{name}: qubit {number} has {title} twice")
            if normal(title) == "operational":
                is_operational = _is_yes(str(entry.values.get("value", 1)))
            elif normal(title) not in _TIMES:
                unused.append(title)
            elif "value" in entry:
                times[normal(title)] = f"{entry.values['value']} {str(entry.values.get('unit', '')).lower()}"
        qubits[number] = Qubit(times, is_operational)
    others = {"gates": "the gates' errors and lengths", "general": "the couplings"}
    unused += [what for key, what in others.items() if top.values.get(key)]
    return Calibration(name, qubits, _distinct(unused))


def of_target(target: Any, name: str) -> Calibration:
    """From a Qiskit `Target`, which counts in seconds."""
    if not target.qubit_properties:
        raise InputError(f"{name} has no qubit properties, so no T1 and T2")
    qubits = {
        number: Qubit({key: f"{getattr(each, key)} s" for key in _TIMES if getattr(each, key, None)})
        for number, each in enumerate(target.qubit_properties)
    }
    gates = [gate for gate, places in target.items() if any(getattr(p, "error", 0) for p in places.values())]
    unused = [f"the errors of {gate}" for gate in sorted(gates)]
    if any(getattr(each, "frequency", None) for each in target.qubit_properties):
        unused.append("the frequencies")
    return Calibration(name, qubits, unused)


def _of_rows(rows: list[Row], name: str) -> Calibration:
    start = next((index for index, row in enumerate(rows) if len(_time_columns(row)) == 2), None)
    if start is None or start == len(rows) - 1:
        raise InputError(
            "a calibration needs a header with `T1 (us)` and `T2 (us)`, and a row for each qubit"
        )
    header, columns = rows[start], _time_columns(rows[start])
    titles = [normal(cell) for cell in header.cells]
    if unitless := [header.cells[index] for index, unit in columns.values() if not unit]:
        raise InputError(f"the column {unitless[0]} has no unit: call it `{unitless[0]} (us)`")
    qubits: dict[int, Qubit] = {}
    measured = []
    for line, cells in rows[start + 1 :]:
        if len(cells) > len(titles):
            raise InputError(f"line {line} has {len(cells)} cells, but the header has {len(titles)}")
        named = dict(zip(titles, cells, strict=False))
        # Some of IBM's exports leave qubit 0 blank.
        label = re.fullmatch(r"[Qq]?([0-9]{1,9})([.,]0+)?", named.get("qubit") or str(len(qubits)))
        if label is None or int(label[1]) in qubits:
            raise InputError(f"line {line}: {named.get('qubit', '')[:40]!r} is not the number of a new qubit")
        values = {key: (named.get(titles[index], ""), unit) for key, (index, unit) in columns.items()}
        measured.append(Row(line, [value for value, _ in values.values()]))
        times = {key: f"{with_decimal_point(value)} {unit}" for key, (value, unit) in values.items() if value}
        qubits[int(label[1])] = Qubit(times, _is_yes(named.get("operational", "")))
    _require_clear_commas(measured)
    used = {"qubit", "operational", *(titles[index] for index, _ in columns.values())}
    return Calibration(name, qubits, _distinct(each for each in header.cells if normal(each) not in used))


def _require_clear_commas(rows: list[Row]) -> None:
    require_one_decimal_mark("it", rows)
    marked = [(row.line, cell) for row in rows for cell in row.cells if "," in cell]
    if marked and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for _, cell in marked):
        line, cell = marked[0]
        raise InputError(f"line {line}: the comma in {cell} may mark thousands: remove it, or write a point")


def _time_columns(row: Row) -> dict[str, tuple[int, str]]:
    """The position and the unit of T1 and of T2, if this is the header."""
    found = [(index, _COLUMN.fullmatch(normal(cell))) for index, cell in enumerate(row.cells)]
    columns = [(match[1].replace("_", ""), (index, match[2] or "")) for index, match in found if match]
    if len(dict(columns)) < len(columns):
        raise InputError(f"line {row.line} has two columns for one time")
    return dict(columns)


def _microseconds(name: str, text: str | None) -> Fraction:
    if text is None:
        raise InputError(f"{name} is missing: choose another qubit")
    seconds, has_unit = duration(name, text)
    if not has_unit or not 1e-15 < seconds < 1e15:
        raise InputError(f"{name} must be a positive time with a unit, not {text.strip()[:60]!r}")
    # Qiskit's conversion to seconds disturbs the last digits, and would give one device two noises.
    return Fraction(f"{float(seconds * 10**6):.12g}")


def _is_yes(text: str) -> bool:
    return normal(text) not in ("no", "n", "false", "0", "0.0")


def _distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, names)))
