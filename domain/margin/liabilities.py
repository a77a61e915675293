"""The liabilities for the position limits (12.2) and the fund's shares (11.2.2), in Hong Kong dollars."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from fundledger.domain.margin.arithmetic import ZERO, exactly, nearest_cent
from fundledger.domain.margin.portfolio import (
    OFFSET_CLAIM,
    OMNIBUS,
    OptionPosition,
    Portfolio,
    PositionAccount,
    Rates,
    margined_together,
)
from fundledger.domain.margin.prime import AccountMargin, PortfolioMargin, margin_account
from fundledger.domain.money import Cents, to_decimal


@dataclass(frozen=True, slots=True)
class AccountLiability:
    """One account's margin as the position limits count it (12.2 (i) and (ii))."""

    account: PositionAccount
    mark_to_market: Decimal
    risk_margin: Decimal
    risk_after_credit: Cents
    requirement: Cents


@dataclass(frozen=True, slots=True)
class Liabilities:
    """A participant's net, gross and total liability, and its risk figure."""

    participant: str | None
    net_accounts: Sequence[AccountLiability]
    gross_accounts: Sequence[AccountLiability]
    premium: Cents

    @property
    def net(self) -> Cents:
        return sum(account.risk_after_credit for account in self.net_accounts)

    @property
    def gross(self) -> Cents:
        return sum(account.risk_after_credit for account in self.gross_accounts)

    @property
    def total(self) -> Cents:
        return sum(account.requirement for account in self.gross_accounts)

    @property
    def risk(self) -> Cents:
        """11.2.2: the total margin requirement and net premium paid."""
        return self.total + self.premium


@exactly
def liabilities(margin: PortfolioMargin, rates: Rates) -> Liabilities:
    gross = [_liability(account, rates) for account in margin.accounts]
    # Most accounts come through the regrouping untouched, and need not be margined again.
    known = {id(liability.account): liability for liability in gross}
    net = [
        known.get(id(account)) or _liability(margin_account(account, rates), rates)
        for account in _regrouped_for_net_limit([each.account for each in margin.accounts])
    ]
    return Liabilities(margin.portfolio.participant, net, gross, _net_premium_paid(margin.portfolio, rates))


def _regrouped_for_net_limit(accounts: Sequence[PositionAccount]) -> list[PositionAccount]:
    """The accounts for the net limit: gross ones lose their longs, and omnibus and offset claim join."""
    all_net = [_shorts_only(account) if account.gross else account for account in accounts]
    return margined_together(all_net, OMNIBUS, OFFSET_CLAIM)


def _shorts_only(account: PositionAccount) -> PositionAccount:
    shorts = [
        OptionPosition(position.series, 0, position.short, position.covered) for position in account.positions
    ]
    return replace(account, gross=False, positions=shorts)


def _liability(margin: AccountMargin, rates: Rates) -> AccountLiability:
    marked = risk = ZERO
    for part in margin.classes:
        rate = rates[part.option_class.currency]
        marked += part.mark_to_market * rate
        risk += part.risk_margin * rate
    after_credit = max(risk + min(marked, ZERO), ZERO)
    requirement = max(risk + marked, ZERO)
    return AccountLiability(
        margin.account, marked, risk, nearest_cent(after_credit), nearest_cent(requirement)
    )


def _net_premium_paid(portfolio: Portfolio, rates: Rates) -> Cents:
    """The premium paid, in HKD. House and client are settled apart, and a net receipt counts as none."""
    paid: dict[str, Decimal] = defaultdict(Decimal)
    for (collateral_account, currency), cents in portfolio.premium.items():
        paid[collateral_account] += to_decimal(cents) * rates[currency]
    return sum(nearest_cent(max(amount, ZERO)) for amount in paid.values())
