"""The entries for contributions that are not cash."""

from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, Field

from fundledger.domain.base.columns import (
    Account,
    Day,
    FaceAmount,
    Id,
    Keyword,
    Money,
    Name,
    Part,
    Rate,
    Text,
)
from fundledger.domain.base.entry import Entry, HasAmount, ParticipantEntry
from fundledger.domain.base.traits import Amount, Cash, LateProceeds, Repetition, act, cash_in
from fundledger.domain.rulebook.model import AssetKind


def _of_face(price: Decimal) -> Decimal:
    if price > 2:
        raise ValueError(f"is a part of the face amount: write 0.995 or 99.5%, not {price:f}")
    return price


Price: TypeAlias = Annotated[Rate, AfterValidator(_of_face)]


class AssetEntry(ParticipantEntry):
    """An entry about one asset in one of a participant's accounts."""

    asset: Id = Field(description="The paper's or the guarantee's number, or the currency's code")
    account: Account = Field(default="variable", description="The account that the asset counts towards")


class Lodgement(AssetEntry):
    """An entry that gives an asset's terms."""

    kind: Annotated[AssetKind, Keyword] = Field(description="Paper, a foreign currency or a guarantee")
    quantity: FaceAmount = Field(description="The face amount")
    price: Price | None = Field(default=None, description="Paper's price, as a part of its face amount")
    rate: Rate | None = Field(default=None, description="A currency's exchange rate")
    haircut: Part = Field(default=Decimal(0), description="The part of its value that does not count")
    issuer: Name | None = Field(default=None, description="The issuer, which for a guarantee is the bank")
    expires: Day | None = Field(default=None, description="A guarantee's expiry, or paper's maturity")


class Lodge(Lodgement):
    """Lodge an asset in place of cash."""

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["lodge"] = "lodge"


class Revalue(Entry):
    """A new price, exchange rate or haircut, for all who hold the asset or for one."""

    traits = act(Repetition.STATES_HOW_THINGS_STAND, after_dissolution=True)

    type: Literal["revalue"] = "revalue"
    asset: Id = Field(description="The paper's or the guarantee's number, or the currency's code")
    participant: Id | None = Field(default=None, description="The one holder concerned; blank for all")
    price: Price | None = Field(default=None, description="The new price, as a part of the face amount")
    rate: Rate | None = Field(default=None, description="The new exchange rate")
    haircut: Part | None = Field(default=None, description="The new haircut")


class Redeliver(AssetEntry):
    """Hand an asset back to the participant."""

    traits = replace(
        act(Repetition.ADDS_UP, after_dissolution=True),
        late_proceeds=LateProceeds.ON_WHAT_IS_THERE,
    )

    type: Literal["redeliver"] = "redeliver"
    quantity: FaceAmount | None = Field(
        default=None, description="The face amount; blank for all that the custodian held"
    )
    holidays: Text | None = Field(
        default=None, description="The currency's bank holidays just ahead, as ISO dates; posting fills it in"
    )


class Realise(HasAmount, AssetEntry):
    """An asset was sold or called. This replaces any presumed sale of it."""

    traits = cash_in(Cash.IN, Amount.MONEY, after_dissolution=True)

    type: Literal["realise"] = "realise"
    amount: Money = Field(description="What it fetched")
    quantity: FaceAmount | None = Field(
        default=None, description="The face amount; blank for all that the custodian held"
    )


class Expire(Entry):
    """Put in the log the expiries and maturities that have passed. Any other entry does so too."""

    traits = act(Repetition.ONCE_A_DAY, after_dissolution=True)

    type: Literal["expire"] = "expire"


class Related(ParticipantEntry):
    """A bank is related to the participant, which bears on the guarantees that it may give."""

    traits = act(Repetition.STATES_HOW_THINGS_STAND, after_dissolution=False)

    type: Literal["related"] = "related"
    issuer: Name = Field(description="The bank")
    share: Part | None = Field(
        default=None,
        description="The part of the participant that it holds; blank if it is closely associated",
    )
