"""A day's margin laid out as the tables of Appendix D and 12.2. Each is built when first asked for."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from fundledger.domain.margin import rows
from fundledger.domain.margin.arithmetic import exactly, nearest_cent
from fundledger.domain.margin.liabilities import AccountLiability, Liabilities, liabilities
from fundledger.domain.margin.portfolio import Account, OptionClass, Portfolio, Rates
from fundledger.domain.margin.prime import (
    AccountMargin,
    Risk,
    margin_portfolio,
    mark_to_market,
    scenario_losses,
)
from fundledger.domain.money import to_decimal


class Tables(Mapping[str, Sequence[Any]]):
    def __init__(self, portfolios: Iterable[Portfolio], rates: Rates) -> None:
        self._rates = rates
        self._margins = [margin_portfolio(portfolio, rates) for portfolio in portfolios]
        self._built: dict[str, Sequence[Any]] = {}

    @exactly
    def __getitem__(self, name: str) -> Sequence[Any]:
        if name not in self._built:
            self._built[name] = tuple(BUILDERS[name](self))
        return self._built[name]

    def __contains__(self, name: object) -> bool:
        return name in BUILDERS  # Mapping's own test would build the table

    def __iter__(self) -> Iterator[str]:
        return iter(BUILDERS)

    def __len__(self) -> int:
        return len(BUILDERS)

    def _each_account(self) -> Iterator[tuple[str | None, AccountMargin]]:
        for margin in self._margins:
            for account in margin.accounts:
                yield margin.portfolio.participant, account

    def _each_risk(self) -> Iterator[tuple[str | None, str, OptionClass, str | None, Risk]]:
        for who, margin in self._each_account():
            for part in margin.classes:
                for risk in part.risks:
                    (first, _), *_ = risk.holdings
                    series = first.name if margin.account.gross else None
                    yield who, margin.account.name, part.option_class, series, risk

    @cached_property
    def _owed(self) -> list[Liabilities]:
        return [liabilities(margin, self._rates) for margin in self._margins]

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
                    who, account.name, _basis(account), p.series.name, p.long, p.short, account.marginable(p)
                )

    def _mark_to_market(self) -> Iterator[rows.MarkToMarketRow]:
        for who, account, option_class, _, risk in self._each_risk():
            for series, contracts in risk.holdings:
                key = who, account, option_class.name, series.name, option_class.currency
                marked = _money(mark_to_market(series, contracts))
                yield rows.MarkToMarketRow(
                    *key, _plain(series.size), _unrounded(series.price), contracts, marked
                )

    def _scan_risk(self) -> Iterator[rows.ScanRow]:
        for who, account, option_class, series, risk in self._each_risk():
            figures = map(_money, (*scenario_losses(risk.holdings), risk.scan_risk))
            yield rows.ScanRow(who, account, option_class.name, series, option_class.currency, *figures)

    def _deltas(self) -> Iterator[rows.DeltaRow]:
        for who, account, option_class, _, risk in self._each_risk():
            if risk.spread:
                for month, delta in risk.spread.deltas.items():
                    yield rows.DeltaRow(who, account, option_class.name, month, _plain(delta))

    def _spreads(self) -> Iterator[rows.SpreadRow]:
        for who, account, option_class, _, risk in self._each_risk():
            if spread := risk.spread:
                yield rows.SpreadRow(
                    *(who, account, option_class.name, option_class.currency),
                    net_long=_plain(spread.net_long),
                    net_short=_plain(spread.net_short),
                    matched=_plain(spread.matched),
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
        for margin in self._margins:
            for call in margin.calls:
                figures = map(to_decimal, (call.requirement, call.collateral, call.amount))
                yield rows.CallRow(
                    margin.portfolio.participant, call.collateral_account, call.currency, *figures
                )

    def _limit_positions(self) -> Iterator[rows.LimitPositionRow]:
        for who, limit, liability in self._each_liability():
            account = liability.account
            for p in account.positions:
                yield rows.LimitPositionRow(
                    who, limit, account.name, _basis(account), p.series.name, p.long, p.short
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


BUILDERS: Mapping[str, Callable[[Tables], Iterable[Any]]] = {
    "positions": Tables._positions,
    "mark-to-market": Tables._mark_to_market,
    "scan-risk": Tables._scan_risk,
    "deltas": Tables._deltas,
    "spreads": Tables._spreads,
    "commodity-risk": Tables._commodity_risk,
    "classes": Tables._classes,
    "accounts": Tables._accounts,
    "calls": Tables._calls,
    "limit-positions": Tables._limit_positions,
    "limit-accounts": Tables._limit_accounts,
    "liabilities": Tables._liabilities,
}


def _basis(account: Account) -> str:
    return "gross" if account.gross else "net"


def _money(amount: Decimal) -> Decimal:
    return to_decimal(nearest_cent(amount))


def _unrounded(price: Decimal) -> Decimal:
    """Two decimals, or as many more as it has."""
    rounded = _money(price)
    return rounded if rounded == price else _plain(price)


def _plain(number: Decimal) -> Decimal:
    """Without trailing zeros or a sign on zero."""
    return number.normalize() + 0
