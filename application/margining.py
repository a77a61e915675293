"""Works out margin and its cover from files. It needs no ledger, and writes entries for one."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.errors import InvalidInput, unknown
from fundledger.domain.margin.inputs import InputFiles, read_portfolios
from fundledger.domain.margin.market import exchange_rates
from fundledger.domain.margin.portfolio import SCENARIOS
from fundledger.domain.margin.rows import CallRow, LiabilityRow
from fundledger.domain.margin.tables import TABLES, margin_tables
from fundledger.domain.margin.terms import read_terms
from fundledger.infrastructure.reading import ReadOptions, Source, Table, mixed_scales, read_table
from fundledger.moments import day_of
from fundledger.projections.report import Layout, Report

__all__ = ["Margin", "margin"]

_SERIES = {
    "series": ColumnKind.ID,
    "class": ColumnKind.ID,
    "month": ColumnKind.ID,
    "right": ColumnKind.KEYWORD,
    "currency": ColumnKind.ID,
    **dict.fromkeys(("size", "price", "delta"), ColumnKind.NUMBER),
    **dict.fromkeys(("spread_rate", "short_minimum"), ColumnKind.FINE_MONEY),
}
# The scenarios are counted row by row, so the reader need not insist on them.
_SERIES_OPTIONAL = {"settlement_currency": ColumnKind.ID, **dict.fromkeys(SCENARIOS, ColumnKind.FINE_MONEY)}
_POSITIONS = {
    "account": ColumnKind.ID,
    "kind": ColumnKind.KEYWORD,
    "series": ColumnKind.ID,
    "long": ColumnKind.INTEGER,
    "short": ColumnKind.INTEGER,
}
_POSITIONS_OPTIONAL = {"premium": ColumnKind.MONEY, "assigned": ColumnKind.INTEGER}
_STOCK = {"account": ColumnKind.ID, "class": ColumnKind.ID, "shares": ColumnKind.INTEGER}
_COLLATERAL = {
    "collateral_account": ColumnKind.KEYWORD,
    "currency": ColumnKind.ID,
    "amount": ColumnKind.MONEY,
}
_COLLATERAL_OPTIONAL = {
    "kind": ColumnKind.KEYWORD,
    "asset": ColumnKind.ID,
    "price": ColumnKind.NUMBER,
    "haircut": ColumnKind.NUMBER,
    "withheld": ColumnKind.MONEY,
}
_REQUIREMENTS = {
    "collateral_account": ColumnKind.KEYWORD,
    "currency": ColumnKind.ID,
    "kind": ColumnKind.KEYWORD,
}
_REQUIREMENTS_OPTIONAL = {
    "amount": ColumnKind.MONEY,
    "base": ColumnKind.MONEY,
    "share": ColumnKind.NUMBER,
    "note": ColumnKind.TEXT,
}
_PARTICIPANT = {"participant": ColumnKind.ID}

# How the tables fit a page. JSON, CSV and workbooks have every field.
_CAPTIONED = ("participant", "collateral_account", "currency")
_LAYOUTS: Mapping[str, Mapping[str, Any]] = {
    "positions": {"sparse": {"covered": "covered"}},
    "limit-positions": {"sparse": {"covered": "covered"}},
    "calls": {"omitted": ("cash", "other_cover"), "sparse": {"cover_in_use": "other_cover"}},
    "covered-calls": {"caption": ("participant", "account")},
    "assets": {"caption": _CAPTIONED[:2], "sparse": {"withheld": "withheld"}, "omitted": ("clause",)},
    "cover": {"caption": _CAPTIONED},
    "cover-in-use": {"caption": _CAPTIONED},
}


@dataclass(frozen=True, slots=True)
class _EntryRow:
    date: str
    type: str
    participant: str
    kind: str
    amount: str


class Margin:
    """One day's margin and its cover."""

    def __init__(self, tables: Mapping[str, Sequence[Any]], warnings: Sequence[str] = ()) -> None:
        self.tables = tables
        """Every step by name, as rows of frozen dataclasses. A table is built when first asked for."""
        self.warnings = warnings
        """Doubts about the files that did not refuse them, such as hidden rows."""

    @property
    def rows(self) -> Sequence[CallRow]:
        """The requirement and the call for each collateral account and settlement currency."""
        return self.tables["calls"]

    def entries(self, date: datetime.date | str, participant: str | None = None) -> list[dict[str, str]]:
        """Journal rows in HKD: each participant's net, gross and total `liability`, and its `risk` figure.

        `participant` says whose the positions are if the files do not, and picks one if they do.
        """
        day = str(day_of(date or ""))
        return [
            {"date": day, "type": type_, "participant": who, "kind": kind, "amount": f"{amount:f}"}
            for who, owed in self._liabilities(participant).items()
            for type_, kind, amount in (
                ("liability", "net", owed.net),
                ("liability", "gross", owed.gross),
                ("liability", "total", owed.total),
                ("risk", "", owed.risk),
            )
        ]

    def report(self, table: str = "calls") -> Report[Any]:
        """One of `tables`, for `render` or `write`."""
        if table not in self.tables:
            raise InvalidInput(unknown("table", table, self.tables))
        rows = self.tables[table]
        layout = dict(_LAYOUTS.get(table, {}))
        if table == "calls" and any(row.other_cover or row.charge is not None for row in rows):
            layout["caption"] = _CAPTIONED[:2]  # to make room for the columns of the cover
        return Report(Layout(table, f"Margin: {table}", TABLES[table].row_type, **layout), rows)

    def journal(self, date: datetime.date | str, participant: str | None = None) -> Report[Any]:
        """`entries`, for `render` or `write`."""
        rows = [_EntryRow(**entry) for entry in self.entries(date, participant)]
        return Report(Layout("journal", "Entries", _EntryRow), rows)

    def _liabilities(self, participant: str | None) -> dict[str, LiabilityRow]:
        owed = {row.participant: row for row in self.tables["liabilities"]}
        if self.rows and not owed:
            raise InvalidInput("entries are worked out from positions, and there are none")
        if None in owed:
            if not participant:
                raise InvalidInput("the positions name no participant; say whose entries these are")
            return {participant: owed[None]}
        if participant is None:
            return owed
        if participant not in owed:
            raise InvalidInput(unknown("participant", participant, owed))
        return {participant: owed[participant]}


