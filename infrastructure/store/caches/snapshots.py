"""The cache of books: the Fund and every Participant at the end of a day.

Each participant's part in each default grows with the history but seldom changes, so these `shares` are kept
apart, once for all the snapshots that have the same.
"""

import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cache
from hashlib import sha256
from typing import Any, NamedTuple, TypeAlias

from pydantic import TypeAdapter

from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.errors import VerificationFailed
from fundledger.domain.figures import Figures
from fundledger.domain.fund import Frozen, Fund
from fundledger.domain.money import Cents
from fundledger.domain.participant import Burdens, Participant, Payments
from fundledger.infrastructure.store.backends.session import Session, WritingSession

# Raise this when the snapshot of an existing history would change; a field at its default is not written.
# Snapshots of another shape are ignored.
SHAPE = 5
LEAST_EVENTS = 400

# The third part is the hash of its shares.
_State: TypeAlias = tuple[Fund, dict[str, Participant], str, dict[str, dict[str, Cents]]]
_ParticipantShares: TypeAlias = tuple[dict[str, Burdens], dict[str, dict[str, Cents]], dict[str, Payments]]
_Shares: TypeAlias = tuple[dict[str, Frozen], dict[str, _ParticipantShares]]
# By place in the state: the fund, and then the participants.
_APART: Any = {
    0: {"defaults": {"__all__": {"frozen"}}},
    1: {"__all__": {"burdens", "replenishing", "payments"}},
}


class Snapshot(NamedTuple):
    """The book at the end of a day, compressed and ready to store."""

    date: date
    state: bytes
    shares: dict[str, bytes]  # by hash, if they have changed
    digest: str


class Validity(NamedTuple):
    """A stored snapshot's day, and the positions from which and until which it claims to be right."""

    day: date
    known_from: int
    known_until: int | None


def digest_of(state: bytes) -> str:
    return sha256(b"%d %b" % (SHAPE, state)).hexdigest()[:32]


@cache
def _state() -> TypeAdapter[_State]:
    return TypeAdapter(_State)


@cache
def _shares() -> TypeAdapter[_Shares]:
    return TypeAdapter(_Shares)


def _damaged(what: object) -> VerificationFailed:
    return VerificationFailed(f"the cached snapshot {what} is damaged; `rebuild` mends it")


def unpack(state: bytes, what: object) -> bytes:
    try:
        return zlib.decompress(state)
    except (zlib.error, TypeError):
        raise _damaged(what) from None


def read_shares(session: Session, digest: str) -> bytes:
    for (state,) in session.rows("SELECT state FROM @cache_shares WHERE hash = ?", digest):
        if sha256(shares := unpack(state, digest[:12])).hexdigest() == digest:
            return shares
    raise _damaged(digest[:12])


def latest(session: Session, as_of: date, known_at: int) -> Sequence[Sequence[Any]]:
    """The date and packed state of the last snapshot up to `as_of` that was right at `known_at`, if any."""
    return session.rows(
        "SELECT date, state FROM @cache_snapshots WHERE date <= ? AND shape = ? AND known_from <= ?"
        " AND (known_until IS NULL OR known_until > ?) ORDER BY date DESC LIMIT 1",
        *(str(as_of), SHAPE, known_at, known_at),
    )


def validities(session: Session, head: int) -> Iterator[Validity]:
    """The validity of every snapshot, in force or retired, by day. Refuses one that makes no sense."""
    query = (
        "SELECT date, known_from, known_until FROM @cache_snapshots WHERE shape = ? ORDER BY date, known_from"
    )
    for text, known_from, known_until in session.rows(query, SHAPE):
        try:
            day = date.fromisoformat(text)
            is_sound = str(day) == text and date.min < day < date.max and 0 < known_from <= head
        except (ValueError, TypeError):
            is_sound = False
        if not (is_sound and isinstance(known_from, int) and isinstance(known_until, int | None)):
            raise _damaged(f"of {text!r}")
        yield Validity(day, known_from, known_until)


def packed_state(session: Session, day: date, known_from: int) -> bytes:
    query = "SELECT state FROM @cache_snapshots WHERE date = ? AND known_from = ? AND shape = ?"
    packed: bytes = session.rows(query, str(day), known_from, SHAPE)[0][0]
    return packed


def digest_on(session: Session, day: date, known_at: int) -> str | None:
    """The digest of this day's snapshot, or None if it has none that can be read."""
    with suppress(VerificationFailed):
        for found, packed in latest(session, day, known_at):
            return digest_of(unpack(packed, day)) if found == str(day) else None
    return None


