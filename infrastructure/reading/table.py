"""`Table`, the second pass over a file: its rows as values, one at a time."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, time
from itertools import compress, groupby, islice
from typing import ClassVar, NamedTuple

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.errors import Problem
from fundledger.infrastructure.reading.checks.prepare import PreparedTable, prepare_table
from fundledger.infrastructure.reading.formats.detect import open_sheet
from fundledger.infrastructure.reading.header import Header, find_header, match_columns
from fundledger.infrastructure.reading.headings import HeadingReader
from fundledger.infrastructure.reading.options import NO_OPTIONS, ReadOptions, Source
from fundledger.infrastructure.reading.sheet import Cell, Row, Unreadable, filled
from fundledger.infrastructure.reading.values.column import Column, Value
from fundledger.infrastructure.reading.values.currency import suits
from fundledger.infrastructure.reading.values.dates import offset_fault, time_of
from fundledger.infrastructure.reading.values.numerals import currency_of
from fundledger.infrastructure.zones import Zones

_LEAST_IN_BLOCK, _MOST_IN_BLOCK = 20, 1000


class Block(NamedTuple):
    """A run of rows that have values in the same columns, held column by column."""

    numbers: Sequence[int]
    columns: dict[str, Sequence[Value]]

    def rows(self) -> Iterator[tuple[int, dict[str, Value]]]:
        for number, *values in zip(self.numbers, *self.columns.values(), strict=True):
            yield number, dict(zip(self.columns, values, strict=True))


class Table:
    """A file's rows, which iterate as `(row number, {column: value})`, without the blank cells.

    A row with a cell that cannot be read is left out, and `problems` gains that cell. So a caller must
    look at `problems` after iterating. `size` is the number of rows, these included.

    `warnings` has the doubts that do not refuse the file, and is complete after iterating. `times` has, by
    row number, the time of day in the row's `date` cell. It is there by the time the row is yielded.
    """

    hints: ClassVar[Mapping[str, str] | None] = None
    """If the entries' columns are not the file's: what to add to a refusal of each, in place of its name."""

    def __init__(self, prepared: PreparedTable) -> None:
        self._header, self._columns, self._variant = prepared.header, prepared.columns, prepared.variant
        self._variant_rows, self._timed = prepared.variant_rows, prepared.with_times
        self._left_out = prepared.left_out
        self._units, self._currency = prepared.units, prepared.currency
        self.name, self.size = prepared.header.sheet.name, prepared.size
        self.states_scale = prepared.states_scale
        self.problems: list[Problem] = []
        self.warnings = list(prepared.warnings)
        self.times: dict[int, time] = {}

    def __iter__(self) -> Iterator[tuple[int, dict[str, Value]]]:
        return self._read(self._header.rows_below())

    def in_blocks(self, kind: str) -> Iterator[tuple[int, dict[str, Value]] | Block]:
        """As iterating, but a long run of sound rows of one date and of this `type` comes as one block."""
        if type(self) is not Table or self._timed:
            yield from self
            return
        places = {name: index for index, name, _ in _placed(self._columns)}
        day, own_kind, width = places["date"], places["type"], len(self._columns)
        unusual = self._left_out.keys() | self._variant_rows

        def run(row: Row) -> Cell | None:
            number, cells = row
            is_usual = len(cells) == width and cells[own_kind] == kind and number not in unusual
            return cells[day] if is_usual else None

        for found, group in groupby(self._header.rows_below(), key=run):
            while found and len(rows := list(islice(group, _MOST_IN_BLOCK))) >= _LEAST_IN_BLOCK:
                yield from [block] if (block := self._block(rows)) else self._read(rows)
            yield from self._read(rows if found else group)

    def _block(self, rows: Sequence[Row]) -> Block | None:
        numbers, lines = zip(*rows, strict=True)
        columns = {}
        for (_, name, column), cells in zip(_placed(self._columns), zip(*lines, strict=True), strict=True):
            try:
                if any(cells) and any(values := column.of_all(cells)):
                    if not name or name in columns or not all(values):
                        return None
                    columns[name] = values
            except ValueError:
                return None
        return Block(numbers, columns)

    def _read(self, rows: Iterable[Row]) -> Iterator[tuple[int, dict[str, Value]]]:
        usual, varied, variant_rows = (
            _placed(self._columns),
            _placed(self._variant_columns()),
            self._variant_rows,
        )
        width, left_out, timed = len(usual), self._left_out, self._timed
        for number, cells in rows:
            if number in left_out:
                self.problems += left_out[number]
                continue
            plan = varied if number in variant_rows else usual
            values = {}
            try:
                for index, name, column in compress(plan, cells):
                    if value := column[cells[index]]:
                        values[name] = value
            except ValueError:
                self._add_problems(number, cells)
                continue
            if len(cells) > width or "" in values:
                self._add_problems(number, cells)
            elif values:
                for index in timed:
                    if index < len(cells) and (clock := time_of(cells[index])):
                        self.times[number] = clock
                yield number, values

    def require_currency(self, code: str) -> None:
        """Add a problem for each title, heading or cell that names another currency. Call it after iterating.

        A title that only mentions one adds a warning.
        """
        problems, warnings = self._units.check_currency(code, self._currency)
        self.problems += problems
        self.warnings += [warning for warning in warnings if warning not in self.warnings]
        foreign = {
            index: column.name
            for index, column in (*enumerate(self._columns), *enumerate(self._variant_columns()))
            if column is not None and not all(suits(sign, code) for sign in column.currencies)
        }
        if not foreign:
            return
        for number, cells in self._header.rows_below():
            for index, name in foreign.items():
                sign = currency_of(cells[index]) if index < len(cells) else None
                if sign and not suits(sign, code):
                    reason = f"the amount is in {sign}, but the currency here is {code}"
                    reason += "; convert it, or take the sign off if it is wrong"
                    self.problems.append(Problem(reason, self.name, number, name))

    @property
    def has_offsets(self) -> bool:
        """Whether a date had a time with an offset from UTC. It is known after iterating."""
        return any(column is not None and column.has_offsets for column in self._columns)

    def require_zone(self, zones: Zones) -> None:
        """Add a problem for each time whose offset is not the fund's. Call it after iterating."""
        with_offsets = [placed for placed in _placed(self._columns) if placed[2].has_offsets]
        for number, cells in self._header.rows_below() if with_offsets else ():
            for index, name, column in with_offsets if number not in self._left_out else ():
                with suppress(ValueError):  # iterating has said that it is no date
                    day = column[cells[index]] if index < len(cells) else None
                    if isinstance(day, date) and (reason := offset_fault(cells[index], day, zones)):
                        self.problems.append(Problem(reason, self.name, number, name))

    def _variant_columns(self) -> Sequence[Column | None]:
        variant = self._variant
        return [variant.column if variant and i in variant.places else c for i, c in enumerate(self._columns)]

    def _add_problems(self, number: int, cells: Sequence[Cell]) -> None:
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
        columns = self._variant_columns() if number in self._variant_rows else self._columns
        for place, (column, cell) in enumerate(zip(columns, cells, strict=False), 1):
            if column is None:
                if filled(cell):
                    add(f"cell {place} has a value, but its column has no heading")
                continue
            try:
                column[cell]
            except ValueError as error:
                add(str(error) + self._advice(column, cell), column.name)

    def _advice(self, column: Column, cell: Cell) -> str:
        return ""


