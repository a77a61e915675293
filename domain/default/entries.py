"""The entries for a default."""

from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from fundledger.domain.base.columns import Id, Keyword, KeywordId, Money, Name, Text, or_a_tranche
from fundledger.domain.base.entry import Entry, HasAmount, ParticipantEntry
from fundledger.domain.base.traits import (
    Amount,
    Cash,
    FigureUse,
    LateProceeds,
    Repetition,
    act,
    announcement,
    step_in_default,
)
from fundledger.domain.rulebook.layers import ARRANGEMENTS

Arranged: TypeAlias = Annotated[KeywordId, or_a_tranche(*ARRANGEMENTS)]


class DefaulterEntry(ParticipantEntry):
    """An entry about one default."""

    participant: Id = Field(description="The defaulter")


class Default(DefaulterEntry):
    """Declare a participant a defaulter, and freeze the weights by which its loss is shared."""

    traits = replace(
        step_in_default(Repetition.ONCE_A_DAY, LateProceeds.AS_IF_ON_TIME, after_dissolution=False),
        figures=FigureUse.FOLLOWS,
    )

    type: Literal["default"] = "default"
    margin_credit: Money = Field(default=Decimal(0), description="The defaulter's Margin Credit")


class Event(Entry):
    """A Relevant Event with no defaulter."""

    traits = replace(act(Repetition.ONCE_A_DAY, after_dissolution=False), figures=FigureUse.FOLLOWS)

    type: Literal["event"] = "event"
    name: Name = Field(description="The event's name, which later entries give as their participant")


class Priority(Entry):
    """An agreed order of the layers, for later defaults or for one defaulter's."""

    traits = announcement(after_dissolution=False)

    type: Literal["priority"] = "priority"
    layers: Annotated[Text, Keyword] = Field(description="The layers' names, in the agreed order")
    participant: Id | None = Field(default=None, description="The defaulter; blank for later defaults")


class Apply(HasAmount, DefaulterEntry):
    """Add to the defaulter's loss, and run all that is uncovered down the layers."""

    traits = replace(
        step_in_default(Repetition.ADDS_UP, LateProceeds.REALLOCATES, after_dissolution=False),
        cash=Cash.PASSED_ON,
    )

    type: Literal["apply"] = "apply"
    amount: Money = Field(description="The further loss; with 0, only what is uncovered runs down")
    contracts: Id | None = Field(default=None, description="The class of contracts in which the loss arose")


class Delay(Entry):
    """An account's proceeds are late, so a loss passes it over."""

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["delay"] = "delay"
    account: Arranged = Field(description="The account whose proceeds are late")


class Proceeds(Entry):
    """The late proceeds have arrived."""

    traits = replace(act(Repetition.ADDS_UP, after_dissolution=False), late_proceeds=LateProceeds.REALLOCATES)

    type: Literal["proceeds"] = "proceeds"
    account: Arranged = Field(description="The account whose proceeds have arrived")


class Replenish(DefaulterEntry):
    """Demand advance repayments, restores and calls from the defaulter's survivors."""

    traits = step_in_default(Repetition.INSTRUCTION, LateProceeds.AS_IF_ON_TIME, after_dissolution=False)

    type: Literal["replenish"] = "replenish"


class Pending(HasAmount, DefaulterEntry):
    """Demand cover from the defaulter's survivors, for applications still to come."""

    traits = step_in_default(Repetition.ADDS_UP, LateProceeds.AS_IF_ON_TIME, after_dissolution=False)

    type: Literal["pending"] = "pending"
    amount: Money = Field(description="The cover to be demanded in all")


class Secure(HasAmount, ParticipantEntry):
    """Demand cash cover from a leaver, within its cap."""

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["secure"] = "secure"
    participant: Id = Field(description="The leaver")
    amount: Money = Field(description="The cover to be demanded")


class Recover(HasAmount, DefaulterEntry):
    """Money recovered from the defaulter, which repays the layers in reverse order."""

    traits = replace(
        step_in_default(Repetition.ADDS_UP, LateProceeds.REALLOCATES, after_dissolution=True),
        cash=Cash.FROM_A_DEFAULTER,
        amount=Amount.CREDIT,
    )

    type: Literal["recover"] = "recover"
    amount: Money = Field(description="What was recovered, before costs")
    costs: Money = Field(default=Decimal(0), description="The costs of recovering it")


class Setoff(DefaulterEntry):
    """Use what the defaulter now holds against its own default, as a recovery."""

    traits = step_in_default(Repetition.INSTRUCTION, LateProceeds.REALLOCATES, after_dissolution=True)

    type: Literal["setoff"] = "setoff"
