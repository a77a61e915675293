"""Finds the header below any title rows, and matches its headings to columns."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from fundledger.domain.errors import InvalidInput, Problem, unknown
from fundledger.infrastructure.reading import dates, limits, numerals
from fundledger.infrastructure.reading.column import NUMERIC, Column
from fundledger.infrastructure.reading.options import Kind
from fundledger.infrastructure.reading.sheet import (
    Cell,
    Row,
    Sheet,
    count_headings,
    filled,
    heading,
    quote,
    refusal,
    trim,
)


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int  # 0 in JSON Lines, which has none
    cells: Sequence[Cell]
    titles: Sequence[Row] = ()

    def rows_below(self) -> Iterator[Row]:
        rows = self.sheet.rows()
        if self.row:
            next(number for number, _ in rows if number == self.row)
        return rows

    def problem(self, reason: str, cell: Cell = "") -> Problem:
        keys = self.sheet.keys
        return Problem(reason, self.sheet.name, keys.get(str(cell)) if keys else self.row)

    def label(self, cell: Cell, kind: Kind = Kind.TEXT) -> str:
        try:
            return str(Column("", kind)[cell])
        except ValueError as error:
            raise InvalidInput(self.problem(f"a heading cannot be read: {error}", cell)) from None


def find_header(sheet: Sheet, headings: Collection[str]) -> Header:
    if sheet.keys:
        return Header(sheet, 0, list(sheet.keys))
    top: list[Row] = []
    written = ((number, cells) for number, cells in sheet.rows() if any(map(filled, cells)))
    for number, cells in islice(written, limits.MAX_TITLE_ROWS + 1):
        if len(cells) > limits.MAX_COLUMNS:
            raise refusal(
                f"there are more than the limit of {limits.MAX_COLUMNS:,} columns", sheet.name, number
            )
        top.append((number, cells))
        # One known word is not enough: a title row may well say "Date".
        if count_headings(cells, headings) > 1:
            break
    if not top:
        raise refusal("the file is empty", sheet.name)
    scores = [(count_headings(cells, headings), sum(map(filled, cells))) for _, cells in top]
    best = scores.index(max(scores))
    number, cells = top[best]
    if not count_headings(cells, headings):
        first = quote(", ".join(cell for cell in cells if isinstance(cell, str) and cell))
        expected = ", ".join(islice(headings, 6))
        raise refusal(
            f"no header was found: expected columns such as {expected}, not {first}", sheet.name, number
        )
    return Header(sheet, number, cells, titles=top[:best])


def match_columns(
    header: Header, kinds: Mapping[str, Kind], required: Collection[str]
) -> list[Column | None]:
    """The column under each cell of the header, or None where that is blank."""
    names = {heading(name): name for name in kinds}
    columns: list[Column | None] = []
    problems = []
    for cell in header.cells:
        name = names.get(heading(cell))
        if name is None and filled(cell):
            problems.append(header.problem(unknown("column", header.label(cell), kinds), cell))
        columns.append(None if name is None else Column(name, kinds[name]))
    present = {column.name for column in columns if column is not None}
    problems += [
        header.problem(f"the column {name!r} is missing") for name in required if name not in present
    ]
    check_columns(header, columns, required, problems)
    return columns


def check_columns(
    header: Header, columns: Sequence[Column | None], required: Collection[str], problems: list[Problem]
) -> None:
    """Refuse with `problems` and whatever else is wrong with the header, if there is anything."""
    seen = set()
    for column in columns:
        # Lines of JSON may each spell a key in their own way.
        if column is not None and not header.sheet.keys:
            if column.name in seen:
                problems.append(header.problem(f"the column {quote(column.name)} is given twice"))
            seen.add(column.name)
    if not problems:
        problems += [
            Problem(
                f"this looks like data, but lies above the header in row {header.row}",
                header.sheet.name,
                number,
            )
            for number, cells in header.titles
            if _looks_like_data(cells, columns, required)
        ]
    if problems:
        raise InvalidInput(*problems)


def _looks_like_data(
    cells: Sequence[Cell], columns: Sequence[Column | None], required: Collection[str]
) -> bool:
    """Sorting a sheet can move its header down, and the rows above it must not be lost as titles."""
    under = [(c, cell) for c, cell in zip(columns, cells, strict=False) if c is not None and filled(cell)]
    figures = [cell for column, cell in under if column.kind is Kind.DATE or column.kind in NUMERIC]
    return (
        len(under) > 1
        and {column.name for column, _ in under}.issuperset(required)
        and any(
            not isinstance(cell, str) or dates.readings(trim(cell)) or numerals.parse(trim(cell)).readings
            for cell in figures
        )
    )
