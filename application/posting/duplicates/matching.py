"""Which of one file's rows of a day are entries that the day already has. docs/posting.md has the rules."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate

from fundledger.domain.journal.events import NEVER_IN_FORCE
from fundledger.posting.duplicates.day_order import Day, Slot
from fundledger.posting.incoming.identity import identity, stem_of
from fundledger.posting.incoming.row import Incoming, SheetRows

# These move nothing themselves and have no amount, so a day's second one is word for word its first.
_INSTRUCTIONS = ("assess", "certify", "release", "replenish", "setoff")


def is_loose(row: Incoming) -> bool:
    """Only its content and its neighbours tell which entry it is."""
    entry = row.entry
    return not (row.sheet or entry.ref or entry.corrects or entry.type in NEVER_IN_FORCE)


def _times_agree(row: Incoming, slot: Slot) -> bool:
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


class Match:
    """`same` has the entry that each old row is. `parts` has those that hold a sheet's old figures."""

    def __init__(self, rows: Sequence[Incoming], day: Day) -> None:
        self.rows, self.day = rows, day
        self.rank = {slot: number for number, slot in enumerate(day.slots)}
        self.same: dict[Incoming, Slot] = {}
        self.parts: dict[Incoming, list[Slot]] = {}
        for row in rows if day.slots else ():
            if row.sheet:
                if sheets := [slot for slot in day.sheets if _overlaps(row.sheet, slot)]:
                    self.parts[row] = sheets
            elif not is_loose(row) and (slot := day.by_ref.get(row.ref)):
                self.same[row] = slot
        if day.slots and (loose := [row for row in rows if is_loose(row)]):
            self._by_content(loose)

    def _by_content(self, loose: list[Incoming]) -> None:
        free: defaultdict[str | None, list[Slot]] = defaultdict(list)
        for slot in self.day.slots:
            free[stem_of(slot.ref)].append(slot)

        def take(row: Incoming, slots: Iterator[Slot]) -> None:
            if slot := next(slots, None):
                self.same[row] = slot
                free[stem_of(row.ref)].remove(slot)

        def possible(row: Incoming) -> Iterator[Slot]:
            return (slot for slot in free[stem_of(row.ref)] if _times_agree(row, slot))

        for exactly in (True, False):
            for row in loose:
                if row.time and row not in self.same:
                    take(row, (s for s in possible(row) if (s.time == row.time if exactly else s.time)))
        # Of several equal rows or entries, their neighbours tell which are which.
        stems = {row: stem_of(row.ref) for row in loose if row not in self.same and any(possible(row))}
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

    def is_new(self, row: Incoming) -> bool:
        return row not in self.same and row not in self.parts

    def keeps_its_place(self, row: Incoming) -> bool:
        """A correction on the day of what it corrects takes that entry's place, wherever it is written."""
        return bool(row.entry.corrects and not row.entry.before and self.day.find(row.entry.corrects))

    def anchors(self, row: Incoming) -> list[Slot]:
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

    def given_again(self) -> list[tuple[Incoming, Slot]]:
        """The instructions that the file shows after other entries than the ledger has them after.

        That holds only for a file that takes up within this day. Release 0.1 skipped such an instruction, and
        its files must add nothing, so one of the other rows must be new, or from a file that the log names.
        """
        loose = {row for row in self.same if is_loose(row) and not row.time}
        asked = {row for row in loose if row.entry.type in _INSTRUCTIONS and not self.same[row].struck}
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

    def look_alikes(self) -> Iterator[tuple[Incoming, Slot, bool, bool]]:
        """Each new row that resembles an entry which the file lacks.

        With it come whether they differ only in note or ref, and whether it stands in that entry's place.
        """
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
                    yield row, slot, twins, self.rank[slot] in gap
