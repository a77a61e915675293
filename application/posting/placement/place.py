"""Where a post's new entries go among those already there, and what each correction replaces."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from datetime import date
from itertools import count
from operator import attrgetter
from typing import Any

from fundledger.domain.calendar import DAY
from fundledger.domain.errors import EntryRefused, RuleViolation, UnknownRef
from fundledger.domain.figures import has_figure
from fundledger.domain.journal.events import (
    APPROVALS,
    CLOSINGS,
    NEVER_IN_FORCE,
    UPGRADE,
)
from fundledger.infrastructure.store.history.stored import StoredEntry, StoredHistory
from fundledger.posting.duplicates.deduplicate import Recognition
from fundledger.posting.incoming.identity import numbered
from fundledger.posting.incoming.intake import Intake
from fundledger.posting.incoming.row import Incoming, and_others
from fundledger.posting.placement.placed_entry import Item, Items
from fundledger.posting.placement.replaced import replacement_of_figure


def _already_replaced(ref: str, by: str) -> UnknownRef:
    return UnknownRef(
        f"{ref} was already replaced by {by}; only an entry in force can be corrected", "corrects"
    )


class Placement:
    """`undecided` are recorded first and have no effect: voids, and entries corrected in their own post.

    `closings` are recorded last, in the order given. `repeated` are the closings that are already there.
    """

    def __init__(self, history: StoredHistory, intake: Intake, today: date) -> None:
        self._history = history
        found = Recognition(history, intake, today)
        self.tally, self.remarks, self.ahead = found.tally, found.remarks, found.ahead
        self.first_rows = found.admitted.first_of_each_type()
        self.moved: dict[str, int] = {}  # the new order of each stored entry that makes way, by ref
        self.undecided: list[Item] = []
        self.struck: dict[int, date] = {}  # the stored entries that are replaced, by position
        self.reaches: dict[Item, date] = {}  # each correction, with the date of what it replaces
        self._new: dict[str, Item] = {}
        self._replaced: dict[str, str] = {}
        self._taken: dict[str, str] = {}  # the same for figures, whose refs by date may be used again
        self._sheets: dict[date, list[Item]] = {}
        self.repeated = sorted(found.old_closings, key=attrgetter("place"))
        self.upgraded_from: date | None = None
        self.among_old_rows = found.tally.repeating_more_than_closes()
        self._admit(intake, found)
        self.refs, self._count = tuple(found.admitted.refs()), len(found.admitted)
        waiting = self._count - len(self._new)
        self._figures = {  # the post's own that it corrects
            ref: (item.date, participant)
            for item in self._new.values()
            for participant, ref in item.content.get("refs", {}).items()
            if ref in intake.corrected
        }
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
        self.items = Items([*decided, *self._making_way(found)], found.admitted, waiting)
        self.start = min(
            [
                *self.struck.values(),
                *self.items.days[:1],
                *(i.date for i in self.undecided if i.content["type"] not in NEVER_IN_FORCE),
            ],
            default=None,
        )

    def _admit(self, intake: Intake, found: Recognition) -> None:
        items, position = {row.origin: Item.new(row) for row in found.admitted.held()}, self._history.position
        self._new |= {item.ref: item for item in items.values()}
        # Each of these writes an event, so their orders stay below those of every later post.
        for day, slots in found.rearranged.items():
            before = None
            for order, slot in reversed(list(enumerate(slots, position + 1))):
                if slot.origin:
                    items[slot.origin].order, items[slot.origin].before = order, before
                else:
                    self.moved[slot.ref], before = order, slot.name(day)
        days = {*(row.entry.date for row in items), *found.admitted.waiting}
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
        self._count += 1
        return Item(day, self._history.position + self._count, ref, content, origin)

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
            target, self._taken[ref] = self._take_figure(ref), correction.ref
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
            raise _already_replaced(ref, successor)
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
        if figure := self._figures.get(ref) or self._history.figure_of(ref):
            day, participant = figure
            if day not in self._sheets:
                stored = (
                    self._stored(StoredEntry(i.position, h, []))
                    for i, h in self._history.risk_entries(day)
                    if not i.superseded_by
                )
                self._sheets[day] = [*stored, *(item for item in self._new.values() if item.date == day)]
            for place, sheet in enumerate(self._sheets[day]):
                if has_figure(sheet.content, participant, ref) and sheet.ref not in self._replaced:
                    if sheet.stored or not sheet.restated:
                        content = {name: copy(value) for name, value in sheet.content.items()}
                        position = self._retire(sheet)
                        sheet = replace(
                            sheet, content=content, stored=None, supersedes=position, restated=True
                        )
                        self._sheets[day][place] = self._new[sheet.ref] = sheet
                    del sheet.content["cents"][participant]
                    sheet.content.get("refs", {}).pop(participant, None)
                    return sheet
            if by := self._taken.get(ref) or replacement_of_figure(self._history, day, participant, ref):
                raise _already_replaced(ref, by)
        raise UnknownRef(f"no entry in force has the ref {ref!r}; `log` lists the refs", "corrects")
