"""The room left under the latest Capped Liability Period once it has ended (HKCC Procedures 4.6.1(aa)).

Its cap still holds for its own defaults. Room that none of them is waiting for is dormant.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.default.late import as_if_on_time
from fundledger.domain.default.liability_caps import DefaultsCap, period_caps
from fundledger.domain.default.replenishment import asked_without_caps, liable_for, unasked
from fundledger.domain.fund import Default
from fundledger.domain.money import Cents
from fundledger.projections.history import History, replay_onto

_NEAR = timedelta(days=20)  # replaying so many days is no slower than loading a snapshot


class RoomLeft(NamedTuple):
    """The room that the firms have left under an ended period's cap."""

    dormant: dict[str, Cents]  # by participant
    is_wanted: bool = False  # whether someone else has room that a `replenish` would draw on


def latest_in_a_period(book: Book) -> Default | None:
    return next((default for default in reversed(book.fund.defaults.values()) if default.period), None)


def _wanted_of(book: Book, caps: list[DefaultsCap], day: date) -> set[str]:
    """Those whom a capped restore waits for, or everyone while a capped call does."""
    wanted: set[str] = set()
    with as_if_on_time(book):
        for default in caps[0].defaults if not book.fund.dissolved else ():
            kinds = {kind for kind, _, _ in unasked(book, default, day) if any(x.covers(kind) for x in caps)}
            if "call" in kinds:
                return set(book.participants)
            if "restore" in kinds:
                wanted.update(asked_without_caps(book, default, day, book.participants))
    return wanted


def room_left(book: Book, day: date, covers: str | None = None) -> RoomLeft:
    """The room under all the period's caps, or under the one that `covers` these demands."""
    latest = latest_in_a_period(book)
    if not latest or day <= (latest.period_ends or date.max):
        return RoomLeft({})
    caps = period_caps(book, latest)
    counted = [cap for cap in caps if covers in (None, cap.rule.demands)]
    rooms = {p.id: room for p in liable_for(book, latest) if (room := sum(x.headroom(p) for x in counted))}
    wanted = _wanted_of(book, caps, day) & rooms.keys()
    return RoomLeft({firm: room for firm, room in rooms.items() if firm not in wanted}, bool(wanted))


def dormant_changes(
    history: History, after: date, until: date, covers: str | None
) -> Iterator[tuple[date, str, Cents]]:
    """How each firm's dormant room changed from close to close. All that came before is dated `after`."""
    defaults = history.book(until).fund.defaults.values()
    ended = {default.period_ends + DAY for default in defaults if default.period_ends}
    if not ended or (day := max(after, min(ended))) > until:
        return
    days = {until, *ended}
    for span in history.spans_naming(None, day, until):
        days.update(event.date for event in history.events(*span) if vars(event).get("default"))
    book, was = history.replay(day), Counter[str]()
    while True:
        room = room_left(history.book(day) if day in (after, until) else book, day, covers)
        now = Counter(room.dormant)
        yield from (
            (day, firm, now[firm] - was[firm]) for firm in sorted(now | was) if now[firm] != was[firm]
        )
        if day == until:
            return
        # While room is wanted, any entry may end that, as an assessment does by demanding the gap.
        following = day + DAY if room.is_wanted else min(later for later in days if later > day)
        if following - day > _NEAR:
            book = history.replay(following)
        else:
            replay_onto(book, history.events(day, following))
        day, was = following, now
