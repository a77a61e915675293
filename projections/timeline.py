"""One pass over the history for the fund report: the days that matter, the cover and all movements."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date

from fundledger.domain.assessment.events import ExposureReported, FundAssessed
from fundledger.domain.base.event import Event, ParticipantEvent
from fundledger.domain.base.words import Words
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY, month_end
from fundledger.domain.default.events import LOSS_CHANGES, DefaultDeclared
from fundledger.projections.adequacy import AdequacyRow, adequacy_at
from fundledger.projections.history import Close, History, by_day, replay_onto
from fundledger.projections.statement import Balances, Movement, balances_of, movement

# Each stop repeats every participant's balances, and these bound the page's size.
MOST_STOPS, MOST_BALANCES = 400, 100_000


@dataclass(slots=True)
class Timeline:
    """What one pass over the history found for the fund report. `stops` are the days of its date control."""

    stops: list[date] = field(default_factory=list)
    assessments: list[date] = field(default_factory=list)
    defaults: dict[str, date] = field(default_factory=dict)
    adequacy: list[AdequacyRow] = field(default_factory=list)


def _stops(active: set[date], notable: set[date], as_of: date, most: int) -> list[date]:
    """Every day on which something happened, if there is room; otherwise month ends and the notable days."""
    months, day = [], min(active, default=as_of)
    while (day := month_end(day)) < as_of and day <= month_end(max(active)):
        months.append(day)
        day += DAY
    if len(active) + len(months) <= most:
        return sorted({*active, *months, as_of})
    notable = set(sorted(notable)[-(most // 2) :])
    stride = max(1, -(-len(months) // (most - len(notable))))
    return sorted({min(active), *notable, *months[::-stride], as_of})


def timeline(history: History, as_of: date, words: Words, line: Callable[[Movement], None]) -> Timeline:
    """Goes through the history once. `line` is given the movements that statements show, as they come."""
    found, active, notable = Timeline(), set[date](), set[date]()
    book, balances = Book(), defaultdict[str, Balances](Balances)

    def watched(events: Iterable[Event]) -> Iterator[Event]:
        """Each event is noted once the book has it, which is when the next is asked for."""
        for event in events:
            yield event
            if isinstance(event, ParticipantEvent):
                before, after = balances[firm := event.participant], balances_of(book.participants[firm])
                balances[firm] = after
                if (moved := movement(before, event, after, words)) and moved.item:
                    line(moved)
            elif isinstance(event, ExposureReported):
                continue
            elif isinstance(event, FundAssessed):
                found.assessments.append(event.date)
            elif isinstance(event, (DefaultDeclared, *LOSS_CHANGES)):
                found.defaults.setdefault(event.default, event.date)
                notable.add(event.date)
            active.add(event.date)

    def closes() -> Iterator[Close]:
        for day, events in by_day(history.events(date.min, as_of)):
            replay_onto(book, watched(events))
            yield day, book, events

    found.adequacy = adequacy_at(closes())
    replay_onto(book, watched(history.passed(as_of)))
    most = max(12, min(MOST_STOPS, MOST_BALANCES // (len(balances) + 1)))
    found.stops = _stops(active, notable, as_of, most)
    return found
