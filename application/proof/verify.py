"""Checking a ledger against nothing but its own log."""

import os
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.errors import InvalidInput, VerificationFailed
from fundledger.domain.journal.events import HEADERS, DaysClosed, closing
from fundledger.infrastructure.files import read_small
from fundledger.infrastructure.long_work import stage
from fundledger.infrastructure.store.backends.session import CACHES, Session
from fundledger.infrastructure.store.history.earliest_changes import EarliestChanges
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain, closings
from fundledger.infrastructure.store.second_process import ONE_PROCESS, OneProcess, ReadingStep, sharing_steps
from fundledger.infrastructure.store.store import Store, clock_resets, in_memory
from fundledger.moments import stamp
from fundledger.posting.checks.clock import ADRIFT
from fundledger.proof.four_eyes import check_approvals
from fundledger.proof.index_checks import check_index
from fundledger.proof.refs import check_refs
from fundledger.proof.replay_checks import (
    check_filing_of_superseded,
    check_none_is_stale,
    check_replay,
    check_superseded,
    span_by_span,
)
from fundledger.results import Verification

if TYPE_CHECKING:
    from fundledger.infrastructure.proof.signing import Key, Seal

# The replay does not read these events, and checks the streams of all others.
_STREAMS = {**dict.fromkeys(HEADERS, "journal"), RiskReported.topic: "figures"}
_REPLAYING: list[ReadingStep[None]] = [
    *span_by_span(check_replay),
    *span_by_span(check_superseded),
    check_filing_of_superseded,
]


def _check_closings(history: StoredHistory, changes: EarliestChanges) -> date | None:
    """No post may have changed a day that was closed, unless it reopened it. Gives the last day closed."""
    by_post = defaultdict(list)
    for found in closings.read(history.session, history.position):
        by_post[found.post].append(found)
    through = None
    for post, earliest in changes.by_post():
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


def _check_head(session: Session, expected: str, sealed_at: int | None, found: int | None, end: int) -> str:
    """Refuse a head that the log lacks, or else say where it is."""
    if found is None or sealed_at not in (None, found):
        raise VerificationFailed(f"the head {expected} is not in this log, which was cut short or rewritten")
    if sealed_at and not chain.ends_post(session, sealed_at):
        raise VerificationFailed("an event was added to the last post that the seal covers", sealed_at + 1)
    later = f"; it does not vouch for the {end - found:,} events since" if found < end else ""
    return f"The head {expected[:12]}… is in the log, at position {found:,}{later}."


def resets_in_words(session: Session) -> Iterator[str]:
    """A warning for each post at which the recorded times go back."""
    for post in clock_resets(session, chain.head(session)):
        was, then = (chain.head(session, position).recorded_at[:10] for position in (post - 1, post))
        yield (
            f"the recorded times go back from {was} to {then} at position {post}, after a clock that was "
            "far ahead; the posts that it stamped count as known from then"
        )


def _clock_warnings(session: Session, now: datetime) -> Iterator[str]:
    yield from resets_in_words(session)
    if (head := chain.head(session)).recorded_at > stamp(now + ADRIFT):
        yield (
            f"the last post is stamped {head.recorded_at[:10]}, but the clock says {stamp(now)[:10]}; "
            "one of the two is wrong"
        )


def heads_to_find(head: str | None) -> dict[str, int | None]:
    """The `heads` of a Verifier, from a head as a user gives it."""
    return {} if head is None else {head.strip().lower(): None}


def _checking_streams(log: Iterable[chain.Record]) -> Iterator[chain.Record]:
    """Pass the records on, refusing one that is not the next of its stream."""
    lengths = defaultdict[str, int](int)
    for record in log:
        position, _, _, _, stream, version, topic, _, _ = record
        lengths[stream] += 1
        if version != lengths[stream] or stream != _STREAMS.get(topic, stream):
            raise chain.misfiled(position, _STREAMS.get(topic, stream))
        yield record


def _noting_heads(
    log: Iterable[chain.Record], heads: Container[str], positions: dict[str, int]
) -> Iterator[chain.Record]:
    """Pass the records on, noting in `positions` where each of these hashes is."""
    for record in log:
        if record.hash in heads:
            positions[record.hash] = record.position
        yield record


@dataclass(frozen=True, slots=True, eq=False)
class Verifier:
    """All the checks of a ledger, as steps that a second process can share.

    `heads` are hashes that the log must contain, each with its position if a seal gives one. With `decide`,
    every entry is also decided again.
    """

    heads: dict[str, int | None]
    _: KW_ONLY
    decide: bool

    @property
    def steps(self) -> list[ReadingStep[Any]]:
        if not self.decide:
            return [self._check_log, *_REPLAYING]
        from fundledger.proof.decisions import DECIDING

        return [self._check_log, *DECIDING, *_REPLAYING]

    @stage("checking the hash chain")
    def _check_log(self, history: StoredHistory) -> tuple[list[str], list[str]]:
        """Check all that needs no replay. Say what holds of the heads, and what of the posts."""
        session, heads, found = history.session, self.heads, dict[str, int]()
        log = _noting_heads(_checking_streams(chain.checked(chain.records(session))), heads, found)
        changes, has_named_figures = check_index(session, log)
        of_heads = [
            _check_head(session, hash, at, found.get(hash), history.position) for hash, at in heads.items()
        ]
        check_refs(history, has_named_figures=has_named_figures)
        check_none_is_stale(history, changes)
        through = _check_closings(history, changes)
        closed = f"The days up to {through} are closed, and no post changed a day while it was closed."
        return of_heads, list(filter(None, [closed if through else None, check_approvals(history)]))

    def verify(self, session: Session, work: OneProcess = ONE_PROCESS) -> Verification:
        if not CACHES.issubset(session.tables()):
            with in_memory(chain.records(session)) as copied, copied.reading() as rebuilt:
                return self.verify(rebuilt)
        history = StoredHistory(session, chain.head(session))
        of_heads, of_posts = work.result_of(self._check_log, history)
        for step in _REPLAYING:
            work.result_of(step, history)
        checks = (
            f"The hash chain holds over all {history.position:,} events.",
            *of_heads,
            "The accounts sum to zero, and none is overdrawn.",
            "The parts of each total sum to it, and no uncovered loss is negative.",
            "The caches equal a full replay.",
            *of_posts,
        )
        verified = Verification(history.position, history.head, checks)
        if not self.decide:
            return verified
        from fundledger.proof.decisions import DECIDING, with_decisions

        return with_decisions(
            verified, history, [found for step in DECIDING for found in work.result_of(step, history)]
        )


def verify(
    store: Store,
    now: datetime,
    head: str | None = None,
    seal: "Seal | str | os.PathLike[str] | None" = None,
    public_key: "Key | None" = None,
    *,
    decide: bool = False,
) -> Verification:
    if (seal is None) != (public_key is None):
        raise InvalidInput("a seal is checked against a public key that you supply: give both")
    heads = heads_to_find(head)
    sealed: tuple[str, ...] = ()
    if seal is not None and public_key is not None:
        from fundledger.infrastructure.proof.signing import Seal

        seal = seal if isinstance(seal, Seal) else Seal.from_json(read_small(seal), os.fspath(seal))
        seal.check(public_key)
        heads[seal.head] = seal.position
        sealed = (f"The seal of {seal.sealed_at} was made with this key.",)
    verifier = Verifier(heads, decide=decide)
    with sharing_steps(store, verifier.steps) as work, store.reading() as session:
        verified = verifier.verify(session, work)
        warnings = tuple(_clock_warnings(session, now))
    return replace(verified, checks=verified.checks + sealed, warnings=warnings)
