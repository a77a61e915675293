"""The entries that bring a fund's state forward."""

from decimal import Decimal
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator

from fundledger.domain.base.columns import Day, Id, Keyword, Money, Number, SignedMoney
from fundledger.domain.base.entry import Entry, HasAmount, ParticipantEntry
from fundledger.domain.collateral.entries import Lodgement
from fundledger.domain.participant import DemandKind
from fundledger.domain.rulebook.model import LayerName

OpeningAccount: TypeAlias = Literal[
    "base", "variable", "unapplied", "pending", "cover", "credit", "credit_cut",
    "house", "interest", "insurance", "guarantee", "liquidity", "size",
]  # fmt: skip


def _below_a_cent(value: Decimal) -> Decimal:
    if not Decimal("-0.01") < value < Decimal("0.01"):
        raise ValueError(f"must be less than a cent, not {value:f}")
    return value


class Opening(HasAmount, Entry):
    """A balance brought forward. Of a shortfall against `required`, all is demanded, or only `demanded`."""

    type: Literal["opening"] = "opening"
    account: Annotated[OpeningAccount, Keyword]
    participant: Id | None = None
    required: Money | None = None
    demanded: Money | None = None
    contracts: Id | None = None


class Held(Lodgement):
    """An asset that was lodged before the ledger began. `amount` is what it counts for, if that is agreed."""

    type: Literal["held"] = "held"
    amount: Money | None = None


class Accrued(HasAmount, ParticipantEntry):
    """Interest or charges not yet posted, for the month of `day`. `rounding` is what the cents leave out."""

    type: Literal["accrued"] = "accrued"
    amount: SignedMoney
    kind: Annotated[Literal["interest", "charge"], Keyword] = "interest"
    day: Day | None = None
    rounding: Annotated[Number, AfterValidator(_below_a_cent)] = Decimal(0)


class Owing(HasAmount, ParticipantEntry):
    """A demand that was made on `day`, of which `paid` has been paid."""

    type: Literal["owing"] = "owing"
    kind: Annotated[DemandKind, Keyword]
    account: Annotated[Literal["base", "variable", "unapplied"], Keyword] | None = None
    defaulter: Id | None = None
    day: Day | None = None
    due: Day | None = None
    paid: Money = Decimal(0)


class Capped(HasAmount, ParticipantEntry):
    """What a leaver has paid under its cap, and its requirements at the end of its notice `day`.

    With `defaulter`, it is the cap on that default's demands, if they have one of their own.
    """

    type: Literal["capped"] = "capped"
    base_required: Money | None = None
    variable_required: Money | None = None
    day: Day | None = None
    defaulter: Id | None = None


class Borne(HasAmount, Entry):
    """What a party still bears of an old default, after `recovered` has come back. It moves no money.

    The layer `class` is no part of the loss, but says how much of it arose in a class of `contracts`.
    `stand_in` is the part of the amount that only stands in for late proceeds.
    """

    type: Literal["borne"] = "borne"
    defaulter: Id
    layer: Annotated[Literal[LayerName, "uncovered", "class"], Keyword]
    participant: Id | None = None
    account: Annotated[str, Keyword] | None = None
    contracts: Id | None = None
    recovered: Money = Decimal(0)
    restored: Money | None = None
    stand_in: Money | None = None


class Frozen(ParticipantEntry):
    """The participant's figures immediately before an old default, by which a further loss is shared."""

    type: Literal["frozen"] = "frozen"
    defaulter: Id
    base_required: Money
    variable_required: Money
    base_held: Money | None = None
    credit_used: Money = Decimal(0)
