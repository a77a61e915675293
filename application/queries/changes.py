"""The report `changes`: everything done after the fact, found from the log alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from operator import attrgetter
from typing import Any, NamedTuple, Self

from fundledger.domain.base.objections import ObjectionNoted
from fundledger.domain.journal.events import APPROVALS, NEVER_IN_FORCE, UPGRADE, JournalEvent
from fundledger.domain.money import to_decimal
from fundledger.infrastructure.long_work import stage
from fundledger.infrastructure.store.caches.index import Indexed
from fundledger.infrastructure.store.history import posts
from fundledger.infrastructure.store.history.earlier_books import EarlierBooks
from fundledger.infrastructure.store.history.posts import RecordedPost
from fundledger.infrastructure.store.history.stored import LoggedObjection, StoredHistory
from fundledger.infrastructure.store.history.zone_log import ZoneLog
from fundledger.infrastructure.store.log import approvals, closings
from fundledger.posting.placement.replaced_entries import EntrySummary, replaced
from fundledger.projections.changes import CHANGES, ChangeKind, ChangeRow, listed, moved
from fundledger.projections.effects import Positions, effects_between, positions_in
from fundledger.projections.parties import is_of_another_firm
from fundledger.projections.report import optional_decimal
from fundledger.projections.report_declaration import SINCE, Declaration, InPack, OwnView, Page

_POSITION = attrgetter("position")
_APPROVALS: dict[str, ChangeKind] = {"propose": "proposal", "approve": "approval", "reject": "rejection"}
_ALWAYS_CHANGES = ("reopen", UPGRADE, *APPROVALS)
_OTHERS: dict[str, Any] = dict.fromkeys(("participant", "amount", "was", "corrects", "note"))


class _Mark(NamedTuple):
    """An entry that acts when it is posted, and not on its date, such as a close."""

    position: int
    date: str
    type: str


class _Reached(NamedTuple):
    """The latest entry's date and the last closed day, from one position of the log on."""

    position: int
    latest: str
    closed: str


