"""A day's margin and its cover, laid out as tables. Each is built when first asked for."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from fundledger.domain.margin import cover_tables, rows
from fundledger.domain.margin.arithmetic import exactly, nearest_cent, plain
from fundledger.domain.margin.cover import AccountCover, cover_portfolio
from fundledger.domain.margin.liabilities import AccountLiability, Liabilities, liabilities
from fundledger.domain.margin.portfolio import OptionClass, Portfolio, PositionAccount, Rates
from fundledger.domain.margin.prime import (
    AccountMargin,
    PortfolioMargin,
    ScannedRisk,
    margin_portfolio,
    mark_to_market,
    scenario_losses,
)
from fundledger.domain.margin.terms import CoverTerms
from fundledger.domain.money import to_decimal


class MarginTables(Mapping[str, Sequence[Any]]):
    """The rows of each table in `TABLES`, by its name."""

    def __init__(self, margins: Sequence[PortfolioMargin], rates: Rates, terms: CoverTerms) -> None:
        self._margins, self._rates, self._terms = margins, rates, terms
        self._built: dict[str, Sequence[Any]] = {}

    @exactly
    def __getitem__(self, name: str) -> Sequence[Any]:
        if name not in self._built:
            self._built[name] = tuple(TABLES[name].build(self))
        return self._built[name]

    def __contains__(self, name: object) -> bool:
        return name in TABLES  # Mapping's own test would build the table

    def __iter__(self) -> Iterator[str]:
        return iter(TABLES)

    def __len__(self) -> int:
        return len(TABLES)

    def _each_account(self) -> Iterator[tuple[str | None, AccountMargin]]:
        for margin in self._margins:
            for account in margin.accounts:
                yield margin.portfolio.participant, account

    def _each_risk(self) -> Iterator[tuple[str | None, str, OptionClass, str | None, ScannedRisk]]:
        for who, margin in self._each_account():
            for part in margin.classes:
                for risk in part.risks:
                    (first, _), *_ = risk.holdings
                    series = first.name if margin.account.gross else None
                    yield who, margin.account.name, part.option_class, series, risk

    @cached_property
    def _owed(self) -> list[Liabilities]:
        return [
            liabilities(margin, self._rates)
            for margin in self._margins
            if not margin.portfolio.margin_is_given
        ]

    @cached_property
    def _covers(self) -> list[tuple[str | None, AccountCover]]:
        return [
            (margin.portfolio.participant, cover)
            for margin in self._margins
            for cover in cover_portfolio(margin, self._rates, self._terms)
        ]

    def _each_liability(self) -> Iterator[tuple[str | None, str, AccountLiability]]:
        for owed in self._owed:
            for limit, accounts in ("net", owed.net_accounts), ("gross", owed.gross_accounts):
                for account in accounts:
                    yield owed.participant, limit, account

    def _positions(self) -> Iterator[rows.PositionRow]:
        for who, margin in self._each_account():
            account = margin.account
            for p in account.positions:
                yield rows.PositionRow(
                    *(who, account.name, _basis(account), p.series.name, p.long, p.short),
                    marginable=account.marginable(p),
                    covered=p.covered,
                )

    def _mark_to_market(self) -> Iterator[rows.MarkToMarketRow]:
        for who, account, option_class, _, risk in self._each_risk():
            for series, contracts in risk.holdings:
                key = who, account, option_class.name, series.name, option_class.currency
                marked = _money(mark_to_market(series, contracts))
                yield rows.MarkToMarketRow(
                    *key, plain(series.size), _unrounded(series.price), contracts, marked
                )

    def _scan_risk(self) -> Iterator[rows.ScanRow]:
        for who, account, option_class, series, risk in self._each_risk():
            figures = map(_money, (*scenario_losses(risk.holdings), risk.scan_risk))
            yield rows.ScanRow(who, account, option_class.name, series, option_class.currency, *figures)

    def _deltas(self) -> Iterator[rows.DeltaRow]:
        for who, account, option_class, _, risk in self._each_risk():
            if risk.spread:
                for month, delta in risk.spread.deltas.items():
                    yield rows.DeltaRow(who, account, option_class.name, month, plain(delta))

    def _spreads(self) -> Iterator[rows.SpreadRow]:
        for who, account, option_class, _, risk in self._each_risk():
            if spread := risk.spread:
                yield rows.SpreadRow(
                    *(who, account, option_class.name, option_class.currency),
                    net_long=plain(spread.net_long),
                    net_short=plain(spread.net_short),
                    matched=plain(spread.matched),
                    spread_rate=_unrounded(option_class.spread_rate),
                    spread_charge=_money(spread.charge),
                )

    def _commodity_risk(self) -> Iterator[rows.CommodityRiskRow]:
        for who, account, option_class, series, risk in self._each_risk():
            yield rows.CommodityRiskRow(
                *(who, account, option_class.name, series, option_class.currency),
                scan_risk=_money(risk.scan_risk),
                spread_charge=_money(risk.spread.charge) if risk.spread else None,
                commodity_risk=_money(risk.commodity_risk),
                short_options=risk.short_options,
                short_minimum_charge=_money(risk.short_minimum),
                risk_margin=_money(risk.risk_margin),
            )

    def _classes(self) -> Iterator[rows.ClassRow]:
        for who, margin in self._each_account():
            for part in margin.classes:
                key = who, margin.account.name, part.option_class.name, part.option_class.currency
                yield rows.ClassRow(
                    *key, *map(_money, (part.mark_to_market, part.risk_margin, part.requirement))
                )

    def _accounts(self) -> Iterator[rows.AccountRow]:
        for who, margin in self._each_account():
            for part in margin.currencies:
                yield rows.AccountRow(
                    *(who, margin.account.name, part.currency),
                    requirement=_money(part.requirement),
                    after_offset=to_decimal(part.after_offset),
                    collateral_account=margin.account.kind.collateral_account,
                    settlement_currency=part.settlement_currency,
                    payable=to_decimal(part.payable),
                )

    def _calls(self) -> Iterator[rows.CallRow]:
        return (cover_tables.call_row(*each) for each in self._covers)

    def _cover(self) -> Iterator[rows.CoverRow]:
        return (row for each in self._covers for row in cover_tables.working_rows(*each))

    def _cover_in_use(self) -> Iterator[rows.CoverUseRow]:
        return (row for each in self._covers for row in cover_tables.use_rows(*each))

    def _assets(self) -> Iterator[rows.AssetRow]:
        return (row for margin in self._margins for row in cover_tables.asset_rows(margin.portfolio))

    def _stock(self) -> Iterator[rows.StockRow]:
        return (row for margin in self._margins for row in cover_tables.stock_rows(margin.portfolio))

    def _covered_calls(self) -> Iterator[rows.CoveredCallRow]:
        return (row for margin in self._margins for row in cover_tables.covered_call_rows(margin.portfolio))

    def _limit_positions(self) -> Iterator[rows.LimitPositionRow]:
        for who, limit, liability in self._each_liability():
            account = liability.account
            for p in account.positions:
                yield rows.LimitPositionRow(
                    who, limit, account.name, _basis(account), p.series.name, p.long, p.short, p.covered
                )

    def _limit_accounts(self) -> Iterator[rows.LimitAccountRow]:
        for who, limit, liability in self._each_liability():
            yield rows.LimitAccountRow(
                *(who, limit, liability.account.name),
                mark_to_market=_money(liability.mark_to_market),
                risk_margin=_money(liability.risk_margin),
                risk_after_credit=to_decimal(liability.risk_after_credit),
                requirement=to_decimal(liability.requirement),
            )

    def _liabilities(self) -> Iterator[rows.LiabilityRow]:
        for owed in self._owed:
            figures = map(to_decimal, (owed.net, owed.gross, owed.total, owed.premium, owed.risk))
            yield rows.LiabilityRow(owed.participant, *figures)


def margin_tables(portfolios: Iterable[Portfolio], rates: Rates, terms: CoverTerms) -> MarginTables:
    """Margin the portfolios, and give the tables that show it."""
    return MarginTables([margin_portfolio(portfolio, rates) for portfolio in portfolios], rates, terms)


class TableSpec(NamedTuple):
    """A margin table's type of row, and how its rows are built."""

    row_type: type[Any]
    build: Callable[[MarginTables], Iterable[Any]]


