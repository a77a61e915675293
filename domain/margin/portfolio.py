"""What is margined: option series, the accounts that hold them, and how accounts combine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeAlias

from fundledger.domain.margin.collateral import CollateralAccount
from fundledger.domain.money import Cents

HKD = "HKD"
SCENARIOS = tuple(f"s{number}" for number in range(1, 17))
COLLATERAL_ACCOUNTS = ("client", "house")

Rates: TypeAlias = Mapping[str, Decimal]
"""Hong Kong dollars for one unit of each currency, HKD included."""


def hkd_first(currency: str) -> tuple[bool, str]:
    """A sort key for currencies. The texts give no order: we take HKD first, then the alphabet."""
    return currency != HKD, currency


@dataclass(frozen=True, slots=True)
class OptionClass:
    """The options on one stock, with the currencies and rates that they share."""

    name: str
    currency: str
    settlement_currency: str
    spread_rate: Decimal
    short_minimum: Decimal


@dataclass(frozen=True, slots=True)
class Series:
    """One option contract, with its price, delta and risk array for the day."""

    name: str
    option_class: OptionClass
    month: str
    is_call: bool
    size: Decimal
    price: Decimal
    delta: Decimal
    risk_array: tuple[Decimal, ...]  # step 3: the loss on one long contract in each scenario


@dataclass(frozen=True, slots=True)
class AccountKind:
    """A kind of DCASS account: the collateral account that covers it, and whether it is margined gross."""

    name: str
    collateral_account: str
    gross: bool = False


HOUSE = AccountKind("house", "house")
MARKET_MAKER = AccountKind("market_maker", "house")
DESIGNATED_TRADER = AccountKind("designated_trader", "house")
INDIVIDUAL = AccountKind("individual", "client")
OMNIBUS = AccountKind("omnibus", "client", gross=True)
OFFSET_CLAIM = AccountKind("offset_claim", "client")
KINDS = {
    kind.name: kind
    for kind in (
        HOUSE,
        MARKET_MAKER,
        DESIGNATED_TRADER,
        AccountKind("sink", "house", gross=True),
        AccountKind("daily", "house", gross=True),
        OMNIBUS,
        INDIVIDUAL,
        OFFSET_CLAIM,
    )
}


@dataclass(frozen=True, slots=True)
class OptionPosition:
    """The contracts of one series that an account holds."""

    series: Series
    long: int
    short: int
    covered: int = 0  # of the shorts, by stock
    assigned: int = 0  # calls that await delivery, and are no longer among the shorts
    assigned_covered: int = 0


@dataclass(frozen=True, slots=True)
class PositionAccount:
    """Positions that are margined together: one DCASS account, or several that the rules aggregate."""

    name: str
    kind: AccountKind
    gross: bool
    positions: Sequence[OptionPosition]
    stock: Mapping[str, int] = field(default_factory=dict)  # shares lodged, by option class

    def marginable(self, position: OptionPosition) -> int:
        """Step 1: contracts held, negative if short. Gross margining leaves the longs out."""
        short = position.short - position.covered  # we assume so: the text of 9.3.1.3 is missing
        return -short if self.gross else position.long - short


@dataclass(frozen=True, slots=True)
class Portfolio:
    """One participant's accounts. Its premium is by collateral account and currency."""

    participant: str | None
    accounts: Sequence[PositionAccount]
    collateral: Mapping[str, CollateralAccount]
    premium: Mapping[tuple[str, str], Cents]  # paid that day, less received

    @property
    def margin_is_given(self) -> bool:
        """Whether its requirement is an input alone, with no positions behind it."""
        return not self.accounts and any(account.items for account in self.collateral.values())


def margined_together(accounts: Sequence[PositionAccount], *kinds: AccountKind) -> list[PositionAccount]:
    """The accounts, with all those of these kinds made one net account."""
    members = [account for account in accounts if account.kind in kinds]
    if len(members) < 2:
        return list(accounts)
    held: dict[str, OptionPosition] = {}
    for member in members:
        for new in member.positions:
            old = held.get(new.series.name, OptionPosition(new.series, 0, 0))
            held[new.series.name] = OptionPosition(
                new.series, old.long + new.long, old.short + new.short, old.covered + new.covered
            )
    # The name is repeated on every row of a table, so it must not grow with the members.
    names = [member.name for member in members]
    name = " + ".join(names) if len(names) <= 3 else f"{names[0]} + {len(names) - 1} others"
    joint = PositionAccount(name, kinds[0], gross=False, positions=[held[series] for series in sorted(held)])
    others = [account for account in accounts if account.kind not in kinds]
    return sorted([joint, *others], key=lambda account: account.name)
