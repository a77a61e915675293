"""The rows that a post adds. A long post leaves its plain days on the spool until each is decided."""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

from fundledger.domain.figures import SHEET_PREFIX
from fundledger.domain.money import Cents
from fundledger.posting.incoming.by_day import Arrivals
from fundledger.posting.incoming.row import Incoming


class NewRow(NamedTuple):
    """`order` follows the order given, from the ledger's position on."""

    origin: Incoming
    content: dict[str, Any]
    order: int

    @property
    def ref(self) -> str:
        return _sheet_ref(self.origin.entry.date, self.order) if self.origin.sheet else self.origin.ref


def _sheet_ref(day: date, order: int) -> str:
    return f"{SHEET_PREFIX}{day}-{order}"


def content_of(row: Incoming, figures: Mapping[str, Cents] | None = None) -> dict[str, Any]:
    """Of a sheet, with only these `figures` if it has no refs."""
    if not row.sheet:
        return row.content
    named = {"refs": dict(zip(row.sheet.figures, row.sheet.refs, strict=True))} if row.sheet.refs else {}
    return {"type": "risk", "cents": figures or row.sheet.figures, **named}


class Admitted:
    def __init__(self, arrivals: Arrivals, position: int) -> None:
        self._arrivals, self._position = arrivals, position
        # For each row, as its day came: its place, and its refs or else its sheet's day.
        self._places, self._refs = array("q"), list[str | Sequence[str] | date]()
        self._held: list[tuple[Incoming, dict[str, Any], int]] = []
        self.waiting: dict[date, int] = {}  # the days left on the spool, with the number of rows before each
        self._first: dict[str, Incoming] = {}
        self.batches: set[int] = set()

    def add(self, day: date, rows: Mapping[Incoming, dict[str, Any]], can_wait: bool) -> None:
        """Days come in order. One `can_wait` if it is to be posted just as it arrived."""
        if can_wait:
            self.waiting[day] = len(self)
        for row, content in rows.items():
            if not can_wait:
                self._held.append((row, content, len(self)))
            self._places.append(row.place)
            self._refs.append((row.sheet.refs or day) if row.sheet else row.ref)
            self.batches.add(row.batch)
            if row.place < self._first.setdefault(row.entry.type, row).place:
                self._first[row.entry.type] = row

    def __len__(self) -> int:
        return len(self._places)

    @cached_property
    def _as_given(self) -> Sequence[int]:
        return array("q", sorted(range(len(self)), key=self._places.__getitem__))

    @cached_property
    def _orders(self) -> Sequence[int]:
        orders = array("q", self._places)
        for order, number in enumerate(self._as_given, self._position + 1):
            orders[number] = order
        return orders

    def refs(self) -> Iterator[str]:
        for number in self._as_given:
            if isinstance(own := self._refs[number], date):
                yield _sheet_ref(own, self._orders[number])
            else:
                yield from [own] if isinstance(own, str) else own

    def first_of_each_type(self) -> list[Incoming]:
        return sorted(self._first.values(), key=attrgetter("place"))

    def held(self) -> list[NewRow]:
        """In the order given."""
        rows = (NewRow(row, content, self._orders[number]) for row, content, number in self._held)
        return sorted(rows, key=attrgetter("order"))

    def from_the_spool(self, since: date) -> Iterator[NewRow]:
        """In the order in which they take effect."""
        for day, first in self.waiting.items():
            for number, row in enumerate(self._arrivals.on(day) if day >= since else (), first):
                yield NewRow(row, content_of(row), self._orders[number])
