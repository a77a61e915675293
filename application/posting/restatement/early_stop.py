"""Finding the day after which a late entry makes no difference, so that the rest need not be decided again.

A rule is given nothing but the book, so an equal book has an equal future. A snapshot holds all of the book
except the daily figures. So the book must equal a stored snapshot, and no daily figure may have changed.
Nothing here knows what any rule reads.
"""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import date
from functools import cached_property

from fundledger.domain.base.event import Event, FundEvent, ParticipantEvent
from fundledger.infrastructure.store.caches import snapshots
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.placement.place import Placement


class EarlyStop:
    """Says whether deciding may stop at a snapshot, and on which day it must go on."""

    def __init__(self, history: StoredHistory, placement: Placement) -> None:
        self._history, self._placement = history, placement
        self._snapshots_show_all = True

    def note(self, events: Iterable[Event]) -> None:
        """The events that came or went. A snapshot shows only those of the two aggregates."""
        self._snapshots_show_all &= all(isinstance(event, FundEvent | ParticipantEvent) for event in events)

    @cached_property
    def _changed_days(self) -> list[date]:
        return sorted({*self._placement.entries.days, *self._placement.struck.values(), date.max})

    def next_change(self, day: date) -> date:
        """The first later day on which the post adds or strikes an entry."""
        return self._changed_days[bisect_right(self._changed_days, day)]

    def holds(self, snapshot: snapshots.Snapshot, following: date) -> bool:
        """Whether this new snapshot is the stored one. `following` is the next day that has an entry."""
        history, day = self._history, snapshot.date
        return (
            self._snapshots_show_all
            and self.next_change(day) > following
            and snapshots.digest_on(history.session, day, history.position) == snapshot.digest
            and history.checkpoint(day, shares=False).day == day  # this checks it against the log
        )
