"""What is margined: option series, the accounts that hold them, and how accounts combine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

from fundledger.domain.money import Cents

HKD = "HKD"
SCENARIOS = tuple(f"s{number}" for number in range(1, 17))
COLLATERAL_ACCOUNTS = ("client", "house")

Rates: TypeAlias = Mapping[str, Decimal]
"""Hong Kong dollars for one unit of each currency, HKD included."""


@dataclass(frozen=True, slots=True)
class OptionClass:
    name: str
    currency: str
    settlement_currency: str
    spread_rate: Decimal
    short_minimum: Decimal


@dataclass(frozen=True, slots=True)
class Series:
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
    name: str
    collateral_account: str
    gross: bool = False


HOUSE = AccountKind("house", "house")
MARKET_MAKER = AccountKind("market_maker", "house")
OMNIBUS = AccountKind("omnibus", "client", gross=True)
OFFSET_CLAIM = AccountKind("offset_claim", "client")
KINDS = {
    kind.name: kind
    for kind in (
        HOUSE,
        MARKET_MAKER,
        AccountKind("designated_trader", "house"),
        AccountKind("sink", "house", gross=True),
        AccountKind("daily", "house", gross=True),
        OMNIBUS,
        AccountKind("individual", "client"),
        OFFSET_CLAIM,
    )
}


@dataclass(frozen=True, slots=True)
class Position:
    series: Series
    long: int
    short: int


@dataclass(frozen=True, slots=True)
class Account:
    """Positions that are margined together: one DCASS account, or several that the rules aggregate."""

    name: str
    kind: AccountKind
    gross: bool
    positions: Sequence[Position]

    def marginable(self, position: Position) -> int:
        """Step 1: contracts held, negative if short. Gross margining leaves the longs out."""
        return -position.short if self.gross else position.long - position.short


@dataclass(frozen=True, slots=True)
class Portfolio:
    """One participant's accounts. Its collateral and premium are by collateral account and currency."""

    participant: str | None
    accounts: Sequence[Account]
    collateral: Mapping[tuple[str, str], Cents]
    premium: Mapping[tuple[str, str], Cents]  # paid that day, less received


def margined_together(accounts: Sequence[Account], *kinds: AccountKind) -> list[Account]:
    """The accounts, with all those of these kinds made one net account."""
    members = [account for account in accounts if account.kind in kinds]
    if len(members) < 2:
        return list(accounts)
    held: dict[str, Position] = {}
    for member in members:
        for new in member.positions:
            old = held.get(new.series.name, Position(new.series, 0, 0))
            held[new.series.name] = Position(new.series, old.long + new.long, old.short + new.short)
    # The name is repeated on every row of a table, so it must not grow with the members.
    names = [member.name for member in members]
    name = " + ".join(names) if len(names) <= 3 else f"{names[0]} + {len(names) - 1} others"
    joint = Account(name, kinds[0], gross=False, positions=[held[series] for series in sorted(held)])
    others = [account for account in accounts if account.kind not in kinds]
    return sorted([joint, *others], key=lambda account: account.name)
