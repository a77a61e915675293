"""Everything done after the fact, found from the log alone."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from operator import attrgetter
from typing import Any

from fundledger.domain.base.objections import ObjectionNoted
from fundledger.domain.journal.events import APPROVALS, NEVER_IN_FORCE, UPGRADE, EntryPosted, JournalEvent
from fundledger.infrastructure.store import approvals, closings
from fundledger.infrastructure.store.history import LoggedObjection, StoredHistory
from fundledger.infrastructure.store.index import Indexed
from fundledger.infrastructure.store.posts import Stamp, dated_types, post_at
from fundledger.inquiry.standard import reported
from fundledger.moments import AsOf, first_day, hong_kong_day
from fundledger.posting.targets import Target, replaced
from fundledger.projections.changes import CHANGES, ChangeKind, ChangeRow, listed, moved
from fundledger.projections.effects import effects
from fundledger.projections.report import Report, optional_decimal

_POSITION = attrgetter("position")
_APPROVALS: dict[str, ChangeKind] = {"propose": "proposal", "approve": "approval", "reject": "rejection"}
_ALWAYS_CHANGES = ("reopen", UPGRADE, *APPROVALS)
_OTHERS: dict[str, Any] = dict.fromkeys(("participant", "amount", "was", "note"))


@dataclass(slots=True)
class _Reader:
    """Goes through the posts that may hold a change, knowing how far the books had got before each."""

    history: StoredHistory
    firm: str | None  # whose own view this is
    latest: str = ""  # the date of the latest entry so far
    ever_closed: str = ""
    replacing: set[int | None] = field(default_factory=set)
    objections: list[LoggedObjection] = field(default_factory=list)
    # By the position of a closing's entry.
    closed_before: dict[int, date | None] = field(default_factory=dict)
    approvals: dict[int, dict[str, Any]] = field(default_factory=dict)  # what each post's says, by the post

    def __post_init__(self) -> None:
        for logged in () if self.firm else approvals.read(self.history.session, self.history.position):
            names = ("proposal", "maker", "checker", "first", "last")
            self.approvals[logged.post] = {name: getattr(logged.event, name, None) for name in names}
        self.replacing = {entry.superseded_by for entry in self.history.superseded()}
        self.objections = self.history.objections()
        through = None
        for closing in closings.read(self.history.session, self.history.position):
            self.closed_before[closing.position - 1], through = through, closing.event.through

    def _objections_in(self, first: int, last: int) -> list[ObjectionNoted]:
        start, end = (bisect_left(self.objections, place, key=_POSITION) for place in (first, last + 1))
        return [objection.event for objection in self.objections[start:end]]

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
        if entry.type in APPROVALS:
            return None if self.firm else _APPROVALS[entry.type]
        if entry.type == UPGRADE:
            return "upgrade"
        if "corrects" in header.entry:
            return "void" if entry.type == "void" else "correction"
        if header.before or self._is_late(entry, stamp):
            return "late"
        return "standing" if self._objections_in(entry.position, entry.last_position) else None

    def _found(self, stamp: Stamp, entries: list[Indexed]) -> Iterator[ChangeRow]:
        after = self.history.at(entries[-1].last_position)
        headers = after.headers(entries)
        # A day's sheet of figures is restated only to take a corrected figure out of it.
        again = (h for h in headers if not isinstance(h, EntryPosted) and h.entry["type"] != "risk")
        restated = max((header.date for header in again), default=date.min)
        kinds = [self._kind(entry, header, stamp) for entry, header in zip(entries, headers, strict=True)]
        posted = sum(isinstance(h, EntryPosted) and h.entry["type"] != "close" for h in headers)
        others = posted - len(kinds) + kinds.count(None)
        for entry, header, kind in zip(entries, headers, kinds, strict=True):
            if not kind:
                continue
            own, corrects = Target.of(header), header.entry.get("corrects")
            was = replaced(after, corrects) if corrects else None
            about = was if was and kind == "void" else own
            days = (about.date, (was or about).date)
            eyes = dict(self.approvals.get(stamp.post, {}))
            span = eyes.pop("first", None), eyes.pop("last", None)
            days = span if entry.type in APPROVALS else days
            last = self.closed_before[entry.position] if kind == "reopening" else restated
            yield ChangeRow(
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

    def _with_parties(self, rows: list[ChangeRow], objections: list[ObjectionNoted]) -> list[ChangeRow]:
        """Measured on the books' latest day, so that what the same post added after that is left out."""
        before, after = self.history.at(rows[0].known_before), self.history.at(rows[0].known_after)
        dates = [str(row.date) for row in rows if row.kind not in ("void", "reopening", *_APPROVALS.values())]
        dates += [str(row.touched_to) for row in rows if row.kind == "approval"]
        changed = []
        # A first post has nothing to be compared with.
        if self.latest and rows[0].kind not in ("proposal", "rejection"):
            day = date.fromisoformat(max([self.latest, *dates]))
            changed = effects(before.book(day), after.book(day), day)
        if firm := self.firm:
            changed = [e for e in changed if e.participant == firm and (e.better_off or e.owed)]
            objections = [noted for noted in objections if noted.participant == firm]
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

    def rows(self, stamp: Stamp, entries: list[Indexed], since: date, until: date) -> Iterator[ChangeRow]:
        objections = self._objections_in(stamp.post, entries[-1].last_position)
        if objections or any(
            e.position in self.replacing or e.type in _ALWAYS_CHANGES or self._is_late(e, stamp)
            for e in entries
        ):
            found = self._found(stamp, entries)
            if wanted := [row for row in found if since <= row.touched_to and row.touched_from <= until]:
                yield from self._with_parties(wanted, objections)

    def posts(self) -> Iterator[tuple[Stamp, list[Indexed]]]:
        session, head = self.history.session, self.history.position
        latest, closed, reached = "", "", [(0, "", "")]
        doubtful = {*filter(None, self.replacing), *map(_POSITION, self.objections)}
        for position, day, kind in dated_types(session, head):
            if kind in NEVER_IN_FORCE:
                if kind == "close":
                    reached.append((position, latest, closed := max(closed, day)))
                elif kind in _ALWAYS_CHANGES:
                    doubtful.add(position)
                continue
            if day < latest or day <= closed:
                doubtful.add(position)
            if day > latest:
                reached.append((position, latest := day, closed))
        end = 0
        for position in sorted(doubtful):
            if end < position <= head:
                stamp, entries = post_at(session, position, head)
                _, self.latest, self.ever_closed = reached[bisect_left(reached, (stamp.post,)) - 1]
                end = entries[-1].last_position
                yield stamp, entries


def changes(
    history: StoredHistory, as_of: date, since: AsOf = None, firm: str | None = None
) -> Report[ChangeRow]:
    """Those that touched any day from `since` to `as_of`.

    A firm is shown its own, and without their figures the others in a post that moved its position.
    """
    if firm is not None:
        history.check_known(firm, as_of)
    reader, first = _Reader(history, firm), first_day(since, as_of) or date.min
    rows = [row for stamp, entries in reader.posts() for row in reader.rows(stamp, entries, first, as_of)]
    return reported(history, as_of, CHANGES, rows, firm or "")
