"""Where a post's new entries go among those already there, and what each correction replaces."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, time
from itertools import count
from typing import Any, TypeAlias

from fundledger.domain import versions
from fundledger.domain.assessment.entries import RiskSheet
from fundledger.domain.base.entry import Entry
from fundledger.domain.calendar import DAY
from fundledger.domain.catalogue.entries import restore
from fundledger.domain.errors import EntryRefused, RuleViolation, UnknownRef
from fundledger.domain.figures import SHEET_PREFIX, parse_risk_ref
from fundledger.domain.journal.events import (
    APPROVALS,
    CLOSINGS,
    NEVER_IN_FORCE,
    UPGRADE,
    EntryPosted,
    EntryRestated,
    JournalEvent,
)
from fundledger.infrastructure.store.history import StoredEntry, StoredHistory
from fundledger.posting.identity import numbered
from fundledger.posting.incoming import Incoming, and_others
from fundledger.posting.intake import Intake
from fundledger.posting.matching import is_loose
from fundledger.posting.recognising import Recognition

_Key: TypeAlias = tuple[date, int, str]


@dataclass(slots=True, eq=False)
class Item:
    """An entry in its place. It is `stored`, or comes from `origin`."""

    date: date
    order: int
    ref: str
    content: dict[str, Any]
    origin: Incoming | None = None
    stored: StoredEntry | None = None
    supersedes: int | None = None
    restated: bool = False
    corrected: StoredEntry | None = None
    at: time | None = None
    file: str | None = None
    before: str | None = None  # the entry already posted that it was put before

    @classmethod
    def of(cls, stored: StoredEntry) -> "Item":
        header = stored.header
        item = cls(header.date, header.order, header.ref, header.entry, None, stored, stored.position, True)
        item.at, item.file = header.time, header.file
        return item

    @property
    def moved(self) -> bool:
        """A stored entry takes a later order to make way for a new one."""
        return bool(self.stored and self.stored.header.order != self.order)

    @property
    def key(self) -> _Key:
        return self.date, self.order, self.ref

    @property
    def entry(self) -> Entry:
        if "cents" in self.content:
            return RiskSheet.model_construct(date=self.date, cents=self.content["cents"])
        return self.origin.entry if self.origin else restore(self.date, self.content)

    def header(self) -> JournalEvent:
        kind = EntryRestated if self.restated else EntryPosted
        return kind(
            date=self.date,
            ref=self.ref,
            order=self.order,
            entry=self.content,
            supersedes=self.supersedes,
            rules=versions.current(),
            time=self.at,
            file=self.file,
            before=self.before,
        )


class Placement:
    """`undecided` are recorded first and have no effect: voids, and entries corrected in their own post.

    `closings` are recorded last, in the order given. `repeated` are the closings that are already there.
    """

    def __init__(self, history: StoredHistory, intake: Intake, today: date) -> None:
        self._history = history
        found = Recognition(history, intake.incoming, today)
        self.tally, self.remarks, self.new_rows = found.tally, found.remarks, list[Incoming]()
        self.moved: dict[str, int] = {}  # the new order of each stored entry that makes way, by ref
        self.undecided: list[Item] = []
        self.struck: dict[int, date] = {}  # the stored entries that are replaced, by position
        self.reaches: dict[Item, date] = {}  # each correction, with the date of what it replaces
        self._new: dict[str, Item] = {}
        self._replaced: dict[str, str] = {}
        self._sheets: dict[date, list[Item]] = {}
        old = found.tally.skipped_origins()
        self.repeated = [
            row for row in intake.incoming if row.entry.type in CLOSINGS and row not in found.new
        ]
        self.upgraded_from: date | None = None
        # The sources that repeat more than closes.
        self.among_old_rows = {row.source for row in old if row.entry.type != "close"}
        self._admit(intake, found)
        self.refs = tuple(self._new)
        self._struck_here = {ref: item for ref, item in self._new.items() if item.content["type"] == "struck"}
        for item in self._struck_here.values():
            self._retire(item)
        self.corrections = [item for item in self._new.values() if "corrects" in item.content]
        for correction in sorted(self.corrections, key=self._depth):
            try:
                self._correct(correction)
            except EntryRefused as error:
                assert correction.origin
                raise correction.origin.locate(error) from None
        self.closings = [item for item in self._new.values() if item.content["type"] in CLOSINGS]
        decided = (item for item in self._new.values() if item.content["type"] not in CLOSINGS)
        self.items = sorted([*decided, *self._making_way(found)], key=lambda item: item.key)
        self.start = min(
            [
                *self.struck.values(),
                *(i.date for i in self.items),
                *(i.date for i in self.undecided if i.content["type"] not in NEVER_IN_FORCE),
            ],
            default=None,
        )

    def _admit(self, intake: Intake, found: Recognition) -> None:
        items, position = dict[Incoming, Item](), self._history.position
        for origin in intake.incoming:
            if (content := found.new.get(origin)) is not None:
                day, order = origin.entry.date, position + len(self._new) + 1
                ref = f"{SHEET_PREFIX}{day}-{order}" if origin.sheet else origin.ref
                items[origin] = self._new[ref] = Item(day, order, ref, content, origin, at=origin.time)
                items[origin].file = origin.file if is_loose(origin) else None
        self.new_rows += items
        # Each of these writes an event, so their orders stay below those of every later post.
        for day, slots in found.rearranged.items():
            before = None
            for order, slot in reversed(list(enumerate(slots, position + 1))):
                if slot.origin:
                    items[slot.origin].order, items[slot.origin].before = order, before
                else:
                    self.moved[slot.ref], before = order, slot.name(day)
        days = {row.entry.date for row in items} if intake.backwards else set()
        if backwards := [row for row in intake.backwards if row.entry.date in days]:
            text = (
                f"the file runs newest first, but the rows of {backwards[0].entry.date} are taken from the "
                f"top down{and_others(len(backwards), 'day', 'days')}; give times, or put the oldest first"
            )
            self.remarks.warnings.append(backwards[0].remark(text))

    def _stored(self, stored: StoredEntry) -> Item:
        item = Item.of(stored)
        item.order = self.moved.get(item.ref, item.order)
        return item

    def _making_way(self, found: Recognition) -> Iterator[Item]:
        for day in found.rearranged if self.moved else ():
            for stored in self._history.entries(day - DAY, day):
                if stored.header.ref in self.moved and stored.position not in self.struck:
                    yield self._stored(stored)

    def _extra(
        self, day: date, refs: Iterable[str], content: dict[str, Any], origin: Incoming | None
    ) -> Item:
        """One more entry, under the first of these refs that is free."""
        ref = next(ref for ref in refs if ref not in self.refs and not self._history.posted([ref]))
        self.refs = (*self.refs, ref)
        return Item(day, self._history.position + len(self.refs), ref, content, origin)

    def close_again(self, origin: Incoming) -> None:
        """Take a repeated close for a new one."""
        refs = (f"{origin.ref}-{number}" for number in count(2))
        self.closings.append(self._extra(origin.entry.date, refs, origin.content, origin))
        self.tally.take_back(origin)

    @property
    def posted(self) -> int:
        return self.tally.posted + bool(self.upgraded_from)

    def upgrade(self, day: date, content: dict[str, Any]) -> None:
        """Have every entry from this day on decided again."""
        refs = (f"{UPGRADE}-{number}" for number in count(1))
        self.undecided.append(self._extra(day, refs, {"type": UPGRADE, **content}, None))
        self.upgraded_from, self.start = day, min(day, self.start or day)

    def mark(self, day: date, stem: str, content: dict[str, Any]) -> Item:
        """An entry of the ledger's own, which the caller records last."""
        return self._extra(day, (numbered(stem, number) for number in count(1)), content, None)

    def _depth(self, item: Item) -> int:
        """A correction is placed after the one that it corrects."""
        chain = {item}
        while target := self._new.get(item.content.get("corrects", "")):
            if (item := target) in chain:
                assert item.origin
                raise item.origin.locate(UnknownRef(f"{item.ref} would end up correcting itself", "corrects"))
            chain.add(item)
        return len(chain)

    def _correct(self, correction: Item) -> None:
        ref = correction.content["corrects"]
        if correction.content["type"] in CLOSINGS:
            raise RuleViolation(
                f"`{correction.content['type']}` corrects nothing; leave it blank", "corrects"
            )
        target = self._in_force(ref)
        if target:
            correction.supersedes, correction.corrected = self._retire(target), target.stored
            self._replaced[ref] = correction.ref
        else:
            target = self._take_figure(ref)
        self.reaches[correction] = target.date
        if correction.date == target.date and not (correction.origin and correction.origin.entry.before):
            correction.order = target.order
        if correction.content["type"] == "void":
            self._retire(correction)
            self._replaced[correction.ref] = correction.ref

    def _in_force(self, ref: str) -> Item | None:
        item, successor = self._new.get(ref), self._replaced.get(ref)
        if not (item or successor) and (found := self._history.find(ref)):
            item, successor = self._stored(found.entry), found.successor
        if ref in self._struck_here or (item and item.content["type"] == "struck"):
            raise UnknownRef(f"{ref} is no longer in force, so it cannot be corrected", "corrects")
        if item and item.content["type"] in CLOSINGS:
            raise UnknownRef(f"{ref} cannot be corrected; post a `reopen`, or another `close`", "corrects")
        if item and item.content["type"] == UPGRADE:
            raise UnknownRef(f"{ref} is an upgrade, which cannot be undone or corrected", "corrects")
        if item and item.content["type"] in APPROVALS:
            raise UnknownRef(f"{ref} records a proposal or a decision, which cannot be corrected", "corrects")
        if successor == ref:
            raise UnknownRef(f"{ref} is a void; to undo it, post the entry again under a new ref", "corrects")
        if successor:
            raise UnknownRef(
                f"{ref} was already replaced by {successor}; only an entry in force can be corrected",
                "corrects",
            )
        return item

    def _retire(self, item: Item) -> int:
        """Take the entry out of force, and give its position in the log."""
        if item.stored:
            self.struck[item.stored.position] = item.date
            return item.stored.position
        del self._new[item.ref]
        self.undecided.append(item)
        return self._history.position + len(self.undecided)

    def _take_figure(self, ref: str) -> Item:
        """Take one figure out of its sheet, which is restated without it."""
        if figure := parse_risk_ref(ref):
            day, participant = figure
            if day not in self._sheets:
                stored = (
                    self._stored(StoredEntry(i.position, h, []))
                    for i, h in self._history.risk_entries(day)
                    if not i.superseded_by
                )
                self._sheets[day] = [*stored, *(item for item in self._new.values() if item.date == day)]
            for place, sheet in enumerate(self._sheets[day]):
                if participant in sheet.content.get("cents", ()) and sheet.ref not in self._replaced:
                    if sheet.stored or not sheet.restated:
                        content = {"type": "risk", "cents": dict(sheet.content["cents"])}
                        position = self._retire(sheet)
                        sheet = replace(
                            sheet, content=content, stored=None, supersedes=position, restated=True
                        )
                        self._sheets[day][place] = self._new[sheet.ref] = sheet
                    del sheet.content["cents"][participant]
                    return sheet
        raise UnknownRef(f"no entry in force has the ref {ref!r}; `log` lists the refs", "corrects")