@dataclass(slots=True)
class _Reader:
    """Goes through the posts that may hold a change, knowing how far the books had got before each."""

    history: StoredHistory
    firm: str | None  # whose own view this is
    books: EarlierBooks
    zones: ZoneLog
    replacing: list[int]  # the positions of the entries that replace others
    marks: list[_Mark]
    objections: list[LoggedObjection]
    closed_before: dict[int, date | None]  # by the position of a closing's entry
    approvals: dict[int, dict[str, Any]]  # what each post's says, by the post
    latest: str = ""  # the date of the latest entry so far
    ever_closed: str = ""
    measured: dict[tuple[int, date], Positions] = field(default_factory=dict)  # the last, by position and day

    @classmethod
    def of(cls, history: StoredHistory, firm: str | None) -> Self:
        """Reads the few rows of the log from which the doubtful posts follow."""
        session, head = history.session, history.position
        names = ("proposal", "maker", "checker", "first", "last")
        approved = {
            logged.post: {name: getattr(logged.event, name, None) for name in names}
            for logged in (() if firm else approvals.read(session, head))
        }
        marks, replacing = [], []
        for position, day, kind, by in posts.out_of_force(session, head):
            if kind in NEVER_IN_FORCE:
                marks.append(_Mark(position, day, kind))
            if position < by <= head:
                replacing.append(by)
        closed_before: dict[int, date | None] = {}
        through = None
        for closing in closings.read(session, head):
            closed_before[closing.position - 1], through = through, closing.event.through
        objections = history.objections()
        return cls(
            history,
            firm,
            EarlierBooks(session),
            ZoneLog(history),
            sorted(replacing),
            marks,
            objections,
            closed_before,
            approved,
        )

    def _objections_in(self, first: int, last: int) -> list[ObjectionNoted]:
        start, end = (bisect_left(self.objections, place, key=_POSITION) for place in (first, last + 1))
        return [objection.event for objection in self.objections[start:end]]

    def _is_late(self, entry: Indexed, stamp: RecordedPost) -> bool:
        """An entry dated ahead, such as a new parameter, makes no later post late."""
        if entry.type in NEVER_IN_FORCE:
            return False
        return entry.date <= self.ever_closed or (
            entry.date < self.latest and entry.date < str(self._day_of(stamp))
        )

    def _day_of(self, stamp: RecordedPost) -> date:
        """By the zones known then, so that no later rulebook makes an entry late."""
        return self.zones.at(stamp.post).day_of(datetime.fromisoformat(stamp.recorded_at))

    def _kind(self, entry: Indexed, header: JournalEvent, stamp: RecordedPost) -> ChangeKind | None:
        if entry.type == "reopen":
            return "reopening"
        if entry.type in APPROVALS:
            return None if self.firm else _APPROVALS[entry.type]
        if entry.type == UPGRADE:
            return "upgrade"
        if "corrects" in header.entry:
            return "void" if entry.type == "void" else "correction"
        if header.before or self._is_late(entry, stamp):
            return "late"
        return "standing" if self._objections_in(entry.position, entry.last_position) else None

    def _found(self, stamp: RecordedPost, entries: list[Indexed], end: int) -> Iterator[ChangeRow]:
        after = self.history.at(end)
        headers = after.headers(entries)
        restated = date.fromisoformat(
            posts.last_day_restated(after.session, stamp.post, end) or str(date.min)
        )
        kinds = [self._kind(entry, header, stamp) for entry, header in zip(entries, headers, strict=True)]
        others = kinds.count(None) - sum(entry.type == "close" for entry in entries)
        for entry, header, kind in zip(entries, headers, kinds, strict=True):
            if not kind:
                continue
            own, corrects = EntrySummary.of(header), header.entry.get("corrects")
            was = replaced(after, corrects) if corrects else None
            about = was if was and kind == "void" else own
            days = (about.date, (was or about).date)
            eyes = dict(self.approvals.get(stamp.post, {}))
            span = eyes.pop("first", None), eyes.pop("last", None)
            days = span if entry.type in APPROVALS else days
            last = self.closed_before[entry.position] if kind == "reopening" else restated
            row = ChangeRow(
                position=entry.position,
                kind=kind,
                ref=header.ref,
                type=about.type,
                date=header.date,
                participant=about.participant,
                amount=own.amount,
                was=was.amount if was else None,
                corrects=corrects,
                note=header.entry.get("note"),
                touched_from=min(days),
                touched_to=max(*days, last or date.min),
                recorded_at=stamp.recorded_at,
                recorded_by=stamp.recorded_by,
                known_before=stamp.post - 1,
                known_after=after.position,
                other_entries=others or None,
                **eyes,
            )
            yield from list(self._figures(row, header)) or [row]

    def _figures(self, row: ChangeRow, sheet: JournalEvent) -> Iterator[ChangeRow]:
        """A row for each of a sheet's risk figures that came with a ref. A firm is shown only its own."""
        for party, ref in sheet.entry.get("refs", {}).items():
            if self.firm in (None, party):
                yield replace(row, ref=ref, participant=party, amount=to_decimal(sheet.entry["cents"][party]))

    def _positions(self, known_at: int, day: date) -> Positions:
        """The last answer is kept, since one post often begins where the last ended."""
        if (known_at, day) not in self.measured:
            with stage(f"replaying what was known at {known_at:,}"):
                self.measured = {(known_at, day): positions_in(self.books.book(known_at, day), day)}
        return self.measured[known_at, day]

    def _with_parties(self, rows: list[ChangeRow], objections: list[ObjectionNoted]) -> list[ChangeRow]:
        """A post's rows, with who was better or worse off by it.

        That is measured on the books' latest day, so that what the same post added after that is left out.
        """
        dates = [str(row.date) for row in rows if row.kind not in ("void", "reopening", *_APPROVALS.values())]
        dates += [str(row.touched_to) for row in rows if row.kind == "approval"]
        changed = []
        # A first post has nothing to be compared with.
        if self.latest and rows[0].kind not in ("proposal", "rejection"):
            day = date.fromisoformat(max([self.latest, *dates]))
            before, after = (self._positions(at, day) for at in (rows[0].known_before, rows[0].known_after))
            changed = effects_between(before, after)
        if firm := self.firm:
            changed = [e for e in changed if e.participant == firm and (e.better_off or e.owed)]
            objections = [noted for noted in objections if noted.participant == firm]
            rows = [
                replace(r, ref="") if is_of_another_firm(r.type, r.participant, firm) else r for r in rows
            ]
            rows = [row if row.participant == firm else replace(row, **_OTHERS) for row in rows]
            rows = [row for row in rows if row.participant or changed or objections]
        parties: dict[str, Any] = {
            "better_off": moved(changed, "better_off", up=True),
            "worse_off": moved(changed, "better_off", up=False),
            "owes_more": moved(changed, "owed", up=True),
            "owes_less": moved(changed, "owed", up=False),
            "left_standing": listed((noted.ref, optional_decimal(noted.cents)) for noted in objections),
        }
        return [replace(row, **parties) for row in rows]

    def rows(self, stamp: RecordedPost, end: int, since: date, until: date) -> Iterator[ChangeRow]:
        objections = self._objections_in(stamp.post, end)
        entries = posts.posted_in(self.history.session, stamp.post, end)
        replaces = bisect_left(self.replacing, stamp.post) < bisect_right(self.replacing, end)
        if (
            objections
            or replaces
            or any(e.type in _ALWAYS_CHANGES or self._is_late(e, stamp) for e in entries)
        ):
            found = self._found(stamp, entries, end)
            if wanted := [row for row in found if since <= row.touched_to and row.touched_from <= until]:
                yield from self._with_parties(wanted, objections)

    def _reached(self, dates: list[posts.PositionsOfDate]) -> list[_Reached]:
        steps = [_Reached(dated.first, dated.date, "") for dated in dates]
        steps += [_Reached(mark.position, "", mark.date) for mark in self.marks if mark.type == "close"]
        reached = [_Reached(0, "", "")]
        for position, latest, closed in sorted(steps):
            reached.append(
                _Reached(position, max(latest, reached[-1].latest), max(closed, reached[-1].closed))
            )
        return reached

    def _behind(self, dates: list[posts.PositionsOfDate], reached: list[_Reached]) -> Iterator[int]:
        """The entries that came after their day had been passed, or closed."""
        for _, last, day in dates:
            passed = bisect_right(reached, day, key=attrgetter("latest"))
            passed = bisect_left(reached, day, hi=passed, key=attrgetter("closed"))
            if passed < len(reached) and reached[passed].position < last:
                yield from posts.dated_after(self.history.session, day, reached[passed].position)

    def doubtful_posts(self) -> Iterator[tuple[RecordedPost, int]]:
        """The posts that may hold a change, each with its last position."""
        session, head = self.history.session, self.history.position
        reached = self._reached(dates := posts.dates(session, head))
        doubtful = {*self.replacing, *map(_POSITION, self.objections), *self._behind(dates, reached)}
        doubtful.update(mark.position for mark in self.marks if mark.type in _ALWAYS_CHANGES)
        end = 0
        for position in sorted(doubtful):
            if end < position <= head:
                stamp = posts.post_of(session, position)
                _, self.latest, self.ever_closed = reached[
                    bisect_left(reached, stamp.post, key=_POSITION) - 1
                ]
                end = posts.end_of_post(session, position, stamp.post, head)
                yield stamp, end


def changes(
    history: StoredHistory, as_of: date, firm: str | None = None, since: date | None = None
) -> list[ChangeRow]:
    """Those that touched any day from `since` to `as_of`.

    A firm is shown its own, and without their figures the others in a post that moved its position.
    """
    reader, first = _Reader.of(history, firm), since or date.min
    return [row for stamp, end in reader.doubtful_posts() for row in reader.rows(stamp, end, first, as_of)]


REPORT = Declaration(
    layout=CHANGES,
    rows=changes,
    options=(SINCE,),
    own_view=OwnView(changes, is_served=False),
    reads_log=True,
    is_costly=True,
    in_workbook=True,
    in_pack=InPack(fields=22, since_format=2),
    in_diff="never",
    page=Page(
        is_handwritten=True,
        columns="kind type participant ref was amount touched_from recorded_at recorded_by maker note",
    ),
    example="--from 2025-07-01 --to 2025-09-30",
    subject=lambda firm, **_: firm or "",
)
