"""The rows of the margin tables. The letters are those of Appendix D's example.

A debit or a loss is positive, a short position negative. `series` is None where a class is taken as a whole.
"""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True, slots=True)
class PositionRow:
    """One position that is margined (step A)."""

    participant: str | None
    account: str
    basis: str
    series: str
    long: int
    short: int
    marginable: int
    covered: int


@dataclass(frozen=True, slots=True)
class MarkToMarketRow:
    """The cost of closing a position at the fixing price (step B)."""

    participant: str | None
    account: str
    option_class: str
    series: str
    currency: str
    size: Decimal
    price: Decimal
    marginable: int
    mark_to_market: Decimal


@dataclass(frozen=True, slots=True)
class ScanRow:
    """The loss in each scenario, and the worst (step C)."""

    participant: str | None
    account: str
    option_class: str
    series: str | None
    currency: str
    s1: Decimal
    s2: Decimal
    s3: Decimal
    s4: Decimal
    s5: Decimal
    s6: Decimal
    s7: Decimal
    s8: Decimal
    s9: Decimal
    s10: Decimal
    s11: Decimal
    s12: Decimal
    s13: Decimal
    s14: Decimal
    s15: Decimal
    s16: Decimal
    scan_risk: Decimal


@dataclass(frozen=True, slots=True)
class DeltaRow:
    """The composite delta of a contract month (step D)."""

    participant: str | None
    account: str
    option_class: str
    month: str
    delta: Decimal


@dataclass(frozen=True, slots=True)
class SpreadRow:
    """The intermonth spread charge (step D)."""

    participant: str | None
    account: str
    option_class: str
    currency: str
    net_long: Decimal
    net_short: Decimal
    matched: Decimal
    spread_rate: Decimal
    spread_charge: Decimal


@dataclass(frozen=True, slots=True)
class CommodityRiskRow:
    """The commodity risk, and as `risk_margin` that or the short option minimum (steps E and F)."""

    participant: str | None
    account: str
    option_class: str
    series: str | None
    currency: str
    scan_risk: Decimal
    spread_charge: Decimal | None
    commodity_risk: Decimal
    short_options: int
    short_minimum_charge: Decimal
    risk_margin: Decimal


@dataclass(frozen=True, slots=True)
class ClassRow:
    """The total margin requirement of a class (step G (i))."""

    participant: str | None
    account: str
    option_class: str
    currency: str
    mark_to_market: Decimal
    risk_margin: Decimal
    requirement: Decimal


@dataclass(frozen=True, slots=True)
class AccountRow:
    """An account's requirement in one currency (step G (ii)). Step H adds up `payable`."""

    participant: str | None
    account: str
    currency: str
    requirement: Decimal
    after_offset: Decimal
    collateral_account: str
    settlement_currency: str
    payable: Decimal


@dataclass(frozen=True, slots=True)
class CallRow:
    """What a collateral account must hold, and what is to be collected (steps H and I).

    `collateral` is `cash` plus `other_cover`. `charge` is for accommodation, and is None without a rate.
    """

    participant: str | None
    collateral_account: str
    currency: str
    requirement: Decimal
    collateral: Decimal
    call: Decimal
    cash: Decimal
    other_cover: Decimal
    free_cash: Decimal
    cover_in_use: Decimal
    charge: Decimal | None


@dataclass(frozen=True, slots=True)
class CoverRow:
    """A line of the working from the requirement to the call."""

    participant: str | None
    collateral_account: str
    currency: str
    what: str
    amount: Decimal
    clause: str


@dataclass(frozen=True, slots=True)
class AssetRow:
    """What is lodged. `value` is in the asset's own currency, less what is withheld and the haircut."""

    participant: str | None
    collateral_account: str
    kind: str
    asset: str
    currency: str
    amount: Decimal
    withheld: Decimal
    price: Decimal | None
    haircut: Decimal | None
    value: Decimal
    clause: str


@dataclass(frozen=True, slots=True)
class CoverUseRow:
    """What an asset does for the requirement in `currency`, once the call is paid."""

    participant: str | None
    collateral_account: str
    currency: str
    kind: str
    asset: str
    available: Decimal
    counted: Decimal
    in_use: Decimal


@dataclass(frozen=True, slots=True)
class StockRow:
    """The shares lodged for a class, and how many of them cover calls (8.6.2)."""

    participant: str | None
    account: str
    option_class: str
    shares: Decimal
    used: Decimal
    spare: Decimal
    clause: str


@dataclass(frozen=True, slots=True)
class CoveredCallRow:
    """The contracts of a series that stock covers (8.6.2)."""

    participant: str | None
    account: str
    series: str
    size: Decimal
    assigned: int
    assigned_covered: int
    assigned_naked: int
    open: int
    open_covered: int
    open_uncovered: int


@dataclass(frozen=True, slots=True)
class LimitPositionRow:
    """The positions as grouped for the net limit, and for the gross and total limits (12.2)."""

    participant: str | None
    limit: str
    account: str
    basis: str
    series: str
    long: int
    short: int
    covered: int


@dataclass(frozen=True, slots=True)
class LimitAccountRow:
    """An account's margin as the position limits count it, in HKD (12.2 (i) and (ii))."""

    participant: str | None
    limit: str
    account: str
    mark_to_market: Decimal
    risk_margin: Decimal
    risk_after_credit: Decimal
    requirement: Decimal


@dataclass(frozen=True, slots=True)
class LiabilityRow:
    """The margin liabilities NRM, GRM and TMR (12.2), and the `risk` figure (11.2.2), in HKD."""

    participant: str | None
    net: Decimal
    gross: Decimal
    total: Decimal
    premium: Decimal
    risk: Decimal
