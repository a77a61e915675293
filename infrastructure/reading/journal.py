"""A journal: one entry a row, a wide sheet of daily figures (HKCC Procedures 4.5), or opening balances."""

from collections.abc import Iterator, Mapping

from fundledger.domain.errors import Problem
from fundledger.infrastructure.reading import balances
from fundledger.infrastructure.reading.column import Column, Value
from fundledger.infrastructure.reading.header import Header, check_columns, match_columns
from fundledger.infrastructure.reading.options import NO_OPTIONS, Kind, ReadOptions, Source
from fundledger.infrastructure.reading.sheet import Cell, filled, heading
from fundledger.infrastructure.reading.table import Table, open_header

_WIDE_COLUMNS = {"date": Kind.DATE, "exposure": Kind.MONEY}


def read_journal(source: Source, columns: Mapping[str, Kind], options: ReadOptions = NO_OPTIONS) -> Table:
    """As `read_table`, with `date` and `type` required. A wide sheet gives one entry for each figure."""
    header = open_header(source, [*columns, "exposure", "base", "variable"], options)
    headings = set(map(heading, header.cells))
    if balances.is_sheet_of_balances(headings):
        return balances.Balances(header, match_columns(header, balances.COLUMNS, balances.REQUIRED), options)
    if "type" in headings or not headings.issuperset(_WIDE_COLUMNS):
        return Table(header, match_columns(header, columns, ("date", "type")), options)
    wide = [_wide_column(header, cell) for cell in header.cells]
    problems = [
        header.problem(
            f"the column 'type' is missing, or {name!r} does not belong in a sheet of daily figures"
        )
        for name in columns
        if name in headings and name not in _WIDE_COLUMNS
    ]
    check_columns(header, wide, ("date",), problems)
    return _DailyFigures(header, wide, options)


def _wide_column(header: Header, cell: Cell) -> Column | None:
    if kind := _WIDE_COLUMNS.get(heading(cell)):
        return Column(heading(cell), kind)
    return Column(header.label(cell, Kind.ID), Kind.MONEY) if filled(cell) else None


class _DailyFigures(Table):
    _counts_figures = True

    def __iter__(self) -> Iterator[tuple[int, dict[str, Value]]]:
        for number, figures in super().__iter__():
            day = figures.pop("date", None)
            if day is None:
                self.problems.append(Problem("the date is missing", self.name, number, "date"))
                continue
            if exposure := figures.pop("exposure", None):
                yield number, {"date": day, "type": "exposure", "amount": exposure}
            for participant, amount in figures.items():
                yield number, {"date": day, "type": "risk", "participant": participant, "amount": amount}