def _placed(columns: Sequence[Column | None]) -> list[tuple[int, str, Column]]:
    """Each column with its place and name. One with no heading is named ""."""
    unnamed = Column("", ColumnKind.TEXT)
    return [(i, "", unnamed) if c is None else (i, c.name, c) for i, c in enumerate(columns)]


def read_table(
    source: Source,
    columns: Mapping[str, ColumnKind],
    required: Collection[str],
    options: ReadOptions = NO_OPTIONS,
    *,
    balances: Collection[str] = (),
    no_percent: Collection[str] = (),
) -> Table:
    """Open a table that has the `required` columns and none but `columns`. `balances` may be marked CR or DR.

    The numbers in `no_percent` are never percentages.

    A fault of the whole file raises InvalidInput. The file is closed by the time this returns.
    """
    header = open_header(source, columns, options)
    matched = match_columns(header, columns, required)
    for column in matched:
        if column is not None and column.name in no_percent:
            column.takes_percent = False
    return Table(prepare_table(header, matched, options, is_balance=lambda column, _: column in balances))


def open_header(source: Source, names: Mapping[str, ColumnKind], options: ReadOptions) -> Header:
    heading_reader = HeadingReader(names, options)
    return find_header(open_sheet(source, heading_reader, options), heading_reader)


def mixed_scales(tables: Collection[Table]) -> list[Problem]:
    """Of files read together, those that would be multiplied by a --scale that was meant for another."""
    meant = next((table.name for table in tables if table.states_scale), None)
    reason = f"--scale is for {meant}, but would also multiply this file's amounts, and it names no scale"
    return [Problem(reason, table.name) for table in tables if meant and table.states_scale is False]
