"""The events that record entries. Each is followed in the log by the events decided from it."""

import datetime as dt
from typing import Any, ClassVar

from fundledger.domain.base.event import Event
from fundledger.domain.calendar import DAY

CLOSINGS = ("close", "reopen")
NEVER_IN_FORCE = ("void", *CLOSINGS)  # these entries act when they are posted, and not on their date


class JournalEvent(Event):
    """Entries take effect by `date`, then `order`. `supersedes` is the position of the one this replaces."""

    order: int
    entry: dict[str, Any]
    supersedes: int | None = None

    @property
    def originator_id(self) -> str:
        return "journal"


class EntryPosted(JournalEvent, topic="EntryPosted.v1"):
    pass


class EntryRestated(JournalEvent, topic="EntryRestated.v1"):
    """An entry already posted was decided again, with another outcome."""


class ClosingEvent(Event):
    """These follow the order of the log, not of their dates. `through` is the last day closed afterwards."""

    stream: ClassVar[str] = "closing"

    through: dt.date | None

    @property
    def originator_id(self) -> str:
        return self.stream


class DaysClosed(ClosingEvent, topic="DaysClosed.v1", format=2):
    pass


class DaysReopened(ClosingEvent, topic="DaysReopened.v1", format=2):
    pass


def closing(kind: str, day: dt.date, ref: str, through: dt.date | None) -> ClosingEvent:
    """The event of a `close` or a `reopen`, when the days up to `through` are closed."""
    if kind == "close":
        return DaysClosed(date=day, ref=ref, through=max(day, through or day))
    return DaysReopened(date=day, ref=ref, through=through and min(through, day - DAY))
