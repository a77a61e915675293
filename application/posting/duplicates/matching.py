"""Matching one file's rows of a day to the entries that the day already has."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate
from typing import NamedTuple

from fundledger.domain.base.traits import Repetition
from fundledger.domain.catalogue.entries import types_where
from fundledger.domain.journal.events import NEVER_IN_FORCE
from fundledger.posting.duplicates.day_order import DayOrder, Slot
from fundledger.posting.incoming.identity import identity, stem_of
from fundledger.posting.incoming.row import IncomingRow, SheetRows

_INSTRUCTIONS = types_where(lambda traits: traits.repetition is Repetition.INSTRUCTION)


def is_known_by_content(row: IncomingRow) -> bool:
    """Whether it has no ref, so that only its content and its neighbours tell which entry it is."""
    entry = row.entry
    return not (row.sheet or entry.ref or entry.corrects or entry.type in NEVER_IN_FORCE)


def _times_agree(row: IncomingRow, slot: Slot) -> bool:
    """A spreadsheet may drop the seconds."""
    one, other = row.time, slot.time
    if not (one and other) or one == other:
        return True
    return one.replace(second=0, microsecond=0) == other or other.replace(second=0, microsecond=0) == one


def _overlaps(sheet: SheetRows, slot: Slot) -> bool:
    if sheet.refs:
        return not set(sheet.refs).isdisjoint(slot.refs.values())
    return not sheet.figures.items().isdisjoint(slot.figures.items())


def _within(part: Sequence[Hashable], whole: Sequence[Hashable]) -> list[int] | None:
    """Where each of `part` lies in `whole`, if all do in their order."""
    remaining = enumerate(whole)
    places = [next((place for place, other in remaining if other == one), -1) for one in part]
    return None if -1 in places else places


def _aligned(one: Sequence[Hashable], other: Sequence[Hashable]) -> list[tuple[int, int]]:
    if (places := _within(one, other)) is not None:
        return list(enumerate(places))
    if (places := _within(other, one)) is not None:
        return [(place, number) for number, place in enumerate(places)]
    blocks = SequenceMatcher(None, one, other, autojunk=False).get_matching_blocks()
    return [(block.a + step, block.b + step) for block in blocks for step in range(block.size)]


class LookAlike(NamedTuple):
    """A new row, and an entry of the same type and participant that its file lacks."""

    row: IncomingRow
    slot: Slot
    is_twin: bool  # they differ only in note or ref
    in_place: bool  # the row stands where the entry would


def match_rows(rows: Sequence[IncomingRow], day: DayOrder) -> "DayMatch":
    """By ref where a row has one, and otherwise by its content, its time and its neighbours."""
    match = DayMatch(rows, day)
    if day.slots:
        match.pair_by_ref()
        match.pair_by_content()
    return match


class DayMatch:
    """One file's rows of a day, each paired with the entry that it repeats, if there is one."""

    def __init__(self, rows: Sequence[IncomingRow], day: DayOrder) -> None:
        self.rows, self.day = rows, day
        self.rank = {slot: number for number, slot in enumerate(day.slots)}
        self.same: dict[IncomingRow, Slot] = {}  # the entry that each old row is
        self.parts: dict[IncomingRow, list[Slot]] = {}  # the entries that hold a sheet's old figures

    def pair_by_ref(self) -> None:
        for row in self.rows:
            if row.sheet:
                if sheets := [slot for slot in self.day.sheets if _overlaps(row.sheet, slot)]:
                    self.parts[row] = sheets
            elif not is_known_by_content(row) and (slot := self.day.by_ref.get(row.ref)):
                self.same[row] = slot

    def pair_by_content(self) -> None:
        if not (without_refs := [row for row in self.rows if is_known_by_content(row)]):
            return
        free: defaultdict[str | None, list[Slot]] = defaultdict(list)
        for slot in self.day.slots:
            free[stem_of(slot.ref)].append(slot)

        def take(row: IncomingRow, slots: Iterator[Slot]) -> None:
            if slot := next(slots, None):
                self.same[row] = slot
                free[stem_of(row.ref)].remove(slot)

        def possible(row: IncomingRow) -> Iterator[Slot]:
            return (slot for slot in free[stem_of(row.ref)] if _times_agree(row, slot))

        for exactly in (True, False):
            for row in without_refs:
                if row.time and row not in self.same:
                    take(row, (s for s in possible(row) if (s.time == row.time if exactly else s.time)))
        # Of several equal rows or entries, their neighbours tell which are which.
        stems = {row: stem_of(row.ref) for row in without_refs if row not in self.same and any(possible(row))}
        wanted = set(stems.values())
        if len(wanted) < len(stems) or any(free[stem][1:] for stem in wanted):
            fixed = self.same | {row: sheets[0] for row, sheets in self.parts.items()}
            rows, taken = [row for row in self.rows if row in fixed or row in stems], set(fixed.values())
            slots = [slot for slot in self.day.slots if slot in taken or stem_of(slot.ref) in wanted]
            for one, other in _aligned(
                [fixed.get(row) or stems[row] for row in rows],
                [slot if slot in taken else stem_of(slot.ref) for slot in slots],
            ):
                if rows[one] in stems:
                    take(rows[one], (slot for slot in possible(rows[one]) if slot is slots[other]))
        for row in stems:
            if row not in self.same:
                take(row, possible(row))

    def is_new(self, row: IncomingRow) -> bool:
        return row not in self.same and row not in self.parts

    def keeps_its_place(self, row: IncomingRow) -> bool:
        """A correction on the day of what it corrects takes that entry's place, wherever it is written."""
        return bool(row.entry.corrects and not row.entry.before and self.day.find(row.entry.corrects))

    def anchors(self, row: IncomingRow) -> list[Slot]:
        """The entries in force at whose places this row stands."""
        slots = self.parts.get(row) or ([self.same[row]] if row in self.same else [])
        if not slots or row.entry.before or row.entry.type == "struck" or self.keeps_its_place(row):
            return []
        return [place for slot in slots if (place := slot.place)]

    def lacking(self) -> list[Slot]:
        """The day's entries that the file does not have."""
        had = {*self.same.values(), *(slot for slots in self.parts.values() for slot in slots)}
        had |= {slot.place for slot in had if slot.place}
        return [slot for slot in self.day.slots if slot not in had and slot.type not in NEVER_IN_FORCE]

    def given_again(self) -> list[tuple[IncomingRow, Slot]]:
        """The instructions that the file shows after other entries than the ledger has them after.

        That holds only for a file that takes up within this day. Release 0.1 skipped such an instruction, and
        its files must add nothing, so one of the other rows must be new, or from a file that the log names.
        """
        without_refs = {row for row in self.same if is_known_by_content(row) and not row.time}
        asked = {row for row in without_refs if row.entry.type in _INSTRUCTIONS and not self.same[row].struck}
        if not asked:
            return []
        others = [row for row in self.rows if row not in asked and row.entry.type not in NEVER_IN_FORCE]
        old = [(row, slot) for row in others for slot in self.anchors(row)]
        if not (any(map(self.is_new, others)) or any(slot.file for _, slot in old)):
            return []
        end = min((self.rank[slot] for _, slot in old), default=len(self.rank))
        start = min((self.rank[slot] for slot in self.lacking() if not slot.struck), default=end)
        below = self.rows[self.rows.index(old[0][0] if old else others[0]) :]
        return [(r, self.same[r]) for r in below if r in asked and start < self.rank[self.same[r]] < end]

    def look_alikes(self) -> Iterator[LookAlike]:
        """Each new row that resembles an entry which the file lacks."""
        alike: defaultdict[tuple[str, str | None], list[Slot]] = defaultdict(list)
        for slot in self.lacking() if any(map(self.is_new, self.rows)) else ():
            alike[slot.type, slot.content.get("participant")].append(slot)
        if not alike:
            return
        ranks = [[self.rank[slot] for slot in self.anchors(row)] for row in self.rows]
        above = list(accumulate((max(own, default=-1) for own in ranks), max))
        below = list(accumulate((min(own, default=len(self.rank)) for own in reversed(ranks)), min))[::-1]
        new = [
            (row, range(above[number] + 1, below[number]))
            for number, row in enumerate(self.rows)
            if row not in self.same
            and row.entry.type != "risk"
            and not (row.entry.corrects or row.entry.repeat)
        ]
        bare = dict[Slot, str]()
        for twins in (True, False):
            for row, gap in list(new):
                kin = alike[row.entry.type, row.content.get("participant")]
                # Two refs that their authors chose name two things.
                found = [slot for slot in kin if not row.entry.ref or stem_of(slot.ref)]
                if row.entry.type in _INSTRUCTIONS:  # one that is given again is no edit of itself
                    found = [slot for slot in found if stem_of(slot.ref) != stem_of(row.ref)]
                if twins and found:
                    own = identity(self.day.date, row.content, "note")
                    bare |= {
                        s: identity(self.day.date, s.content, "note", "corrects")
                        for s in found
                        if s not in bare
                    }
                    found = [slot for slot in found if bare[slot] == own and _times_agree(row, slot)]
                if found:
                    found.sort(key=lambda slot: slot.struck)
                    slot = next((slot for slot in found if self.rank[slot] in gap), found[0])
                    kin.remove(slot)
                    new.remove((row, gap))
                    yield LookAlike(row, slot, twins, self.rank[slot] in gap)
