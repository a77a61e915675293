"""The daily cover of each collateral account (SEOCH 7, 10.2; HKCC 2.5.2, 2.6)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, floor

from fundledger.domain.margin.allotment import CoverNeed, allot
from fundledger.domain.margin.arithmetic import nearest_cent
from fundledger.domain.margin.collateral import (
    ASSET_CLAUSES,
    CASH,
    CURRENCY,
    ITEM_KINDS,
    NON_CASH,
    PRIME,
    Asset,
    CollateralAccount,
    RequirementItem,
    Role,
)
from fundledger.domain.margin.portfolio import COLLATERAL_ACCOUNTS, Portfolio, Rates, hkd_first
from fundledger.domain.margin.prime import PortfolioMargin
from fundledger.domain.margin.terms import CoverTerms
from fundledger.domain.money import DOLLAR, Cents, half_up

YEAR_DAYS = 365  # our reading, as for the fund's interest
_OVERALL_LIMIT = ITEM_KINDS["limit"]


@dataclass(frozen=True, slots=True)
class AssetUse:
    """What one asset covers in one settlement currency, in that currency."""

    asset: Asset
    available: Cents  # all of it that no other currency counts
    counted: Cents
    in_use: Cents


@dataclass(slots=True)
class AccountCover:
    """The requirement, the cover and the call of one collateral account in one settlement currency."""

    collateral_account: str
    currency: str
    terms: CoverTerms
    items: Sequence[RequirementItem]
    balance: Asset | None
    uses: list[AssetUse] = field(default_factory=list)
    lent: Cents = 0  # cash that is counted as cover in other currencies

    def total(self, *roles: Role) -> Cents:
        return sum(item.amount for item in self.items if item.kind.role in roles)

    @property
    def requirement(self) -> Cents:
        return self.total(Role.MARGIN, Role.CASH_MARGIN)

    @property
    def cash(self) -> Cents:
        return (self.balance.usable if self.balance else 0) - self.total(Role.PAYMENT) - self.lent

    @property
    def cash_minimum(self) -> Cents:
        """Rounded up, since cash must not fall below it."""
        return ceil(self.total(Role.MARGIN) * Fraction(self.terms.cash_minimum or 0))

    @property
    def other_cover(self) -> Cents:
        return sum(use.counted for use in self.uses)

    @property
    def collateral(self) -> Cents:
        return self.cash + self.other_cover

    @property
    def call(self) -> Cents:
        """An excess is returned only on request, so the call is never negative."""
        return max(0, self.requirement - self.collateral)

    @property
    def free_cash(self) -> Cents:
        return max(0, self.collateral - self.requirement)

    @property
    def in_use(self) -> Cents:
        return sum(use.in_use for use in self.uses)

    @property
    def non_cash_in_use(self) -> Cents:
        return sum(use.in_use for use in self.uses if use.asset.kind in NON_CASH)

    @property
    def charge(self) -> Cents | None:
        """SEOCH 7; HKCC 2.6.2 to 2.6.6: accommodation is charged on non-cash cover that is used."""
        rate = self.terms.accommodation_rate
        if rate is None:
            return None
        return half_up(self.non_cash_in_use * Fraction(rate) * self.terms.days / YEAR_DAYS)


def cover_portfolio(margin: PortfolioMargin, rates: Rates, terms: CoverTerms) -> list[AccountCover]:
    """The cover of each collateral account alone (HKCC Rule 420), in each of the participant's currencies."""
    portfolio = margin.portfolio
    worked = [
        (name, RequirementItem(PRIME, currency, cents)) for (name, currency), cents in margin.required.items()
    ]
    if terms.settle_premium:
        worked += _premium(portfolio, rates)
    accounts = {}
    for name in sorted({*portfolio.collateral, *(() if portfolio.margin_is_given else COLLATERAL_ACCOUNTS)}):
        given = portfolio.collateral.get(name, CollateralAccount())
        items = [item for owner, item in worked if owner == name]
        accounts[name] = CollateralAccount(given.assets, items + given.items)
    lodged = {asset.currency for account in accounts.values() for asset in account.assets}
    currencies = sorted(lodged | {item.currency for account in accounts.values() for item in account.items})
    return [
        cover
        for name, account in accounts.items()
        for cover in _cover_account(name, account, currencies, rates, terms)
    ]


