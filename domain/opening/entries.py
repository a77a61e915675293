"""The entries that bring a fund's state forward."""

from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, Field

from fundledger.domain.base.columns import (
    Day,
    Id,
    Keyword,
    KeywordId,
    Money,
    Number,
    SignedMoney,
    or_a_tranche,
)
from fundledger.domain.base.entry import Entry, HasAmount, ParticipantEntry
from fundledger.domain.base.traits import Amount, Cash, Repetition, act
from fundledger.domain.collateral.entries import Lodgement
from fundledger.domain.participant import DemandKind
from fundledger.domain.rulebook.layers import KNOWN_LAYERS, OWN_ACCOUNTS

# The accounts of an `opening`, beside the fund's own.
OF_A_PARTICIPANT = ("base", "variable", "unapplied", "pending", "cover", "credit", "credit_cut")
OF_THE_FUND = ("liquidity", "size")
OpeningAccount: TypeAlias = Annotated[KeywordId, or_a_tranche(*OF_A_PARTICIPANT, *OWN_ACCOUNTS, *OF_THE_FUND)]


def _below_a_cent(value: Decimal) -> Decimal:
    if not Decimal("-0.01") < value < Decimal("0.01"):
        raise ValueError(f"must be less than a cent, not {value:f}")
    return value


class Opening(HasAmount, Entry):
    """A balance brought forward."""

    traits = replace(
        act(Repetition.ONCE_A_DAY, after_dissolution=False), amount=Amount.CREDIT, cash=Cash.BROUGHT_FORWARD
    )

    type: Literal["opening"] = "opening"
    amount: Money = Field(description="The balance")
    account: OpeningAccount = Field(description="The participant's or the fund's account")
    participant: Id | None = Field(default=None, description="Whose account it is; blank for the fund's")
    required: Money | None = Field(
        default=None, description="The account's requirement; blank for all that it holds"
    )
    demanded: Money | None = Field(
        default=None, description="How much of a shortfall is demanded; blank for all"
    )
    contracts: Id | None = Field(
        default=None, description="The class of contracts that an own account is limited to"
    )


class Held(Lodgement):
    """An asset that was lodged before the ledger began."""

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["held"] = "held"
    amount: Money | None = Field(default=None, description="What it counts for, if that is agreed")


class Accrued(HasAmount, ParticipantEntry):
    """Interest or charges that had accrued, but were not yet posted."""

    traits = replace(act(Repetition.ADDS_UP, after_dissolution=False), amount=Amount.MEASURED_CREDIT)

    type: Literal["accrued"] = "accrued"
    amount: SignedMoney = Field(description="What had accrued")
    kind: Annotated[Literal["interest", "charge"], Keyword] = Field(
        default="interest", description="Interest, or an accommodation charge"
    )
    day: Day | None = Field(default=None, description="A day of the month in which it accrued")
    rounding: Annotated[Number, AfterValidator(_below_a_cent)] = Field(
        default=Decimal(0), description="The fraction of a cent that the amount leaves out"
    )


class Owing(HasAmount, ParticipantEntry):
    """A demand that was made before the ledger began."""

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["owing"] = "owing"
    amount: Money = Field(description="What was demanded")
    kind: Annotated[DemandKind, Keyword] = Field(description="The kind of demand")
    account: Annotated[Literal["base", "variable", "unapplied"], Keyword] | None = Field(
        default=None, description="The account that it fills"
    )
    defaulter: Id | None = Field(default=None, description="The defaulter whose loss it is for")
    day: Day | None = Field(default=None, description="The day on which it was made")
    due: Day | None = Field(default=None, description="The day on which it is due")
    paid: Money = Field(default=Decimal(0), description="What has been paid of it")


class Capped(HasAmount, ParticipantEntry):
    """A leaver's resignation cap, brought forward."""

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["capped"] = "capped"
    amount: Money = Field(description="What it has paid under the cap")
    base_required: Money | None = Field(
        default=None, description="Its base requirement at the end of the notice day"
    )
    variable_required: Money | None = Field(default=None, description="Its variable requirement then")
    day: Day | None = Field(default=None, description="The day of its notice")
    defaulter: Id | None = Field(
        default=None, description="The defaulter, if that default's demands have a cap of their own"
    )


class Borne(HasAmount, Entry):
    """What a party still bears of an old default. It moves no money.

    The layer `class` is no part of the loss, but says how much of it arose in a class of `contracts`.
    """

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["borne"] = "borne"
    amount: Money = Field(description="What is still borne")
    defaulter: Id = Field(description="The defaulter")
    layer: Annotated[KeywordId, or_a_tranche(*KNOWN_LAYERS, "uncovered", "class")] = Field(
        description="The layer in which it is borne"
    )
    participant: Id | None = Field(default=None, description="Who bears it; blank for the house")
    account: Annotated[str, Keyword] | None = Field(
        default=None, description="The account that bears it, if the layer has several"
    )
    contracts: Id | None = Field(default=None, description="The class of contracts")
    recovered: Money = Field(default=Decimal(0), description="What has already come back")
    restored: Money | None = Field(
        default=None, description="How much has been demanded again; blank for all"
    )
    stand_in: Money | None = Field(
        default=None, description="The part of the amount that only stands in for late proceeds"
    )


class Frozen(ParticipantEntry):
    """The participant's figures immediately before an old default, by which a further loss is shared."""

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["frozen"] = "frozen"
    defaulter: Id = Field(description="The defaulter")
    base_required: Money = Field(description="The participant's base requirement then")
    variable_required: Money = Field(description="Its variable requirement then")
    base_held: Money | None = Field(default=None, description="What it then held as base")
    credit_used: Money = Field(default=Decimal(0), description="The credit that it then used")
