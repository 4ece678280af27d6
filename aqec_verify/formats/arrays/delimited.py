"""Tables of text as spreadsheets and scripts save them: any delimiter, decimal commas, titles and labels."""

import csv
import io
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from aqec_verify.errors import InputError, warn
from aqec_verify.formats.arrays.inline import read_number, require_entries
from aqec_verify.formats.documents import decode
from aqec_verify.formats.tables import located
from aqec_verify.model.linalg import Array, as_array

_SAMPLE = 200  # lines that decide the delimiter, and cells that tell a title from data
_COMMENT = re.compile(r"\s*(%|```|#(?![A-Z/0]+[!?]|N/A))")  # but #DIV/0! is a cell
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


class Row(NamedTuple):
    """A line's number, and its cells without the empty ones at the end."""

    line: int
    cells: list[str]


def read_rows(content: bytes, name: str) -> list[Row]:
    """The rows that are neither empty nor comments."""
    lines = decode(content, name, code_page="cp1252").split("\n")
    lines = ["" if _COMMENT.match(each) else each.translate(_FULL_WIDTH) for each in lines]
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):  # Excel's own hint
        lines[0], delimiter = "", declared[1]
    else:
        sample = [each for each in lines if each.strip()][:_SAMPLE]
        delimiter = max(";\t,| ", key=lambda each: _evenness(sample, each))
    try:
        rows = _split(lines, delimiter)
    except csv.Error as error:
        raise InputError(f"{name} is not valid CSV: {error}") from error
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    return [row for row in rows if row.cells]


def with_decimal_point(cell: str) -> str:
    """A cell whose decimal comma, if it has one, is a point."""
    return _DECIMAL_COMMA.sub(".", cell)


def read_matrix(content: bytes, name: str) -> Array:
    """The matrix in a table. Any title, header or column of labels is named in a warning."""
    rows = read_rows(content, name)
    require_entries(name, (sum(len(row.cells) for row in rows),))
    start = next((index for index, row in enumerate(rows[:_SAMPLE]) if _is_data(row, rows[-1])), None)
    if start is None:
        raise InputError(f"{name} has no rows of numbers")
    titles, rows = rows[:start], rows[start:]
    width = len(rows[0].cells)
    # pandas numbers the columns, even without the rows.
    if width > 2 and len(rows) == width + 1 and rows[0].cells == list(map(str, range(width))):
        titles.append(rows.pop(0))
    unused = [f"line {row.line} ({' '.join(row.cells).strip()[:60]!r})" for row in titles[:5]]
    has_corner = bool(titles) and not titles[-1].cells[0] and len(titles[-1].cells) == width
    if has_corner or not any(_is_number(row.cells[0]) for row in rows[:_SAMPLE]):
        labels = [row.cells.pop(0) for row in rows]
        if any(labels):
            unused.append(f"the labels of the rows ({', '.join(labels):.60})")
    require_one_decimal_mark(name, rows)
    matrix = as_array(name, np.array([_numbers(name, row, rows[0]) for row in rows]))
    if unused:
        warn(f"{name}: not used, as no part of the matrix: {'; '.join(unused)}")
    return matrix


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        return [Row(number, line.split()) for number, line in enumerate(lines, 1)]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    return [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]


def _evenness(lines: list[str], delimiter: str) -> int:
    """How many of the lines this delimiter cuts into one and the same number of cells."""
    if delimiter == " " and any(re.search(r"[,;]\s|\s[-+]\s|[;|\"]", each) for each in lines[-2:]):
        return 0
    try:
        rows = _split(lines, delimiter)
    except csv.Error:
        return 0
    # In `1 0,5` the comma is a decimal mark.
    whole = [
        cells for _, cells in rows if not any(re.fullmatch(r"[-\d. ]*\d +-?\d+", each) for each in cells)
    ]
    widths = Counter(len(cells) for cells in whole if len(cells) > 1)
    return max(widths.values(), default=0)


def _is_number(cell: str) -> bool:
    try:
        read_number("a cell", with_decimal_point(cell))
    except InputError:
        return False
    return cell not in ("I", "e")  # these are labels, though the grammar knows them


def _is_data(row: Row, last: Row) -> bool:
    """A row of full width with some numbers counts, so that a slip in it is reported, not passed over."""
    numbers, width = [_is_number(cell) for cell in row.cells[:_SAMPLE]], len(row.cells)
    counts = [list(map(str, range(first, first + width - 1))) for first in (0, 1)]
    if not row.cells[0] and last.cells[0] and row.cells[1:] in counts and width > 2:
        return False  # the header of a table with numbered rows and columns
    return all(numbers) or (any(numbers) and width == len(last.cells))


def require_one_decimal_mark(name: str, rows: list[Row]) -> None:
    """Refuse cells with both commas and points, since one of them would mark thousands."""
    comma, point = (
        next(((row.line, cell) for row in rows for cell in row.cells if mark in cell), None) for mark in ",."
    )
    if comma and point:
        cells = " and ".join(f"{cell[:30]} on line {line}" for line, cell in dict.fromkeys((comma, point)))
        raise InputError(f"{name} has {cells}: use one decimal mark, and none for thousands")


def _numbers(name: str, row: Row, first: Row) -> list[complex]:
    with located(f"{name}, line {row.line}"):
        if len(row.cells) != len(first.cells):
            raise InputError(
                f"it has {len(row.cells)} cells, but line {first.line} has {len(first.cells)}. "
                "Write every zero, and part the cells with semicolons if the numbers have decimal commas"
            )
        if "" in row.cells:
            raise InputError(f"cell {row.cells.index('') + 1} is empty: write every zero")
        return [read_number(f"cell {n}", with_decimal_point(cell)) for n, cell in enumerate(row.cells, 1)]
