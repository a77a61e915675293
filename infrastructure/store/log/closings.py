"""Closes and reopenings. They are read from the log's own stream of them, and never from a cache."""

from datetime import date
from typing import NamedTuple, cast

from fundledger.domain.journal.events import ClosingEvent
from fundledger.infrastructure.store.backends.session import Session
from fundledger.infrastructure.store.log.chain import event_at


class LoggedClosing(NamedTuple):
    """A close or a reopening, with its place in the log and who recorded it when."""

    position: int
    post: int
    recorded_at: str
    recorded_by: str
    event: ClosingEvent


def read(session: Session, until: int, *, only_last: bool = False) -> list[LoggedClosing]:
    """The closes and reopenings up to a position, in the order of the log."""
    rows = session.rows(
        "SELECT position, post, recorded_at, recorded_by, topic, state FROM @events WHERE originator_id = ?"
        f" AND position + 0 <= ? ORDER BY originator_version{' DESC LIMIT 1' if only_last else ''}",
        *(ClosingEvent.stream, until),
    )  # the sum keeps a planner on the stream's index
    return [
        LoggedClosing(position, post, at, by, cast(ClosingEvent, event_at(position, topic, state)))
        for position, post, at, by, topic, state in rows
    ]


def closed_through(session: Session, until: int) -> date | None:
    """The last day that is closed at a position, if any is."""
    return next((last.event.through for last in read(session, until, only_last=True)), None)
