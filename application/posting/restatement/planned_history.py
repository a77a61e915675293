"""The history as it would be after a post that is only planned."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from itertools import takewhile
from typing import NamedTuple

from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.catalogue.events import decode
from fundledger.domain.figures import Figures
from fundledger.domain.money import Cents
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.projections.history import History


class PlannedEvent(NamedTuple):
    """An event that will be in force after the post, in its stored form."""

    date: date
    topic: str
    state: str | bytes


class PlannedHistory(History):
    """The history after a planned post: the stored one up to the day `parted`, and then these events."""

    def __init__(
        self, stored: StoredHistory, parted: date, events: list[PlannedEvent], figures: Figures
    ) -> None:
        super().__init__(stored.position, stored.head)
        self._stored, self._parted, self._events, self._figures = stored, parted, events, figures

    @property
    def latest(self) -> date | None:
        return self._events[-1].date if self._events else self._stored.latest

    def quiet_since(self, as_of: date) -> date:
        if as_of <= self._parted:
            return self._stored.quiet_since(as_of)
        planned = (event.date for event in reversed(self._events) if event.date <= as_of)
        return next(planned, None) or self._stored.quiet_since(self._parted)

    def checkpoint(self, as_of: date, *, shares: bool = True) -> Book:
        return self._stored.checkpoint(min(as_of, self._parted), shares=shares)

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
