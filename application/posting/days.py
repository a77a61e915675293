"""One day's entries in their order: those that are stored, in force or not, and those that a post adds."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from fundledger.domain.figures import parse_risk_ref, risk_ref
from fundledger.domain.journal.events import NEVER_IN_FORCE, JournalEvent
from fundledger.domain.money import Cents
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.posting.identity import remembered
from fundledger.posting.incoming import Incoming


@dataclass(slots=True, eq=False)
class Slot:
    """`content` is as first posted. It comes from `origin`, or is stored with the header `last`."""

    ref: str
    content: Mapping[str, Any]
    time: dt.time | None
    origin: Incoming | None = None
    file: str | None = None
    last: JournalEvent | None = None
    rules: int | None = None  # the version that first decided it
    struck: bool = False
    heir: "Slot | None" = None  # the entry of the same day that replaced it

    @classmethod
    def first_posted(cls, header: JournalEvent) -> Self:
        content = remembered(header.entry)
        return cls(
            header.ref, content, header.time, file=header.file, last=header, rules=header.rules_version
        )

    @property
    def type(self) -> str:
        return str(self.content["type"])

    @property
    def figures(self) -> Mapping[str, Cents]:
        figures: Mapping[str, Cents] = self.content.get("cents", {})
        return figures

    @property
    def place(self) -> "Slot | None":
        """The entry in force that stands where this one was posted."""
        slot: Slot | None = self
        while slot and slot.struck:
            slot = slot.heir
        return slot if slot and slot.type not in NEVER_IN_FORCE else None

    def name(self, day: dt.date) -> str:
        """A sheet's own ref differs from ledger to ledger, so it goes by its first figure."""
        return next((risk_ref(day, participant) for participant in self.figures), self.ref)


class Day:
    def __init__(self, date: dt.date, slots: Iterable[Slot] = ()) -> None:
        self.date, self.slots = date, list(slots)
        self.by_ref = {slot.ref: slot for slot in self.slots}
        self.sheets = [slot for slot in self.slots if slot.figures]
        self.rearranged = False

    @classmethod
    def stored(cls, history: StoredHistory, date: dt.date) -> Self:
        slots, at, heirs = dict[str, Slot](), dict[int | None, Slot](), dict[str, int | None]()
        for entry, header in history.posted_on(date):
            if header.ref not in slots:
                slots[header.ref] = Slot.first_posted(header)
            slot = at[entry.position] = slots[header.ref]
            slot.last, heirs[slot.ref] = header, entry.superseded_by
            slot.struck = bool(entry.superseded_by) and slot.type not in NEVER_IN_FORCE
        for slot in slots.values():
            if slot.struck and slot.last:
                named = slots.get(slot.last.entry.get("replaced_by", ""))
                heir = named or at.get(heirs[slot.ref])
                slot.heir = None if heir is slot or (named and named.struck) else heir
        return cls(date, sorted(slots.values(), key=lambda s: (s.last.order if s.last else 0, s.ref)))

    def find(self, ref: str) -> Slot | None:
        figure = parse_risk_ref(ref)
        sheets = (s for s in self.sheets if figure and figure[0] == self.date and figure[1] in s.figures)
        return next(sheets, None) or self.by_ref.get(ref)

    def add(self, slot: Slot, before: Slot | None = None) -> None:
        self.slots.insert(self.slots.index(before) if before else len(self.slots), slot)
        self.rearranged |= bool(before)

    def from_first_new(self) -> list[Slot]:
        """What must be given a new order, if the day was rearranged."""
        placed = [slot for slot in self.slots if slot.place is slot]
        return placed[next((n for n, slot in enumerate(placed) if slot.origin), len(placed)) :]
