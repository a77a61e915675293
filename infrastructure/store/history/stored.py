"""Reads the stored log as it was known at one position."""

import heapq
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import starmap
from operator import attrgetter
from typing import Any, NamedTuple, Self, cast

from fundledger.domain.assessment.events import ExposureReported, RiskReported
from fundledger.domain.base.event import TOPICS, Event, ParticipantEvent
from fundledger.domain.base.objections import ObjectionNoted
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.errors import NotClosed, VerificationFailed
from fundledger.domain.figures import has_figure, parse_risk_ref
from fundledger.domain.journal.events import HEADERS, DaysClosed, EntryPosted, JournalEvent
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant
from fundledger.infrastructure.long_work import tell_position
from fundledger.infrastructure.store.backends.session import PAGE, Session, chunks, marks
from fundledger.infrastructure.store.caches import figure_refs, index, snapshots
from fundledger.infrastructure.store.caches.digest_tree import CacheMismatch
from fundledger.infrastructure.store.caches.index import Indexed
from fundledger.infrastructure.store.history.posts import end_of_post
from fundledger.infrastructure.store.log import chain, closings
from fundledger.infrastructure.store.log.chain import Head, event_at, header_at
from fundledger.infrastructure.store.log.like_patterns import with_field, with_value
from fundledger.projections.history import History

_IN_FORCE = "d.position <= ? AND (d.superseded_by IS NULL OR d.superseded_by > ?)"
_ITS_ENTRY = "d.position = (SELECT max(position) FROM @cache_entries WHERE position < e.position)"
_WITHIN = "d.date > ? AND d.date <= ?"
_NEAR = timedelta(days=20)  # replaying so many days is no slower than loading a snapshot


class EventRow(NamedTuple):
    """An event in its stored form, with its position."""

    position: int
    topic: str
    state: str


class StreamRow(NamedTuple):
    """The row of an aggregate's event. Sorted, these are in the order they take effect."""

    date: str
    sequence: int
    ref: str
    position: int
    topic: str
    state: str
    version: int


class StoredEntry(NamedTuple):
    """An entry's own event, and the events decided from it."""

    position: int
    header: JournalEvent
    decided: list[EventRow]

    def events(self) -> list[Event]:
        return list(starmap(event_at, self.decided))


class LoggedObjection(NamedTuple):
    """An objection that was let stand, with its position in the log."""

    position: int
    event: ObjectionNoted


class FoundEntry(NamedTuple):
    """An entry as it was last decided, found by its ref."""

    entry: StoredEntry
    successor: str | None  # the ref of the entry that replaced it


def _day(entry: Indexed) -> date:
    try:
        return date.fromisoformat(entry.date)
    except (ValueError, TypeError):
        raise VerificationFailed("its cached date is damaged; `rebuild` mends it", entry.position) from None


def _spans(entries: Iterable[Indexed]) -> Iterator[tuple[int, int]]:
    """The runs of positions that hold these entries, so that neighbours are fetched together."""
    first = last = 0
    for entry in entries:
        if entry.position != last + 1 or last - first > PAGE:
            if first:
                yield first, last
            first = 0
        first, last = first or entry.position, entry.last_position
    if first:
        yield first, last


