"""Finding the entry or the risk figure that each correction replaces, and taking it out of force."""

from collections.abc import Collection, Iterable, Mapping
from copy import copy
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from fundledger.domain.errors import EntryRefused, RuleViolation, UnknownRef
from fundledger.domain.figures import has_figure
from fundledger.domain.journal.events import APPROVALS, CLOSINGS, UPGRADE
from fundledger.infrastructure.store.history.stored import StoredEntry, StoredHistory
from fundledger.posting.placement.placed_entry import PlacedEntry
from fundledger.posting.placement.replaced_entries import replacement_of_figure


class Corrected(NamedTuple):
    """A post's entries once its corrections have been applied. `Placement` explains the fields."""

    in_force: list[PlacedEntry]
    undecided: list[PlacedEntry]
    corrections: list[PlacedEntry]
    struck: dict[int, date]
    reaches: dict[PlacedEntry, date]


def apply_corrections(
    history: StoredHistory, new: Iterable[PlacedEntry], corrected: Collection[str], moved: Mapping[str, int]
) -> Corrected:
    """`corrected` are the refs that the post corrects, and `moved` the new orders of stored entries."""
    return _Corrector(history, new, corrected, moved).run()


def _already_replaced(ref: str, by: str) -> UnknownRef:
    return UnknownRef(
        f"{ref} was already replaced by {by}; only an entry in force can be corrected", "corrects"
    )


class _Corrector:
    def __init__(
        self,
        history: StoredHistory,
        new: Iterable[PlacedEntry],
        corrected: Collection[str],
        moved: Mapping[str, int],
    ) -> None:
        self._history, self._moved = history, moved
        self._new = {placed.ref: placed for placed in new}
        self._struck_here = {ref: placed for ref, placed in self._new.items() if placed.type == "struck"}
        self._figures = {  # the post's own that it corrects
            ref: (placed.date, participant)
            for placed in self._new.values()
            for participant, ref in placed.content.get("refs", {}).items()
            if ref in corrected
        }
        self._replaced: dict[str, str] = {}  # by ref, with the ref of the correction
        self._taken: dict[str, str] = {}  # the same for figures, whose refs by date may be used again
        self._sheets: dict[date, list[PlacedEntry]] = {}
        self._undecided: list[PlacedEntry] = []
        self._struck: dict[int, date] = {}
        self._reaches: dict[PlacedEntry, date] = {}

    def run(self) -> Corrected:
        for placed in self._struck_here.values():
            self._retire(placed)
        corrections = [placed for placed in self._new.values() if "corrects" in placed.content]
        for correction in sorted(corrections, key=self._depth):
            try:
                self._correct(correction)
            except EntryRefused as error:
                raise correction.row.locate(error) from None
        return Corrected(list(self._new.values()), self._undecided, corrections, self._struck, self._reaches)

    def _stored(self, stored: StoredEntry) -> PlacedEntry:
        return PlacedEntry.of(stored, self._moved.get(stored.header.ref))

    def _depth(self, placed: PlacedEntry) -> int:
        """The length of its chain of corrections in this post, since each comes after its target."""
        chain = {placed}
        while target := self._new.get(placed.content.get("corrects", "")):
            if (placed := target) in chain:
                raise placed.row.locate(
                    UnknownRef(f"{placed.ref} would end up correcting itself", "corrects")
                )
            chain.add(placed)
        return len(chain)

    def _correct(self, correction: PlacedEntry) -> None:
        ref = correction.content["corrects"]
        if correction.type in CLOSINGS:
            raise RuleViolation(f"`{correction.type}` corrects nothing; leave it blank", "corrects")
        target = self._in_force(ref)
        if target:
            correction.supersedes, correction.corrected = self._retire(target), target.stored
            self._replaced[ref] = correction.ref
        else:
            target, self._taken[ref] = self._take_figure(ref), correction.ref
        self._reaches[correction] = target.date
        if correction.date == target.date and not (correction.origin and correction.origin.entry.before):
            correction.order = target.order
        if correction.type == "void":
            self._retire(correction)
            self._replaced[correction.ref] = correction.ref

    def _in_force(self, ref: str) -> PlacedEntry | None:
        placed, successor = self._new.get(ref), self._replaced.get(ref)
        if not (placed or successor) and (found := self._history.find(ref)):
            placed, successor = self._stored(found.entry), found.successor
        if ref in self._struck_here or (placed and placed.type == "struck"):
            raise UnknownRef(f"{ref} is no longer in force, so it cannot be corrected", "corrects")
        if placed and placed.type in CLOSINGS:
            raise UnknownRef(f"{ref} cannot be corrected; post a `reopen`, or another `close`", "corrects")
        if placed and placed.type == UPGRADE:
            raise UnknownRef(f"{ref} is an upgrade, which cannot be undone or corrected", "corrects")
        if placed and placed.type in APPROVALS:
            raise UnknownRef(f"{ref} records a proposal or a decision, which cannot be corrected", "corrects")
        if successor == ref:
            raise UnknownRef(f"{ref} is a void; to undo it, post the entry again under a new ref", "corrects")
        if successor:
            raise _already_replaced(ref, successor)
        return placed

    def _retire(self, placed: PlacedEntry) -> int:
        """Take the entry out of force, and give its position in the log."""
        if placed.stored:
            self._struck[placed.stored.position] = placed.date
            return placed.stored.position
        del self._new[placed.ref]
        self._undecided.append(placed)
        return self._history.position + len(self._undecided)

    def _take_figure(self, ref: str) -> PlacedEntry:
        """Take one figure out of its sheet, which is restated without it."""
        if figure := self._figures.get(ref) or self._history.figure_of(ref):
            day, participant = figure
            if day not in self._sheets:
                stored = (
                    self._stored(StoredEntry(i.position, h, []))
                    for i, h in self._history.risk_entries(day)
                    if not i.superseded_by
                )
                self._sheets[day] = [
                    *stored,
                    *(placed for placed in self._new.values() if placed.date == day),
                ]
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