def in_order_of_use(assets: Sequence[Asset]) -> list[Asset]:
    kinds = list(ASSET_CLAUSES)
    return sorted(assets, key=lambda asset: (kinds.index(asset.kind), hkd_first(asset.currency), asset.name))


def _premium(portfolio: Portfolio, rates: Rates) -> Iterator[tuple[str, RequirementItem]]:
    """SEOCH 10.2.1: the positions' premium, converted into the settlement currency."""
    classes = (p.series.option_class for account in portfolio.accounts for p in account.positions)
    settles_in = {option_class.currency: option_class.settlement_currency for option_class in classes}
    for (name, currency), cents in portfolio.premium.items():
        paid = nearest_cent(Fraction(cents, DOLLAR) * _exchange(currency, settles_in[currency], rates))
        yield (
            name,
            RequirementItem(ITEM_KINDS["premium"], settles_in[currency], paid, f"on positions in {currency}"),
        )


def _exchange(source: str, target: str, rates: Rates) -> Fraction:
    return Fraction(1) if source == target else Fraction(rates[source]) / Fraction(rates[target])


def _cover_account(
    name: str, account: CollateralAccount, currencies: Sequence[str], rates: Rates, terms: CoverTerms
) -> list[AccountCover]:
    balances = {asset.currency: asset for asset in account.assets if asset.kind not in NON_CASH}
    covers = {
        code: AccountCover(
            name, code, terms, [i for i in account.items if i.currency == code], balances.get(code)
        )
        for code in currencies
    }
    # Cash meets its own currency's requirement first, and only the surplus goes further (HKCC 2.6.2).
    surplus = {code: max(0, cover.cash - cover.requirement) for code, cover in covers.items()}
    idle = {
        asset: Fraction(surplus[asset.currency] if asset.kind == CURRENCY else asset.usable)
        for asset in in_order_of_use(account.assets)
        if asset.kind != CASH
    }
    needs = {
        code: _need(covers[code], idle, rates)
        for code in sorted(covers, key=hkd_first)
        if covers[code].total(Role.MARGIN)
    }
    allot(list(needs.values()), idle)
    for asset, rest in idle.items():
        if asset.kind == CURRENCY:
            given_up = needs[asset.currency].given_up if asset.currency in needs else 0
            covers[asset.currency].lent = surplus[asset.currency] + given_up - floor(rest)
    for code, need in needs.items():
        covers[code].uses = list(_uses(covers[code], need, idle))
    return list(covers.values())


def _need(cover: AccountCover, assets: Iterable[Asset], rates: Rates) -> CoverNeed:
    limits = [item for item in cover.items if item.kind.role is Role.LIMIT]
    # The room never exceeds the margin, so other cover cannot meet a debit balance or cash-only margin.
    room = cover.total(Role.MARGIN) - cover.cash_minimum
    return CoverNeed(
        balance=cover.balance,
        short=cover.requirement - cover.cash,
        room=min([room, *(limit.amount for limit in limits if limit.kind == _OVERALL_LIMIT)]),
        limits={
            kind: limit.amount for limit in limits if limit.kind != _OVERALL_LIMIT for kind in limit.kind.caps
        },
        units={
            asset: asset.unit_value * _exchange(asset.currency, cover.currency, rates)
            for asset in assets
            if asset is not cover.balance
        },
    )


def _uses(cover: AccountCover, need: CoverNeed, idle: Mapping[Asset, Fraction]) -> Iterator[AssetUse]:
    """What each asset does for the cover. Cash is used first, so an asset may count and not be in use."""
    needed = max(0, cover.requirement - cover.cash)
    for asset, unit in need.units.items():
        counted = need.counted[asset]
        yield AssetUse(asset, counted + floor(idle[asset] * unit), counted, in_use := min(counted, needed))
        needed -= in_use
