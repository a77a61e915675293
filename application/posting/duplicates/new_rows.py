"""The rows that a post adds. A long post leaves most days in its temporary file until each is decided."""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

from fundledger.domain.figures import SHEET_PREFIX
from fundledger.domain.money import Cents
from fundledger.posting.incoming.by_day import RowsByDay
from fundledger.posting.incoming.row import IncomingRow


class NewRow(NamedTuple):
    """A row that is to be posted. Its `order` follows the order given, from the ledger's position on."""

    origin: IncomingRow
    content: dict[str, Any]
    order: int

    @property
    def ref(self) -> str:
        return _sheet_ref(self.origin.entry.date, self.order) if self.origin.sheet else self.origin.ref


def _sheet_ref(day: date, order: int) -> str:
    return f"{SHEET_PREFIX}{day}-{order}"


def content_of(row: IncomingRow, figures: Mapping[str, Cents] | None = None) -> dict[str, Any]:
    """The content to be stored. A sheet without refs keeps only these `figures`, if any are given."""
    if not row.sheet:
        return row.content
    named = {"refs": dict(zip(row.sheet.figures, row.sheet.refs, strict=True))} if row.sheet.refs else {}
    return {"type": "risk", "cents": figures or row.sheet.figures, **named}


class NewRows:
    """The new rows of a post, gathered day by day."""

    def __init__(self, rows: RowsByDay, position: int) -> None:
        self._rows, self._position = rows, position
        # For each row, as its day came: its place, and its refs or else its sheet's day.
        self._places, self._refs = array("q"), list[str | Sequence[str] | date]()
        self._held: list[tuple[IncomingRow, dict[str, Any], int]] = []
        self.waiting: dict[date, int] = {}  # the days left on the spool, with the number of rows before each
        self._first: dict[str, IncomingRow] = {}
        self.batches: set[int] = set()

    def add(self, day: date, rows: Mapping[IncomingRow, dict[str, Any]], *, can_wait: bool) -> None:
        """Add the next day. It `can_wait` on the spool if it is to be posted just as it was read."""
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

    @property
    def days(self) -> set[date]:
        return {*(row.entry.date for row, _, _ in self._held), *self.waiting}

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

    def first_of_each_type(self) -> list[IncomingRow]:
        return sorted(self._first.values(), key=attrgetter("place"))

    def held(self) -> list[NewRow]:
        """The rows that are in memory, in the order given."""
        rows = (NewRow(row, content, self._orders[number]) for row, content, number in self._held)
        return sorted(rows, key=attrgetter("order"))

    def from_the_spool(self, since: date) -> Iterator[NewRow]:
        """The rows that waited, in the order in which they take effect."""
        for day, first in self.waiting.items():
            for number, row in enumerate(self._rows.on(day) if day >= since else (), first):
                yield NewRow(row, content_of(row), self._orders[number])
