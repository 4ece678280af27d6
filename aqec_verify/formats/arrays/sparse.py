"""Sparse matrices as text: Matrix Market, and MacKay's alist."""

import io
import re
from itertools import islice

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.inline import require_entries
from aqec_verify.model.linalg import Array, as_array

_NUMBERS_A_VALUE = {"pattern": 0, "complex": 2}


def read_matrix_market(text: str, name: str) -> Array:
    """A matrix in coordinate or array layout. It stays complex if it is declared so."""
    from scipy.io import mmread

    banner, *lines = (" ".join(each.split()) for each in text.strip().split("\n"))
    field = re.search(r"^% ?Field: ?GF\((.*?)\)", "\n".join(lines[:20]), re.IGNORECASE | re.MULTILINE)
    if field and field[1] != "2":
        raise InputError(f"{name} is over GF({field[1]:.20}), and only qubit codes are read")
    lines = [each for each in lines if each and not each.startswith("%")]
    words = banner.lower().split()
    if len(words) != 5 or words[0] != "%%matrixmarket" or not lines:
        raise InputError(
            f"{name} must start like `%%MatrixMarket matrix coordinate real general`, and a size"
        )
    is_listed = words[2] == "coordinate"
    if not re.fullmatch(r"\d{1,18} \d{1,18} \d{1,18}" if is_listed else r"\d{1,18} \d{1,18}", lines[0]):
        raise InputError(f"{name}: {lines[0][:60]!r} is not the size of the matrix")
    rows, columns, *count = map(int, lines[0].split())
    require_entries(name, (rows, columns))
    if is_listed and count[0] != len(lines) - 1:
        raise InputError(f"{name} declares {count[0]} entries, but has {len(lines) - 1}")
    if not rows * columns or (words[4] != "general" and rows != columns):
        raise InputError(f"{name} cannot be a {words[4][:20]} matrix of {rows} by {columns}")
    # SciPy passes over what follows the numbers that it wants, and would read 0,8 as 0.
    number = r"[-+]?\d+" if words[3] == "integer" else r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
    entry = re.compile(
        " ".join([r"\d+"] * (2 if is_listed else 0) + [number] * _NUMBERS_A_VALUE.get(words[3], 1))
    )
    for line in lines[1:]:
        if not entry.fullmatch(line):
            raise InputError(f"{name}: {line[:60]!r} is not an entry of a {words[3][:20]} matrix")
    if is_listed and len({tuple(map(int, line.split()[:2])) for line in lines[1:]}) < count[0]:
        raise InputError(f"{name} lists one position twice")
    clean = "\n".join([" ".join(["%%MatrixMarket", *words[1:]]), *lines, ""])
    matrix = mmread(io.StringIO(re.sub(r"(?<![eE])\+", "", clean)))
    array = as_array(name, matrix.toarray() if is_listed else matrix)
    return array.astype(complex) if words[3] == "complex" else array


def read_alist(text: str, name: str) -> Array:
    """A binary matrix. The file gives the number of columns first, and lists the columns first."""
    words = re.sub(r"#.*", "", text).split()
    if bad := next((each for each in words if not re.fullmatch(r"[0-9]{1,9}", each)), None):
        raise InputError(f"{name}: an alist file holds whole numbers, not {bad[:40]!r}")
    numbers = list(map(int, words))
    columns, rows, *_ = [*numbers[:2], 0, 0]
    require_entries(name, (rows, columns))
    start = 4 + columns + rows
    weights, positions = numbers[4:start], [each for each in numbers[start:] if each]  # zeros are padding
    if not rows * columns or len(numbers) < start or len(positions) != sum(weights):
        raise InputError(f"{name} does not have the entries that its sizes and weights declare")
    remaining = iter(positions)
    lists = [list(islice(remaining, weight)) for weight in weights]
    by_column = [(row, column) for column, each in enumerate(lists[:columns], 1) for row in each]
    by_row = [(row, column) for row, each in enumerate(lists[columns:], 1) for column in each]
    if sorted(by_column) != sorted(set(by_row)) or len(by_row) != len(by_column):
        raise InputError(f"{name}: the lists of its columns and of its rows are not the same matrix")
    matrix = np.zeros((rows, columns))
    for row, column in by_row:
        matrix[row - 1, column - 1] = 1
    return matrix
