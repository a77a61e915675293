"""Finds the header below any title rows, and matches its headings to columns."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from fundledger.domain.errors import InvalidInput, Problem, unknown
from fundledger.infrastructure.reading import limits
from fundledger.infrastructure.reading.headings import DATE_FORM, Heading, Headings
from fundledger.infrastructure.reading.options import Kind
from fundledger.infrastructure.reading.sheet import (
    Cell,
    Row,
    Sheet,
    filled,
    heading,
    quote,
    refusal,
    trim,
)
from fundledger.infrastructure.reading.values import dates, numerals
from fundledger.infrastructure.reading.values.column import NUMERIC, Column, Currencies, Ignored
from fundledger.infrastructure.reading.values.units import only_unit

_MOST_SUBHEADS = 3
_PERCENT = re.compile(r"(?i)[%％]|百分|基[點点]|\b(?:per ?cent(?:age)?|pct|bps)\b")


@dataclass(frozen=True)
class Header:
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

    def label(self, cell: Cell, kind: Kind = Kind.TEXT) -> str:
        try:
            return str(Column("", kind)[cell])
        except ValueError as error:
            raise InvalidInput(self.problem(f"a heading cannot be read: {error}", cell)) from None


def find_header(sheet: Sheet, headings: Headings) -> Header:
    if sheet.keys:
        return Header(sheet, 0, list(sheet.keys), list(map(headings.read, sheet.keys)))
    top: list[Row] = []
    written = ((number, cells) for number, cells in sheet.rows() if any(map(filled, cells)))
    for number, cells in islice(written, limits.MAX_TITLE_ROWS + 1):
        if len(cells) > limits.MAX_COLUMNS:
            raise refusal(
                f"there are more than the limit of {limits.MAX_COLUMNS:,} columns", sheet.name, number
            )
        top.append((number, cells))
        # One known word is not enough: a title row may well say "Date". Nor are two beside a date.
        if headings.count(cells) > 1 and not any(map(is_date, cells)):
            break
    if not top:
        raise refusal("the file is empty", sheet.name)
    scores = [(headings.count(cells), sum(map(filled, cells))) for _, cells in top]
    best = scores.index(max(scores))
    number, cells = top[best]
    if not headings.count(cells):
        first = quote(", ".join(cell for cell in cells if isinstance(cell, str) and cell))
        expected = ", ".join(islice(headings.known, 6))
        raise refusal(
            f"no header was found: expected columns such as {expected}, not {first}; "
            "--rename-column THEIRS=OURS gives a column our name",
            sheet.name,
            number,
        )
    titles, below = top[:best], [*top[best + 1 :], *islice(written, _MOST_SUBHEADS)]
    # Of headings in two languages, one row above the other, the English are the header.
    if below and _count_english(cells, headings) <= 1 < _count_english(below[0][1], headings):
        titles.append(top[best])
        number, cells = below.pop(0)
    named = list(map(headings.read, cells))
    subheads = takewhile(lambda row: _is_subhead(row[1], named, headings), below[:_MOST_SUBHEADS])
    return Header(sheet, number, cells, named, titles, list(subheads))


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(dates.readings(trim(cell)))


def _count_english(cells: Sequence[Cell], headings: Headings) -> int:
    return headings.count([cell for cell in cells if heading(cell).isascii()])


def _is_subhead(cells: Sequence[Cell], above: Sequence[Heading], headings: Headings) -> bool:
    texts = [trim(cell) if isinstance(cell, str) else "0" for cell in cells]
    units = [text for text in texts if text not in ("", "-", "–", "—") and not DATE_FORM.fullmatch(text)]
    if all(only_unit(text) is not None for text in units):
        return True
    names = [headings.read(text).name if not text.isascii() else "" for text in texts]
    return sum(name == its.name != "" for name, its in zip(names, above, strict=False)) > 1


def match_columns(
    header: Header, kinds: Mapping[str, Kind], required: Collection[str]
) -> list[Column | None]:
    """The column under each cell of the header, or None where that is blank."""
    names = {heading(name): name for name in kinds}
    columns: list[Column | None] = []
    problems = []
    for cell, its in zip(header.cells, header.headings, strict=True):
        name = names.get(its.name)
        if its.ignored:
            columns.append(Ignored())
            continue
        if name is None and its.name == "currency":
            columns.append(Currencies())
            continue
        if name is None and filled(cell):
            problems.append(header.problem(_unknown(header.label(cell), its, kinds), cell))
        elif name and its.renamed and kinds[name] in NUMERIC and _PERCENT.search(str(cell)):
            reason = f"{quote(str(cell))} gives percentages; take that out of the heading, and write 2 as 2%"
            problems.append(header.problem(reason, cell))
        columns.append(None if name is None else Column(name, kinds[name], its.unit))
    present = {column.name for column in columns if column is not None}
    problems += [
        header.problem(f"the column {name!r} is missing") for name in required if name not in present
    ]
    check_columns(header, columns, required, problems)
    return columns


def _unknown(label: str, its: Heading, names: Collection[str]) -> str:
    if its.renamed:
        return f"--rename-column: {unknown('column', its.renamed, names)}"
    return f"{unknown('column', label, names)} ({own_column(label)})"


def own_column(label: str) -> str:
    """What to do with a column that is not ours."""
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
    """Sorting a sheet can move its header down, and the rows above it must not be lost as titles."""
    under = [(c, cell) for c, cell in zip(columns, cells, strict=False) if c is not None and filled(cell)]
    figures = [cell for column, cell in under if column.kind is Kind.DATE or column.kind in NUMERIC]
    return (
        len(under) > 1
        and not any(column.kind is Kind.DATE and heading(cell) == column.name for column, cell in under)
        and {column.name for column, _ in under}.issuperset(required)
        and any(
            not isinstance(cell, str) or dates.readings(trim(cell)) or numerals.parse(trim(cell)).readings
            for cell in figures
        )
    )
