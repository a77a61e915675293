"""One day's entries in their order: those that are stored, in force or not, and those that a post adds."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from fundledger.domain.figures import lone_figure, parse_risk_ref, risk_ref
from fundledger.domain.journal.events import NEVER_IN_FORCE, JournalEvent
from fundledger.domain.money import Cents
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.incoming.identity import remembered
from fundledger.posting.incoming.row import IncomingRow


class NamedFigure(NamedTuple):
    """A risk figure that has a ref of its own."""

    ref: str
    participant: str
    cents: Cents


@dataclass(slots=True, eq=False)
class Slot:
    """One entry's place in its day. It is new from the row `origin`, or stored with the header `last`."""

    ref: str
    content: Mapping[str, Any]
    time: dt.time | None
    origin: IncomingRow | None = None
    file: str | None = None
    last: JournalEvent | None = None
    rules: int | None = None  # the version that first decided it
    struck: bool = False
    heir: "Slot | None" = None  # the entry of the same day that replaced it
    sheet: "Slot | None" = None  # if this is only one of its figures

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
    def refs(self) -> Mapping[str, str]:
        """The refs of its figures, by participant, if they have any."""
        refs: Mapping[str, str] = self.content.get("refs", {})
        return refs

    def named_figures(self) -> Iterator[NamedFigure]:
        return (NamedFigure(ref, party, self.figures[party]) for party, ref in self.refs.items())

    def has_lost(self, participant: str) -> bool:
        """Whether this sheet's figure for it is out of force."""
        return self.struck or bool(self.last and participant not in self.last.entry["cents"])

    @property
    def place(self) -> "Slot | None":
        """The entry in force that stands where this one was posted."""
        slot: Slot | None = self.sheet or self
        while slot and slot.struck:
            slot = slot.heir
        return slot if slot and slot.type not in NEVER_IN_FORCE else None

    def name(self, day: dt.date) -> str:
        """The ref to show. A sheet's own differs from ledger to ledger, so it goes by its first figure's."""
        return next((self.refs.get(party) or risk_ref(day, party) for party in self.figures), self.ref)


class DayOrder:
    """The entries of one day in their order, into which new ones can be put."""

    def __init__(self, date: dt.date, slots: Iterable[Slot] = ()) -> None:
        self.date, self.slots = date, list(slots)
        self.by_ref = {slot.ref: slot for slot in self.slots}
        self.sheets = [slot for slot in self.slots if slot.figures]
        self.rearranged = False
        for sheet in self.sheets:
            for ref, party, cents in sheet.named_figures():
                figure = Slot(ref, lone_figure(party, cents), sheet.time, last=sheet.last, sheet=sheet)
                figure.struck, self.by_ref[ref] = sheet.has_lost(party), figure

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
        party = figure[1] if figure and figure[0] == self.date else None
        sheets = (sheet for sheet in self.sheets if party in sheet.figures or ref in sheet.refs.values())
        return next(sheets, None) or self.by_ref.get(ref)

    def add(self, slot: Slot, before: Slot | None = None) -> None:
        self.slots.insert(self.slots.index(before) if before else len(self.slots), slot)
        self.rearranged |= bool(before)

    def from_first_new(self) -> list[Slot]:
        """The entries that need a new order, if the day was rearranged."""
        placed = [slot for slot in self.slots if slot.place is slot]
        return placed[next((n for n, slot in enumerate(placed) if slot.origin), len(placed)) :]
