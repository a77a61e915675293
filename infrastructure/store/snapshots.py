"""The cache of books: the Fund and every Participant at the end of a day."""

import zlib
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import NamedTuple, TypeAlias

from pydantic import TypeAdapter

from fundledger.domain.book import Book
from fundledger.domain.errors import VerificationFailed
from fundledger.domain.figures import Figures
from fundledger.domain.fund import Fund
from fundledger.domain.participant import Participant
from fundledger.infrastructure.store.session import Session, WritingSession

# Raise this when an aggregate's fields change. Snapshots of another shape are ignored.
SHAPE = 1
LEAST_EVENTS = 400

_Aggregates: TypeAlias = tuple[Fund, dict[str, Participant]]


class Snapshot(NamedTuple):
    date: date
    state: bytes


@cache
def _adapter() -> TypeAdapter[_Aggregates]:
    return TypeAdapter(_Aggregates)


def dump(book: Book) -> bytes:
    return _adapter().dump_json((book.fund, book.participants), exclude_defaults=True)


def unpack(state: bytes, day: str) -> bytes:
    try:
        return zlib.decompress(state)
    except (zlib.error, TypeError):
        raise VerificationFailed(f"the cached snapshot of {day} is damaged; run `rebuild`") from None


def load(session: Session, as_of: date, known_at: int) -> Book:
    """The latest snapshot up to `as_of` that was right at `known_at`, or an empty book."""
    for day, state in session.rows(
        "SELECT date, state FROM @cache_snapshots WHERE date <= ? AND shape = ? AND known_from <= ?"
        " AND (known_until IS NULL OR known_until > ?) ORDER BY date DESC LIMIT 1",
        *(str(as_of), SHAPE, known_at, known_at),
    ):
        try:
            fund, participants = _adapter().validate_json(unpack(state, day))
            return Book(fund, participants, Figures(archived_until=date.fromisoformat(day)))
        except ValueError:
            raise VerificationFailed(f"the cached snapshot of {day} is damaged; run `rebuild`") from None
    return Book()


def add(session: WritingSession, snapshot: Snapshot, known_from: int) -> None:
    row = (str(snapshot.date), known_from, SHAPE, snapshot.state)
    session.write("INSERT INTO @cache_snapshots (date, known_from, shape, state) VALUES (?, ?, ?, ?)", [row])


def retire(session: WritingSession, since: date, post: int) -> None:
    """They stay, to answer for what was known before this post."""
    query = "UPDATE @cache_snapshots SET known_until = ? WHERE date >= ? AND known_until IS NULL"
    session.write(query, [(post, str(since))])


@dataclass(slots=True)
class Pacer:
    """Takes a snapshot as a day closes, once replaying the events since the last would cost as much."""

    day: date | None = None
    events: int = 0

    def note(self, day: date, events: int) -> None:
        self.day, self.events = day, self.events + events

    def before(self, day: date, book: Book) -> Snapshot | None:
        if not self.day or day == self.day or self.events < max(LEAST_EVENTS, 2 * len(book.participants)):
            return None
        self.events = 0
        return Snapshot(self.day, zlib.compress(dump(book), 1))
