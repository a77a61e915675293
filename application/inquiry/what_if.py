"""Extra or correcting entries laid over the history, in memory."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from datetime import date, datetime
from itertools import takewhile
from typing import Any, NamedTuple

from fundledger import entries
from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.catalogue.events import decode, encode
from fundledger.domain.decide import decide
from fundledger.domain.errors import InvalidInput, LaterEntryRefused, NotRefundable
from fundledger.domain.figures import Figures
from fundledger.domain.money import Cents
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.inquiry.reports import Reports
from fundledger.moments import KnownAt
from fundledger.posting.intake import Intake
from fundledger.posting.placing import Item, Placement
from fundledger.posting.restating import decide_item, resume
from fundledger.projections.differences import WHAT_IF, WhatIfRow, compare
from fundledger.projections.history import History
from fundledger.projections.report import Layout, Report


class _Supposed(NamedTuple):
    date: date
    topic: str
    state: bytes


_Events = list[_Supposed]


class _Overlaid(History):
    """The stored history up to the day `parted`, and other events after it."""

    def __init__(self, stored: StoredHistory, parted: date, events: _Events, figures: Figures) -> None:
        super().__init__(stored.position, stored.head)
        self._stored, self._parted, self._events, self._figures = stored, parted, events, figures

    @property
    def latest(self) -> date | None:
        return self._events[-1].date if self._events else self._stored.latest

    def checkpoint(self, as_of: date, shares: bool = True) -> Book:
        return self._stored.checkpoint(min(as_of, self._parted), shares)

    def events(self, after: date, until: date, kinds: Collection[type[Event]] = ()) -> Iterator[Event]:
        yield from self._stored.events(after, min(until, self._parted), kinds)
        topics = {kind.topic for kind in kinds}
        for day, topic, state in takewhile(lambda event: event.date <= until, self._events):
            if day > after and (topic in topics if kinds else topic != RiskReported.topic):
                yield decode(topic, state)

    def _own_figures(self) -> Figures:
        own = self._figures
        return Figures(self._stored, own.archived_until, own.recent_exposures, own.recent_risk)

    def exposures(self, until: date) -> Iterator[tuple[date, Cents]]:
        return self._own_figures().exposures(until)

    def risk(self, day: date) -> Mapping[str, Cents]:
        return self._own_figures().risk(day)


class WhatIf(Reports[History]):
    """The reports as they would be. `left_out` names the refunds that could then not have been made."""

    def __init__(
        self,
        opened: Callable[[KnownAt], AbstractContextManager[StoredHistory]],
        known_at: KnownAt,
        intake: Intake,
        clock: Callable[[], datetime],
    ) -> None:
        self._opened, self._clock = opened, clock
        self._events: _Events = []
        self.left_out: tuple[str, ...] = ()
        with opened(known_at) as history:
            self.position = history.position
            placement = Placement(history, intake.incoming)
            start = placement.start or (history.latest or date.min) + DAY
            tip, stored = resume(history, start, None)
            self._parted, self._figures = start - DAY, tip.book.figures
            items = [Item.of(entry) for entry in stored if entry.position not in placement.struck]
            for item in sorted([*items, *placement.items], key=lambda item: item.key):
                if item.stored and item.date < start:
                    for event in item.stored.events():
                        event.evolve(tip.book)
                else:
                    self._decide(tip.book, item, placement)

    def _decide(self, book: Book, item: Item, placement: Placement) -> None:
        events = []
        if book.is_open and book.day != item.date:
            # Apart from the entry, so that the day's expiries stand even if it is left out.
            events = decide(book, entries.Expire(date=item.date), item.ref).events
        try:
            events += decide_item(book, item, placement).events
        except LaterEntryRefused as error:
            if not isinstance(error.__cause__, NotRefundable):
                raise
            self.left_out += (f"{item.ref} of {item.date}: {error.__cause__.problem.reason}",)
        self._events += [_Supposed(event.date, event.topic, encode(event)) for event in events]

    @staticmethod
    def beside(actual: Report[Any], supposed: Report[Any]) -> Report[WhatIfRow]:
        """Each figure that would differ, beside the actual one."""
        rows = [
            WhatIfRow(r.key, r.field, r.before, r.after, r.change) for r in compare(actual, supposed).rows
        ]
        return replace(supposed, layout=WHAT_IF, rows=rows)

    def _report(self, layout: Layout, *arguments: Any, **named: Any) -> Report[Any]:
        return super()._report(replace(layout, title=f"{layout.title} (what if)"), *arguments, **named)

    @contextmanager
    def _history(self, known_at: KnownAt) -> Iterator[History]:
        if known_at not in (None, self.position):
            raise InvalidInput(
                f"this what-if rests on position {self.position}; give `known_at` to `what_if`"
            )
        with self._opened(self.position) as stored:
            yield _Overlaid(stored, self._parted, self._events, self._figures)
