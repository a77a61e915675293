"""The events in force, in the order they take effect, as the ledger knew them at one position."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from itertools import chain, groupby
from operator import attrgetter
from typing import NamedTuple, Self, TypeAlias

from fundledger.domain.base.event import Event, ParticipantEvent, name_of
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.errors import InvalidInput, VerificationFailed
from fundledger.domain.money import Cents
from fundledger.domain.participant import Participant
from fundledger.domain.passage_of_time import pass_time, turning_days

Close: TypeAlias = tuple[date, Book, list[Event]]
"""A day, the book at its close, and its events."""


class LoggedEvent(NamedTuple):
    """An event and its place in the log."""

    position: int
    recorded_at: str
    recorded_by: str
    event: Event


def replay_onto(book: Book, events: Iterable[Event]) -> None:
    for event in events:
        try:
            event.evolve(book)
            book.day = event.date
        except (LookupError, ValueError):
            raise VerificationFailed(
                f"{name_of(event.topic)} of {event.ref} refers to something that is not there, so the log or "
                "its caches are damaged; `verify` says which"
            ) from None


def by_day(events: Iterable[Event]) -> Iterator[tuple[date, list[Event]]]:
    return ((day, list(group)) for day, group in groupby(events, key=attrgetter("date")))


def eve_of(since: date | None) -> date:
    return since - DAY if since else date.min


class _Kept(NamedTuple):
    """The last book that was asked for, with what time had brought since its last entry."""

    as_of: date
    has_shares: bool
    book: Book
    passed: list[Event]


class History(ABC):
    """The ledger's past as the reports read it: its events, and the book on any day."""

    def __init__(self, position: int, head: str) -> None:
        self.position, self.head = position, head
        self._kept: _Kept | None = None

    @property
    @abstractmethod
    def latest(self) -> date | None:
        """The date of the last entry."""

    @abstractmethod
    def quiet_since(self, as_of: date) -> date:
        """The day after which only time has passed by `as_of`: that of the last entry up to then."""

    @abstractmethod
    def checkpoint(self, as_of: date, *, shares: bool = True) -> Book:
        """The book at the end of some day up to `as_of`, which its `figures.archived_until` names."""

    @abstractmethod
    def events(self, after: date, until: date, kinds: Collection[type[Event]] = ()) -> Iterator[Event]:
        """The events of the entries of these days, of these kinds. Without `kinds`, all but the risk figures.

        What time alone brought is among the next entry's events, so may be dated before `after`.
        """

    @abstractmethod
    def exposures(self, until: date) -> Iterator[tuple[date, Cents]]:
        """Each day's exposure, newest first."""

    @abstractmethod
    def risk(self, day: date) -> Mapping[str, Cents]: ...

    def as_closed(self, day: date | None) -> tuple[Self, date]:
        """This history as it was known when the day was first closed. By default, the last day closed."""
        raise InvalidInput("a what-if has no closes of its own; give `known_at` to `what_if`")

    def participant(self, participant: str, as_of: date) -> Participant:
        """A copy of the participant that may be evolved further; blank if it was not yet admitted."""
        return self.replay(as_of).participants.get(participant) or Participant(participant)

    def events_of(self, participant: str, after: date, until: date) -> Iterator[ParticipantEvent]:
        for event in self.events(after, until):
            if isinstance(event, ParticipantEvent) and event.participant == participant:
                yield event

    def _with_fund_events(
        self, participant: str, after: date, until: date, kinds: Collection[type[Event]]
    ) -> Iterator[Event]:
        """This participant's events and the fund's. There may be others' among them."""
        return self.events(after, until, kinds)

    def _of_several(self, participants: Collection[str], after: date, until: date) -> Iterator[Event]:
        """These participants' events and the fund's. There may be others' among them."""
        return self.events(after, until)

    def spans_naming(self, default: str | None, after: date, until: date) -> list[tuple[date, date]]:
        """The spans of days outside which no event names this default, or any default.

        Each is after one day and until another.
        """
        return [(after, until)]

    def _at_close(self, as_of: date, *, shares: bool) -> _Kept:
        kept = self._kept
        if kept is None or kept.as_of != as_of or (shares and not kept.has_shares):
            book, passed = self.replay(as_of, shares=shares), []
            if turning_days(book, as_of):
                book, shares = book if shares else self.replay(as_of), True
                book.day = self.quiet_since(as_of)
                passed = pass_time(book, as_of)
            kept = self._kept = _Kept(as_of, shares, book, passed)
        return kept

    def book(self, as_of: date, *, shares: bool = True) -> Book:
        """The book at the end of the day, kept for the next caller and so only for reading.

        Without `shares` it is quicker, but its frozen weights, burdens and tallies must not be used.
        """
        return self._at_close(as_of, shares=shares).book

    def check_known(self, firm: str, day: date) -> None:
        """Refuses a firm that the ledger has never had. One that is admitted after the day has no rows."""
        if firm not in self.book(day, shares=False).participants:
            self.replay(date.max, shares=False).participant(firm)

    def passed(self, as_of: date) -> list[Event]:
        """What time has brought since the last entry. No entry has recorded it, so it has no ref."""
        return self._at_close(as_of, shares=False).passed

    def happened(
        self,
        until: date,
        kinds: Collection[type[Event]] = (),
        since: date | None = None,
        participant: str | None = None,
    ) -> Iterator[Event]:
        """Every event up to the end of the day, recorded or not. With `since`, from that day's entries.

        With `participant`, only its events and the fund's.
        """
        passed = (event for event in self.passed(until) if not kinds or type(event) in kinds)
        if participant is None:
            return chain(self.events(eve_of(since), until, kinds), passed)
        events = chain(self._with_fund_events(participant, eve_of(since), until, kinds), passed)
        streams = ("fund", Participant.stream(participant))
        return (event for event in events if event.originator_id in streams)

    def happened_to(self, participants: Collection[str], after: date, until: date) -> Iterator[Event]:
        """These participants' events and the fund's, recorded or not, that follow the entries of `after`."""
        streams = {"fund", *map(Participant.stream, participants)}
        events = chain(self._of_several(participants, after, until), self.passed(until))
        return (event for event in events if event.originator_id in streams)

    def closes(self, after: date, until: date) -> Iterator[Close]:
        """The close of each day that had an event."""
        book = self.replay(after)
        for day, events in by_day(self.events(after, until)):
            replay_onto(book, events)
            yield day, book, events

    def replay(self, as_of: date, *, shares: bool = True) -> Book:
        """The book after the last entry up to this day."""
        book = self.checkpoint(as_of, shares=shares)
        replay_onto(book, self.events(book.figures.archived_until, as_of))
        book.figures.archive = self
        book.figures.forget(as_of)
        return book
