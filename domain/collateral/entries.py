"""The entries for contributions that are not cash."""

from decimal import Decimal
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator

from fundledger.domain.base.columns import Account, Day, Id, Keyword, Part, PositiveMoney, Rate, Text
from fundledger.domain.base.entry import Entry, HasAmount, ParticipantEntry
from fundledger.domain.rulebook.model import AssetKind


def _of_face(price: Decimal) -> Decimal:
    if price > 2:
        raise ValueError(f"is a part of the face amount: write 0.995 or 99.5%, not {price:f}")
    return price


Price: TypeAlias = Annotated[Rate, AfterValidator(_of_face)]


class AssetEntry(ParticipantEntry):
    """`asset` is the paper's or the guarantee's number, or the currency's code."""

    asset: Id
    account: Account = "variable"


class Lodgement(AssetEntry):
    """`quantity` is the face amount. `expires` is a guarantee's expiry, or paper's maturity."""

    kind: Annotated[AssetKind, Keyword]
    quantity: PositiveMoney
    price: Price | None = None
    rate: Rate | None = None
    haircut: Part = Decimal(0)
    issuer: Id | None = None
    expires: Day | None = None


class Lodge(Lodgement):
    type: Literal["lodge"] = "lodge"


class Revalue(Entry):
    """A new price, exchange rate or haircut, for all who hold the asset or for one."""

    type: Literal["revalue"] = "revalue"
    asset: Id
    participant: Id | None = None
    price: Price | None = None
    rate: Rate | None = None
    haircut: Part | None = None


class Redeliver(AssetEntry):
    """`holidays` lists a currency's bank holidays just ahead, as ISO dates; posting fills it in."""

    type: Literal["redeliver"] = "redeliver"
    quantity: PositiveMoney | None = None
    holidays: Text | None = None


class Realise(HasAmount, AssetEntry):
    """This `quantity` was sold or called, for `amount`. Without one, it was all that the custodian held."""

    type: Literal["realise"] = "realise"
    quantity: PositiveMoney | None = None


class Expire(Entry):
    """Put in the log the expiries and maturities that have passed. Any other entry does so too."""

    type: Literal["expire"] = "expire"


class Related(ParticipantEntry):
    """The bank holds this `share` of the participant, or without one is closely associated with it."""

    type: Literal["related"] = "related"
    issuer: Id
    share: Part | None = None