def load(
    session: Session,
    as_of: date,
    known_at: int,
    *,
    shares: bool,
    check: Callable[[str, str], None] | None = None,
) -> Book:
    """The latest snapshot up to `as_of` that was right at `known_at`, or an empty book.

    `check` is first shown its day and its digest.
    """
    for day, packed in latest(session, as_of, known_at):
        state = unpack(packed, f"of {day}")
        if check:
            check(day, digest_of(state))
        try:
            fund, participants, digest, moved = _state().validate_json(state)
            if shares:
                frozen, parts = _shares().validate_json(read_shares(session, digest))
                for name, weights in frozen.items():
                    fund.defaults[name].frozen = weights
                for name, part in parts.items():
                    p = participants[name]
                    p.burdens, p.replenishing, p.payments = part
            taken = date.fromisoformat(day)
            return Book(fund, participants, Figures(archived_until=taken), taken, moved=moved)
        except (ValueError, KeyError):
            raise _damaged(f"of {day}") from None
    return Book()


def add(session: WritingSession, snapshot: Snapshot, known_from: int) -> None:
    session.write(
        "INSERT INTO @cache_shares VALUES (?, ?) ON CONFLICT DO NOTHING", [*snapshot.shares.items()]
    )
    row = (str(snapshot.date), known_from, SHAPE, snapshot.state)
    session.write("INSERT INTO @cache_snapshots (date, known_from, shape, state) VALUES (?, ?, ?, ?)", [row])


def retire(session: WritingSession, since: date, post: int) -> None:
    """Mark the snapshots from this day on as wrong from this post. They still answer for earlier ones."""
    query = "UPDATE @cache_snapshots SET known_until = ? WHERE date >= ? AND known_until IS NULL"
    session.write(query, [(post, str(since))])


def carry_over(session: WritingSession, after: date, before: date, post: int) -> None:
    """Put back in force the snapshots between these days, which this post retired but did not change."""
    session.write(
        "INSERT INTO @cache_snapshots (date, known_from, shape, state) SELECT date, known_until, shape, state"
        " FROM @cache_snapshots WHERE date > ? AND date < ? AND known_until = ?",
        [(str(after), str(before), post)],
    )


@dataclass(slots=True)
class Snapshotter:
    """Takes a snapshot as a day closes, once replaying the events since the last would cost as much.

    A year that has a snapshot also ends with one. A late entry may shift the count, and so every later
    snapshot, but from there on they fall on the same days again and can be compared.
    """

    taken: date = date.min
    day: date | None = None
    events: int = 0
    digest: str | None = None  # of the shares, unless they have changed

    def note(self, day: date, events: Sequence[Event], count: int | None = None) -> None:
        """Count a day's events. `count` says how many there were, if the risk figures are left out."""
        self.day, self.events = day, self.events + (len(events) if count is None else count)
        for event in events:
            if event.__dict__.get("default"):  # every event that changes the shares has this field
                self.digest = None

    def dump(self, book: Book) -> tuple[bytes, dict[str, bytes]]:
        """The book's state as JSON, and its shares by their hash if they have changed."""
        changed = {}
        if self.digest is None:
            frozen = {name: default.frozen for name, default in book.fund.defaults.items()}
            parts = {
                p.id: (p.burdens, p.replenishing, p.payments)
                for p in book.participants.values()
                if p.burdens or p.replenishing or p.payments
            }
            shares = _shares().dump_json((frozen, parts))
            self.digest = sha256(shares).hexdigest()
            changed[self.digest] = shares
        moved = {holder: dict(sorted(sums.items())) for holder, sums in sorted(book.moved.items())}
        state = (book.fund, book.participants, self.digest, moved)
        return _state().dump_json(state, exclude=_APART, exclude_defaults=True), changed

    def take_if_due(self, day: date, book: Book) -> Snapshot | None:
        """Take a snapshot of the day that has just ended, if one is due before `day` begins."""
        if not self.day or day == self.day:
            return None
        ends_year = self.taken.year == self.day.year < day.year
        if not ends_year and self.events < max(LEAST_EVENTS, 4 * len(book.participants)):
            return None
        self.taken, self.events = self.day, 0
        state, shares = self.dump(book)
        packed = {name: zlib.compress(part, 1) for name, part in shares.items()}
        return Snapshot(self.day, zlib.compress(state, 1), packed, digest_of(state))
