"""Everything done after the fact, found from the log alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from fundledger.domain.base.objections import ObjectionNoted
from fundledger.domain.figures import parse_risk_ref
from fundledger.domain.journal.events import CLOSINGS, NEVER_IN_FORCE, EntryPosted, JournalEvent
from fundledger.domain.money import to_decimal
from fundledger.infrastructure.store import closings
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.store.index import Indexed
from fundledger.infrastructure.store.posts import Stamp, posts
from fundledger.inquiry.reports import reported
from fundledger.moments import AsOf, first_day, hong_kong_day
from fundledger.projections.changes import CHANGES, ChangeKind, ChangeRow, listed, moved
from fundledger.projections.effects import effects
from fundledger.projections.report import Report, optional_decimal


@dataclass(frozen=True, slots=True)
class _Target:
    """The entry that a change is about."""

    date: date
    type: str
    participant: str | None
    amount: Decimal | None

    @classmethod
    def of(cls, header: JournalEvent) -> "_Target":
        entry = header.entry
        amount = entry.get("amount") or entry.get("quantity") or entry.get("value")
        return cls(header.date, entry["type"], entry.get("participant"), amount and Decimal(amount))


def _replaced(history: StoredHistory, ref: str) -> _Target | None:
    if found := history.find(ref):
        return _Target.of(found.entry.header)
    if figure := parse_risk_ref(ref):
        day, participant = figure
        for _, sheet in reversed(history.risk_entries(day)):
            if participant in sheet.entry.get("cents", ()):
                return _Target(day, "risk", participant, to_decimal(sheet.entry["cents"][participant]))
    return None


@dataclass(slots=True)
class _Reader:
    """Goes through the posts in order, remembering how far the books had got before each."""

    history: StoredHistory
    latest: str = ""  # the date of the latest entry so far
    ever_closed: str = ""
    replacing: set[int | None] = field(default_factory=set)
    objections: list[tuple[int, ObjectionNoted]] = field(default_factory=list)
    closed_before: dict[int, date | None] = field(
        default_factory=dict
    )  # by the position of a closing's entry

    def __post_init__(self) -> None:
        self.replacing = {entry.superseded_by for entry in self.history.superseded()}
        self.objections = self.history.objections()
        through = None
        for closing in closings.read(self.history.session, self.history.position):
            self.closed_before[closing.position - 1], through = through, closing.event.through

    def _objections_in(self, first: int, last: int) -> list[ObjectionNoted]:
        positions = [position for position, _ in self.objections]
        return [
            noted
            for _, noted in self.objections[bisect_left(positions, first) : bisect_right(positions, last)]
        ]

    def _is_late(self, entry: Indexed, stamp: Stamp) -> bool:
        """An entry dated ahead, such as a new parameter, makes no later post late."""
        if entry.type in NEVER_IN_FORCE:
            return False
        return entry.date <= self.ever_closed or (
            entry.date < self.latest
            and entry.date < str(hong_kong_day(datetime.fromisoformat(stamp.recorded_at)))
        )

    def _kind(self, entry: Indexed, header: JournalEvent, stamp: Stamp) -> ChangeKind | None:
        if not isinstance(header, EntryPosted):
            return None
        if entry.type == "reopen":
            return "reopening"
        if "corrects" in header.entry:
            return "void" if entry.type == "void" else "correction"
        if self._is_late(entry, stamp):
            return "late"
        return "standing" if self._objections_in(entry.position, entry.last_position) else None

    def rows(self, stamp: Stamp, entries: list[Indexed], since: date, until: date) -> Iterator[ChangeRow]:
        end = entries[-1].last_position
        objections = self._objections_in(stamp.post, end)
        if objections or any(
            e.position in self.replacing or e.type == "reopen" or self._is_late(e, stamp) for e in entries
        ):
            yield from self._changes(stamp, entries, objections, since, until)
        self.latest = max([self.latest, *(e.date for e in entries if e.type not in NEVER_IN_FORCE)])
        self.ever_closed = max([self.ever_closed, *(e.date for e in entries if e.type == "close")])

    def _changes(
        self, stamp: Stamp, entries: list[Indexed], objections: list[ObjectionNoted], since: date, until: date
    ) -> Iterator[ChangeRow]:
        before, after = self.history.at(stamp.post - 1), self.history.at(entries[-1].last_position)
        headers = after.headers(entries)
        # A day's sheet of figures is restated only to take a corrected figure out of it.
        again = (h for h in headers if not isinstance(h, EntryPosted) and h.entry["type"] != "risk")
        restated = max((header.date for header in again), default=date.min)
        found = []
        for entry, header in zip(entries, headers, strict=True):
            if kind := self._kind(entry, header, stamp):
                own, was = _Target.of(header), _replaced(after, header.entry.get("corrects", ""))
                days = [was.date] if was and kind == "void" else [own.date, *([was.date] if was else [])]
                last = self.closed_before.get(entry.position) if entry.type in CLOSINGS else restated
                first, last = min(days), max(*days, last or date.min)
                if since <= last and first <= until:
                    found.append((entry, header, kind, own, was, first, last))
        if not found:
            return
        # As the books stood on their latest day, so that what the same post added after it is left out.
        day = date.fromisoformat(
            max([self.latest, *(e.date for e, *_ in found if e.type not in NEVER_IN_FORCE)]) or str(until)
        )
        changed = effects(before.book(day), after.book(day), day) if before.position else []
        parties = {
            "better_off": moved(changed, "better_off", up=True),
            "worse_off": moved(changed, "better_off", up=False),
            "owes_more": moved(changed, "owed", up=True),
            "owes_less": moved(changed, "owed", up=False),
            "left_standing": listed((noted.ref, optional_decimal(noted.cents)) for noted in objections),
        }
        for entry, header, kind, own, was, first, last in found:
            about = was if was and kind == "void" else own
            yield ChangeRow(
                position=entry.position,
                kind=kind,
                ref=header.ref,
                type=about.type,
                date=header.date,
                participant=about.participant,
                amount=own.amount,
                was=was.amount if was else None,
                corrects=header.entry.get("corrects"),
                note=header.entry.get("note"),
                touched_from=first,
                touched_to=last,
                recorded_at=stamp.recorded_at,
                recorded_by=stamp.recorded_by,
                known_before=before.position,
                known_after=after.position,
                **parties,
            )


def changes(history: StoredHistory, as_of: date, since: AsOf = None) -> Report[ChangeRow]:
    """Those that touched any day from `since` to `as_of`."""
    reader, first = _Reader(history), first_day(since, as_of) or date.min
    rows = [
        row
        for stamp, entries in posts(history.session, history.position)
        for row in reader.rows(stamp, entries, first, as_of)
    ]
    return reported(history, as_of, CHANGES, rows)
