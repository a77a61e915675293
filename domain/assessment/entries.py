"""The entries for the daily figures, an assessment and its waiver."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from fundledger.domain.base.columns import Keyword, Money
from fundledger.domain.base.entry import Entry, HasAmount, ParticipantEntry
from fundledger.domain.base.traits import FigureUse, Repetition, act, daily_figure
from fundledger.domain.money import Cents


class Exposure(HasAmount, Entry):
    """The fund's risk exposure on one day."""

    traits = daily_figure()

    type: Literal["exposure"] = "exposure"
    amount: Money = Field(description="The exposure")


class Risk(HasAmount, ParticipantEntry):
    """A participant's risk on one day, by which an assessment is shared out."""

    traits = daily_figure()

    type: Literal["risk"] = "risk"
    amount: Money = Field(description="The participant's risk")


class RiskSheet(Entry):
    """Risk rows of one day that followed each other and have no note, stored as one entry."""

    traits = daily_figure()

    type: Literal["risk"] = "risk"
    cents: dict[str, Cents] = Field(description="Each participant's risk")


class Assess(Entry):
    """Size the fund, and share it out among the participants."""

    traits = replace(act(Repetition.INSTRUCTION, after_dissolution=False), figures=FigureUse.ASSESSES)

    type: Literal["assess"] = "assess"
    kind: Annotated[Literal["monthly", "adhoc"], Keyword] = Field(
        default="monthly", description="Monthly, or ad hoc"
    )
    amount: Money | None = Field(
        default=None, description="A size that replaces the one that the formula gives"
    )


class Waive(Entry):
    """The Chairman's waiver of a triggered assessment."""

    traits = replace(act(Repetition.ONCE_A_DAY, after_dissolution=False), figures=FigureUse.ASSESSES)

    type: Literal["waive"] = "waive"
