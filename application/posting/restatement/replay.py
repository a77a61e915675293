"""Replaying stored entries, to get the book on which a post's entries are decided."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.infrastructure.store.caches.snapshots import Snapshotter
from fundledger.infrastructure.store.history.stored import StoredEntry, StoredHistory
from fundledger.projections.history import replay_onto


@dataclass(slots=True)
class LatestBook:
    """The book after the last entry, kept between posts. It is good only while the log's head is `head`."""

    head: str
    book: Book
    snapshotter: Snapshotter
    versions: dict[str, int] = field(default_factory=dict)  # of each stream's last event


def from_snapshot(
    history: StoredHistory, day: date, until: date = date.max
) -> tuple[Book, Iterator[StoredEntry]]:
    """The book of the last snapshot before this day, and the stored entries that it lacks."""
    book = history.checkpoint(day - DAY)
    book.figures.archive = history
    return book, history.entries(book.figures.archived_until, until)


def replay_entry(book: Book, stored: StoredEntry) -> list[Event]:
    """Apply the entry's stored events to the book, and give them."""
    replay_onto(book, events := stored.events())
    book.day, book.overpaid = stored.header.date, None
    return events


def resume(
    history: StoredHistory, start: date, cached: LatestBook | None
) -> tuple[LatestBook, Iterator[StoredEntry]]:
    """The book from which entries dated `start` can be decided, and the stored entries that it lacks."""
    if cached and cached.head == history.head:
        cached.book.figures.archive = history
        if start > cached.book.figures.archived_until and start >= (cached.snapshotter.day or start):
            return cached, iter(())
    book, stored = from_snapshot(history, start)
    return LatestBook(history.head, book, Snapshotter(book.day)), stored
