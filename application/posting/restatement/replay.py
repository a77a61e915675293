"""Deciding a post's entries, and deciding again every entry that they come before."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import chain
from operator import attrgetter
from typing import TypeAlias

from fundledger.domain.base.decision import Decision
from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.catalogue.events import encode
from fundledger.domain.decide import decide
from fundledger.domain.errors import EntryRefused, LaterEntryRefused
from fundledger.infrastructure.store.caches.snapshots import Snapshotter
from fundledger.infrastructure.store.history.stored import StoredEntry, StoredHistory
from fundledger.infrastructure.store.log.chain import event_at
from fundledger.posting.placement.place import Placement
from fundledger.posting.placement.placed_entry import Item
from fundledger.projections.history import replay_onto

Unsaved: TypeAlias = tuple[str, str, str]  # an event's stream, topic and state


@dataclass(slots=True)
class Tip:
    """The book after the last entry, kept between posts. It is good only while the log's head is `head`."""

    head: str
    book: Book
    snapshotter: Snapshotter
    versions: dict[str, int] = field(default_factory=dict)


def from_snapshot(
    history: StoredHistory, day: date, until: date = date.max
) -> tuple[Book, Iterator[StoredEntry]]:
    """The book of the last snapshot before this day, and the stored entries that it lacks."""
    book = history.checkpoint(day - DAY)
    book.figures.archive = history
    return book, history.entries(book.figures.archived_until, until)


def replay_entry(book: Book, stored: StoredEntry) -> list[Event]:
    replay_onto(book, events := stored.events())
    book.day, book.overpaid = stored.header.date, None
    return events


def resume(history: StoredHistory, start: date, cached: Tip | None) -> tuple[Tip, Iterator[StoredEntry]]:
    """The book from which entries dated `start` can be decided, and the stored entries that it lacks."""
    if cached and cached.head == history.head:
        cached.book.figures.archive = history
        if start > cached.book.figures.archived_until and start >= (cached.snapshotter.day or start):
            return cached, iter(())
    book, stored = from_snapshot(history, start)
    return Tip(history.head, book, Snapshotter(book.day)), stored


def in_order(stored: Iterator[StoredEntry], placement: Placement, since: date) -> Iterator[Item]:
    """The stored entries, and the post's from that day on."""
    moved = {item.supersedes for item in placement.items.held if item.moved}
    staying = (Item.of(entry) for entry in stored if entry.position not in moved)
    return heapq.merge(staying, placement.items.since(since), key=attrgetter("key"))


def unsaved(events: Iterable[Event]) -> list[Unsaved]:
    return [(event.originator_id, event.topic, encode(event).decode()) for event in events]


def same_outcome(stored: StoredEntry, rows: list[Unsaved]) -> bool:
    if len(stored.decided) != len(rows):
        return False
    for was, (_, topic, state) in zip(stored.decided, rows, strict=True):
        # Another release may spell the same event differently.
        if was.topic != topic or (was.state != state and encode(event_at(*was)).decode() != state):
            return False
    return True


def later_refusal(item: Item, cause: EntryRefused, placement: Placement, advice: str) -> EntryRefused:
    what = "today's rules make" if placement.upgraded_from else "this post would make"
    later = LaterEntryRefused(
        f"{what} the {item.content['type']} {item.ref} of {item.date} impossible: "
        f"{cause.problem.reason}. {advice}"
    )
    later.ref = item.ref
    return later if placement.upgraded_from else at_first_row(later, placement)


def at_first_row(refusal: EntryRefused, placement: Placement) -> EntryRefused:
    return next(i.origin for i in chain(placement.corrections, placement.items) if i.origin).locate(refusal)


def decide_item(book: Book, item: Item, placement: Placement) -> Decision:
    try:
        return decide(book, item.entry, item.ref)
    except EntryRefused as error:
        if item.origin:
            raise item.origin.locate(error) from None
        advice = "One of the two is a mistake: correct both in one post"
        if placement.upgraded_from:
            advice = "Give `upgrade` a journal that corrects it or strikes it out"
        raise later_refusal(item, error, placement, advice) from error
