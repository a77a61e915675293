"""Margin from files of series, positions and collateral. It needs no ledger, and writes entries for one."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from fundledger.domain.errors import InvalidInput, unknown
from fundledger.domain.margin.inputs import read_portfolios
from fundledger.domain.margin.market import exchange_rates
from fundledger.domain.margin.portfolio import SCENARIOS
from fundledger.domain.margin.rows import CallRow, LiabilityRow
from fundledger.domain.margin.tables import Tables
from fundledger.infrastructure.reading import Kind, ReadOptions, Source, Table, read_table
from fundledger.moments import day_of
from fundledger.projections.report import Layout, Report

__all__ = ["Margin", "margin"]

_SERIES = {
    "series": Kind.ID,
    "class": Kind.ID,
    "month": Kind.ID,
    "right": Kind.KEYWORD,
    "currency": Kind.ID,
    **dict.fromkeys(("size", "price", "delta", "spread_rate", "short_minimum"), Kind.NUMBER),
}
# The scenarios are counted row by row, so the reader need not insist on them.
_SERIES_OPTIONAL = {"settlement_currency": Kind.ID, **dict.fromkeys(SCENARIOS, Kind.NUMBER)}
_POSITIONS = {
    "account": Kind.ID,
    "kind": Kind.KEYWORD,
    "series": Kind.ID,
    "long": Kind.INTEGER,
    "short": Kind.INTEGER,
}
_POSITIONS_OPTIONAL = {"participant": Kind.ID, "premium": Kind.MONEY}
_COLLATERAL = {"collateral_account": Kind.KEYWORD, "currency": Kind.ID, "amount": Kind.MONEY}
_COLLATERAL_OPTIONAL = {"participant": Kind.ID}


@dataclass(frozen=True, slots=True)
class _EntryRow:
    date: str
    type: str
    participant: str
    kind: str
    amount: str


class Margin:
    """One day's margin under SEOCH's Procedures, Appendix D."""

    def __init__(self, tables: Mapping[str, Sequence[Any]]) -> None:
        self.tables = tables
        """Every step by name, as rows of frozen dataclasses. A table is built when first asked for."""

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
        return Report(Layout(table, f"Margin: {table}", type(rows[0]) if rows else CallRow), rows)

    def journal(self, date: datetime.date | str, participant: str | None = None) -> Report[Any]:
        """`entries`, for `render` or `write`."""
        rows = [_EntryRow(**entry) for entry in self.entries(date, participant)]
        return Report(Layout("journal", "Entries", _EntryRow), rows)

    def _liabilities(self, participant: str | None) -> dict[str, LiabilityRow]:
        owed = {row.participant: row for row in self.tables["liabilities"]}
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
    series: Source,
    positions: Source,
    collateral: Source | None = None,
    *,
    rates: Mapping[str, Decimal | int | str] | None = None,
    options: ReadOptions | None = None,
) -> Margin:
    """Margin the positions. `rates` gives the HKD that one unit of each other currency is worth.

    Raises InvalidInput, which lists every bad row of the three files.
    """
    exchange = exchange_rates(rates or {})

    def read(source: Source, required: Mapping[str, Kind], optional: Mapping[str, Kind]) -> Table:
        return read_table(source, {**required, **optional}, tuple(required), options or ReadOptions())

    portfolios = read_portfolios(
        read(series, _SERIES, _SERIES_OPTIONAL),
        read(positions, _POSITIONS, _POSITIONS_OPTIONAL),
        None if collateral is None else read(collateral, _COLLATERAL, _COLLATERAL_OPTIONAL),
        exchange,
    )
    return Margin(Tables(portfolios, exchange))