TABLES = {
    "positions": TableSpec(rows.PositionRow, MarginTables._positions),
    "mark-to-market": TableSpec(rows.MarkToMarketRow, MarginTables._mark_to_market),
    "scan-risk": TableSpec(rows.ScanRow, MarginTables._scan_risk),
    "deltas": TableSpec(rows.DeltaRow, MarginTables._deltas),
    "spreads": TableSpec(rows.SpreadRow, MarginTables._spreads),
    "commodity-risk": TableSpec(rows.CommodityRiskRow, MarginTables._commodity_risk),
    "classes": TableSpec(rows.ClassRow, MarginTables._classes),
    "accounts": TableSpec(rows.AccountRow, MarginTables._accounts),
    "calls": TableSpec(rows.CallRow, MarginTables._calls),
    "limit-positions": TableSpec(rows.LimitPositionRow, MarginTables._limit_positions),
    "limit-accounts": TableSpec(rows.LimitAccountRow, MarginTables._limit_accounts),
    "liabilities": TableSpec(rows.LiabilityRow, MarginTables._liabilities),
    "stock": TableSpec(rows.StockRow, MarginTables._stock),
    "covered-calls": TableSpec(rows.CoveredCallRow, MarginTables._covered_calls),
    "assets": TableSpec(rows.AssetRow, MarginTables._assets),
    "cover": TableSpec(rows.CoverRow, MarginTables._cover),
    "cover-in-use": TableSpec(rows.CoverUseRow, MarginTables._cover_in_use),
}


def _basis(account: PositionAccount) -> str:
    return "gross" if account.gross else "net"


def _money(amount: Decimal) -> Decimal:
    return to_decimal(nearest_cent(amount))


def _unrounded(price: Decimal) -> Decimal:
    """Two decimals, or as many more as it has."""
    rounded = _money(price)
    return rounded if rounded == price else plain(price)
