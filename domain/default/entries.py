"""The entries for a default. Their `participant` is the defaulter, except in `secure`."""

from decimal import Decimal
from typing import Annotated, Literal, TypeAlias

from fundledger.domain.base.columns import (
    Id,
    Keyword,
    Money,
    Text,
)
from fundledger.domain.base.entry import Entry, HasAmount, ParticipantEntry

Arranged: TypeAlias = Annotated[Literal["insurance", "guarantee"], Keyword]


class Default(ParticipantEntry):
    type: Literal["default"] = "default"
    margin_credit: Money = Decimal(0)


class Event(Entry):
    """A Relevant Event with no defaulter. Later entries give its `name` as their `participant`."""

    type: Literal["event"] = "event"
    name: Id


class Priority(Entry):
    """An agreed order of the layers, by name, for later defaults or for one defaulter's."""

    type: Literal["priority"] = "priority"
    layers: Annotated[Text, Keyword]
    participant: Id | None = None


class Apply(HasAmount, ParticipantEntry):
    """Add to the defaulter's loss, and run all that is uncovered down the layers."""

    type: Literal["apply"] = "apply"
    contracts: Id | None = None


class Delay(Entry):
    """The account's proceeds are late: pass it over."""

    type: Literal["delay"] = "delay"
    account: Arranged


class Proceeds(Entry):
    """The late proceeds have arrived."""

    type: Literal["proceeds"] = "proceeds"
    account: Arranged


class Replenish(ParticipantEntry):
    type: Literal["replenish"] = "replenish"


class Pending(HasAmount, ParticipantEntry):
    """Demand this much from the defaulter's survivors, for applications still to come."""

    type: Literal["pending"] = "pending"


class Secure(HasAmount, ParticipantEntry):
    """Demand cash cover from a leaver, within its cap."""

    type: Literal["secure"] = "secure"


class Recover(HasAmount, ParticipantEntry):
    type: Literal["recover"] = "recover"
    costs: Money = Decimal(0)


class Setoff(ParticipantEntry):
    """Use what the defaulter now holds against its own default, as a recovery."""

    type: Literal["setoff"] = "setoff"
