"""The second pass over a table: its rows as values, one at a time."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import time
from itertools import compress
from typing import ClassVar

from fundledger.domain.errors import Problem
from fundledger.infrastructure.reading.column import Column, Value
from fundledger.infrastructure.reading.currency import suits
from fundledger.infrastructure.reading.dates import time_of
from fundledger.infrastructure.reading.header import Header, find_header, match_columns
from fundledger.infrastructure.reading.numerals import currency_of
from fundledger.infrastructure.reading.options import NO_OPTIONS, Kind, ReadOptions, Source
from fundledger.infrastructure.reading.sheet import Cell, Unreadable, filled, heading
from fundledger.infrastructure.reading.source import open_sheet
from fundledger.infrastructure.reading.survey import survey


class Table:
    """Iterates over `(row number, {column: value})`, without the blank cells.

    A row with a cell that cannot be read is left out, and `problems` gains that cell. So a caller must
    look at `problems` after iterating. `size` is the number of rows, these included.

    `warnings` has the doubts that do not refuse the file, and is complete after iterating. `times` has, by
    row number, the time of day in the row's `date` cell. It is there by the time the row is yielded.
    """

    hints: ClassVar[Mapping[str, str] | None] = None
    """If the entries' columns are not the file's: what to add to a refusal of each, in place of its name."""
    _counts_figures = False

    def __init__(self, header: Header, columns: Sequence[Column | None], options: ReadOptions) -> None:
        found = survey(header, columns, options, count_figures=self._counts_figures)
        self.name = header.sheet.name
        self.size = found.figures if self._counts_figures else found.rows
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []
        self.times: dict[int, time] = {}
        self._header, self._columns, self._repeats = header, columns, found.repeats
        self._timed = [
            i for i, c in enumerate(columns) if i in found.timed and c is not None and c.name == "date"
        ]

    def __iter__(self) -> Iterator[tuple[int, dict[str, Value]]]:
        unnamed = Column("", Kind.TEXT)
        plan = [(i, "", unnamed) if c is None else (i, c.name, c) for i, c in enumerate(self._columns)]
        width, repeats, timed = len(plan), self._repeats, self._timed
        for number, cells in self._header.rows_below():
            if number in repeats:
                continue
            values = {}
            try:
                for index, name, column in compress(plan, cells):
                    if value := column[cells[index]]:
                        values[name] = value
            except ValueError:
                self._report(number, cells)
                continue
            if len(cells) > width or "" in values:
                self._report(number, cells)
            elif values:
                for index in timed:
                    if index < len(cells) and (clock := time_of(cells[index])):
                        self.times[number] = clock
                yield number, values

    def require_currency(self, code: str) -> None:
        """Add a problem for each cell with the sign of another currency. Call it after iterating."""
        signed = [(i, c) for i, c in enumerate(self._columns) if c is not None and c.currencies]
        foreign = [(i, c) for i, c in signed if not all(suits(sign, code) for sign in c.currencies)]
        if not foreign:
            return
        for number, cells in self._header.rows_below():
            for index, column in foreign:
                sign = currency_of(cells[index]) if index < len(cells) else None
                if sign and not suits(sign, code):
                    reason = f"the amount is in {sign}, but the currency here is {code}"
                    self.problems.append(Problem(reason, self.name, number, column.name))

    def _report(self, number: int, cells: Sequence[Cell]) -> None:
        def add(reason: str, column: str | None = None) -> None:
            self.problems.append(Problem(reason, self.name, number, column))

        width = len(self._columns)
        if len(cells) > width:
            # Even blank cells count: an unquoted 1,500,000 pushes the empty end of its row past the header.
            if isinstance(cells[-1], Unreadable):
                add(cells[-1].reason)
            elif any(map(filled, cells)):
                hint = (
                    "; put quotes around a cell that has a comma"
                    if self._header.sheet.comma_separated
                    else ""
                )
                add(f"the row has {len(cells)} cells but the header has {width}{hint}")
            return
        for place, (column, cell) in enumerate(zip(self._columns, cells, strict=False), 1):
            if column is None:
                if filled(cell):
                    add(f"cell {place} has a value, but its column has no heading")
                continue
            try:
                column[cell]
            except ValueError as error:
                add(str(error), column.name)


def read_table(
    source: Source, columns: Mapping[str, Kind], required: Collection[str], options: ReadOptions = NO_OPTIONS
) -> Table:
    """Open a table that has the `required` columns and none but `columns`.

    A fault of the whole file raises InvalidInput. The file is closed by the time this returns.
    """
    header = open_header(source, columns, options)
    return Table(header, match_columns(header, columns, required), options)


def open_header(source: Source, names: Collection[str], options: ReadOptions) -> Header:
    headings = [heading(name) for name in names]
    return find_header(open_sheet(source, headings, options), headings)
