"""The entries for cash in, cash out, demands and interest."""

from typing import Literal

from pydantic import Field

from fundledger.domain.base.columns import Account, Money, PositiveMoney
from fundledger.domain.base.entry import Entry, HasAmount, ParticipantEntry
from fundledger.domain.base.traits import Amount, Cash, LateProceeds, Repetition, act, cash_in, cash_out


class Demand(HasAmount, ParticipantEntry):
    """Raise a requirement at the house's discretion."""

    traits = act(Repetition.ADDS_UP, after_dissolution=False)

    type: Literal["demand"] = "demand"
    amount: Money = Field(description="The rise in the requirement")
    account: Account = Field(description="The account whose requirement rises")


class Deposit(HasAmount, ParticipantEntry):
    """Cash from a participant, which pays what it owes."""

    traits = cash_in(Cash.FROM_A_PARTICIPANT, Amount.CREDIT, after_dissolution=True)

    type: Literal["deposit"] = "deposit"
    amount: Money = Field(description="The cash received")


class Refund(HasAmount, ParticipantEntry):
    """Cash paid back to a participant."""

    traits = cash_out(Cash.TO_A_PARTICIPANT, LateProceeds.ON_WHAT_IS_THERE, after_dissolution=True)

    type: Literal["refund"] = "refund"
    amount: Money = Field(description="The cash paid out")


class Recapitalise(HasAmount, ParticipantEntry):
    """Voluntary cash for the variable account."""

    traits = cash_in(Cash.FROM_A_PARTICIPANT, Amount.MONEY, after_dissolution=False)

    type: Literal["recapitalise"] = "recapitalise"
    amount: Money = Field(description="The cash received")


class Withhold(ParticipantEntry):
    """Hold back whatever becomes refundable to a participant."""

    traits = act(Repetition.ADDS_UP, after_dissolution=True)

    type: Literal["withhold"] = "withhold"
    amount: PositiveMoney | None = Field(default=None, description="How much to hold back; blank for all")


class Release(ParticipantEntry):
    """End a withholding and any cover that it gave. After a revocation, this is the determination."""

    traits = act(Repetition.INSTRUCTION, after_dissolution=True)

    type: Literal["release"] = "release"


class Interest(Entry):
    """Post the previous month's interest and accommodation charges."""

    traits = act(Repetition.ONCE_A_DAY, after_dissolution=True)

    type: Literal["interest"] = "interest"
