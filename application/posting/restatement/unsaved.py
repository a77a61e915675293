"""A post's events in their stored form, before they are written."""

from collections.abc import Iterable
from datetime import date
from typing import TypeAlias

from fundledger.domain.base.event import Event
from fundledger.domain.catalogue.events import encode
from fundledger.domain.journal.events import JournalEvent, PostDetails
from fundledger.infrastructure.spool import SpooledList
from fundledger.infrastructure.store.backends.session import PAGE
from fundledger.infrastructure.store.caches import index
from fundledger.infrastructure.store.caches.figure_refs import NewFigureRefs
from fundledger.infrastructure.store.history.stored import StoredEntry
from fundledger.infrastructure.store.log.chain import Head, event_at
from fundledger.posting.placement.placed_entry import PlacedEntry

UnsavedEvent: TypeAlias = tuple[str, str, str]  # its stream, topic and state


def unsaved(events: Iterable[Event]) -> list[UnsavedEvent]:
    return [(event.originator_id, event.topic, encode(event).decode()) for event in events]


def same_outcome(stored: StoredEntry, rows: list[UnsavedEvent]) -> bool:
    """Whether these are the events that the log has for the entry."""
    if len(stored.decided) != len(rows):
        return False
    for was, (_, topic, state) in zip(stored.decided, rows, strict=True):
        # Another release may spell the same event differently.
        if was.topic != topic or (was.state != state and encode(event_at(*was)).decode() != state):
            return False
    return True


class UnsavedEvents:
    """The events that a post will append after `base`, and what the caches must learn of them."""

    def __init__(self, base: Head) -> None:
        self.base = base
        self.rows: SpooledList[UnsavedEvent] = SpooledList(PAGE)
        self.entries: SpooledList[index.Indexed] = SpooledList(PAGE)
        self.figure_refs = NewFigureRefs()
        self.struck: dict[int, int] = {}  # the position of each superseded entry, with that of its successor
        self.latest_day = date.min
        self._first: JournalEvent | None = None

    @property
    def end(self) -> int:
        """The position of the last."""
        return self.base.position + len(self.rows)

    def add(self, placed: PlacedEntry, decided: list[UnsavedEvent]) -> None:
        """An entry, and the events that were decided from it."""
        header, position = placed.header(), self.end + 1
        self._first, self.latest_day = self._first or header, max(self.latest_day, placed.date)
        self.rows.extend(unsaved([header]) + decided)
        self.entries.extend([index.indexed(header, position, position + len(decided))])
        self.figure_refs.note(header)
        if placed.supersedes:
            self.struck[placed.supersedes] = position

    def begin_with(self, details: PostDetails) -> None:
        """Put these in the post's first event."""
        assert self._first
        self.rows.replace_first(*unsaved([self._first.model_copy(update={"details": details})]))
