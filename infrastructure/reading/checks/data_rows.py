"""Picks out a table's rows of data from blank rows, and from the titles and headers of joined exports."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from fundledger.infrastructure.reading.header import Header, is_date
from fundledger.infrastructure.reading.sheet import Cell, Row, cells_at, filled, heading_key, refusal, trim
from fundledger.infrastructure.reading.values import numerals
from fundledger.infrastructure.reading.values.column import NUMERIC, Column

_BATCH = 256  # more rows than this at a time keep the garbage collector busy


class JoinedExport(NamedTuple):
    """A further export in the same file, which repeats the header."""

    row: int  # of its header
    titles: list[Row]  # with its row of units


class DataRowFilter:
    """Yields the rows of data in batches, and notes the others. `key` is the column looked at first."""

    def __init__(self, header: Header, columns: Sequence[Column | None], key: int) -> None:
        self.repeated_rows: set[int] = set()
        self.joined_exports: list[JoinedExport] = []
        self.note_rows: list[Row] = []  # rows with text only in ignored columns, such as a footer
        self.data_rows = range(0)  # from the first row that is no note to the last
        self._header, self._key = header, key
        self._read_columns = [
            i for i, column in enumerate(columns) if column is not None and not column.ignored
        ]
        self._has_ignored = any(column is not None and column.ignored for column in columns)
        self._numeric = [
            i for i, column in enumerate(columns) if column is not None and column.kind in NUMERIC
        ]
        self._header_words = _words(header.cells)
        self._titles = {_words(cells) for _, cells in header.titles}
        self._subheads = {_words(cells) for _, cells in header.subheads}
        self._headings = set(self._header_words) - {""}
        self._telltales = {""}.union(self._header_words if header.row else (), *self._titles, *self._subheads)
        self._pending: list[Row] = []  # titles that await their header

    def batches(self) -> Iterator[list[Row]]:
        rows = self._header.rows_below()
        kept: list[Row] = []
        while batch := list(islice(rows, _BATCH)):
            # Looking at one cell of each row is enough to pass nearly every batch.
            keys = set(cells_at(self._key, [cells for _, cells in batch]))
            if self._telltales.isdisjoint(map(heading_key, keys)):
                kept += batch
            else:
                for row in batch:
                    if any(map(filled, row[1])) and not self._set_aside(row, kept):
                        kept.append(row)
            if self._has_ignored:
                self._extend_data_rows(kept)
            # The last rows may yet prove to be the titles of the next export.
            if (ready := len(kept) - len(self._header.titles)) > 0:
                yield kept[:ready]
                del kept[:ready]
        if kept:
            yield kept

    def _extend_data_rows(self, rows: Sequence[Row]) -> None:
        first, last = (
            next((n for n, cells in way if self._has_data(cells)), 0) for way in (rows, rows[::-1])
        )
        if first:
            self.data_rows = range(self.data_rows.start or first, last + 1)

    def _has_data(self, cells: Sequence[Cell]) -> bool:
        return any(filled(cells[i]) for i in self._read_columns if i < len(cells))

    def _set_aside(self, row: Row, kept: list[Row]) -> bool:
        """Note a row that repeats a title or the header, and say whether it was one."""
        number, cells = row
        if not self._header.row or (
            self._key < len(cells) and heading_key(cells[self._key]) not in self._telltales
        ):
            return False
        words = _words(cells)
        if words == self._header_words:
            self._begin_export(number, kept)
        elif words in self._titles:
            self._pending.append(row)
        elif words in self._subheads:
            if self.joined_exports:
                self.joined_exports[-1].titles.append(row)
        elif len(self._headings.intersection(words)) >= max(2, len(self._headings) - 1):
            reason = f"this header differs from the one in row {self._header.row}; keep the two files apart"
            raise refusal(reason, self._header.sheet.name, number)
        else:
            if self._has_ignored and not self._has_data(cells):
                self.note_rows.append(row)
            return False
        self.repeated_rows.add(number)
        return True

    def _begin_export(self, number: int, kept: list[Row]) -> None:
        titles, self._pending = self._pending, []
        start = self.joined_exports[-1].row if self.joined_exports else 0
        while kept and len(titles) < len(self._header.titles) and kept[-1][0] > start:
            if not self._is_like_a_title(kept[-1][1]):
                break
            self.repeated_rows.add(kept[-1][0])
            titles.append(kept.pop())
            if self.note_rows and self.note_rows[-1] is titles[-1]:
                self.note_rows.pop()
        self.joined_exports.append(JoinedExport(number, titles))

    def _is_like_a_title(self, cells: Sequence[Cell]) -> bool:
        """Whether the row has the shape of one of the first export's titles, and no date or figure."""
        figures = (cells[i] for i in self._numeric if i < len(cells))
        return (
            any(_shape(cells) == _shape(title) for _, title in self._header.titles)
            and not (self._key < len(cells) and is_date(cells[self._key]) and len(_shape(cells)) > 1)
            and all(isinstance(cell, str) and not numerals.parse(trim(cell)).readings for cell in figures)
        )


def _shape(cells: Sequence[Cell]) -> list[int]:
    return [place for place, cell in enumerate(cells) if filled(cell)]


def _words(cells: Sequence[Cell]) -> tuple[str, ...]:
    words = [heading_key(cell) if isinstance(cell, str) else repr(cell) for cell in cells]
    while words and not words[-1]:
        words.pop()
    return tuple(words)
