"""The cover and the stock laid out as rows, each figure with its clause."""

from collections.abc import Iterator
from decimal import Decimal
from math import floor

from fundledger.domain.margin import rows
from fundledger.domain.margin.arithmetic import ZERO, plain
from fundledger.domain.margin.collateral import ASSET_CLAUSES, CASH, Role
from fundledger.domain.margin.cover import YEAR_DAYS, AccountCover, in_order_of_use
from fundledger.domain.margin.portfolio import OMNIBUS, Portfolio
from fundledger.domain.margin.stock import calls_by_class
from fundledger.domain.money import Cents, to_decimal

_COMPARISON = "SEOCH 10.2.2; HKCC 2.5.2"
_NO_MARGIN = "no margin if assigned (9.3.1A.3) or open [assumed]"
_ALLOTTED = "calls first, HKD first [reading]"
_ORDER = "SEOCH 7; [assumed] elsewhere"


def call_row(who: str | None, cover: AccountCover) -> rows.CallRow:
    return rows.CallRow(
        *(who, cover.collateral_account, cover.currency),
        requirement=to_decimal(cover.requirement),
        collateral=to_decimal(cover.collateral),
        call=to_decimal(cover.call),
        cash=to_decimal(cover.cash),
        other_cover=to_decimal(cover.other_cover),
        free_cash=to_decimal(cover.free_cash),
        cover_in_use=to_decimal(cover.in_use),
        charge=None if cover.charge is None else to_decimal(cover.charge),
    )


def working_rows(who: str | None, cover: AccountCover) -> Iterator[rows.CoverRow]:
    if cover.items or cover.balance:
        for what, cents, clause in _working(cover):
            yield rows.CoverRow(
                who, cover.collateral_account, cover.currency, what, to_decimal(cents), clause
            )


def _working(cover: AccountCover) -> Iterator[tuple[str, Cents, str]]:
    def stated(*roles: Role) -> Iterator[tuple[str, Cents, str]]:
        for item in cover.items:
            if item.kind.role in roles:
                cents = -item.amount if item.kind.role is Role.PAYMENT else item.amount
                yield ": ".join(filter(None, (item.kind.words, item.note))), cents, item.kind.clause

    terms, balance = cover.terms, cover.balance
    yield from stated(Role.MARGIN, Role.CASH_MARGIN)
    yield "Requirement", cover.requirement, _COMPARISON
    yield "cash lodged", balance.amount if balance else 0, ASSET_CLAUSES[CASH]
    if balance and balance.withheld:
        yield "withheld", -balance.withheld, "HKCC Rule 403"
    yield from stated(Role.PAYMENT)
    if cover.lent:
        yield "counted in other currencies", -cover.lent, f"HKCC 2.6.2; {_ALLOTTED}"
    yield "Cash", cover.cash, "SEOCH 10.2; HKCC 2.5.2"
    if cover.uses:
        available = sum(use.available for use in cover.uses)
        yield "other cover available, after haircuts", available, f"SEOCH 10.2; {_ALLOTTED}"
    yield from stated(Role.LIMIT)
    if terms.cash_minimum is not None and cover.cash_minimum:
        words = f"cash minimum, {terms.cash_minimum:f} of the margin"
        yield words, cover.cash_minimum, "SEOCH 7; HKCC 2.5.2; a share [reading]"
    if cover.uses:
        yield "Other cover that counts", cover.other_cover, "SEOCH 10.2; HKCC 2.5.2"
    yield "Call", cover.call, _COMPARISON
    yield "Free cash", cover.free_cash, _COMPARISON
    if cover.uses:
        yield "other currencies in use", cover.in_use - cover.non_cash_in_use, _ORDER
        yield "non-cash cover in use", cover.non_cash_in_use, _ORDER
        if cover.charge is not None:
            words = f"Accommodation charge, {terms.accommodation_rate:f} × {terms.days}/{YEAR_DAYS}"
            yield words, cover.charge, "SEOCH 7; HKCC Rule 404(c); days [reading]"


def use_rows(who: str | None, cover: AccountCover) -> Iterator[rows.CoverUseRow]:
    if cover.requirement:
        key = who, cover.collateral_account, cover.currency
        cash = to_decimal(cover.cash + cover.call)
        yield rows.CoverUseRow(
            *key, CASH, cover.currency, cash, cash, to_decimal(cover.requirement - cover.in_use)
        )
        for use in cover.uses:
            figures = map(to_decimal, (use.available, use.counted, use.in_use))
            yield rows.CoverUseRow(*key, use.asset.kind, use.asset.name, *figures)


def asset_rows(portfolio: Portfolio) -> Iterator[rows.AssetRow]:
    for name, account in sorted(portfolio.collateral.items()):
        for asset in in_order_of_use(account.assets):
            yield rows.AssetRow(
                *(portfolio.participant, name, asset.kind, asset.name, asset.currency),
                amount=to_decimal(asset.amount),
                withheld=to_decimal(asset.withheld),
                price=asset.price,
                haircut=asset.haircut,
                value=to_decimal(
                    floor(asset.usable * asset.unit_value) if asset.usable > 0 else asset.usable
                ),
                clause=ASSET_CLAUSES[asset.kind],
            )


def stock_rows(portfolio: Portfolio) -> Iterator[rows.StockRow]:
    """The shares lodged for each class, used and spare. Call it under `exactly`."""
    for account in portfolio.accounts:
        calls = calls_by_class(account) if account.stock else {}
        first = "open" if account.kind is OMNIBUS else "assigned"
        for name, shares in sorted(account.stock.items()):
            used = sum(((p.covered + p.assigned_covered) * p.series.size for p in calls.get(name, ())), ZERO)
            yield rows.StockRow(
                *(
                    portfolio.participant,
                    account.name,
                    name,
                    Decimal(shares),
                    plain(used),
                    plain(shares - used),
                ),
                clause=f"SEOCH 8.6.2, {first} calls first; whole contracts [reading]; {_NO_MARGIN}",
            )


def covered_call_rows(portfolio: Portfolio) -> Iterator[rows.CoveredCallRow]:
    """The short and assigned calls, covered and not. Call it under `exactly`."""
    for account in portfolio.accounts:
        for name, calls in sorted(calls_by_class(account).items()):
            for p in calls:
                if p.assigned or name in account.stock:
                    yield rows.CoveredCallRow(
                        *(portfolio.participant, account.name, p.series.name, plain(p.series.size)),
                        assigned=p.assigned,
                        assigned_covered=p.assigned_covered,
                        assigned_naked=p.assigned - p.assigned_covered,
                        open=p.short,
                        open_covered=p.covered,
                        open_uncovered=p.short - p.covered,
                    )
