"""Finding which of a post's rows are new, and where in its day each new one goes."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import count, groupby
from operator import attrgetter
from typing import Any

from fundledger.domain.errors import ConflictingEntry, UnknownRef
from fundledger.domain.figures import day_named_by, parse_risk_ref
from fundledger.domain.journal.events import CLOSINGS, NEVER_IN_FORCE
from fundledger.infrastructure.long_work import Progress
from fundledger.infrastructure.store.backends.session import PAGE, chunks
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.duplicates import ambiguities
from fundledger.posting.duplicates.dated_ahead import DatedAhead
from fundledger.posting.duplicates.day_order import DayOrder, Slot
from fundledger.posting.duplicates.file_evidence import FileEvidence
from fundledger.posting.duplicates.matching import DayMatch, is_known_by_content, match_rows
from fundledger.posting.duplicates.new_rows import NewRows, content_of
from fundledger.posting.duplicates.totals import RowTotals
from fundledger.posting.incoming.identity import identity, numbered, remembered, stem, stem_of
from fundledger.posting.incoming.intake import Intake
from fundledger.posting.incoming.risk_sheets import apart
from fundledger.posting.incoming.row import IncomingRow, Remarks, SheetRows


def _conflict(row: IncomingRow, what: str = "is already posted with other content") -> ConflictingEntry:
    error = ConflictingEntry(f"{row.ref} {what}; use a new ref, and `corrects` to replace it", "ref")
    row.locate(error)
    return error


@dataclass(frozen=True, slots=True, kw_only=True)
class Deduplicated:
    """A post's new rows, and its account of those that the ledger already has."""

    new: NewRows
    totals: RowTotals
    corrected: Collection[str]  # the refs that the rows correct
    rearranged: Mapping[date, list[Slot]]  # where a row goes in between, the day's entries from there on
    old_closings: Sequence[
        IncomingRow
    ]  # the closes and reopenings that were posted before, in the order given
    warnings: tuple[str, ...]
    dated_ahead: tuple[str, ...]  # more warnings, which a what-if leaves out
    notes: tuple[str, ...]


def deduplicate(history: StoredHistory, intake: Intake, today: date, progress: Progress) -> Deduplicated:
    """Match each day's rows to its entries. docs/posting.md has the rules."""
    return _Deduplicator(history, intake, today).run(progress)


