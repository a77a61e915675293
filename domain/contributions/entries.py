"""The entries for cash in, cash out, demands and interest."""

from typing import Literal

from fundledger.domain.base.columns import (
    Account,
    PositiveMoney,
)
from fundledger.domain.base.entry import Entry, HasAmount, ParticipantEntry


class Demand(HasAmount, ParticipantEntry):
    """Raise a requirement at the house's discretion."""

    type: Literal["demand"] = "demand"
    account: Account


class Deposit(HasAmount, ParticipantEntry):
    type: Literal["deposit"] = "deposit"


class Refund(HasAmount, ParticipantEntry):
    type: Literal["refund"] = "refund"


class Recapitalise(HasAmount, ParticipantEntry):
    """Voluntary cash for the variable account."""

    type: Literal["recapitalise"] = "recapitalise"


class Withhold(ParticipantEntry):
    """Hold back this much of whatever becomes refundable, or all of it."""

    type: Literal["withhold"] = "withhold"
    amount: PositiveMoney | None = None


class Release(ParticipantEntry):
    """End a withholding and any cover that it gave. After a revocation, this is the determination."""

    type: Literal["release"] = "release"


class Interest(Entry):
    """Post the previous month's interest and accommodation charges."""

    type: Literal["interest"] = "interest"
