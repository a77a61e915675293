"""The log's rows and the SHA-256 chain over them, as docs/format.md specifies."""

import re
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

from fundledger.domain.base.event import Event
from fundledger.domain.catalogue.events import decode
from fundledger.domain.errors import VerificationFailed
from fundledger.domain.journal.events import HEADERS, JournalEvent, PostDetails
from fundledger.infrastructure.long_work import tell_position
from fundledger.infrastructure.store.backends.session import (
    HIGHEST,
    LOWEST,
    PAGE,
    Session,
    WritingSession,
    chunks,
    marks,
)

GENESIS = "0" * 64
_RECORDED_AT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z", re.ASCII)


class Record(NamedTuple):
    """One row of the table `events`."""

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
    """The last event of a log. The default is that of an empty one."""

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


def head(session: Session, position: int | None = None) -> Head:
    """The last event, or the last at or before `position`."""
    where, bound = ("", ()) if position is None else ("WHERE position <= ?", (position,))
    query = f"SELECT position, hash, recorded_at FROM @events {where} ORDER BY position DESC LIMIT 1"
    return next((Head(*row) for row in session.rows(query, *bound)), Head())


def records(session: Session, until: int = HIGHEST, after: int | None = None) -> Iterator[Record]:
    """The log's rows in order: by default every row of the table, whatever its position."""
    query = f"SELECT {COLUMNS} FROM @events WHERE position BETWEEN ? AND ? ORDER BY position LIMIT {PAGE}"
    first = LOWEST if after is None else after + 1
    end = 0
    while first <= until and (page := session.rows(query, first, until)):
        yield from map(Record._make, page)
        first = page[-1][0] + 1
        if len(page) == PAGE:
            tell_position(first, end := end or head(session, until).position)


def header_at(position: int, topic: str, state: str) -> JournalEvent:
    """Decode an entry's own event, which stands before the events decided from it."""
    if not isinstance(header := event_at(position, topic, state), JournalEvent):
        raise VerificationFailed(f"{topic} stands where an entry should begin", position)
    return header


def ends_post(session: Session, position: int) -> bool:
    """Whether the event at this position is the last of its post."""
    following = session.rows("SELECT post FROM @events WHERE position = ?", position + 1)
    return all(post > position for (post,) in following)


def headers_at(session: Session, positions: Iterable[int]) -> dict[int, JournalEvent]:
    found = dict[int, JournalEvent]()
    for chunk in chunks(positions):
        query = f"SELECT position, topic, state FROM @events WHERE position IN ({marks(chunk)})"
        found |= {position: header_at(position, *rest) for position, *rest in session.rows(query, *chunk)}
    return found


def last_post(session: Session, end: Head) -> JournalEvent | None:
    """The first event of the post that ends here."""
    query = (
        "SELECT position, topic, state FROM @events"
        " WHERE position = (SELECT post FROM @events WHERE position = ?)"
    )
    return next((header_at(*row) for row in session.rows(query, end.position)), None)


def details_of(first: JournalEvent | None) -> PostDetails:
    return (first and first.details) or PostDetails()


def _resets_named(first: Record) -> tuple[int, ...]:
    return details_of(header_at(first.position, first.topic, first.state)).clock_resets


def _check_beginning(record: Record, recorded_before: str) -> None:
    if record.post != record.position or record.topic not in HEADERS:
        raise VerificationFailed("it neither continues the post before it nor begins one", record.position)
    if not _RECORDED_AT.fullmatch(record.recorded_at):
        raise VerificationFailed("the time at which it was recorded cannot be read", record.position)
    if record.recorded_at < recorded_before and record.position not in _resets_named(record):
        raise VerificationFailed("it was recorded before the event ahead of it", record.position)


def checked(log: Iterable[Record], after: Head | None = None) -> Iterator[Record]:
    """Pass the records on, refusing the first that is out of place or altered. `after` ends a post."""
    start, first, resets = after or Head(), None, list[int]()
    previous, this_post, recorded_at, recorded_by = start.hash, None, start.recorded_at, ""
    for position, record in enumerate(log, start.position + 1):
        if record.position != position:
            if record.position < 1:
                raise outside_the_log(record.position)
            raise VerificationFailed(
                f"the event is missing; the next one is numbered {record.position}", position
            )
        previous = link(previous, record)
        if record.hash != previous:
            raise VerificationFailed("the hash does not match: the event was altered, or moved", position)
        if first is None or record.post != this_post:
            _check_beginning(record, recorded_at)
            if record.recorded_at < recorded_at:
                resets.append(position)
            first, (_, this_post, recorded_at, recorded_by, *_) = record, record
        elif record.recorded_at != recorded_at or record.recorded_by != recorded_by:
            raise VerificationFailed("its time or its author is not that of its post", position)
        yield record
    if first and tuple(resets) != tuple(post for post in _resets_named(first) if post > start.position):
        raise VerificationFailed("it is wrong about where the recorded times go back", first.position)


def misfiled(position: int, stream: str) -> VerificationFailed:
    return VerificationFailed(f"it is not filed as the next event of {stream}", position)


def outside_the_log(position: int) -> VerificationFailed:
    return VerificationFailed(
        "a row was added to `events` before the first event, outside the hash chain. In a database, the "
        "table's owner can delete it, as docs/operations.md shows",
        position,
    )


def append(session: WritingSession, rows: Sequence[tuple[object, ...]]) -> None:
    session.insert("events", Record._fields, rows)


def event_at(position: int, topic: str, state: str) -> Event:
    """Decode a row's event, or refuse it by its position."""
    try:
        return decode(topic, state)
    except ValueError as error:
        reason = str(error).splitlines()[0]
        raise VerificationFailed(
            f"the event cannot be read ({reason}); is it from a later release?", position
        ) from None
