"""The events that record entries. Each is followed in the log by the events decided from it."""

import datetime as dt
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict

from fundledger.domain.base.event import Event
from fundledger.domain.base.traits import Effect
from fundledger.domain.base.words import Words
from fundledger.domain.calendar import DAY
from fundledger.domain.journal.entries import JOURNAL_TRAITS


def _types_with(effect: Effect) -> tuple[str, ...]:
    return tuple(kind for kind, traits in JOURNAL_TRAITS.items() if traits.effect is effect)


# The store asks these on every command, so they come from this chapter alone, and not from the catalogue.
NEVER_IN_FORCE = tuple(JOURNAL_TRAITS)  # they act when they are posted, and not on their date
CLOSINGS = _types_with(Effect.CLOSING)
APPROVALS = _types_with(Effect.APPROVAL)
(UPGRADE,) = _types_with(Effect.UPGRADE)


class PostDetails(BaseModel):
    """What the next post, or a reader, must know of the whole log. docs/format.md explains each."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    tie: str = ""  # the digest of the caches, as they were at `tied_at`
    tied_at: int = 0
    clock_resets: tuple[int, ...] = ()  # the posts so far whose time is earlier than the one before


class JournalEvent(Event):
    """An entry as the log stores it, ahead of the events decided from it.

    Entries take effect by `date`, then `order`. `supersedes` is the position of the one this replaces.
    `rules` is the version of the rules that decided it. Only the first event of a post has `details`.
    """

    order: int
    entry: dict[str, Any]
    supersedes: int | None = None
    rules: int | None = None  # release 0.1 wrote none
    details: PostDetails | None = None
    time: dt.time | None = None  # of day, if its file gave one
    file: str | None = None  # the name of that file, if the entry had no ref
    before: str | None = None  # the entry already posted that it was put before

    @property
    def rules_version(self) -> int:
        return self.rules or 1

    @property
    def originator_id(self) -> str:
        return "journal"

    def tell(self, words: Words) -> str:
        hidden = ("type", "definition", "cents", "refs")
        given = (f"{name} {value}" for name, value in self.entry.items() if name not in hidden)
        return self.fill_line(words, columns=", ".join([self.entry["type"], *given]))


class EntryPosted(JournalEvent, topic="EntryPosted.v1", format=1):
    line = "Entry posted: {columns}"


class EntryRestated(JournalEvent, topic="EntryRestated.v1", format=1):
    """An entry already posted was decided again, with another outcome."""

    line = "Entry restated: {columns}"


HEADERS = (EntryPosted.topic, EntryRestated.topic)


class ClosingEvent(Event):
    """Days were closed, or opened again.

    These follow the order of the log, not of their dates. `through` is the last day closed afterwards.
    """

    stream: ClassVar[str] = "closing"

    through: dt.date | None

    @property
    def originator_id(self) -> str:
        return self.stream


class DaysClosed(ClosingEvent, topic="DaysClosed.v1", format=2):
    line = "Days closed up to {date}"


class DaysReopened(ClosingEvent, topic="DaysReopened.v1", format=2):
    line = "Days opened again from {date}"


def closing(kind: str, day: dt.date, ref: str, through: dt.date | None) -> ClosingEvent:
    """The event of a `close` or a `reopen`, when the days up to `through` are closed."""
    if kind == "close":
        return DaysClosed(date=day, ref=ref, through=max(day, through or day))
    return DaysReopened(date=day, ref=ref, through=through and min(through, day - DAY))