class StoredHistory(History):
    """A ledger's history as it was known at one position, read from the log by way of the caches."""

    def __init__(self, session: Session, head: Head) -> None:
        super().__init__(head.position, head.hash)
        self.session, self.recorded_at = session, head.recorded_at

    def at(self, position: int) -> Self:
        """The history as it was known at the end of an earlier post."""
        return type(self)(self.session, chain.head(self.session, position))

    def as_closed(self, day: date | None) -> tuple[Self, date]:
        """The history as it was known when this day was first closed, and the day: by default the last."""
        closes = [c for c in closings.read(self.session, self.position) if isinstance(c.event, DaysClosed)]
        if not closes:
            raise NotClosed("no day has been closed; post a `close` entry")
        last = max(close.event.date for close in closes)
        day = day or last
        for close in closes:
            if close.event.date >= day:
                return self.at(end_of_post(self.session, close.position, close.post, self.position)), day
        raise NotClosed(f"{day} has not been closed; the last day closed is {last}")

    def _index(self, where: str, *parameters: object) -> list[Indexed]:
        query = f"SELECT {index.COLUMNS} FROM @cache_entries d WHERE {_IN_FORCE} AND {where}"
        return list(map(Indexed._make, self.session.rows(query, self.position, self.position, *parameters)))

    def _in_force(self, after: date, until: date) -> Iterator[Indexed]:
        """Index rows in the order they take effect, fetched in pages of whole days."""
        start, end, span = str(after), str(until), "date > ? AND date <= ?"
        while start < end:
            beyond = self._index(f"{span} ORDER BY date LIMIT 1 OFFSET {PAGE}", start, end)
            stop = beyond[0].date if beyond else end
            yield from sorted(self._index(span, start, stop), key=attrgetter("date", "sequence", "ref"))
            start = stop

    def _latest_first(self, until: date, entry_type: str | None = None) -> Iterator[list[Indexed]]:
        """Index rows in force, in pages. A page may leave out some rows of its last day."""
        where, given = ("type = ? AND", [entry_type]) if entry_type else ("", [])
        while rows := self._index(f"{where} date <= ? ORDER BY date DESC LIMIT 32", *given, str(until)):
            yield rows
            until = _day(rows[-1]) - DAY

    def _of_refs(self, refs: Sequence[str]) -> list[Indexed]:
        return self._ever(f"ref IN ({marks(refs)})", *refs)

    def _on(self, day: date) -> list[Indexed]:
        return self._ever("date = ?", str(day))

    def _risk_on(self, day: date) -> list[Indexed]:
        return self._ever("date = ? AND type = 'risk'", str(day))

    def _fetch(
        self,
        entries: Iterable[Indexed],
        where: str = "1 = 1",
        topics: Sequence[str] = (),
        more: str = "",
    ) -> Iterator[Sequence[Any]]:
        query = (
            f"SELECT position, topic, state{more} FROM @events"
            f" WHERE position BETWEEN ? AND ? AND {where} ORDER BY position"
        )
        for first, last in _spans(entries):
            tell_position(last, self.position)
            yield from self.session.rows(query, first, last, *topics)

    def _entries(self, entries: Iterable[Indexed]) -> Iterator[StoredEntry]:
        current = None
        for row in map(EventRow._make, self._fetch(entries)):
            if row.topic in HEADERS:
                if current:
                    yield current
                current = StoredEntry(row.position, header_at(*row), [])
            elif current:
                current.decided.append(row)
        if current:
            yield current

    @cached_property
    def latest(self) -> date | None:
        return next((_day(rows[0]) for rows in self._latest_first(date.max)), None)

    def quiet_since(self, as_of: date) -> date:
        following = next(self.entries(after=as_of), None)
        if following and following.header.rules_version == 1:
            return as_of  # under version 1, nothing ran out until an entry came
        return next((_day(rows[0]) for rows in self._latest_first(as_of)), date.min)

    @property
    def rules_version(self) -> int:
        """The version of the rules that decided the last post."""
        last = chain.last_post(self.session, Head(self.position))
        return last.rules_version if last else 1

    def before_rules(self, version: int) -> "StoredHistory":
        """The history as it was known before this version first posted. Versions in a log never go down."""

        def version_at(position: int) -> int:
            first = chain.last_post(self.session, Head(position))
            return first.rules_version if first else 1

        position = bisect_left(range(1, self.position + 1), version, key=version_at)
        return StoredHistory(self.session, chain.head(self.session, position) if position else Head())

    def checkpoint(self, as_of: date, *, shares: bool = True) -> Book:
        return snapshots.load(self.session, as_of, self.position, shares=shares)

    def events(self, after: date, until: date, kinds: Collection[type[Event]] = ()) -> Iterator[Event]:
        topics = [kind.topic for kind in kinds] or [*HEADERS, RiskReported.topic]
        where = f"topic {'IN' if kinds else 'NOT IN'} ({marks(topics)})"
        return starmap(event_at, self._fetch(self._in_force(after, until), where, topics))

    def filed_events(
        self, *, in_force: bool, after: date = date.min, until: date = date.max
    ) -> Iterator[Event]:
        """The events in force as `events` gives them, or else those that are not.

        Refuses one whose stream, date or ref would misplace it for a reader of streams.
        """
        entries = self._in_force(after, until) if in_force else self._ever("superseded_by IS NOT NULL")
        topics, streams = [*HEADERS, RiskReported.topic], ", originator_id"
        so_far = after
        for page in chunks(entries, PAGE):
            remaining = iter(page)
            entry = next(remaining)
            day = _day(entry)
            for position, topic, state, stream in self._fetch(
                page, f"topic NOT IN ({marks(topics)})", topics, streams
            ):
                while not entry.position < position <= entry.last_position:
                    day = _day(entry := next(remaining))
                event = event_at(position, topic, state)
                if event.originator_id != stream:
                    raise chain.misfiled(position, event.originator_id)
                # What time brought since the entry before is dated its own day.
                if not ((dated := event.date) == day or so_far <= dated < day) or event.ref != entry.ref:
                    raise VerificationFailed("its date or its ref is not that of its entry", position)
                so_far = dated if in_force else so_far
                yield event

    def entries(self, after: date = date.min, until: date = date.max) -> Iterator[StoredEntry]:
        return self._entries(self._in_force(after, until))

    def count_and_last(self, after: str, until: str) -> tuple[int, int | None]:
        """How many entries of these days are in force, and the last one's position.

        Positions only grow, so no other set of entries gives the same two.
        """
        query = f"SELECT count(*), max(position) FROM @cache_entries d WHERE {_IN_FORCE} AND {_WITHIN}"
        ((count, last),) = self.session.rows(query, self.position, self.position, after, until)
        return count, last

    def logged_after(self, position: int) -> Iterator[StoredEntry]:
        """The entries after this position, superseded ones too, in the order of the log."""
        for page in index.in_log_order(
            self.session, "position > ? AND position <= ?", position, self.position
        ):
            yield from self._entries(page)

    def exposures(self, until: date) -> Iterator[tuple[date, Cents]]:
        for rows in self._latest_first(until, "exposure"):
            found = (event_at(*row) for row in self._fetch(rows, "topic = ?", [ExposureReported.topic]))
            yield from {e.date: e.cents for e in found if isinstance(e, ExposureReported)}.items()

    def risk(self, day: date) -> Mapping[str, Cents]:
        figures: dict[str, Cents] = {}
        entries = [entry for entry in self._risk_on(day) if not entry.superseded_by]
        for row in self._fetch(entries, "topic = ?", [RiskReported.topic]):
            event = event_at(*row)
            assert isinstance(event, RiskReported)
            figures |= event.cents
        return figures

    def stream(self, originator_id: str, after: date, until: date) -> list[StreamRow]:
        """One aggregate's events in force, in the order they take effect."""
        return self._stream(originator_id, after, until)

    def _stream(self, name: str, after: date, until: date, topics: Sequence[str] = ()) -> list[StreamRow]:
        of_kinds = f" AND e.topic IN ({marks(topics)})" if topics else ""
        rows = self.session.rows(
            "SELECT d.date, d.sequence, d.ref, e.position, e.topic, e.state, e.originator_version"
            " FROM @events e CROSS JOIN @cache_entries d WHERE e.originator_id = ?"
            f" AND {_ITS_ENTRY} AND {_IN_FORCE} AND {_WITHIN}{of_kinds}",
            *(name, self.position, self.position, str(after), str(until), *topics),
        )
        return sorted(map(StreamRow._make, rows))

    def events_of(self, participant: str, after: date, until: date) -> Iterator[ParticipantEvent]:
        for row in self.stream(Participant.stream(participant), after, until):
            event = event_at(row.position, row.topic, row.state)
            assert isinstance(event, ParticipantEvent)
            yield event

    def _with_fund_events(
        self, participant: str, after: date, until: date, kinds: Collection[type[Event]]
    ) -> Iterator[Event]:
        return self._merged([participant], after, until, [kind.topic for kind in kinds])

    def _of_several(self, participants: Collection[str], after: date, until: date) -> Iterator[Event]:
        if len(participants) > (until - after).days:  # one stream costs about as much as one day of all
            return self.events(after, until)
        return self._merged(participants, after, until)

    def _merged(
        self, participants: Iterable[str], after: date, until: date, topics: Sequence[str] = ()
    ) -> Iterator[Event]:
        names = ("fund", *map(Participant.stream, participants))
        rows = heapq.merge(*(self._stream(name, after, until, topics) for name in names))
        return (event_at(row.position, row.topic, row.state) for row in rows)

    def spans_naming(self, default: str | None, after: date, until: date) -> list[tuple[date, date]]:
        topics = [topic for topic, kind in TOPICS.items() if "default" in kind.model_fields]
        pattern = with_value("default", default) if default else with_field("default")
        days = str(after), str(until)
        query = f"SELECT min(position + 0), max(last_position) FROM @cache_entries d WHERE {_WITHIN}"
        ((first, last),) = self.session.rows(query, *days)
        rows = self.session.rows(
            f"SELECT {index.COLUMNS} FROM @cache_entries WHERE position IN ("
            "SELECT d.position FROM @events e CROSS JOIN @cache_entries d WHERE e.position BETWEEN ? AND ?"
            f" AND e.topic IN ({marks(topics)}) AND e.state LIKE ?"
            f" AND {_ITS_ENTRY} AND {_IN_FORCE} AND {_WITHIN})",
            *(first or 1, last or 0, *topics, pattern),
            *(self.position, self.position, *days),
        )
        spans: list[tuple[date, date]] = []
        for day in sorted(set(map(_day, map(Indexed._make, rows)))):
            spans.append((spans.pop()[0] if spans and day - spans[-1][1] <= _NEAR else day - DAY, day))
        return spans

    def of_the_fund(self, kinds: Collection[type[Event]]) -> Iterator[Event]:
        """The fund's own events of these kinds, of any date, without a reading of the whole log."""
        topics = {kind.topic for kind in kinds}
        rows = self.stream("fund", date.min, date.max)
        return (event_at(row.position, row.topic, row.state) for row in rows if row.topic in topics)

    def participant(self, participant: str, as_of: date) -> Participant:
        from fundledger.infrastructure.store.log.aggregates import Versioned, load

        name = Participant.stream(participant)
        rows = self.stream(name, date.min, as_of)
        events = (Versioned(name, row.version, row.topic, row.state.encode()) for row in rows)
        return load(Participant(participant), name, events)

    def _ever(self, where: str, *parameters: object) -> list[Indexed]:
        """The index rows that meet a condition, superseded ones too, in the order of the log."""
        query = f"SELECT {index.COLUMNS} FROM @cache_entries WHERE {where}"
        entries = map(Indexed._make, self.session.rows(query, *parameters))
        return sorted(self._as_known(entry) for entry in entries if entry.position <= self.position)

    def _as_known(self, entry: Indexed) -> Indexed:
        return entry._replace(superseded_by=None) if (entry.superseded_by or 0) > self.position else entry

    def headers(self, entries: Sequence[Indexed]) -> list[JournalEvent]:
        """The own event of each of these entries."""
        rows = self._fetch(entries, f"topic IN ({marks(HEADERS)})", HEADERS)
        return [event for event in (event_at(*row) for row in rows) if isinstance(event, JournalEvent)]

    def index_of(self, refs: Iterable[str]) -> list[Indexed]:
        """The index rows of these refs, superseded ones too."""
        return [entry for chunk in chunks(refs) for entry in self._of_refs(chunk)]

    def posted(self, refs: Iterable[str]) -> dict[str, JournalEvent]:
        """Each of these refs that is known, as it was first posted."""
        found = dict[str, JournalEvent]()
        for chunk in chunks(refs) if self.position else ():
            for header in self.headers(self._of_refs(chunk)):
                found.setdefault(header.ref, header)
        return found

    def dates_of(self, refs: Collection[str]) -> dict[str, date]:
        """The date of each of these refs that is known, be it an entry's or a risk figure's."""
        entries = {entry.ref: _day(entry) for entry in self.index_of(refs)}
        return {ref: day for ref, (day, _) in self._named_figures(refs).items()} | entries

    def _days_naming(self, refs: Collection[str]) -> set[date]:
        try:
            return figure_refs.days_of(figure_refs.stored_tree(self.session), refs)
        except CacheMismatch:
            raise VerificationFailed(
                "the cache of the figures' refs is damaged; `rebuild` mends it"
            ) from None

    def _named_figures(self, refs: Collection[str]) -> dict[str, tuple[date, str]]:
        return {
            ref: (day, participant)
            for day in self._days_naming(refs)
            for _, sheet in self.risk_entries(day)
            for participant, ref in sheet.entry.get("refs", {}).items()
            if ref in refs
        }

    def figure_of(self, ref: str) -> tuple[date, str] | None:
        """The day and the participant, if this may be the ref of a figure on a sheet."""
        return self._named_figures({ref}).get(ref) or parse_risk_ref(ref)

    def posted_on(self, day: date) -> list[tuple[Indexed, JournalEvent]]:
        """The entries of this date, superseded ones too, in the order of the log."""
        entries = self._on(day)
        return list(zip(entries, self.headers(entries), strict=True))

    def _posted_like(self, pattern: str, since: int = 1) -> Iterator[JournalEvent]:
        rows = self.session.rows(
            "SELECT position, topic, state FROM @events"
            " WHERE position BETWEEN (SELECT post FROM @events WHERE position = ?) AND ?"
            " AND topic = ? AND state LIKE ? ORDER BY position",
            *(since, self.position, EntryPosted.topic, pattern),
        )
        return starmap(header_at, rows)

    def replacements(self) -> list[JournalEvent]:
        """Every correction and void as it was posted, in the order of the log."""
        return [header for header in self._posted_like(with_field("corrects")) if "corrects" in header.entry]

    def posted_since(self, position: int, entry_type: str) -> list[JournalEvent]:
        """The entries of this type as they were posted, from the post that holds this position on."""
        found = self._posted_like(with_value("type", entry_type), position)
        return [header for header in found if header.entry["type"] == entry_type]

    def risk_entries(self, day: date) -> list[tuple[Indexed, JournalEvent]]:
        entries = self._risk_on(day)
        return list(zip(entries, self.headers(entries), strict=True))

    def sheets_with(self, day: date, participant: str, ref: str) -> list[tuple[Indexed, JournalEvent]]:
        """The day's sheets that have had this figure, in the order of the log."""
        return [found for found in self.risk_entries(day) if has_figure(found[1].entry, participant, ref)]

    def find(self, ref: str) -> FoundEntry | None:
        """The entry as last decided."""
        for last in self._of_refs([ref])[-1:]:
            by = last.superseded_by
            successor = chain.headers_at(self.session, [by])[by].ref if by else None
            return FoundEntry(next(self._entries([last])), successor)
        return None

    def ever_of_type(self, entry_type: str) -> list[tuple[Indexed, JournalEvent]]:
        entries = self._ever("type = ?", entry_type)
        return list(zip(entries, self.headers(entries), strict=True))

    def superseded(self) -> list[Indexed]:
        return self._ever("superseded_by > position")

    def objections(self) -> list[LoggedObjection]:
        """Every objection that was let stand, superseded ones too, in the order of the log."""
        rows = self.session.rows(
            "SELECT position, topic, state FROM @events"
            " WHERE originator_id = 'fund' AND topic = ? AND position <= ? ORDER BY originator_version",
            *(ObjectionNoted.topic, self.position),
        )
        return [
            LoggedObjection(row.position, cast(ObjectionNoted, event_at(*row)))
            for row in map(EventRow._make, rows)
        ]

    def corrections(self) -> list[tuple[date, str]]:
        """The date of each entry that was corrected or struck out, and the ref of the entry that did so."""
        found = []
        for replaced in self.superseded():
            for by in self._ever("position = ?", replaced.superseded_by) if replaced.superseded_by else ():
                # A restatement keeps its ref. A sheet of figures is restated when one of them is corrected.
                if by.ref != replaced.ref or (by.type == "risk" and by.sequence == replaced.sequence):
                    found.append((_day(replaced), by.ref))
        return found