class _Deduplicator:
    """One pass through the days of a post, in their order."""

    def __init__(self, history: StoredHistory, intake: Intake, today: date) -> None:
        self._history, self._intake, self._today = history, intake, today
        self._remarks, self._totals, self._ahead = Remarks(), RowTotals(history), DatedAhead(today)
        self._files: defaultdict[int, FileEvidence] = defaultdict(
            partial(FileEvidence, self._remarks, intake.rows)
        )
        self._new_rows = NewRows(intake.rows, history.position)
        self._rearranged: dict[date, list[Slot]] = {}
        self._old_closings: list[IncomingRow] = []
        self._new: dict[IncomingRow, dict[str, Any]] = {}  # the day's, with their content
        self._dates: dict[str, date] = {}  # of each known ref, and then of each new one
        self._corrected_days = {day for ref in intake.corrected if (day := day_named_by(ref))}

    def run(self, progress: Progress) -> Deduplicated:
        history, intake, days = self._history, self._intake, self._intake.rows.days()
        if history.position:
            self._dates |= history.dates_of(intake.corrected)
            for page in chunks((row for day in days for row in intake.rows.on(day)), PAGE):
                self._look_up(page)
        for number, day in enumerate(days):
            progress("matching days", number, len(days))
            self._take_day(day, intake.rows.on(day))
        for batch, evidence in self._files.items():
            evidence.sum_up(history, self._today, has_new=batch in self._new_rows.batches)
        return Deduplicated(
            new=self._new_rows,
            totals=self._totals,
            corrected=intake.corrected,
            rearranged=self._rearranged,
            old_closings=sorted(self._old_closings, key=attrgetter("place")),
            warnings=(
                *self._remarks.warnings,
                *ambiguities.newest_first(intake.backwards, self._new_rows.days),
            ),
            dated_ahead=self._ahead.warnings(),
            notes=tuple(self._remarks.notes),
        )

    def _look_up(self, rows: Sequence[IncomingRow]) -> None:
        """Note the date of each known ref that a row has, or would have had without its ref or its note."""

        def refs(row: IncomingRow) -> Collection[str]:
            if row.sheet:
                return row.sheet.refs
            if row.entry.type == "risk" or not (row.entry.ref or row.entry.note):
                return (row.ref,)
            left_out = ("", "note") if row.entry.note else ("",)
            return {row.ref, *(stem(row.entry.date, row.content, but) for but in left_out)}

        asked = [(row, refs(row)) for row in rows]
        dates = self._history.dates_of({ref for _, own in asked for ref in own})
        for row, own in asked if dates else ():
            if not dates.keys().isdisjoint(own):
                self._files[row.batch].hinted.add(row.entry.date)
        self._dates |= dates

    def _take_day(self, when: date, arrived: list[IncomingRow]) -> None:
        day = DayOrder.stored(self._history, when) if self._needs_its_day(arrived) else DayOrder(when)
        rows = self._with_sheets_apart(arrived, day)
        refs, self._new = [row.ref for row in arrived], {}
        for batch, own in groupby(rows, key=attrgetter("batch")):
            self._take(match_rows(list(own), day), self._files[batch])
        if day.rearranged:
            self._rearranged[when] = day.from_first_new()
        is_unchanged = rows is arrived and not day.rearranged and refs == [row.ref for row in self._new]
        can_wait = is_unchanged and self._intake.rows.is_spooled(when) and all(map(self._is_plain, rows))
        self._new_rows.add(when, self._new, can_wait=can_wait)
        self._ahead.note(self._new)
        self._old_closings += [row for row in rows if row.entry.type in CLOSINGS and row not in self._new]

    def _is_plain(self, row: IncomingRow) -> bool:
        """Whether it is new as a whole, and no correction of this post has to do with it."""
        if row.sheet and (
            row.entry.date in self._corrected_days or len(self._new[row]["cents"]) < len(row.sheet.rows)
        ):
            return False
        corrected = self._intake.corrected
        return row.entry.type not in NEVER_IN_FORCE and (
            not corrected or (not row.entry.corrects and corrected.isdisjoint(row.refs))
        )

    def _with_sheets_apart(self, rows: list[IncomingRow], day: DayOrder) -> list[IncomingRow]:
        """Figures with refs stay together if all are new or all are old. Otherwise each is judged alone."""
        if not (named := [(row, row.sheet) for row in rows if row.sheet and row.sheet.refs]):
            return rows
        refs = [ref for row in rows for ref in row.refs if ref]
        has_repeats = len(set(refs)) < len(refs)

        def is_alike(sheet: SheetRows) -> bool:
            stored = [figure for slot in day.sheets for figure in slot.named_figures()]
            if self._dates.keys().isdisjoint(sheet.refs) and {f.ref for f in stored}.isdisjoint(sheet.refs):
                return True
            return set(stored).issuperset(zip(sheet.refs, sheet.figures, sheet.figures.values(), strict=True))

        mixed = {row for row, sheet in named if has_repeats or not is_alike(sheet)}
        return [part for row in rows for part in (apart(row) if row in mixed else [row])] if mixed else rows

    def _needs_its_day(self, rows: Sequence[IncomingRow]) -> bool:
        """Whether the stored day must be read. A system that posts new refs one by one is spared that."""
        return bool(self._history.position) and any(
            not row.entry.ref
            or row.time
            or row.entry.before
            or row.entry.corrects
            or self._files[row.batch].hinted
            for row in rows
        )

    def _take(self, match: DayMatch, evidence: FileEvidence) -> None:
        respelt = evidence.examine(match)
        for row, old in match.same.items():
            if row not in respelt:
                self._check_content(row, old, match.day)
        floor, pending = -1, list[Slot]()
        for number, row in enumerate(match.rows):
            anchors = match.anchors(row)
            if pending and anchors:
                self._place(pending, match, floor, number, evidence)
            floor = max([floor, *(match.rank[slot] for slot in anchors)])
            if slot := self._add_if_new(row, match):
                pending.append(slot)
        self._place(pending, match, floor, len(match.rows), evidence)

    def _check_content(self, row: IncomingRow, slot: Slot, day: DayOrder) -> None:
        given, stored = remembered(row.content), slot.content
        # An exported journal has a correction without its `corrects`, and a `struck` entry for its target.
        target = given.get("corrects", "")
        exported = "corrects" not in stored and (target in self._dates or parse_risk_ref(target))
        but = "corrects" if exported or not target else ""
        if given != stored and identity(day.date, given, but) != identity(day.date, stored, but):
            raise _conflict(row)
        if row.entry.type == "rulebook":
            parts, is_edited = ambiguities.rulebook_change(row, slot)
            if not parts or self._is_adopted_again(row, slot):
                return
            what = f"adopted {row.content['name']} before a change to its {' and '.join(parts)}"
            if is_edited:
                raise _conflict(row, what)
            self._remarks.warnings.append(row.remark(f"skipped, but {slot.ref} {what}"))

    def _is_adopted_again(self, row: IncomingRow, slot: Slot) -> bool:
        """Whether another entry adopts the changed rulebook, so that this old row is only history."""
        stored = (header for header in self._history.posted_since(1, "rulebook") if header.ref != slot.ref)
        others = [header.entry for header in stored if header.date >= row.entry.date]
        others += (
            other.content
            for other in self._intake.rulebooks
            if (other.batch, other.row) != (row.batch, row.row)
        )
        return any(
            o.get("definition") == row.content["definition"] and o.get("name") == row.content["name"]
            for o in others
        )

    def _add_if_new(self, row: IncomingRow, match: DayMatch) -> Slot | None:
        """Gives the row's slot, if it is new and needs a place."""
        day, content = match.day, row.content
        if row.sheet:
            parts = match.parts.get(row, [])
            sheets = (
                parts if row.sheet.refs else [slot for slot in day.sheets if slot in parts or slot.origin]
            )
            if not (figures := self._totals.add_figures(row, sheets)):
                return None
            content = content_of(row, figures)
            self._dates |= dict.fromkeys(row.sheet.refs, day.date)
        elif slot := match.same.get(row) or self._repeated(row, day):
            self._totals.skip(row, slot)
            return None
        else:
            if is_known_by_content(row) and (first := stem_of(row.ref)):
                refs = (numbered(first, occurrence) for occurrence in count(1))
                row.ref = next(ref for ref in refs if ref not in day.by_ref) if match.rank else row.ref
            if self._dates.setdefault(row.ref, day.date) != day.date:
                raise _conflict(row)
            self._totals.add(row)
        self._new[row] = content
        slot = Slot(
            row.ref,
            remembered(content),
            row.time,
            row,
            row.file if is_known_by_content(row) else None,
            struck=row.entry.type == "struck",
        )
        if slot.figures:
            day.sheets.append(slot)
        if not row.sheet:
            day.by_ref[row.ref] = slot
        if match.keeps_its_place(row):
            slot.struck, slot.heir = True, day.find(row.entry.corrects or "")
        return None if slot.struck or row.entry.type in NEVER_IN_FORCE else slot

    def _repeated(self, row: IncomingRow, day: DayOrder) -> Slot | None:
        """An entry that the file itself has already given, or a struck figure that is known as such."""
        if not is_known_by_content(row) and (slot := day.by_ref.get(row.ref)):
            self._check_content(row, slot, day)
            return slot
        figures = remembered(row.content).get("cents", {}).items() if row.entry.type == "struck" else ()
        return next((slot for slot in day.sheets if figures and figures <= slot.figures.items()), None)

    def _place(
        self, new: list[Slot], match: DayMatch, floor: int, below: int, evidence: FileEvidence
    ) -> None:
        """Put these after the entry ranked `floor`, but before later times and old rows from `below` on."""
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
                evidence.inserted.append((row, before.name(day.date)))
            if slot.type in ambiguities.READ_FIGURES and floor in following and ranked[floor].figures:
                text = "this goes after the risk figures around it, since they were posted as one entry"
                self._remarks.warnings.append(row.remark(text))
            day.add(slot, before)
        new.clear()
