"""Checking a ledger against nothing but its own log."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from typing import TYPE_CHECKING

from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.errors import InvalidInput, VerificationFailed
from fundledger.domain.journal.events import HEADERS, DaysClosed, closing
from fundledger.infrastructure.files import read_small
from fundledger.infrastructure.store import chain, closings
from fundledger.infrastructure.store.caches import Reach
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.store.session import CACHES, Session
from fundledger.infrastructure.store.store import Store, clock_resets, in_memory
from fundledger.moments import stamp
from fundledger.posting.stamping import ADRIFT
from fundledger.proof.four_eyes import check_approvals
from fundledger.proof.replaying import check_index, check_replay
from fundledger.results import Verification

if TYPE_CHECKING:
    from fundledger.infrastructure.proof.signing import Key, Seal

# The replay does not read these events, and checks the streams of all others.
_STREAMS = {**dict.fromkeys(HEADERS, "journal"), RiskReported.topic: "figures"}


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


def _check_refs(session: Session) -> None:
    query = (
        "SELECT max(position), ref FROM @cache_entries WHERE superseded_by IS NULL"
        " GROUP BY ref HAVING count(*) > 1 ORDER BY 1"
    )
    for position, ref in session.rows(query):
        raise VerificationFailed(f"{ref} was posted twice, and both are in force", position)


def _check_head(session: Session, expected: str, sealed_at: int | None, found: int | None, end: int) -> str:
    if found is None or sealed_at not in (None, found):
        raise VerificationFailed(f"the head {expected} is not in this log, which was cut short or rewritten")
    if sealed_at and not chain.ends_post(session, sealed_at):
        raise VerificationFailed("an event was added to the last post that the seal covers", sealed_at + 1)
    later = f"; it does not vouch for the {end - found:,} events since" if found < end else ""
    return f"The head {expected[:12]}… is in the log, at position {found:,}{later}."


def resets_in_words(session: Session) -> Iterator[str]:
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


def noted(head: str | None) -> dict[str, int | None]:
    """A head as a user gives it, as `check_log` takes it."""
    return {} if head is None else {head.strip().lower(): None}


def check_log(session: Session, heads: dict[str, int | None], decide: bool) -> Verification:
    """`heads` are hashes that the log must contain, each with its position if a seal gives one."""
    if not CACHES.issubset(session.tables()):
        with in_memory(chain.records(session)) as copied, copied.reading() as rebuilt:
            return check_log(rebuilt, heads, decide)
    head, found = chain.head(session), dict[str, int]()

    def log() -> Iterator[chain.Record]:
        lengths = Counter[str]()
        for record in chain.checked(chain.records(session)):
            if record.hash in heads:
                found[record.hash] = record.position
            stream = _STREAMS.get(record.topic, record.originator_id)
            lengths[stream] += 1
            if record.originator_id != stream or record.originator_version != lengths[stream]:
                raise chain.misfiled(record.position, stream)
            yield record

    reach = check_index(session, log())
    checks = [f"The hash chain holds over all {head.position:,} events."]
    checks += [_check_head(session, hash, at, found.get(hash), head.position) for hash, at in heads.items()]
    _check_refs(session)
    history = StoredHistory(session, head)
    check_replay(history, reach)
    checks += ["The accounts sum to zero, and none is overdrawn.", "The caches equal a full replay."]
    if through := _check_closings(history, reach):
        checks.append(f"The days up to {through} are closed, and no post changed a day while it was closed.")
    checks += filter(None, [check_approvals(history)])
    verified = Verification(head.position, head.hash, tuple(checks))
    if not decide:
        return verified
    from fundledger.proof.deciding import decide_again

    return decide_again(history, verified)


def verify(
    store: Store,
    now: datetime,
    head: str | None = None,
    seal: "Seal | str | os.PathLike[str] | None" = None,
    public_key: "Key | None" = None,
    decide: bool = False,
) -> Verification:
    if (seal is None) != (public_key is None):
        raise InvalidInput("a seal is checked against a public key that you supply: give both")
    heads = noted(head)
    sealed: tuple[str, ...] = ()
    if seal is not None and public_key is not None:
        from fundledger.infrastructure.proof.signing import Seal

        seal = seal if isinstance(seal, Seal) else Seal.from_json(read_small(seal), os.fspath(seal))
        seal.check(public_key)
        heads[seal.head] = seal.position
        sealed = (f"The seal of {seal.sealed_at} was made with this key.",)
    with store.reading() as session:
        verified = check_log(session, heads, decide)
        warnings = tuple(_clock_warnings(session, now))
    return replace(verified, checks=verified.checks + sealed, warnings=warnings)
