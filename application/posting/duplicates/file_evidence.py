"""What the rest of a file says about a row without a ref: whether it was edited, redated or repeated.

Such a row is matched by its content, which can mislead. Where the file does not settle it, a warning says so.
"""

from array import array
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date

from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.duplicates import ambiguities
from fundledger.posting.duplicates.day_order import Slot
from fundledger.posting.duplicates.matching import DayMatch, is_known_by_content
from fundledger.posting.incoming.by_day import RowsByDay
from fundledger.posting.incoming.identity import identity, stem_of
from fundledger.posting.incoming.row import IncomingRow, Remarks, and_others

_A_SECOND = "if it is a second one, give it a ref, and yes in the column `repeat`"


def _undated(content: IncomingRow | Slot) -> str:
    return identity(date.min, content.content, "note")


@dataclass(slots=True)
class FileEvidence:
    """The evidence from one file, gathered a day at a time and summed up at its end."""

    remarks: Remarks
    _rows: RowsByDay
    hinted: set[date] = field(default_factory=set)  # the days of rows whose ref, or whose twin's, is known
    inserted: list[tuple[IncomingRow, str]] = field(default_factory=list)
    _days: list[date] = field(default_factory=list)
    _old_days: int = 0
    _name: str | None = None
    _earlier_names: set[str] = field(default_factory=set)  # those that its old rows were posted under
    _first_order: int | None = None  # the least among its old rows
    # By day, the places of the new rows without a ref that would add up.
    _new: dict[date, Collection[int]] = field(default_factory=dict)
    _lacking: list[tuple[date, Slot]] = field(default_factory=list)
    _unsure: list[tuple[IncomingRow, Slot]] = field(
        default_factory=list
    )  # the old rows, if all may be repeats
    _goes_on: bool = False  # whether the ledger has more on their day
    _disordered: list[tuple[IncomingRow, str]] = field(default_factory=list)

    def _warn(self, row: IncomingRow, text: str) -> None:
        self.remarks.warnings.append(row.remark(text))

    def _may_have_had(self, slot: Slot) -> bool:
        """Whether the entry may be from this file. Only a file that always had one name shows otherwise."""
        return not slot.file or self._earlier_names != {self._name} or slot.file == self._name

    def _had(self, slot: Slot) -> bool:
        return bool(slot.file) and (slot.file == self._name or slot.file in self._earlier_names)

    def _has_old_rows(self, match: DayMatch) -> bool:
        elsewhere = any(day != match.day.date for day in self.hinted)
        return bool(self._old_days or match.same or match.parts or elsewhere)

    def examine(self, match: DayMatch) -> set[IncomingRow]:
        """Amend the match of the next day. Gives the rows taken for entries with another note or ref."""
        respelt, explained = set[IncomingRow](), set[Slot]()
        self._days.append(match.day.date)
        self._name = match.rows[0].file or self._name
        self._earlier_names.update(slot.file for slot in match.same.values() if slot.file)
        orders = [slot.last.order for slot in match.same.values() if slot.last]
        self._first_order = min(filter(None, (self._first_order, *orders)), default=None)
        if match.day.slots:
            for row, slot in match.given_again() if not self._old_days else ():
                del match.same[row]
                explained.add(slot)
                text = (
                    f"this is taken for another {slot.type} than {slot.ref}, since it follows other entries"
                )
                self.remarks.notes.append(row.remark(text))
            self._look_alikes(match, respelt, explained)
            self._no_longer_there(match, explained)
            self._repeats(match, respelt, explained)
        self._old_days += bool(match.same or match.parts)
        if new := [
            r.place
            for r in match.rows
            if ambiguities.adds_up(r.entry.type) and is_known_by_content(r) and match.is_new(r)
        ]:
            self._new[match.day.date] = array("q", new)
        return respelt

    def _new_on(self, day: date) -> list[IncomingRow]:
        places = set(self._new.get(day, ()))
        return [row for row in self._rows.on(day) if row.place in places]

    def _look_alikes(self, match: DayMatch, respelt: set[IncomingRow], explained: set[Slot]) -> None:
        alike = list(match.look_alikes())
        has_old = bool(alike) and self._has_old_rows(match)
        twins = sum(found.is_twin for found in alike)
        for row, slot, is_twin, in_place in alike:
            differs = f"differs only in its {ambiguities.what_differs(row, slot)}"
            is_corrected = (
                is_twin and "corrects" in slot.content and is_known_by_content(row)
            )  # the file has caught up
            if (is_corrected or (is_twin and in_place)) and (has_old or twins > 1):
                match.same[row] = slot
                respelt.add(row)
                keep = "" if slot.struck else f"; to record that, give `corrects` the ref {slot.ref}"
                if not is_corrected:
                    self._warn(row, f"skipped as {slot.ref}, which {differs}{keep}; {_A_SECOND}")
            elif slot.struck or not ambiguities.adds_up(slot.type):
                continue
            elif is_twin:
                text = f"this counts besides {slot.ref}, which {differs}; if they are the same, void one"
                self._warn(row, f"{text}; {_A_SECOND}")
                explained.add(slot)
            elif in_place and (self._may_have_had(slot) if has_old else self._had(slot)):
                self._edited(row, slot, match.day.date)
                explained.add(slot)

    def _edited(self, row: IncomingRow, slot: Slot, day: date) -> None:
        self._warn(
            row,
            f"this counts besides {ambiguities.described(slot, day)}, which the file does not have; "
            "if this row was edited, void that entry",
        )

    def _no_longer_there(self, match: DayMatch, explained: set[Slot]) -> None:
        """Warn of an entry that came from this file, where the file now has a new row."""
        lacking = [
            s for s in match.lacking() if not (s.struck or s in explained) and ambiguities.adds_up(s.type)
        ]
        if lacking and len(self._days) == 1 and not match.is_new(match.rows[0]):
            start = min((match.rank[s] for row in match.rows for s in match.anchors(row)), default=0)
            lacking = [slot for slot in lacking if match.rank[slot] > start]  # the file begins after the rest
        new = (row for row in match.rows if match.is_new(row) and is_known_by_content(row))
        for slot in lacking:
            if self._had(slot) and self._has_old_rows(match) and (row := next(new, None)):
                self._edited(row, slot, match.day.date)
                explained.add(slot)
            else:
                self._lacking.append((match.day.date, slot))

    def _repeats(self, match: DayMatch, respelt: set[IncomingRow], explained: set[Slot]) -> None:
        unsure = {row: slot for row, slot in match.same.items() if ambiguities.may_be_a_repeat(row, match)}
        doubted = [
            row
            for row in ambiguities.after_other_rows(match, explained)
            if row in unsure and row not in respelt and not (row.file and row.file == unsure[row].file)
        ]
        for row in doubted:
            self._warn(row, f"skipped as {unsure[row].ref}; {_A_SECOND}")
        if disorder := ambiguities.out_of_order(match):
            row, slot, other = disorder
            day = match.day.date
            self._disordered.append((row, f"the ledger has {slot.name(day)} before {other.name(day)}"))
        elif (
            unsure
            and len(unsure) == len(match.same)
            and not (self._old_days or match.parts or doubted or respelt)
        ):
            self._unsure = list(unsure.items())
            last = max(match.rank[slot] for slot in unsure.values())
            self._goes_on = any(match.rank[slot] > last and not slot.struck for slot in match.lacking())

    def _may_all_be_repeats(self, *, has_new: bool) -> bool:
        """Whether nothing but equal content says that the file's old rows, all of one day, are old."""
        if not self._unsure or self._old_days > 1:
            return False
        row, slot = self._unsure[0]
        if any(_undated(new) == _undated(row) for new in self._new_on(row.entry.date)):
            return False  # it lists the first together with the second
        if row.file and slot.file:
            return row.file != slot.file or not (has_new or self._unsure[1:])
        gained_a_time = bool(row.time and slot.rules != 1)
        return not self._unsure[1:] or gained_a_time or (has_new and self._goes_on)

    def _redated(self, history: StoredHistory, today: date) -> Iterator[tuple[IncomingRow, Slot, date]]:
        """A new row that equals an entry of another day, which the file may have had and now lacks."""
        if not self._first_order:
            return
        new, had = {_undated(row): row for day in self._new for row in self._new_on(day)}, set(self._days)
        others = [
            (header.date, Slot.first_posted(header))
            for kind in {row.entry.type for row in new.values()}
            for header in history.posted_since(self._first_order, kind)
            if header.date not in had
        ]
        for day, slot in (*self._lacking, *others):
            row = new.get(_undated(slot))
            if not (row and row.entry.date != day and stem_of(slot.ref) and slot.last):
                continue
            if self._days[0] <= day <= self._days[-1] or day > today:
                is_its_own = self._may_have_had(slot)
            else:  # a file may have dropped its first days
                is_its_own = self._had(slot) and slot.last.order > self._first_order
            if is_its_own and (found := history.find(slot.ref)) and not found.successor:
                yield new.pop(_undated(slot)), slot, day

    def sum_up(self, history: StoredHistory, today: date, *, has_new: bool) -> None:
        if self._may_all_be_repeats(has_new=has_new):
            row, slot = self._unsure[0]
            self._warn(
                row, f"skipped as {slot.ref}{and_others(len(self._unsure), 'row', 'rows')}; {_A_SECOND}"
            )
        for row, slot, day in self._redated(history, today) if self._new else ():
            self._edited(row, slot, day)
        for row, text in self._disordered[:1]:
            days = and_others(len(self._disordered), "day", "days")
            advice = f"to move an entry, correct it and give `before`; {_A_SECOND}"
            self._warn(row, f"skipped, but {text}, and keeps that order{days}; {advice}")
        for row, ref in self.inserted[:1]:
            text = f"this goes before {ref}, which was already posted"
            self.remarks.notes.append(row.remark(text + and_others(len(self.inserted), "row", "rows")))
