"""Which of a post's rows are new, and where in its day each new one goes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import count, groupby
from typing import Any

from fundledger.domain.errors import ConflictingEntry, UnknownRef
from fundledger.domain.figures import parse_risk_ref
from fundledger.domain.journal.events import NEVER_IN_FORCE
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.posting import doubts
from fundledger.posting.days import Day, Slot
from fundledger.posting.identity import identity, numbered, remembered, stem, stem_of
from fundledger.posting.incoming import Incoming, Remarks
from fundledger.posting.matching import Match, is_loose
from fundledger.posting.tally import Tally
from fundledger.posting.weighing import Weighing


def _conflict(row: Incoming, what: str = "is already posted with other content") -> ConflictingEntry:
    error = ConflictingEntry(f"{row.ref} {what}; use a new ref, and `corrects` to replace it", "ref")
    row.locate(error)
    return error


class Recognition:
    """`new` has each new row's content, and `rearranged` each day's entries from the first put in between."""

    def __init__(self, history: StoredHistory, incoming: Sequence[Incoming], today: date) -> None:
        self._history, self._incoming = history, incoming
        self.remarks, self.tally = Remarks(), Tally(history)
        self._batches: defaultdict[int, Weighing] = defaultdict(lambda: Weighing(self.remarks))
        self.new: dict[Incoming, dict[str, Any]] = {}
        self.rearranged: dict[date, list[Slot]] = {}
        self._dates = self._look_up() if history.position else {}
        by_day = defaultdict(list)
        for row in incoming:
            by_day[row.entry.date].append(row)
        for when, rows in sorted(by_day.items()):
            day = Day.stored(history, when) if self._needs_its_day(rows) else Day(when)
            for batch, own in groupby(rows, key=lambda row: row.batch):
                self._take(Match(list(own), day), self._batches[batch])
            if day.rearranged:
                self.rearranged[when] = day.from_first_new()
        with_new = {row.batch for row in self.new}
        for number, weighing in self._batches.items():
            weighing.sum_up(history, today, number in with_new)

    def _look_up(self) -> dict[str, date]:
        """The date of each known ref that a row has, or would have had without its ref or its note."""

        def refs(row: Incoming) -> Iterable[str]:
            if row.entry.type == "risk" or not (row.entry.ref or row.entry.note):
                return (row.ref,)
            left_out = ("", "note") if row.entry.note else ("",)
            return {row.ref, *(stem(row.entry.date, row.content, but) for but in left_out)}

        asked = [(row, refs(row)) for row in self._incoming if not row.sheet]
        struck = (row.entry.corrects for row in self._incoming if row.entry.corrects)
        dates = self._history.dates_of({*struck, *(ref for _, own in asked for ref in own)})
        for row, own in asked if dates else ():
            if any(ref in dates for ref in own):
                self._batches[row.batch].hinted.add(row)
        return dates

    def _needs_its_day(self, rows: Sequence[Incoming]) -> bool:
        """A system that posts new refs one by one need not read the whole day each time."""
        return bool(self._history.position) and any(
            not row.entry.ref
            or row.time
            or row.entry.before
            or row.entry.corrects
            or self._batches[row.batch].hinted
            for row in rows
        )

    def _take(self, match: Match, batch: Weighing) -> None:
        twinned = batch.weigh(match)
        for row, old in match.same.items():
            if row not in twinned:
                self._check_content(row, old, match.day)
        floor, pending = -1, list[Slot]()
        for number, row in enumerate(match.rows):
            anchors = match.anchors(row)
            if pending and anchors:
                self._place(pending, match, floor, number, batch)
            floor = max([floor, *(match.rank[slot] for slot in anchors)])
            if slot := self._admit(row, match):
                pending.append(slot)
        self._place(pending, match, floor, len(match.rows), batch)

    def _check_content(self, row: Incoming, slot: Slot, day: Day) -> None:
        given, stored = remembered(row.content), slot.content
        # An exported journal has a correction without its `corrects`, and a `struck` entry for its target.
        target = given.get("corrects", "")
        exported = "corrects" not in stored and (target in self._dates or parse_risk_ref(target))
        but = "corrects" if exported or not target else ""
        if given != stored and identity(day.date, given, but) != identity(day.date, stored, but):
            raise _conflict(row)
        if row.entry.type == "rulebook":
            parts, is_edited = doubts.rulebook_change(row, slot)
            if not parts or self._is_adopted_again(row, slot):
                return
            what = f"adopted {row.content['name']} before a change to its {' and '.join(parts)}"
            if is_edited:
                raise _conflict(row, what)
            self.remarks.warnings.append(row.remark(f"skipped, but {slot.ref} {what}"))

    def _is_adopted_again(self, row: Incoming, slot: Slot) -> bool:
        """Then the change is in the ledger, and the old row is only history."""
        stored = (header for header in self._history.posted_since(1, "rulebook") if header.ref != slot.ref)
        others = [header.entry for header in stored if header.date >= row.entry.date]
        others += (other.content for other in self._incoming if other is not row)
        return any(
            o.get("definition") == row.content["definition"] and o.get("name") == row.content["name"]
            for o in others
        )

    def _admit(self, row: Incoming, match: Match) -> Slot | None:
        """Gives the row's slot, if it is new and needs a place."""
        day, content = match.day, row.content
        if row.sheet:
            sheets = [slot for slot in day.sheets if slot in match.parts.get(row, ()) or slot.origin]
            figures = self.tally.add_figures(row, sheets)
            if not figures:
                return None
            content = {"type": "risk", "cents": figures}
        elif slot := match.same.get(row) or self._repeated(row, day):
            self.tally.skip(row, slot)
            return None
        else:
            if is_loose(row) and (first := stem_of(row.ref)):
                refs = (numbered(first, occurrence) for occurrence in count(1))
                row.ref = next(ref for ref in refs if ref not in day.by_ref) if match.rank else row.ref
            if self._dates.setdefault(row.ref, day.date) != day.date:
                raise _conflict(row)
            self.tally.add(row)
        self.new[row] = content
        slot = Slot(
            row.ref,
            remembered(content),
            row.time,
            row,
            row.file if is_loose(row) else None,
            struck=row.entry.type == "struck",
        )
        if slot.figures:
            day.sheets.append(slot)
        if not row.sheet:
            day.by_ref[row.ref] = slot
        if match.keeps_its_place(row):
            slot.struck, slot.heir = True, day.find(row.entry.corrects or "")
        return None if slot.struck or row.entry.type in NEVER_IN_FORCE else slot

    def _repeated(self, row: Incoming, day: Day) -> Slot | None:
        """An entry that the file itself has already given, or a struck figure that is known as such."""
        if not is_loose(row) and (slot := day.by_ref.get(row.ref)):
            self._check_content(row, slot, day)
            return slot
        figures = remembered(row.content).get("cents", {}).items() if row.entry.type == "struck" else ()
        return next((slot for slot in day.sheets if figures and figures <= slot.figures.items()), None)

    def _place(self, new: list[Slot], match: Match, floor: int, below: int, batch: Weighing) -> None:
        """Before the old rows from `below` on, and before later times, but after the entry ranked `floor`."""
        day, ranked = match.day, list(match.rank)
        following = [match.rank[slot] for row in match.rows[below:] for slot in match.anchors(row)]
        last = min((rank for rank in following if rank > floor), default=len(ranked))
        rank = floor + 1
        for slot in new:
            assert slot.origin
            row, time = slot.origin, slot.time
            later = (n for n in range(rank, last) if time and (ranked[n].time or time) > time)
            rank = next((n for n in later if ranked[n].place is ranked[n]), last)
            before = ranked[rank] if rank < len(ranked) else None
            if row.entry.before:
                named = day.find(row.entry.before)
                if not (before := named and named.place) or before not in day.slots:
                    reason = f"no entry in force on {day.date}, or above this row, has that ref"
                    raise row.locate(UnknownRef(reason, "before"))
            elif before:
                batch.inserted.append((row, before.name(day.date)))
            if slot.type in doubts.READ_FIGURES and floor in following and ranked[floor].figures:
                text = "this goes after the risk figures around it, since they were posted as one entry"
                self.remarks.warnings.append(row.remark(text))
            day.add(slot, before)
        new.clear()
