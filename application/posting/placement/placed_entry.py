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
from fundledger.posting.duplicates.matching import is_loose
from fundledger.posting.duplicates.new_rows import Admitted, NewRow
from fundledger.posting.incoming.row import Incoming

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

    @classmethod
    def new(cls, row: NewRow) -> "Item":
        origin = row.origin
        file = origin.file if is_loose(origin) else None
        return cls(origin.entry.date, row.order, row.ref, row.content, origin, at=origin.time, file=file)

    @property
    def moved(self) -> bool:
        """A stored entry takes a later order to make way for a new one."""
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


class Items:
    """Those that a post decides, in the order in which they take effect. Only the `held` are in memory."""

    def __init__(self, held: list[Item], admitted: Admitted, waiting: int) -> None:
        self.held, self._admitted, self._waiting = sorted(held, key=attrgetter("key")), admitted, waiting
        self.days = sorted({*(item.date for item in held), *admitted.waiting})

    def since(self, day: date) -> Iterator[Item]:
        held = (item for item in self.held if item.date >= day)
        return heapq.merge(held, map(Item.new, self._admitted.from_the_spool(day)), key=attrgetter("key"))

    def __iter__(self) -> Iterator[Item]:
        return self.since(date.min)

    def __len__(self) -> int:
        return len(self.held) + self._waiting
