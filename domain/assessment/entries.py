"""The entries for the daily figures, an assessment and its waiver."""

from typing import Annotated, Literal

from fundledger.domain.base.columns import (
    Keyword,
    Money,
)
from fundledger.domain.base.entry import Entry, HasAmount, ParticipantEntry
from fundledger.domain.money import Cents


class Exposure(HasAmount, Entry):
    type: Literal["exposure"] = "exposure"


class Risk(HasAmount, ParticipantEntry):
    type: Literal["risk"] = "risk"


class RiskSheet(Entry):
    """Risk rows of one day that followed each other and have no note, stored as one entry."""

    type: Literal["risk"] = "risk"
    cents: dict[str, Cents]


class Assess(Entry):
    """`amount` replaces the size that the formula gives."""

    type: Literal["assess"] = "assess"
    kind: Annotated[Literal["monthly", "adhoc"], Keyword] = "monthly"
    amount: Money | None = None


class Waive(Entry):
    """The Chairman's waiver of a triggered assessment."""

    type: Literal["waive"] = "waive"
