"""Entries in their places, as a post decides them."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time
from operator import attrgetter
from typing import Any, TypeAlias

from fundledger.domain import versions
from fundledger.domain.base.entry import Entry
from fundledger.domain.catalogue.entries import restore
from fundledger.domain.journal.events import EntryPosted, EntryRestated, JournalEvent
from fundledger.infrastructure.store.history.stored import StoredEntry
from fundledger.posting.duplicates.matching import is_known_by_content
from fundledger.posting.duplicates.new_rows import NewRow, NewRows
from fundledger.posting.incoming.row import IncomingRow

_Key: TypeAlias = tuple[date, int, str]


@dataclass(slots=True, eq=False)
class PlacedEntry:
    """An entry with its order in its day. It is `stored`, or comes from the row `origin`, or is our own."""

    date: date
    order: int
    ref: str
    content: dict[str, Any]
    origin: IncomingRow | None = None
    stored: StoredEntry | None = None
    supersedes: int | None = None  # the position of the entry that it replaces
    restated: bool = False
    corrected: StoredEntry | None = None  # what it corrects, if that is stored
    at: time | None = None
    file: str | None = None
    before: str | None = None  # the entry already posted that it was put before

    @classmethod
    def of(cls, stored: StoredEntry, order: int | None = None) -> "PlacedEntry":
        """With `order`, it is moved there."""
        header = stored.header
        return cls(
            header.date,
            header.order if order is None else order,
            header.ref,
            header.entry,
            stored=stored,
            supersedes=stored.position,
            restated=True,
            at=header.time,
            file=header.file,
        )

    @classmethod
    def new(cls, row: NewRow) -> "PlacedEntry":
        origin = row.origin
        file = origin.file if is_known_by_content(origin) else None
        return cls(origin.entry.date, row.order, row.ref, row.content, origin, at=origin.time, file=file)

    @property
    def type(self) -> str:
        kind: str = self.content["type"]
        return kind

    @property
    def row(self) -> IncomingRow:
        """The `origin` of an entry that is known to have one."""
        assert self.origin
        return self.origin

    @property
    def moved(self) -> bool:
        """Whether it is a stored entry that takes a later order, to make way for a new one."""
        return bool(self.stored and self.stored.header.order != self.order)

    @property
    def key(self) -> _Key:
        return self.date, self.order, self.ref

    @property
    def entry(self) -> Entry:
        if self.origin and "cents" not in self.content:  # a sheet may have lost figures since
            return self.origin.entry
        return restore(self.date, self.content)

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


class PlacedEntries:
    """The entries that a post decides, in the order in which they take effect. The `held` are in memory."""

    def __init__(self, held: list[PlacedEntry], new: NewRows, waiting: int) -> None:
        self.held, self._new, self._waiting = sorted(held, key=attrgetter("key")), new, waiting
        self.days = sorted({*(placed.date for placed in held), *new.waiting})

    def since(self, day: date) -> Iterator[PlacedEntry]:
        held = (placed for placed in self.held if placed.date >= day)
        return heapq.merge(held, map(PlacedEntry.new, self._new.from_the_spool(day)), key=attrgetter("key"))

    def __iter__(self) -> Iterator[PlacedEntry]:
        return self.since(date.min)

    def __len__(self) -> int:
        return len(self.held) + self._waiting
