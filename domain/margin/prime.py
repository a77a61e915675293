"""PRiME's margin calculation (Appendix D, steps 2 to 9). A debit is positive and a credit negative."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from fundledger.domain.margin.arithmetic import ZERO, exactly, nearest_cent
from fundledger.domain.margin.portfolio import (
    HOUSE,
    MARKET_MAKER,
    OptionClass,
    Portfolio,
    PositionAccount,
    Rates,
    Series,
    hkd_first,
    margined_together,
)
from fundledger.domain.money import Cents

Holding: TypeAlias = tuple[Series, int]
"""A series and the marginable position in it."""


@dataclass(frozen=True, slots=True)
class Spread:
    """A class's intermonth spread charge (step 5)."""

    deltas: Mapping[str, Decimal]  # by contract month
    net_long: Decimal
    net_short: Decimal
    matched: Decimal
    charge: Decimal


@dataclass(frozen=True, slots=True)
class ScannedRisk:
    """The risk margin (steps 4 to 7) of what is scanned as one: a class if net, a series if gross."""

    holdings: Sequence[Holding]
    scan_risk: Decimal
    spread: Spread | None
    commodity_risk: Decimal
    short_options: int
    short_minimum: Decimal
    risk_margin: Decimal


@dataclass(frozen=True, slots=True)
class ClassMargin:
    """An account's margin for one option class."""

    option_class: OptionClass
    risks: Sequence[ScannedRisk]
    mark_to_market: Decimal
    risk_margin: Decimal
    requirement: Decimal


@dataclass(frozen=True, slots=True)
class CurrencyMargin:
    """An account's margin in one currency (step 8), and what is payable in its settlement currency (9)."""

    currency: str
    requirement: Decimal
    after_offset: Cents
    settlement_currency: str
    payable: Cents


@dataclass(frozen=True, slots=True)
class AccountMargin:
    """An account's margin, by class and by currency."""

    account: PositionAccount
    classes: Sequence[ClassMargin]
    currencies: Sequence[CurrencyMargin]


@dataclass(frozen=True, slots=True)
class PortfolioMargin:
    """A participant's margin, by account, and what each collateral account must hold."""

    portfolio: Portfolio
    accounts: Sequence[AccountMargin]
    required: Mapping[tuple[str, str], Cents]  # by collateral account and settlement currency


def margin_portfolio(portfolio: Portfolio, rates: Rates) -> PortfolioMargin:
    accounts = portfolio.accounts
    if any(account.kind is MARKET_MAKER for account in accounts):
        accounts = margined_together(accounts, HOUSE, MARKET_MAKER)  # 9.3.1.1
    margins = [margin_account(account, rates) for account in accounts]
    return PortfolioMargin(portfolio, margins, _required(margins))


@exactly
def margin_account(account: PositionAccount, rates: Rates) -> AccountMargin:
    by_class: dict[str, list[Holding]] = defaultdict(list)
    for position in account.positions:
        by_class[position.series.option_class.name].append((position.series, account.marginable(position)))
    classes = [_margin_class(by_class[name], gross=account.gross) for name in sorted(by_class)]
    return AccountMargin(account, classes, _margin_currencies(classes, rates))


def mark_to_market(series: Series, contracts: int) -> Decimal:
    """Step 2: the cost of closing the position. Call it under `exactly`."""
    return -contracts * series.price * series.size


def scenario_losses(holdings: Iterable[Holding]) -> list[Decimal]:
    """Step 4: the total loss in each scenario. Call it under `exactly`."""
    losses = ([contracts * loss for loss in series.risk_array] for series, contracts in holdings)
    totals = next(losses)
    for more in losses:
        totals = [total + loss for total, loss in zip(totals, more, strict=True)]
    return totals


def _margin_class(holdings: Sequence[Holding], *, gross: bool) -> ClassMargin:
    (series, _), *_ = holdings
    option_class = series.option_class
    if gross:
        risks = [_risk([holding], option_class, spread=None) for holding in holdings]
    else:
        risks = [_risk(holdings, option_class, _spread(holdings, option_class))]
    marked = sum((mark_to_market(*holding) for holding in holdings), ZERO)
    risk_margin = sum((risk.risk_margin for risk in risks), ZERO)
    return ClassMargin(option_class, risks, marked, risk_margin, marked + risk_margin)


def _spread(holdings: Sequence[Holding], option_class: OptionClass) -> Spread:
    deltas: dict[str, Decimal] = {}
    for series, contracts in holdings:
        deltas[series.month] = deltas.get(series.month, ZERO) + contracts * series.delta
    net_long = sum((delta for delta in deltas.values() if delta > 0), ZERO)
    net_short = sum((delta for delta in deltas.values() if delta < 0), ZERO)
    matched = min(net_long, -net_short)
    return Spread(deltas, net_long, net_short, matched, matched * option_class.spread_rate)


def _risk(holdings: Sequence[Holding], option_class: OptionClass, spread: Spread | None) -> ScannedRisk:
    scan_risk = max(ZERO, *scenario_losses(holdings))
    commodity_risk = scan_risk + spread.charge if spread else scan_risk  # step 6
    short_calls = sum(-contracts for series, contracts in holdings if contracts < 0 and series.is_call)
    short_puts = sum(-contracts for series, contracts in holdings if contracts < 0 and not series.is_call)
    short_options = max(short_calls, short_puts)  # step 7
    minimum = short_options * option_class.short_minimum
    return ScannedRisk(
        holdings, scan_risk, spread, commodity_risk, short_options, minimum, max(commodity_risk, minimum)
    )


def _margin_currencies(classes: Sequence[ClassMargin], rates: Rates) -> list[CurrencyMargin]:
    """Step 8. Credits and debits meet as Hong Kong dollars, so that only the last conversion divides."""
    totals: dict[str, Decimal] = {}
    settles_in = {}
    for margin in classes:
        currency = margin.option_class.currency
        totals[currency] = totals.get(currency, ZERO) + margin.requirement
        settles_in[currency] = margin.option_class.settlement_currency
    order = sorted(totals, key=hkd_first)
    left = _offset([totals[currency] * rates[currency] for currency in order])
    return [
        CurrencyMargin(
            currency,
            totals[currency],
            _from_hkd(amount, rates[currency]),
            settles_in[currency],
            _from_hkd(max(amount, ZERO), rates[settles_in[currency]]),  # step 9: a credit counts as zero
        )
        for currency, amount in zip(order, left, strict=True)
    ]


def _offset(amounts: Sequence[Decimal]) -> list[Decimal]:
    """What is left of each amount when the credits are set against the debits, earlier ones first."""
    debits = sum((amount for amount in amounts if amount > 0), ZERO)
    credits = -sum((amount for amount in amounts if amount < 0), ZERO)
    left = []
    for amount in amounts:
        if amount > 0:
            left.append(max(amount - credits, ZERO))
            credits = max(credits - amount, ZERO)
        else:
            left.append(min(amount + debits, ZERO))
            debits = max(debits + amount, ZERO)
    return left


def _from_hkd(amount: Decimal, rate: Decimal) -> Cents:
    return nearest_cent(amount if rate == 1 else Fraction(amount) / Fraction(rate))


def _required(margins: Sequence[AccountMargin]) -> Mapping[tuple[str, str], Cents]:
    """Step 9: what is payable, by collateral account and settlement currency."""
    required: Counter[tuple[str, str]] = Counter()
    for margin in margins:
        for part in margin.currencies:
            required[margin.account.kind.collateral_account, part.settlement_currency] += part.payable
    return required
