"""Where a post's entries go among those already there: which are new, and what each correction replaces."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count
from typing import Any, TypeAlias

from fundledger.domain import versions
from fundledger.domain.assessment.entries import RiskSheet
from fundledger.domain.base.entry import Entry
from fundledger.domain.catalogue.entries import restore
from fundledger.domain.errors import ConflictingEntry, EntryRefused, RuleViolation, UnknownRef
from fundledger.domain.figures import SHEET_PREFIX, parse_risk_ref
from fundledger.domain.journal.events import CLOSINGS, UPGRADE, EntryPosted, EntryRestated, JournalEvent
from fundledger.domain.money import Cents
from fundledger.infrastructure.store.history import StoredEntry, StoredHistory
from fundledger.posting.intake import Incoming, identity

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

    @classmethod
    def of(cls, stored: StoredEntry) -> "Item":
        header = stored.header
        return cls(header.date, header.order, header.ref, header.entry, None, stored, stored.position, True)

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
        )


class Placement:
    """`undecided` are recorded first and have no effect: voids, and entries corrected in their own post.

    `closings` are recorded last, in the order given. `repeated` are the closings that are already there.
    """

    def __init__(self, history: StoredHistory, incoming: Sequence[Incoming]) -> None:
        self._history = history
        self.posted = self.skipped = 0
        self.undecided: list[Item] = []
        self.struck: dict[int, date] = {}  # the stored entries that are replaced, by position
        self.reaches: dict[Item, date] = {}  # each correction, with the date of what it replaces
        self._new: dict[str, Item] = {}
        self._replaced: dict[str, str] = {}
        self._sheets: dict[date, list[Item]] = {}
        self.repeated: list[Incoming] = []
        self.upgraded_from: date | None = None
        self.among_old_rows: set[str] = set()  # the sources that repeat more than closes
        self._admit(incoming)
        self.refs = tuple(self._new)
        self.corrections = [item for item in self._new.values() if "corrects" in item.content]
        for correction in sorted(self.corrections, key=self._depth):
            try:
                self._correct(correction)
            except EntryRefused as error:
                assert correction.origin
                raise correction.origin.locate(error) from None
        self.closings = [item for item in self._new.values() if item.content["type"] in CLOSINGS]
        decided = (item for item in self._new.values() if item.content["type"] not in CLOSINGS)
        self.items = sorted(decided, key=lambda item: item.key)
        self.start = min(
            [
                *self.struck.values(),
                *(i.date for i in self.items),
                *(i.date for i in self.undecided if i.content["type"] != "void"),
            ],
            default=None,
        )

    def _admit(self, incoming: Sequence[Incoming]) -> None:
        known = {
            ref: (header.date, header.entry)
            for ref, header in self._history.posted(i.ref for i in incoming if i.ref).items()
        }
        sheets_on = Counter(i.entry.date for i in incoming if i.sheet)
        figures_seen: dict[date, set[tuple[str, Cents]]] = {}
        for origin in incoming:
            day, ref, content = origin.entry.date, origin.ref, origin.content
            order = self._history.position + len(self._new) + 1
            if origin.sheet:
                figures = origin.sheet.figures
                if day not in figures_seen:
                    stored = (header.entry.get("cents", {}) for _, header in self._history.risk_entries(day))
                    figures_seen[day] = {figure for sheet in stored for figure in sheet.items()}
                if (seen := figures_seen[day]) or sheets_on[day] > 1:
                    figures = dict(figure for figure in figures.items() if figure not in seen)
                    seen.update(figures.items())
                sheets_on[day] -= 1
                if not sheets_on[day]:
                    seen.clear()
                self.posted += len(figures)
                if repeats := len(origin.sheet.figures) - len(figures):
                    self.skipped += repeats
                    self.among_old_rows.add(origin.source)
                if figures:
                    ref = f"{SHEET_PREFIX}{day}-{order}"
                    self._new[ref] = Item(day, order, ref, {"type": "risk", "cents": figures}, origin)
            elif ref not in known:
                known[ref] = (day, content)
                self._new[ref] = Item(day, order, ref, content, origin)
                self.posted += 1
            elif identity(*known[ref]) == identity(day, content):
                self.skipped += 1
                if content["type"] in CLOSINGS:
                    self.repeated.append(origin)
                if content["type"] != "close":
                    self.among_old_rows.add(origin.source)
            else:
                reason = (
                    f"{ref} is already posted with other content; use a new ref, and `corrects` to replace it"
                )
                raise origin.locate(ConflictingEntry(reason, "ref"))

    def _extra(
        self, day: date, refs: Iterable[str], content: dict[str, Any], origin: Incoming | None
    ) -> Item:
        """One more entry, under the first of these refs that is free."""
        ref = next(ref for ref in refs if ref not in self.refs and not self._history.posted([ref]))
        self.refs, self.posted = (*self.refs, ref), self.posted + 1
        return Item(day, self._history.position + len(self.refs), ref, content, origin)

    def close_again(self, origin: Incoming) -> None:
        """Take a repeated close for a new one."""
        refs = (f"{origin.ref}-{number}" for number in count(2))
        self.closings.append(self._extra(origin.entry.date, refs, origin.content, origin))
        self.skipped -= 1

    def upgrade(self, day: date, content: dict[str, Any]) -> None:
        """Have every entry from this day on decided again."""
        refs = (f"{UPGRADE}-{number}" for number in count(1))
        self.undecided.append(self._extra(day, refs, {"type": UPGRADE, **content}, None))
        self.upgraded_from, self.start = day, min(day, self.start or day)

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
        if correction.date == target.date:
            correction.order = target.order
        if correction.content["type"] == "void":
            self._retire(correction)
            self._replaced[correction.ref] = correction.ref

    def _in_force(self, ref: str) -> Item | None:
        item, successor = self._new.get(ref), self._replaced.get(ref)
        if not (item or successor) and (found := self._history.find(ref)):
            item, successor = Item.of(found.entry), found.successor
        if item and item.content["type"] in CLOSINGS:
            raise UnknownRef(f"{ref} cannot be corrected; post a `reopen`, or another `close`", "corrects")
        if item and item.content["type"] == UPGRADE:
            raise UnknownRef(f"{ref} is an upgrade, which cannot be undone or corrected", "corrects")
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
                    Item.of(StoredEntry(i.position, h, []))
                    for i, h in self._history.risk_entries(day)
                    if not i.superseded_by
                )
                self._sheets[day] = [*stored, *(item for item in self._new.values() if item.date == day)]
            for place, sheet in enumerate(self._sheets[day]):
                if participant in sheet.content.get("cents", ()) and sheet.ref not in self._replaced:
                    if sheet.stored or not sheet.restated:
                        content = {"type": "risk", "cents": dict(sheet.content["cents"])}
                        sheet = Item(
                            day,
                            sheet.order,
                            sheet.ref,
                            content,
                            sheet.origin,
                            None,
                            self._retire(sheet),
                            True,
                        )
                        self._sheets[day][place] = self._new[sheet.ref] = sheet
                    del sheet.content["cents"][participant]
                    return sheet
        raise UnknownRef(f"no entry in force has the ref {ref!r}; `log` lists the refs", "corrects")
