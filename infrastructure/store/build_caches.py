"""Building the caches from the log alone, and copying a log."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain as joined
from typing import NamedTuple

from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.errors import VerificationFailed
from fundledger.domain.journal.events import NEVER_IN_FORCE
from fundledger.infrastructure.long_work import stage
from fundledger.infrastructure.store.backends.session import PAGE, WritingSession, chunks
from fundledger.infrastructure.store.caches import digest_tree, figure_refs, index, snapshots
from fundledger.infrastructure.store.caches.digests import CacheDigests
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.projections.history import by_day, replay_onto


class _Reached(NamedTuple):
    day: str
    post: int


class Reach:
    """How far back each post reached: the earliest date on which it added or struck an entry."""

    def __init__(self) -> None:
        self.posts: list[int] = []
        self._earliest: list[str] = []
        self._lasting: list[_Reached] | None = None

    def note(self, post: int, entry: index.Indexed) -> None:
        if self.posts[-1:] != [post]:
            self.posts.append(post)
            self._earliest.append(str(date.max))
        if entry.type not in NEVER_IN_FORCE:
            self._earliest[-1] = min(self._earliest[-1], entry.date)

    def note_struck(self, day: str, by: int) -> None:
        post = bisect_right(self.posts, by) - 1
        self._earliest[post] = min(self._earliest[post], day)

    def last_to_reach(self, day: str) -> int:
        """The last post that changed anything on or before this day."""
        if self._lasting is None:
            self._lasting = []
            for reached in map(_Reached, self._earliest, self.posts):
                while self._lasting and self._lasting[-1].day >= reached.day:
                    self._lasting.pop()
                self._lasting.append(reached)
        found = bisect_right(self._lasting, day, key=lambda reached: reached.day)
        return self._lasting[found - 1].post if found else 0

    def earliest(self) -> Iterator[tuple[int, str]]:
        """Each post, with the earliest day that it reached."""
        return zip(self.posts, self._earliest, strict=True)

    def any_reaches(self, day: str, after: int, before: int) -> bool:
        first, last = bisect_right(self.posts, after), bisect_right(self.posts, before - 1)
        return any(earliest <= day for earliest in self._earliest[first:last])


@stage("taking snapshots")
def _take_snapshots(session: WritingSession, head: chain.Head, reach: Reach, tie: CacheDigests) -> None:
    """On the days that the posts would have chosen, so that the log's tie still holds."""
    history, book, snapshotter = StoredHistory(session, head), Book(), snapshots.Snapshotter()
    sizes = index.events_by_day(session)
    days = by_day(history.events(date.min, date.max))
    following = next(days, None)
    for day, size in sizes:
        events = list[Event]()
        if snapshot := snapshotter.before(day, book):
            snapshots.add(session, snapshot, reach.last_to_reach(str(snapshot.date)))
            tie.add(snapshot)
        while following and following[0] <= day:
            events += following[1]
            following = next(days, None)
        try:
            replay_onto(book, events)
        except VerificationFailed:
            return  # the log is still copied and indexed, and `verify` names the fault
        snapshotter.note(day, events, size)


def _build(session: WritingSession, log: Iterable[chain.Record], tied_at: int) -> CacheDigests:
    """Into empty caches. The trees are stored with the entries up to `tied_at`."""
    reach, struck, tie = Reach(), dict[int, int](), CacheDigests(session)
    figures = figure_refs.Additions()
    for page in chunks(index.scan(log, struck)):
        index.add(session, [found.entry for found in page])
        for found in page:
            reach.note(found.post, found.entry)
            figures.note(found.header)
        tied = [found for found in page if found.entry.position <= tied_at]
        replaced = {f.header.supersedes: f.entry.position for f in tied if f.header.supersedes}
        tie.note([found.entry for found in tied], replaced)
    tie.note_figures(figures)
    index.strike(session, struck)
    for day, by in index.days_struck(session):
        reach.note_struck(day, by)
    _take_snapshots(session, chain.head(session), reach, tie)
    digest_tree.store(session, tie.fold(tied_at))
    return tie


@stage("building the caches")
def rebuild(session: WritingSession, is_checked: bool = False) -> CacheDigests:
    """Refuses a log whose chain is broken, unless that `is_checked` already."""
    session.reset_caches()
    head = chain.head(session)
    tied_at = chain.details_of(chain.last_post(session, head)).tied_at
    if not (0 < tied_at < head.position and chain.ends_post(session, tied_at)):
        tied_at = head.position
    log = chain.records(session)
    tie = _build(session, log if is_checked else chain.checked(log), tied_at)
    tie.catch_up(head)
    return tie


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
    """The same in one pass, for a private copy. Nobody will post to it, so its caches are not tied."""
    _build(session, joined.from_iterable(_appended(session, log)), tied_at=0)
