"""A post's rows by day. Those of a long post wait in a temporary file, and come back a day at a time."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import count
from operator import attrgetter

from fundledger.infrastructure.spool import Spool, Spooled
from fundledger.posting.incoming.row import IncomingRow

MOST_HELD = 20_000  # rows
_FIGURES_A_ROW = 20  # so many risk figures take the memory of one row


class RowsByDay:
    """All the rows of a post. Each is given its `place` among them as it is added."""

    def __init__(self) -> None:
        self._spool, self._weight = Spool(), 0
        self._held: defaultdict[date, list[IncomingRow]] = defaultdict(list)
        self._spooled: defaultdict[date, list[Spooled[list[IncomingRow]]]] = defaultdict(list)
        self._places = count()

    def add(self, row: IncomingRow) -> None:
        row.place = next(self._places)
        self._held[row.entry.date].append(row)
        self._weight += 1

    def add_figures(self, number: int) -> None:
        """Count so many more risk figures towards the memory in use."""
        self._weight += number // _FIGURES_A_ROW

    @property
    def is_full(self) -> bool:
        return self._weight >= MOST_HELD

    def spool(self) -> None:
        for day, rows in self._held.items():
            self._spooled[day].append(self._spool.put(rows))
        self._held.clear()
        self._weight = 0

    def is_spooled(self, day: date) -> bool:
        return day in self._spooled

    def days(self) -> list[date]:
        return sorted({*self._held, *self._spooled})

    def on(self, day: date) -> list[IncomingRow]:
        """The day's rows in their order. What was spooled comes back as a copy."""
        return [*(row for part in self._spooled.get(day, ()) for row in part.get()), *self._held.get(day, ())]

    def replace(self, day: date, rows: list[IncomingRow]) -> None:
        if self.is_spooled(day):
            self._spooled[day] = [self._spool.put(rows)]
            self._held.pop(day, None)
        else:
            self._held[day] = rows

    def __iter__(self) -> Iterator[IncomingRow]:
        """All of them at once, in the order given."""
        return iter(sorted((row for day in self.days() for row in self.on(day)), key=attrgetter("place")))
