"""A subspace over GF(2), with whole numbers as vectors."""

from collections.abc import Iterable


class Span:
    """An echelon basis. Each vector carries a tag, and tags add as their vectors do."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self.rows: dict[int, tuple[int, int]] = {}
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self.rows)

    def reduce(self, vector: int, tag: int = 0) -> tuple[int, int]:
        """What is left of the vector, which is 0 within the span, and the sum of the tags."""
        while (row := self.rows.get(vector.bit_length())) is not None:
            vector, tag = vector ^ row[0], tag ^ row[1]
        return vector, tag

    def add(self, vector: int, tag: int = 0) -> tuple[int, int]:
        """Like `reduce`, and what is left joins the basis."""
        vector, tag = self.reduce(vector, tag)
        if vector:
            self.rows[vector.bit_length()] = (vector, tag)
        return vector, tag

    def extend(self, vectors: Iterable[int]) -> list[int]:
        """Add the vectors, and return those that were independent."""
        return [vector for vector in vectors if self.add(vector)[0]]

    def reduced(self) -> dict[int, int]:
        """The basis by its highest bits, in rising order, each of which is in one vector alone."""
        rows: dict[int, int] = {}
        pivots = 0
        for length in sorted(self.rows):
            vector = self.rows[length][0]
            while shared := vector & pivots:
                vector ^= rows[shared.bit_length() - 1]
            rows[length - 1] = vector
            pivots |= 1 << (length - 1)
        return rows


def combination(mask: int, vectors: list[int]) -> int:
    """The sum of the vectors that the bits of `mask` pick."""
    total = 0
    while mask:
        index = mask.bit_length() - 1
        total ^= vectors[index]
        mask ^= 1 << index
    return total
