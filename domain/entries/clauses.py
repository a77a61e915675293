"""The entries for the rarer clauses."""

from decimal import Decimal
from typing import Annotated, Literal, TypeAlias

from fundledger.domain.entries.base import (
    Count,
    Day,
    Entry,
    HasAmount,
    Id,
    Keyword,
    Money,
    ParticipantEntry,
    PositiveMoney,
    SignedMoney,
    Text,
)
from fundledger.domain.entries.core import Category

Arranged: TypeAlias = Annotated[Literal["insurance", "guarantee"], Keyword]


class Amend(ParticipantEntry):
    """A change of name, category, trading rights or clearing agreements."""

    type: Literal["amend"] = "amend"
    category: Category | None = None
    name: Text | None = None
    rights: Count | None = None
    agreements: Count | None = None


class Holiday(Entry):
    """From this date, `day` is known to be a holiday, or with `kind` workday a Business Day."""

    type: Literal["holiday"] = "holiday"
    day: Day
    kind: Annotated[Literal["holiday", "workday"], Keyword] = "holiday"


class Waive(Entry):
    """The Chairman's waiver of a triggered assessment."""

    type: Literal["waive"] = "waive"


class Recapitalise(HasAmount, ParticipantEntry):
    """Voluntary cash for the variable account."""

    type: Literal["recapitalise"] = "recapitalise"


class Withhold(ParticipantEntry):
    """Hold back this much of whatever becomes refundable, or all of it."""

    type: Literal["withhold"] = "withhold"
    amount: PositiveMoney | None = None


class Release(ParticipantEntry):
    """End a withholding and any cover for pending applications. After a revocation, start the exit wait."""

    type: Literal["release"] = "release"


class Revoke(ParticipantEntry):
    type: Literal["revoke"] = "revoke"


class Event(Entry):
    """A Relevant Event with no defaulter. Later entries give its `name` as their `participant`."""

    type: Literal["event"] = "event"
    name: Id


class Pending(HasAmount, ParticipantEntry):
    """Demand this much from the defaulter's survivors, for applications still to come."""

    type: Literal["pending"] = "pending"


class Secure(HasAmount, ParticipantEntry):
    """Demand cash cover from a leaver, within its cap."""

    type: Literal["secure"] = "secure"


class Delay(Entry):
    """The account's proceeds are late: pass it over."""

    type: Literal["delay"] = "delay"
    account: Arranged


class Proceeds(Entry):
    """The late proceeds have arrived."""

    type: Literal["proceeds"] = "proceeds"
    account: Arranged


class Priority(Entry):
    """An agreed order of the layers, by name, for later defaults or for one defaulter's."""

    type: Literal["priority"] = "priority"
    layers: Annotated[Text, Keyword]
    participant: Id | None = None


class Borrow(HasAmount, Entry):
    """Use the fund's cash for liquidity."""

    type: Literal["borrow"] = "borrow"


class Repay(HasAmount, Entry):
    type: Literal["repay"] = "repay"


class Investment(HasAmount, Entry):
    """A gain or a loss on the fund's investments."""

    type: Literal["investment"] = "investment"
    amount: SignedMoney


class Cost(HasAmount, Entry):
    """The cost of a facility or a policy."""

    type: Literal["cost"] = "cost"


class Recharge(HasAmount, Entry):
    """Demand costs back from the participants."""

    type: Literal["recharge"] = "recharge"


class Withdraw(HasAmount, Entry):
    """Take out own money that is surplus to the fund's assessed size."""

    type: Literal["withdraw"] = "withdraw"
    account: Annotated[Literal["house", "interest"], Keyword] = "house"


class Dissolve(Entry):
    type: Literal["dissolve"] = "dissolve"
    costs: Money = Decimal(0)
