"""Checking a ledger against nothing but its own log."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain as joined
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from fundledger.domain.base.event import Event, name_of
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.errors import InvalidInput, VerificationFailed
from fundledger.domain.fund import is_own
from fundledger.domain.journal.events import DaysClosed, closing
from fundledger.domain.money import show
from fundledger.domain.participant import POCKETS
from fundledger.infrastructure.files import read_small
from fundledger.infrastructure.store import chain, closings, index, snapshots
from fundledger.infrastructure.store.caches import Reach
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.store.session import CACHES, Session
from fundledger.infrastructure.store.store import Store, in_memory
from fundledger.results import Verification

if TYPE_CHECKING:
    from fundledger.infrastructure.proof.signing import Key, Seal

_REBUILD = "; `rebuild` mends it"


def _cache_fault(entry: index.Indexed | None, cached: index.Indexed | None) -> VerificationFailed:
    position = min(row.position for row in (entry, cached) if row)
    if cached and (not entry or (cached.last_position > entry.last_position and cached.is_same_entry(entry))):
        position = entry.last_position + 1 if entry else position
        return VerificationFailed(
            "the cache knows of an event that the log lacks: was the log cut short?", position
        )
    return VerificationFailed(f"the cache of entries differs from the log{_REBUILD}", position)


def _check_index(session: Session, log: Iterable[chain.Record]) -> Reach:
    """Runs the chain to its end first: a broken chain explains a wrong cache, and not the reverse."""
    reach, struck, cached_struck = Reach(), dict[int, int](), dict[int, tuple[int, str]]()
    fault = None
    for scanned, cached in zip_longest(
        index.scan(log, struck), joined.from_iterable(index.in_log_order(session))
    ):
        entry, post = scanned or (None, 0)
        # What superseded an entry is known only once the whole log has been read.
        if entry != cached and not (
            entry and cached and not entry.superseded_by and entry == cached._replace(superseded_by=None)
        ):
            fault = fault or _cache_fault(entry, cached)
        elif entry and cached:
            reach.note(post, entry)
            if cached.superseded_by not in (None, entry.superseded_by):
                cached_struck[cached.position] = (cached.superseded_by or 0, cached.date)
    if fault:
        raise fault
    for position in sorted(struck | cached_struck):
        by, day = cached_struck.get(position, (0, ""))
        if struck.get(position) != by:
            raise VerificationFailed(
                f"the cache is wrong about what superseded this entry{_REBUILD}", position
            )
        reach.note_struck(day, by)
    return reach


class _Replay:
    """The book from the first event on, with a tally of what has come in from outside."""

    def __init__(self, history: StoredHistory) -> None:
        self.book, self._outside, self._history = Book(), defaultdict[str, int](int), history
        self.snapshotter = snapshots.Snapshotter()
        self._events: Iterator[Event] = history.events(date.min, date.max)
        self._next = next(self._events, None)

    def run_to(self, day: date) -> Book:
        book, outside, event = self.book, self._outside, self._next
        while event is not None and event.date <= day:
            try:
                event.evolve(book)
            except (KeyError, IndexError, ValueError):
                raise self._fault(event, "refers to something that is not there") from None
            if (fields := event.__dict__).get("default"):
                self.snapshotter.note(day, (event,))
            if "source" in fields:  # a transfer
                source, cents = fields["source"], fields["cents"]
                outside[source] -= cents
                outside[fields["target"]] += cents
                holder = book.participants[fields["participant"]] if "participant" in fields else book.fund
                if cents < 0 or holder.money.get(source, 0) < 0:
                    raise self._fault(event, f"overdraws the account {source}")
            event = next(self._events, None)
        self._next = event
        return book

    def _fault(self, event: Event, reason: str) -> VerificationFailed:
        found = self._history.find(event.ref)
        return VerificationFailed(
            f"{name_of(event.topic)} of {event.ref} {reason}", found and found.entry.position
        )

    def check_sum(self) -> None:
        book = self.run_to(date.max)
        inside = book.fund.own() + sum(sum(p.money.values()) for p in book.participants.values())
        outside = sum(c for name, c in self._outside.items() if name not in POCKETS and not is_own(name))
        if inside + outside:
            raise VerificationFailed(f"the accounts sum to {show(inside + outside)}, not to zero")


def _check_snapshot(history: StoredHistory, row: Sequence[Any], reach: Reach, replay: _Replay) -> None:
    text, known_from, known_until = row
    session = history.session
    try:
        day = date.fromisoformat(text)
        if str(day) != text or not 0 < known_from <= history.position:
            raise ValueError
        snapshotter = replay.snapshotter if known_until is None else snapshots.Snapshotter()
        if known_until is None:
            stale, book = reach.last_to_reach(text) > known_from, replay.run_to(day)
        else:
            # It answers for an earlier state of knowledge: replay that, from the snapshot before it.
            stale = reach.any_reaches(text, known_from, known_until)
            then = StoredHistory(session, chain.head(session, reach.end_of(known_from) or history.position))
            book = then.checkpoint(day - DAY)
            for event in then.events(book.figures.archived_until, day):
                event.evolve(book)
    except (ValueError, TypeError):
        raise VerificationFailed(f"the cached snapshot of {text!r} is damaged{_REBUILD}") from None
    query = "SELECT state FROM @cache_snapshots WHERE date = ? AND known_from = ? AND shape = ?"
    (packed,), *_ = session.rows(query, text, known_from, snapshots.SHAPE)
    state = snapshots.unpack(packed, f"of {text}")
    expected, shares = snapshotter.dump(book)
    if (
        stale
        or state != expected
        or any(snapshots.read_shares(session, name) != shares[name] for name in shares)
    ):
        raise VerificationFailed(f"the cached snapshot of {day} differs from a replay{_REBUILD}", known_from)


def _check_closings(history: StoredHistory, reach: Reach) -> date | None:
    """No post may have changed a day that was closed, unless it reopened it. Gives the last day closed."""
    by_post = defaultdict(list)
    for found in closings.read(history.session, history.position):
        by_post[found.post].append(found)
    through = None
    for post, earliest in reach.earliest():
        locked = through
        for position, _, _, _, event in by_post.get(post, ()):
            kind = "close" if isinstance(event, DaysClosed) else "reopen"
            if event != closing(kind, event.date, event.ref, through):
                raise VerificationFailed(f"{event.ref} is wrong about which days it leaves closed", position)
            through = event.through
            if kind == "reopen":
                locked = closing(kind, event.date, event.ref, locked).through
        if locked and earliest <= str(locked):
            raise VerificationFailed(f"this post changed {earliest}, which was closed", post)
    return through


def check_log(session: Session, heads: dict[str, int | None], decide: bool) -> Verification:
    """`heads` are hashes that the log must contain, each perhaps at a known position."""
    if not CACHES.issubset(session.tables()):
        with in_memory(chain.records(session)) as copied, copied.reading() as rebuilt:
            return check_log(rebuilt, heads, decide)
    head, found = chain.head(session), dict[str, int]()

    def log() -> Iterator[chain.Record]:
        for record in chain.checked(chain.records(session)):
            if record.hash in heads:
                found[record.hash] = record.position
            yield record

    reach = _check_index(session, log() if heads else chain.checked(chain.records(session)))
    checks = [f"The hash chain holds over all {head.position:,} events."]
    for expected, position in heads.items():
        if expected not in found or position not in (None, found[expected]):
            raise VerificationFailed(
                f"the head {expected} is not in this log, which was cut short or rewritten"
            )
        checks.append(f"The head {expected[:12]}… is in the log, at position {found[expected]:,}.")

    history = StoredHistory(session, head)
    replay = _Replay(history)
    query = (
        "SELECT date, known_from, known_until FROM @cache_snapshots WHERE shape = ? ORDER BY date, known_from"
    )
    for row in session.rows(query, snapshots.SHAPE):
        _check_snapshot(history, row, reach, replay)
    replay.check_sum()
    checks += ["The accounts sum to zero, and none is overdrawn.", "The caches equal a full replay."]
    if through := _check_closings(history, reach):
        checks.append(f"The days up to {through} are closed, and no post changed a day while it was closed.")
    if decide:
        from fundledger.proof.deciding import decide_again

        checks.append(
            f"All {decide_again(history):,} entries in force have the same outcome when decided again."
        )
    return Verification(head.position, head.hash, tuple(checks))


def verify(
    store: Store,
    head: str | None = None,
    seal: "Seal | str | os.PathLike[str] | None" = None,
    public_key: "Key | None" = None,
    decide: bool = False,
) -> Verification:
    if (seal is None) != (public_key is None):
        raise InvalidInput("a seal is checked against a public key that you supply: give both")
    heads: dict[str, int | None] = {} if head is None else {head.strip().lower(): None}
    sealed: tuple[str, ...] = ()
    if seal is not None and public_key is not None:
        from fundledger.infrastructure.proof.signing import Seal

        seal = seal if isinstance(seal, Seal) else Seal.from_json(read_small(seal), os.fspath(seal))
        seal.check(public_key)
        heads[seal.head] = seal.position
        sealed = (f"The seal of {seal.sealed_at} was made with this key.",)
    with store.reading() as session:
        verified = check_log(session, heads, decide)
    return replace(verified, checks=verified.checks + sealed)
