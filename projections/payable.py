"""Finds the day since which each part of a refund has been payable without a break."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from fundledger.domain.base.event import Event, ParticipantEvent
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.collateral.events import AssetRedelivered
from fundledger.domain.contributions.events import CashRefunded
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant
from fundledger.domain.resources.events import FundDissolved
from fundledger.domain.settings.events import ParameterSet, RulebookAdopted
from fundledger.projections.history import History, replay_onto

_MAY_END_A_WAIT = (ParameterSet, RulebookAdopted, FundDissolved)


class Watched(NamedTuple):
    """One firm's refundable sums by kind, as they are now, and how to measure them on an earlier day.

    Time alone raises them only on `days`; none is older.
    """

    now: Mapping[str, Cents]
    days: Collection[dt.date]
    measure: Callable[[Book, Participant, dt.date], Mapping[str, Cents]]


class _Parts(dict[dt.date, Cents]):
    """The parts of a sum, by the day on which each became payable, oldest first."""

    def become(self, cents: Cents, day: dt.date, paid: Cents = 0) -> None:
        """A payment takes the oldest parts, and any other fall the newest [reading]."""
        fall = sum(self.values()) - cents
        if fall < 0:
            self[day] = self.get(day, 0) - fall
        elif fall:
            self._take(min(paid, fall), list(self))
            self._take(fall - min(paid, fall), list(reversed(self)))

    def _take(self, cents: Cents, days: list[dt.date]) -> None:
        for day in days:
            taken = min(cents, self[day])
            self[day], cents = self[day] - taken, cents - taken
            if not self[day]:
                del self[day]


def _apply(book: Book, events: list[Event], firms: Collection[str]) -> dict[str, Cents]:
    """Applies one entry's events. Gives the firms that it may bear on, and what it paid out to each."""
    replay_onto(book, events)
    paid: Counter[str] = Counter()
    for event in events:
        if isinstance(event, ParticipantEvent):
            paid[event.participant] += (
                event.cents if isinstance(event, CashRefunded | AssetRedelivered) else 0
            )
        elif isinstance(event, _MAY_END_A_WAIT):
            paid.update(dict.fromkeys(firms, 0))
        if (defaulter := vars(event).get("default")) in firms:
            paid[str(defaulter)] += 0
    return paid


def dated_parts(
    history: History, watched: Mapping[str, Watched], as_of: dt.date
) -> Iterator[tuple[str, str, dt.date, Cents]]:
    """Each part's firm, kind, day and amount. Only these firms' events and the fund's are replayed."""
    if not watched:
        return
    first = {firm: min(sums.days) for firm, sums in watched.items()}
    turning = sorted(((day, firm) for firm, sums in watched.items() for day in sums.days), reverse=True)
    eve = min(first.values()) - DAY
    events = list(history.happened_to(watched, eve, as_of))
    book = history.replay(eve, shares=False) if events else history.book(as_of, shares=False)
    parts = {firm: {kind: _Parts() for kind in sums.now} for firm, sums in watched.items()}

    def measure(firm: str, day: dt.date, paid: Cents = 0) -> None:
        if day >= first[firm] and (p := book.participants.get(firm)):
            for kind, cents in watched[firm].measure(book, p, day).items():
                parts[firm][kind].become(cents, day, paid)

    def pass_time(until: dt.date) -> None:
        while turning and turning[-1][0] <= until:
            day, firm = turning.pop()
            measure(firm, day)

    for (day, _), of_entry in groupby(events, key=attrgetter("date", "ref")):
        pass_time(day)
        for firm, paid in _apply(book, list(of_entry), watched).items():
            measure(firm, day, paid)
    pass_time(as_of)
    for firm, sums in watched.items():
        for kind, cents in sums.now.items():
            parts[firm][kind].become(cents, as_of)
            yield from ((firm, kind, day, part) for day, part in parts[firm][kind].items())
