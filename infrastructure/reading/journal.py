"""Reads a journal: entries, a wide sheet of daily figures (HKCC Procedures 4.5), or opening balances."""

from collections.abc import Iterator, Mapping, Sequence

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.catalogue.entries import types_where
from fundledger.domain.errors import Problem
from fundledger.domain.rulebook.parameters import PARAMETERS
from fundledger.infrastructure.reading import opening_balances
from fundledger.infrastructure.reading.checks.prepare import prepare_table
from fundledger.infrastructure.reading.header import (
    Header,
    check_columns,
    match_columns,
    unknown_column_advice,
)
from fundledger.infrastructure.reading.headings import Heading
from fundledger.infrastructure.reading.options import NO_OPTIONS, ReadOptions, Source
from fundledger.infrastructure.reading.sheet import Cell, filled, keyword, trim
from fundledger.infrastructure.reading.table import Table, open_header
from fundledger.infrastructure.reading.values import numerals
from fundledger.infrastructure.reading.values.column import (
    Column,
    ColumnVariant,
    CurrencyColumn,
    IgnoredColumn,
    Value,
)
from fundledger.infrastructure.reading.values.units import split_id

_WIDE_COLUMNS = {"date": ColumnKind.DATE, "exposure": ColumnKind.MONEY}
_MONEY_PARAMETERS = {name for name, parameter in PARAMETERS.items() if parameter.unit == "money"}
# The entries whose amount is a balance or a receipt, so that a credit is plainly positive.
_CREDITS = types_where(lambda traits: traits.amount.is_credit)


def read_journal(
    source: Source, columns: Mapping[str, ColumnKind], options: ReadOptions = NO_OPTIONS
) -> Table:
    """As `read_table`, with `date` and `type` required. A wide sheet gives one entry for each figure."""
    header = open_header(source, {**columns, **_WIDE_COLUMNS, **opening_balances.COLUMNS}, options)
    headings = {heading.name: cell for cell, heading in zip(header.cells, header.headings, strict=True)}
    if opening_balances.is_sheet_of_balances(headings):
        matched = match_columns(header, opening_balances.COLUMNS, opening_balances.REQUIRED)
        prepared = prepare_table(
            header, matched, options, is_balance=lambda name, _: name in opening_balances.BALANCE_COLUMNS
        )
        return opening_balances.OpeningBalancesTable(prepared)
    if "type" in headings or not headings.keys() >= _WIDE_COLUMNS.keys():
        return _entries(header, match_columns(header, columns, ("date", "type")), options)
    wide = [
        _wide_column(header, cell, heading)
        for cell, heading in zip(header.cells, header.headings, strict=True)
    ]
    problems = [
        header.problem(
            f"the column 'type' is missing, or {name!r} does not belong in a sheet of daily figures "
            f"({unknown_column_advice(str(headings[name]))})"
        )
        for name in columns
        if name in headings and name not in _WIDE_COLUMNS
    ]
    check_columns(header, wide, ("date",), problems)
    return _DailyFiguresTable(prepare_table(header, wide, options, count_figures=True))


def _entries(header: Header, columns: Sequence[Column | None], options: ReadOptions) -> Table:
    types, names, values = (
        {place: column for place, column in enumerate(columns) if column is not None and column.name == name}
        for name in ("type", "name", "value")
    )

    def is_balance(column: str, cells: Sequence[Cell]) -> bool:
        return column == "amount" and any(keyword(str(cells[i])) in _CREDITS for i in types if i < len(cells))

    def sets_money(cells: Sequence[Cell]) -> bool:
        return any(keyword(str(cells[i])) in _MONEY_PARAMETERS for i in names if i < len(cells))

    variant = None
    if names and values:
        variant = ColumnVariant(values, _MoneyValueColumn("value", ColumnKind.FINE_MONEY), sets_money)
    return Table(prepare_table(header, columns, options, variant=variant, is_balance=is_balance))


class _MoneyValueColumn(Column):
    """The `value` column where the parameter is money. A dash is refused: zero and no limit are opposites."""

    __slots__ = ()
    always_in_cents = True

    def __missing__(self, cell: Cell) -> Value:
        if isinstance(cell, str) and ((parsed := numerals.parse(trim(cell))).dash or parsed.has_cr_dr):
            raise ValueError(f"{trim(cell)!r} is no value for a parameter; write the number, or none")
        return super().__missing__(cell)


def _wide_column(header: Header, cell: Cell, heading: Heading) -> Column | None:
    if heading.ignored:
        return IgnoredColumn()
    if heading.name == "currency" and not _has_figures(header, header.cells.index(cell)):
        return CurrencyColumn()
    if kind := _WIDE_COLUMNS.get(heading.name):
        return Column(heading.name, kind, heading.unit)
    if heading.renamed:
        return Column(header.label(heading.renamed, ColumnKind.ID), ColumnKind.MONEY, heading.unit)
    if not filled(cell):
        return None
    label = header.label(cell, ColumnKind.ID)
    participant, unit = split_id(label)
    return Column(participant, ColumnKind.MONEY, unit) if participant else Column(label, ColumnKind.MONEY)


def _has_figures(header: Header, place: int) -> bool:
    """Whether the column begins with a figure, as it does where CCY is a participant's id."""
    cells = (cells[place] for _, cells in header.rows_below() if place < len(cells))
    first = next(filter(filled, cells), "")
    return not isinstance(first, str) or bool(numerals.parse(trim(first)).readings)


class _DailyFiguresTable(Table):
    """A wide sheet with a row for each day and a column for each participant, read as entries."""

    def _advice(self, column: Column, cell: Cell) -> str:
        if column.name in _WIDE_COLUMNS or not isinstance(cell, str) or any(map(str.isdigit, cell)):
            return ""
        return "; if the column is no participant's, --ignore-column leaves it out"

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
