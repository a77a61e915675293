"""A collateral account: the assets that it holds, and the items of its requirement for the day."""

from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from fundledger.domain.money import Cents

CASH, CURRENCY, PAPER, GUARANTEE = "cash", "currency", "paper", "guarantee"
NON_CASH = (PAPER, GUARANTEE)
# In order of use (SEOCH 7). That paper comes before guarantees is our reading.
ASSET_CLAUSES = {
    CASH: "SEOCH 10.2; HKCC 2.6.1",
    CURRENCY: "SEOCH 10.4.3.1; HKCC 2.6.2",
    PAPER: "SEOCH 7.4.5; HKCC 2.6.4, 2.6.6",
    GUARANTEE: "SEOCH 7.1; HKCC 2.6.3",
}


@dataclass(frozen=True, slots=True)
class Asset:
    """Cash, paper or a guarantee in a collateral account.

    Kind `currency` is cash whose surplus the house also accepts as cover in other currencies.
    """

    kind: str
    name: str
    currency: str
    amount: Cents  # the balance, or the face amount
    withheld: Cents
    price: Decimal | None
    haircut: Decimal | None

    @property
    def usable(self) -> Cents:
        """HKCC Rule 403: what is withheld is neither released nor taken into account."""
        return self.amount - self.withheld

    @property
    def unit_value(self) -> Fraction:
        """Market value less the haircut, for one unit of the amount."""
        return Fraction(self.price or 1) * (1 - Fraction(self.haircut or 0))


class Role(Enum):
    """What an item of the requirement does to the cover."""

    MARGIN = auto()  # any cover will do
    CASH_MARGIN = auto()  # only cash in the settlement currency will do
    PAYMENT = auto()  # comes out of the cash
    LIMIT = auto()  # caps other cover


class ItemKind(NamedTuple):
    """A `kind` in the requirements file, with its role, its words in a table and its clause."""

    role: Role
    words: str
    clause: str
    signed: bool = False
    caps: Collection[str] = ()  # the kinds of asset that share a limit


ITEM_KINDS = {
    "margin": ItemKind(Role.MARGIN, "margin, as given", "HKCC 2.2; HKSCC Rule 3601A"),
    "additional": ItemKind(Role.MARGIN, "additional margin", "as imposed by the house"),
    "concentration": ItemKind(Role.MARGIN, "concentration margin", "HKCC 2.2.7"),
    "intraday": ItemKind(Role.CASH_MARGIN, "intra-day margin, cash only", "SEOCH 10.5"),
    "block_trade": ItemKind(Role.CASH_MARGIN, "block trade margin, cash only", "SEOCH 10.5A"),
    "premium": ItemKind(Role.PAYMENT, "premium", "SEOCH 10.2.1", signed=True),
    "fees": ItemKind(Role.PAYMENT, "fees", "SEOCH 10.2"),
    "settlement": ItemKind(Role.PAYMENT, "stock settlement amount", "SEOCH 10.2.4", signed=True),
    "variation": ItemKind(Role.PAYMENT, "variation adjustment", "HKCC 2.5 [assumed]", signed=True),
    "limit": ItemKind(
        Role.LIMIT, "limit on other cover", "SEOCH 10.2; HKCC Rule 404(a)", caps=(CURRENCY, *NON_CASH)
    ),
    "currency_limit": ItemKind(Role.LIMIT, "limit on other currencies", "SEOCH 10.2", caps=(CURRENCY,)),
    "paper_limit": ItemKind(Role.LIMIT, "limit on paper", "SEOCH 7.4; HKCC 2.6.4, 2.6.6", caps=(PAPER,)),
    "guarantee_limit": ItemKind(
        Role.LIMIT, "limit on guarantees", "SEOCH 7.1; HKCC 2.6.3", caps=(GUARANTEE,)
    ),
}
PRIME = ItemKind(Role.MARGIN, "margin by PRiME", "SEOCH Appendix D, step 9")


@dataclass(frozen=True, slots=True)
class RequirementItem:
    """A margin, a payment or a limit in one settlement currency. What the participant pays is positive."""

    kind: ItemKind
    currency: str
    amount: Cents
    note: str = ""


@dataclass(frozen=True, slots=True)
class CollateralAccount:
    """What is lodged in one collateral account, and the items of its requirement."""

    assets: list[Asset] = field(default_factory=list)
    items: list[RequirementItem] = field(default_factory=list)
