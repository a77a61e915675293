"""The entries for the rulebook, its parameters and its calendar."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from fundledger.domain.base.columns import ColumnKind, Day, Id, Keyword, Number, Text
from fundledger.domain.base.entry import Entry
from fundledger.domain.base.traits import Repetition, act, announcement


class Rulebook(Entry):
    """Adopt a rulebook. A ledger begins with this entry."""

    traits = announcement(after_dissolution=False)

    type: Literal["rulebook"] = "rulebook"
    name: Text = Field(description="A shipped rulebook's name, or a file")
    definition: str | None = Field(default=None, description="The rulebook as JSON; posting fills it in")


class Set(Entry):
    """Change a parameter from this date on."""

    traits = announcement(after_dissolution=True)

    type: Literal["set"] = "set"
    name: Annotated[str, Keyword, ColumnKind.TEXT] = Field(description="The parameter")
    value: Annotated[Number | None, BeforeValidator(lambda v: None if str(v).lower() == "none" else v)] = (
        Field(description="Its new value; none unsets a limit, or a participant's own value")
    )
    participant: Id | None = Field(default=None, description="The one participant concerned; blank for all")


class Holiday(Entry):
    """From this date, a day is known to be a holiday, or a Business Day."""

    traits = announcement(after_dissolution=True)

    type: Literal["holiday"] = "holiday"
    day: Day = Field(description="The day concerned")
    kind: Annotated[Literal["holiday", "workday"], Keyword] = Field(
        default="holiday", description="A holiday, or a workday, which is a Business Day"
    )


class Closure(Entry):
    """A typhoon or a black rainstorm."""

    traits = act(Repetition.ONCE_A_DAY, after_dissolution=True)

    type: Literal["closure"] = "closure"