def margin(
    series: Source | None,
    positions: Source | None,
    collateral: Source | None = None,
    *,
    rates: Mapping[str, Decimal | int | str] | None = None,
    options: ReadOptions | None = None,
    requirements: Source | None = None,
    stock: Source | None = None,
    cash_minimum: Decimal | int | str | None = None,
    accommodation_rate: Decimal | int | str | None = None,
    days: int | str | None = None,
    settle_premium: bool = False,
) -> Margin:
    """Margin the positions and test the cover. `rates` gives the HKD that a unit of each currency is worth.

    `series` and `positions` may both be None if `requirements` gives the margin. `cash_minimum` is a share
    of the margin. `accommodation_rate` is for a year, and is charged for `days`, by default one.
    `settle_premium` takes the premium in the positions out of the cash.

    Raises InvalidInput, which lists every bad row of the files.
    """
    if (series is None) != (positions is None) or (positions is None and requirements is None):
        raise InvalidInput("give both the series and the positions, or neither and the requirements")
    if positions is None and (stock is not None or settle_premium):
        raise InvalidInput("stock and the settling of premium need the series and the positions")
    exchange = exchange_rates(rates or {})
    terms = read_terms(cash_minimum, accommodation_rate, days, settle_premium=settle_premium)

    tables: list[Table] = []

    def read(
        source: Source | None,
        required: Mapping[str, ColumnKind],
        optional: Mapping[str, ColumnKind],
        *balances: str,
    ) -> Table | None:
        if source is None:
            return None
        columns = {**required, **optional}
        # The price of paper is a part of its face amount, but that of an option is money.
        plain = ("size", "price") if required is _SERIES else ()
        chosen = options or ReadOptions()
        tables.append(
            read_table(source, columns, tuple(required), chosen, balances=balances, no_percent=plain)
        )
        return tables[-1]

    files = InputFiles(
        read(series, _SERIES, _SERIES_OPTIONAL),
        read(positions, _POSITIONS, _PARTICIPANT | _POSITIONS_OPTIONAL),
        read(stock, _STOCK, _PARTICIPANT),
        read(collateral, _COLLATERAL, _PARTICIPANT | _COLLATERAL_OPTIONAL, "amount"),
        read(requirements, _REQUIREMENTS, _PARTICIPANT | _REQUIREMENTS_OPTIONAL),
    )
    if problems := mixed_scales(tables):
        raise InvalidInput(*problems)
    worked = margin_tables(read_portfolios(files, exchange, terms), exchange, terms)
    return Margin(worked, [str(warning) for table in tables for warning in table.warnings])
