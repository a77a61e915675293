"""The entries for the rulebook, its parameters and its calendar."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from fundledger.domain.base.columns import (
    Day,
    Id,
    Keyword,
    Number,
    Text,
)
from fundledger.domain.base.entry import Entry


class Rulebook(Entry):
    """Adopt a shipped rulebook or a file. `definition` is the rulebook as JSON; posting fills it in."""

    type: Literal["rulebook"] = "rulebook"
    name: Text
    definition: str | None = None


class Set(Entry):
    """Change a parameter from this date on. The value `none` unsets a limit, or a participant's own value."""

    type: Literal["set"] = "set"
    name: Annotated[str, Keyword]
    value: Annotated[Number | None, BeforeValidator(lambda v: None if str(v).lower() == "none" else v)]
    participant: Id | None = None


class Holiday(Entry):
    """From this date, `day` is known to be a holiday, or with `kind` workday a Business Day."""

    type: Literal["holiday"] = "holiday"
    day: Day
    kind: Annotated[Literal["holiday", "workday"], Keyword] = "holiday"


class Closure(Entry):
    """A typhoon or a black rainstorm."""

    type: Literal["closure"] = "closure"
