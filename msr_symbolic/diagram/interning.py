"""Numbering the distinct rows of integer arrays in order of first appearance."""

import numpy as np

from msr_symbolic.diagram.arrays import Array, grown, table_length
from msr_symbolic.diagram.jit import kernel, mix


@kernel
def _number(rows: Array, known: Array, count: int, table: Array, numbers: Array) -> int:
    width, mask = rows.shape[1], len(table) - 1
    for row in range(rows.shape[0]):
        digest = 0
        for column in range(width):
            digest = mix(digest, rows[row, column])
        slot = digest & mask
        while True:
            number = table[slot] - 1
            if number < 0:
                number = count
                count += 1
                table[slot] = count
                for column in range(width):
                    known[number, column] = rows[row, column]
                break
            column = 0
            while column < width and known[number, column] == rows[row, column]:
                column += 1
            if column == width:
                break
            slot = (slot + 1) & mask
        numbers[row] = number
    return count


class Interner:
    """Gives equal rows equal numbers, over any number of calls. Rows of Python objects must be hashable."""

    def __init__(self) -> None:
        self.count = 0
        self._known: Array = np.zeros((0, 0), np.int64)
        self._table: Array = np.zeros(0, np.int32)
        self._objects: dict[tuple[object, ...], int] = {}

    def rows(self) -> Array:
        """Return the distinct rows so far."""
        return self._known[: self.count]

    def number(self, rows: Array) -> Array:
        self._reserve(rows)
        if rows.dtype == object:
            seen = self._objects
            numbers = np.array([seen.setdefault(tuple(row), len(seen)) for row in rows.tolist()], np.int32)
            self._known[numbers] = rows
            self.count = len(seen)
            return numbers
        numbers = np.empty(len(rows), np.int32)
        self.count = _number(rows, self._known, self.count, self._table, numbers, work=rows.size)
        return numbers

    def _reserve(self, rows: Array) -> None:
        needed = self.count + len(rows)
        if not self.count:
            self._known = np.empty_like(rows)
            self._table = np.zeros(table_length(needed), np.int32)
        elif needed > len(self._known):
            self._known = grown(self.rows(), 2 * needed)
        if 2 * needed > len(self._table) and rows.dtype != object:
            self._table = np.zeros(table_length(2 * needed), np.int32)
            _number(self.rows(), self._known, 0, self._table, np.empty(self.count, np.int32), work=self.count)
