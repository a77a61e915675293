"""Building the caches from the log alone, and copying a log."""

from collections import deque
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain as joined

from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.errors import VerificationFailed
from fundledger.infrastructure.long_work import stage
from fundledger.infrastructure.store.backends.session import PAGE, WritingSession, chunks
from fundledger.infrastructure.store.caches import digest_tree, figure_refs, index, snapshots
from fundledger.infrastructure.store.caches.digests import CacheDigests
from fundledger.infrastructure.store.history.earliest_changes import EarliestChanges
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.projections.history import by_day, replay_onto


@stage("taking snapshots")
def _take_snapshots(
    session: WritingSession, head: chain.Head, changes: EarliestChanges, digests: CacheDigests
) -> None:
    """Take them on the days that the posts would have chosen, so that the logged digests still hold."""
    history, book, snapshotter = StoredHistory(session, head), Book(), snapshots.Snapshotter()
    sizes = index.events_by_day(session)
    days = by_day(history.events(date.min, date.max))
    following = next(days, None)
    for day, size in sizes:
        events = list[Event]()
        if snapshot := snapshotter.take_if_due(day, book):
            snapshots.add(session, snapshot, changes.last_post_to_change(str(snapshot.date)))
            digests.add(snapshot)
        while following and following[0] <= day:
            events += following[1]
            following = next(days, None)
        try:
            replay_onto(book, events)
        except VerificationFailed:
            return  # the log is still copied and indexed, and `verify` names the fault
        snapshotter.note(day, events, size)


def _build(session: WritingSession, log: Iterable[chain.Record], tied_at: int) -> CacheDigests:
    """Fill empty caches. The trees of digests are stored with the entries up to `tied_at`."""
    changes, struck, digests = EarliestChanges(), dict[int, int](), CacheDigests(session)
    figures = figure_refs.NewFigureRefs()
    for page in chunks(index.scan(log)):
        index.add(session, [found.entry for found in page])
        for found in page:
            changes.note(found.post, found.entry)
            figures.note(found.header)
        struck |= index.struck_by(page)
        digested = [found for found in page if found.entry.position <= tied_at]
        digests.note([found.entry for found in digested], index.struck_by(digested))
    digests.note_figures(figures)
    index.strike(session, struck)
    for day, by in index.days_struck(session):
        changes.note_struck(day, by)
    _take_snapshots(session, chain.head(session), changes, digests)
    digest_tree.store(session, digests.flush(tied_at))
    return digests


@stage("building the caches")
def rebuild(session: WritingSession, *, is_checked: bool = False) -> CacheDigests:
    """Build the caches again. Refuses a log whose chain is broken, unless that `is_checked` already."""
    session.reset_caches()
    head = chain.head(session)
    tied_at = chain.details_of(chain.last_post(session, head)).tied_at
    if not (0 < tied_at < head.position and chain.ends_post(session, tied_at)):
        tied_at = head.position
    log = chain.records(session)
    digests = _build(session, log if is_checked else chain.checked(log), tied_at)
    digests.catch_up(head)
    return digests


def _appended(session: WritingSession, log: Iterable[chain.Record]) -> Iterator[list[chain.Record]]:
    for page in chunks(chain.checked(log), PAGE):
        chain.append(session, page)
        yield page


def fill(session: WritingSession, log: Iterable[chain.Record]) -> None:
    """Write a log into an empty ledger, with the same positions and hashes."""
    deque(_appended(session, log), maxlen=0)
    rebuild(session, is_checked=True)


@stage("building the caches")
def fill_for_reading(session: WritingSession, log: Iterable[chain.Record]) -> None:
    """As `fill`, in one pass, for a private copy. Nobody will post to it, so its rows get no digests."""
    _build(session, joined.from_iterable(_appended(session, log)), tied_at=0)
