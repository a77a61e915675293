"""Finding the day after which a late entry makes no difference, so that the rest need not be decided again.

A rule reads only the book and its archive. The book must equal a stored snapshot, and whatever differs in the
archive must be beyond the reach of every later entry.
"""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import date
from functools import cached_property

from fundledger.domain.assessment.sizing import longest_window
from fundledger.domain.base.event import Event, ParticipantEvent
from fundledger.domain.book import Book
from fundledger.domain.participant import NONCASH
from fundledger.infrastructure.store import snapshots
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.posting.incoming import FIGURES
from fundledger.posting.items import Item
from fundledger.posting.placing import Placement


class Rejoining:
    def __init__(self, history: StoredHistory, placement: Placement) -> None:
        self._history, self._placement = history, placement
        self._last_figure: date | None = None  # the last day whose figures have changed
        self._parties: set[str] = set()  # whose events have changed
        self._assets_differ = False

    def note(self, item: Item, events: Iterable[Event]) -> None:
        """An entry that came, went or was restated, with the events that came or went."""
        if item.content["type"] in FIGURES:
            self._last_figure = item.date
        self._parties.update(event.participant for event in events if isinstance(event, ParticipantEvent))

    @cached_property
    def _changed_days(self) -> list[date]:
        return sorted({*self._placement.items.days, *self._placement.struck.values(), date.max})

    def next_change(self, day: date) -> date:
        """The first later day on which the post adds or strikes an entry."""
        return self._changed_days[bisect_right(self._changed_days, day)]

    @cached_property
    def _longest_window(self) -> int | None:
        """Not known if the post may itself change it."""
        if any(row.entry.type in ("set", "rulebook") for row in self._placement.first_rows):
            return None
        return longest_window(self._history.replay(date.max, shares=False).fund)

    def _figures_are_out_of_reach(self, book: Book) -> bool:
        if not self._last_figure:
            return True
        since = sum(day > self._last_figure for day in book.figures.recent_exposures)
        return self._longest_window is not None and since >= self._longest_window

    def _assets_are_alike(self, book: Book, day: date) -> bool:
        parties = (book.participants[p] for p in self._parties if p in book.participants)
        holders = (p.id for p in parties if not p.money.keys().isdisjoint(NONCASH.values()))
        self._assets_differ = self._assets_differ or any(
            book.figures.asset_moves(p) != self._history.asset_moves(p, day) for p in holders
        )
        return not self._assets_differ

    def holds(self, snapshot: snapshots.Snapshot, book: Book, following: date) -> bool:
        """`book` is that of the snapshot, and `following` the next day that has an entry."""
        history, day = self._history, snapshot.date
        return (
            self.next_change(day) > following
            and snapshots.digest_on(history.session, day, history.position) == snapshot.digest
            and self._figures_are_out_of_reach(book)
            and history.checkpoint(day, shares=False).day == day  # this checks it against the log
            and self._assets_are_alike(book, day)
        )
