"""A table's cells, held in about as much memory as their text.

An object for each cell would take twenty times that, so a block of rows keeps one string for
each column, and a column is split again when it is asked for.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

_SEPARATOR = "\0"  # which no text file holds
_CELLS_A_BLOCK = 100_000
_FEWEST_ROWS_A_BLOCK = 20


class Rows:
    """All are as long as the first."""

    def __init__(self, rows: Iterable[Sequence[str]]) -> None:
        self._blocks: list[list[str]] = []
        self._firsts = [0]  # the first row of each block, and then the count of rows
        rows = iter(rows)
        for first in rows:
            block = [first, *islice(rows, max(_FEWEST_ROWS_A_BLOCK, _CELLS_A_BLOCK // len(first)))]
            self._blocks.append(list(map(_joined, zip(*block, strict=True))))
            self._firsts.append(len(self) + len(block))

    def __len__(self) -> int:
        return self._firsts[-1]

    def __iter__(self) -> Iterator[Sequence[str]]:
        for block in self._blocks:
            yield from zip(*(text.split(_SEPARATOR) for text in block), strict=True)

    def __getitem__(self, row: int) -> list[str]:
        """Slow, so for a few rows only."""
        row = range(len(self))[row]
        at = bisect_right(self._firsts, row) - 1
        row -= self._firsts[at]
        return [text.split(_SEPARATOR, row + 1)[row] for text in self._blocks[at]]

    def column(self, column: int) -> Iterator[str]:
        return chain.from_iterable(block[column].split(_SEPARATOR) for block in self._blocks)


def _joined(cells: Sequence[str]) -> str:
    text = _SEPARATOR.join(cells)
    if text.count(_SEPARATOR) >= len(cells):  # a cell from JSON may hold \u0000
        return _SEPARATOR.join(cell.replace(_SEPARATOR, "\ufffd") for cell in cells)
    return text
