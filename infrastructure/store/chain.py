"""The log's rows and the SHA-256 chain over them, as docs/format.md specifies."""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

from fundledger.domain.base.event import Event
from fundledger.domain.catalogue.events import decode
from fundledger.domain.errors import VerificationFailed
from fundledger.infrastructure.store.session import PAGE, Session, WritingSession, named

GENESIS = "0" * 64


class Record(NamedTuple):
    position: int
    post: int  # the position of the first event of its post
    recorded_at: str
    recorded_by: str
    originator_id: str
    originator_version: int
    topic: str
    hash: str
    state: str


class Head(NamedTuple):
    position: int = 0
    hash: str = GENESIS
    recorded_at: str = ""


COLUMNS = ", ".join(Record._fields)


def link(previous: str, row: Sequence[Any]) -> str:
    """The hash of a row, over the previous row's hash and all its own other columns."""
    position, post, at, by, originator, version, topic, _, state = row
    return sha256(
        f"{previous}\n{position}\n{post}\n{at}\n{by}\n{originator}\n{version}\n{topic}\n{state}".encode()
    ).hexdigest()


def head(session: Session, position: int = 2**62) -> Head:
    """The last event at or before `position`."""
    query = (
        "SELECT position, hash, recorded_at FROM @events WHERE position <= ? ORDER BY position DESC LIMIT 1"
    )
    return next((Head(*row) for row in session.rows(query, position)), Head())


def records(session: Session, until: int = 2**62) -> Iterator[Record]:
    query = (
        f"SELECT {COLUMNS} FROM @events WHERE position > ? AND position <= ? ORDER BY position LIMIT {PAGE}"
    )
    after = -(2**62)
    while page := list(named(Record, session.rows(query, after, until))):
        yield from page
        after = page[-1].position


def checked(log: Iterable[Record]) -> Iterator[Record]:
    """The same records, stopping at the first that is out of place or altered."""
    previous, recorded_at = GENESIS, ""
    for position, record in enumerate(log, 1):
        if record.position != position:
            raise VerificationFailed(
                f"the event is missing; the next one is numbered {record.position}", position
            )
        previous = link(previous, record)
        if record.hash != previous:
            raise VerificationFailed("the hash does not match: the event was altered, or moved", position)
        if record.recorded_at < recorded_at:
            raise VerificationFailed("it was recorded before the event ahead of it", position)
        recorded_at = record.recorded_at
        yield record


def append(session: WritingSession, rows: Sequence[tuple[object, ...]]) -> None:
    session.write(f"INSERT INTO @events ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)


def event_at(position: int, topic: str, state: str) -> Event:
    try:
        return decode(topic, state)
    except ValueError as error:
        reason = str(error).splitlines()[0]
        raise VerificationFailed(
            f"the event cannot be read ({reason}); is it from a later release?", position
        ) from None
