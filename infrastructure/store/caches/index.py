"""The index of entries: a cache of where each lies in the log, its date, and what superseded it."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from fundledger.domain.catalogue.events import TOPICS
from fundledger.domain.errors import VerificationFailed
from fundledger.domain.journal.events import HEADERS, NEVER_IN_FORCE, JournalEvent
from fundledger.infrastructure.store.backends.session import (
    HIGHEST,
    LOWEST,
    PAGE,
    Session,
    WritingSession,
)
from fundledger.infrastructure.store.log.chain import Record, header_at


class Indexed(NamedTuple):
    """An entry's row in the index. Its events run from `position` to `last_position`."""

    position: int
    last_position: int
    date: str
    sequence: int
    ref: str
    type: str
    superseded_by: int | None

    @property
    def key(self) -> tuple[str, int, str]:
        """Entries take effect in this order."""
        return self.date, self.sequence, self.ref

    def is_same_entry(self, other: "Indexed") -> bool:
        return self.key == other.key and self.type == other.type


COLUMNS = ", ".join(Indexed._fields)


def indexed(header: JournalEvent, position: int, last_position: int) -> Indexed:
    kind = header.entry["type"]
    return Indexed(
        position,
        last_position,
        str(header.date),
        header.order,
        header.ref,
        kind,
        position if kind in NEVER_IN_FORCE else None,
    )


class ScannedEntry(NamedTuple):
    """An entry as `scan` finds it in the log: its row for the index, its post, and its own event."""

    entry: Indexed
    post: int
    header: JournalEvent


def scan(log: Iterable[Record]) -> Iterator[ScannedEntry]:
    """Each entry of the log, with its row of the index as it was first written."""
    header, first, post, last, struck = None, 0, 0, 0, set[int]()
    for record in log:
        if record.topic in HEADERS:
            before, header = header, header_at(record.position, record.topic, record.state)
            if before:
                yield ScannedEntry(indexed(before, first, last), post, before)
            first, post = record.position, record.post
            if before and header.rules_version < before.rules_version:
                raise VerificationFailed("it claims earlier rules than the entry before it", first)
            if header.supersedes:
                if header.supersedes in struck or not 0 < header.supersedes < first:
                    raise VerificationFailed("it supersedes an entry that was not in force", first)
                struck.add(header.supersedes)
        elif header is None or record.topic not in TOPICS:
            raise VerificationFailed(f"{record.topic} is unknown, or follows no entry", record.position)
        last = record.position
    if header:
        yield ScannedEntry(indexed(header, first, last), post, header)


def struck_by(entries: Iterable[ScannedEntry]) -> dict[int, int]:
    """The position of each entry that these superseded, with the position of the one that did so."""
    return {by.header.supersedes: by.entry.position for by in entries if by.header.supersedes}


def add(session: WritingSession, rows: Sequence[Indexed]) -> None:
    session.insert("cache_entries", Indexed._fields, rows)


def strike(session: WritingSession, struck: dict[int, int]) -> None:
    """Mark the entry at each of these positions as superseded by the one at another."""
    rows = [(by, position) for position, by in struck.items()]
    session.write("UPDATE @cache_entries SET superseded_by = ? WHERE position = ?", rows)


def in_log_order(session: Session, where: str = "1 = 1", *parameters: object) -> Iterator[list[Indexed]]:
    """The rows that meet a condition, in pages."""
    query = (
        f"SELECT {COLUMNS} FROM @cache_entries WHERE position >= ? AND {where} ORDER BY position LIMIT {PAGE}"
    )
    first = LOWEST
    while first <= HIGHEST and (page := list(map(Indexed._make, session.rows(query, first, *parameters)))):
        yield page
        first = page[-1].position + 1


def count_in_force(session: Session) -> int:
    ((count,),) = session.rows("SELECT count(*) FROM @cache_entries WHERE superseded_by IS NULL")
    return int(count)


def in_force(session: Session) -> Iterator[Indexed]:
    """In the order of the log."""
    for page in in_log_order(session, "superseded_by IS NULL"):
        yield from page


def refs_in_force_twice(session: Session) -> list[tuple[str, int]]:
    """Each ref that several entries in force have, with the position of the last of them."""
    query = (
        "SELECT ref, max(position) FROM @cache_entries WHERE superseded_by IS NULL"
        " GROUP BY ref HAVING count(*) > 1 ORDER BY 2"
    )
    return [(ref, position) for ref, position in session.rows(query)]


def events_by_day(session: Session) -> list[tuple[date, int]]:
    """Each day in order, with how many events were decided from its entries in force."""
    query = (
        "SELECT date, sum(last_position - position) FROM @cache_entries"
        " WHERE superseded_by IS NULL GROUP BY date ORDER BY date"
    )
    return [(date.fromisoformat(day), int(count)) for day, count in session.rows(query)]


def days_struck(session: Session) -> list[tuple[str, int]]:
    """The date of each superseded entry, with the position of the entry that superseded it."""
    query = "SELECT date, superseded_by FROM @cache_entries WHERE superseded_by > position"
    return [(day, by) for day, by in session.rows(query)]
