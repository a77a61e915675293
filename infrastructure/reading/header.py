"""Finds the header below any title rows, and matches its headings to columns."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.errors import InvalidInput, Problem, unknown
from fundledger.infrastructure.reading import file_limits
from fundledger.infrastructure.reading.headings import DATE_FORM, Heading, HeadingReader
from fundledger.infrastructure.reading.sheet import (
    Cell,
    Row,
    Sheet,
    filled,
    heading_key,
    quote,
    refusal,
    trim,
)
from fundledger.infrastructure.reading.values import dates, numerals
from fundledger.infrastructure.reading.values.column import NUMERIC, Column, CurrencyColumn, IgnoredColumn
from fundledger.infrastructure.reading.values.units import only_unit

_MOST_SUBHEADS = 3
_PERCENT = re.compile(r"(?i)[%％]|百分|基[點点]|\b(?:per ?cent(?:age)?|pct|bps)\b")


@dataclass(frozen=True)
class Header:
    """A sheet's header row, with the titles above it and the subheads below."""

    sheet: Sheet
    row: int  # 0 in JSON Lines, which has none
    cells: Sequence[Cell]
    headings: Sequence[Heading]  # what each cell names
    titles: Sequence[Row] = ()
    subheads: Sequence[Row] = ()  # below it: a row of units, or the headings in another language

    @property
    def last_row(self) -> int:
        return self.subheads[-1][0] if self.subheads else self.row

    def rows_below(self) -> Iterator[Row]:
        rows = self.sheet.rows()
        if self.row:
            next(number for number, _ in rows if number == self.last_row)
        return rows

    def problem(self, reason: str, cell: Cell = "") -> Problem:
        keys = self.sheet.keys
        return Problem(reason, self.sheet.name, keys.get(str(cell)) if keys else self.row)

    def label(self, cell: Cell, kind: ColumnKind = ColumnKind.TEXT) -> str:
        """A heading's text, read as a cell of this kind would be."""
        try:
            return str(Column("", kind)[cell])
        except ValueError as error:
            raise InvalidInput(self.problem(f"a heading cannot be read: {error}", cell)) from None


def find_header(sheet: Sheet, heading_reader: HeadingReader) -> Header:
    """The row near the top that names the most columns."""
    if sheet.keys:
        return Header(sheet, 0, list(sheet.keys), list(map(heading_reader.read, sheet.keys)))
    top: list[Row] = []
    written = ((number, cells) for number, cells in sheet.rows() if any(map(filled, cells)))
    for number, cells in islice(written, file_limits.MAX_TITLE_ROWS + 1):
        if len(cells) > file_limits.MAX_COLUMNS:
            raise refusal(
                f"there are more than the limit of {file_limits.MAX_COLUMNS:,} columns", sheet.name, number
            )
        top.append((number, cells))
        # One known word is not enough: a title row may well say "Date". Nor are two beside a date.
        if heading_reader.count(cells) > 1 and not any(map(is_date, cells)):
            break
    if not top:
        raise refusal("the file is empty", sheet.name)
    scores = [(heading_reader.count(cells), sum(map(filled, cells))) for _, cells in top]
    best = scores.index(max(scores))
    number, cells = top[best]
    if not heading_reader.count(cells):
        first = quote(", ".join(cell for cell in cells if isinstance(cell, str) and cell))
        expected = ", ".join(islice(heading_reader.known, 6))
        raise refusal(
            f"no header was found: expected columns such as {expected}, not {first}; "
            "--rename-column THEIRS=OURS gives a column our name",
            sheet.name,
            number,
        )
    titles, below = top[:best], [*top[best + 1 :], *islice(written, _MOST_SUBHEADS)]
    # Of headings in two languages, one row above the other, the English are the header.
    if below and _count_english(cells, heading_reader) <= 1 < _count_english(below[0][1], heading_reader):
        titles.append(top[best])
        number, cells = below.pop(0)
    named = list(map(heading_reader.read, cells))
    subheads = takewhile(lambda row: _is_subhead(row[1], named, heading_reader), below[:_MOST_SUBHEADS])
    return Header(sheet, number, cells, named, titles, list(subheads))


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(dates.readings(trim(cell)))


def _count_english(cells: Sequence[Cell], heading_reader: HeadingReader) -> int:
    return heading_reader.count([cell for cell in cells if heading_key(cell).isascii()])


def _is_subhead(cells: Sequence[Cell], above: Sequence[Heading], heading_reader: HeadingReader) -> bool:
    texts = [trim(cell) if isinstance(cell, str) else "0" for cell in cells]
    units = [text for text in texts if text not in ("", "-", "–", "—") and not DATE_FORM.fullmatch(text)]
    if all(only_unit(text) is not None for text in units):
        return True
    names = [heading_reader.read(text).name if not text.isascii() else "" for text in texts]
    return sum(name == heading.name != "" for name, heading in zip(names, above, strict=False)) > 1


def match_columns(
    header: Header, kinds: Mapping[str, ColumnKind], required: Collection[str]
) -> list[Column | None]:
    """The column under each cell of the header, or None where that is blank."""
    names = {heading_key(name): name for name in kinds}
    columns: list[Column | None] = []
    problems = []
    for cell, heading in zip(header.cells, header.headings, strict=True):
        name = names.get(heading.name)
        if heading.ignored:
            columns.append(IgnoredColumn())
            continue
        if name is None and heading.name == "currency":
            columns.append(CurrencyColumn())
            continue
        if name is None and filled(cell):
            problems.append(header.problem(_unknown(header.label(cell), heading, kinds), cell))
        elif name and heading.renamed and kinds[name] in NUMERIC and _PERCENT.search(str(cell)):
            reason = f"{quote(str(cell))} gives percentages; take that out of the heading, and write 2 as 2%"
            problems.append(header.problem(reason, cell))
        columns.append(None if name is None else Column(name, kinds[name], heading.unit))
    present = {column.name for column in columns if column is not None}
    problems += [
        header.problem(f"the column {name!r} is missing") for name in required if name not in present
    ]
    check_columns(header, columns, required, problems)
    return columns


def _unknown(label: str, heading: Heading, names: Collection[str]) -> str:
    if heading.renamed:
        return f"--rename-column: {unknown('column', heading.renamed, names)}"
    return f"{unknown('column', label, names)} ({unknown_column_advice(label)})"


def unknown_column_advice(label: str) -> str:
    """How to ignore or rename a column that we do not know."""
    label = " ".join(label.split())
    label = label if len(label) <= 40 else "NAME"
    return (
        f"--ignore-column {label!r} leaves it out, and --rename-column {label + '=OURS'!r} reads it as ours"
    )


def check_columns(
    header: Header, columns: Sequence[Column | None], required: Collection[str], problems: list[Problem]
) -> None:
    """Refuse with `problems` and whatever else is wrong with the header, if there is anything."""
    seen = set()
    for column in columns:
        # Lines of JSON may each spell a key in their own way.
        if column is not None and not column.ignored and not header.sheet.keys:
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
    """Whether a title row is really data, as when sorting a sheet has moved its header down."""
    under = [(c, cell) for c, cell in zip(columns, cells, strict=False) if c is not None and filled(cell)]
    figures = [cell for column, cell in under if column.kind is ColumnKind.DATE or column.kind in NUMERIC]
    return (
        len(under) > 1
        and not any(
            column.kind is ColumnKind.DATE and heading_key(cell) == column.name for column, cell in under
        )
        and {column.name for column, _ in under}.issuperset(required)
        and any(
            not isinstance(cell, str) or dates.readings(trim(cell)) or numerals.parse(trim(cell)).readings
            for cell in figures
        )
    )
