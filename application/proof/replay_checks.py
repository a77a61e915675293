"""Replaying the log, to compare the snapshots with it and to add up the accounts."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import groupby
from operator import attrgetter
from typing import Generic, TypeVar

from fundledger.domain.base.event import Event, name_of
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.errors import VerificationFailed
from fundledger.domain.fund import is_own
from fundledger.domain.money import Cents, show
from fundledger.domain.participant import POCKETS
from fundledger.infrastructure.long_work import stage
from fundledger.infrastructure.store.backends.session import Session
from fundledger.infrastructure.store.caches import snapshots
from fundledger.infrastructure.store.history.earliest_changes import EarliestChanges
from fundledger.infrastructure.store.history.posts import end_of_post, post_of
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.projections import soundness
from fundledger.projections.history import replay_onto

Result = TypeVar("Result")

_SPANS = 8  # enough for two processes to end together


def _sum_of_accounts(book: Book) -> Cents:
    """What the aggregates hold, with what the transfers have moved to or from the accounts outside."""
    inside = book.fund.own() + sum(sum(p.money.values()) for p in book.participants.values())
    moved = book.moved.get("", {}).items()
    return inside + sum(cents for name, cents in moved if name not in POCKETS and not is_own(name))


class _Replay:
    """A book that is being replayed through one span of the history, and checked as it goes."""

    def __init__(self, history: StoredHistory, book: Book, events: Iterator[Event]) -> None:
        self.book, self.snapshotter = book, snapshots.Snapshotter()
        self._history, self._events = history, events
        self._next = next(self._events, None)
        self._changed = soundness.Changed()
        self._last_of_a_default: Event | None = None  # on a day that is yet to be checked

    def run_to(self, day: date) -> Book:
        book, event = self.book, self._next
        while event is not None and (fields := event.__dict__)["date"] <= day:
            if self._last_of_a_default and fields["date"] != self._last_of_a_default.date:
                self._check_defaults(self._last_of_a_default)
            try:
                event.evolve(book)
            except (KeyError, IndexError, ValueError):
                raise self._fault(event, "refers to something that is not there") from None
            if fields.get("default"):
                self.snapshotter.note(day, (event,))
                self._changed.note((event,))
                self._last_of_a_default = event
            if "source" in fields:  # a transfer
                holder = book.participants[fields["participant"]] if "participant" in fields else book.fund
                if fields["cents"] < 0 or holder.money.get(fields["source"], 0) < 0:
                    raise self._fault(event, f"overdraws the account {fields['source']}")
            event = next(self._events, None)
        self._next = event
        return book

    def _check_defaults(self, last: Event) -> None:
        if fault := self._changed.fault_in_defaults(self.book):
            raise self._fault(last, f"ends a day on which {fault}")
        self._last_of_a_default = None

    def _fault(self, event: Event, reason: str) -> VerificationFailed:
        found = self._history.find(event.ref)
        return VerificationFailed(
            f"{name_of(event.topic)} of {event.ref} {reason}", found and found.entry.position
        )


def _differs(day: date, known_from: int | None) -> VerificationFailed:
    return VerificationFailed(
        f"the cached snapshot of {day} differs from a replay; `rebuild` mends it", known_from
    )


def check_none_is_stale(history: StoredHistory, changes: EarliestChanges) -> None:
    """No post may have reached a snapshot's day while it claimed to be right."""
    for day, known_from, known_until in snapshots.validities(history.session, history.position):
        if known_until is None:
            stale = changes.last_post_to_change(str(day)) > known_from
        else:
            stale = changes.any_post_changed(str(day), known_from, known_until)
        if stale:
            raise _differs(day, known_from)


def _check_snapshot(
    session: Session, day: date, known_from: int, book: Book, snapshotter: snapshots.Snapshotter
) -> None:
    state = snapshots.unpack(snapshots.packed_state(session, day, known_from), f"of {day}")
    expected, shares = snapshotter.dump(book)
    if state != expected or any(snapshots.read_shares(session, name) != shares[name] for name in shares):
        raise _differs(day, known_from)


@stage("replaying the log")
def check_replay(history: StoredHistory, after: date, until: date) -> None:
    """Replay the days between two snapshots, which the spans on either side vouch for."""
    events = history.filed_events(in_force=True, after=after, until=until)
    replay = _Replay(history, history.checkpoint(after), events)
    for day, known_from, known_until in snapshots.validities(history.session, history.position):
        if known_until is None and after < day <= until:
            _check_snapshot(history.session, day, known_from, replay.run_to(day), replay.snapshotter)
    if total := _sum_of_accounts(replay.run_to(date.max)):
        raise VerificationFailed(f"the accounts sum to {show(total)}, not to zero")
    if fault := soundness.fault_in(replay.book):
        raise VerificationFailed(fault)
    if after < until < date.max:  # the next span must begin with the very book that this one ends with
        ours, next_one = replay.book, history.checkpoint(until)
        if (
            any(getattr(ours, name) != getattr(next_one, name) for name in ("fund", "participants", "moved"))
            or next_one.day != until
        ):
            raise _differs(until, None)


@dataclass(frozen=True, slots=True)
class SpanCheck(Generic[Result]):
    """A step that checks one of the spans into which the history is cut, at snapshots."""

    check: Callable[[StoredHistory, date, date], Result]
    number: int

    def __call__(self, history: StoredHistory) -> Result:
        days = [
            date.min,
            *sorted(
                {
                    day
                    for day, _, known_until in snapshots.validities(history.session, history.position)
                    if known_until is None
                }
            ),
        ]
        ends = [*(days[len(days) * number // _SPANS] for number in range(_SPANS)), date.max]
        return self.check(history, ends[self.number], ends[self.number + 1])


def span_by_span(check: Callable[[StoredHistory, date, date], Result]) -> list[SpanCheck[Result]]:
    """A check of the whole history, as steps that two processes can share."""
    return [SpanCheck(check, number) for number in range(_SPANS)]


def _replay_inputs(then: StoredHistory, day: date, known_from: int) -> tuple[object, ...]:
    """A snapshot, the one before it, and what tells the entries between them from those of any other time."""
    before = [tuple(row) for row in snapshots.latest(then.session, day - DAY, then.position)]
    since = str(before[0][0] if before else date.min)
    return snapshots.packed_state(then.session, day, known_from), before, then.count_and_last(since, str(day))


def check_superseded(history: StoredHistory, after: date, until: date) -> None:
    """Check the retired snapshots, by replaying each from the one before it as it was then known.

    A late entry leaves most of them as they were, and the same replay is not made twice.
    """
    session = history.session

    @cache
    def known_after(position: int) -> StoredHistory:
        post = post_of(session, position).post
        return history.at(end_of_post(session, position, post, history.position))

    for day, group in groupby(snapshots.validities(history.session, history.position), key=attrgetter("day")):
        spans = [(start, end) for _, start, end in group if after < day <= until]
        retired = [start for start, end in spans if end is not None]
        # `check_replay` vouches for the one in force.
        checked = [_replay_inputs(history, day, start) for start, end in spans if retired and end is None]
        for known_from in retired:
            if (inputs := _replay_inputs(then := known_after(known_from), day, known_from)) not in checked:
                book = then.checkpoint(day - DAY)
                with stage(f"replaying what was known at {then.position:,}"):
                    replay_onto(book, then.events(book.figures.archived_until, day))
                _check_snapshot(session, day, known_from, book, snapshots.Snapshotter())
                checked.append(inputs)


@stage("checking what was superseded")
def check_filing_of_superseded(history: StoredHistory) -> None:
    deque(history.filed_events(in_force=False), maxlen=0)
