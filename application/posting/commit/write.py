"""Stamping a prepared post with its time, and writing its events and their caches."""

from collections.abc import Callable
from datetime import datetime
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple, cast

from eventsourcing.persistence import IntegrityError

from fundledger.domain.catalogue.events import TOPICS
from fundledger.domain.errors import PositionMoved
from fundledger.domain.journal.events import PostDetails
from fundledger.infrastructure.long_work import Progress
from fundledger.infrastructure.store.backends.session import WritingSession
from fundledger.infrastructure.store.caches import digest_tree, index, snapshots
from fundledger.infrastructure.store.log.aggregates import Versioned
from fundledger.infrastructure.store.log.application import FundLedger, PostEvents
from fundledger.infrastructure.store.log.chain import Head
from fundledger.infrastructure.store.log.recorder import Tail
from fundledger.infrastructure.store.store import raise_format
from fundledger.posting.checks.clock import check_clock
from fundledger.posting.commit.transaction import LastPost, Prepared
from fundledger.posting.options import PostOptions
from fundledger.posting.plan import Plan
from fundledger.results import PostResult


class Committed(NamedTuple):
    """The result of a post, and what it leaves for the next one once its transaction has ended well."""

    result: PostResult
    last_post: LastPost | None


def commit(prepared: Prepared, clock: Callable[[], datetime], author: str, options: PostOptions) -> Committed:
    """Write the post in its transaction. A dry run only has the clock checked."""
    plan, session, details = prepared.plan, prepared.session, prepared.details
    head, warnings = plan.base, plan.warnings + prepared.warnings
    if session and not plan.is_empty:
        latest = plan.decided.events.latest_day
        when = check_clock(
            session, head, details.clock_resets, clock(), latest, clock_is_right=options.clock_is_right
        )
        warnings = when.warnings + warnings
        if not options.dry_run:
            digested = prepared.digests.logged if prepared.digests else PostDetails()
            details = PostDetails(tie=digested.tie, tied_at=digested.tied_at, clock_resets=when.clock_resets)
            head = _write(prepared, details, Tail.after(head, when.recorded_at, author), options.progress)
    last = None if options.dry_run else _left_for_the_next(prepared, head, details)
    return Committed(plan.result(head, warnings), last)


def _write(prepared: Prepared, details: PostDetails, tail: Tail, progress: Progress) -> Head:
    session = cast(WritingSession, prepared.session)
    prepared.plan.decided.events.begin_with(details)
    _append_events(session, prepared.plan, tail, progress)
    if prepared.digests:
        _update_caches(session, prepared.plan, tail.post)
        digest_tree.store(session, prepared.digest_rows)
    return Head(tail.position, tail.hash, tail.recorded_at)


def _append_events(session: WritingSession, plan: Plan, tail: Tail, progress: Progress) -> None:
    application, latest, rows = FundLedger(session), plan.decided.latest, plan.decided.events.rows
    versions = latest.versions if latest and latest.head == plan.base.hash else {}
    follows_our_own = bool(versions)
    needed = 1
    for page in rows.pages():
        progress("writing", tail.position - plan.base.position, len(rows))
        events = []
        for originator, topic, state in page:
            version = versions[originator] = (
                versions.get(originator) or application.version_of(originator)
            ) + 1
            events.append((originator, version, topic, state.encode()))
        needed = max(needed, *(TOPICS[topic].format for topic in set(map(itemgetter(1), page))))
        try:
            application.save(PostEvents("post", tail.post, list(map(Versioned._make, events))), tail=tail)
        except IntegrityError:
            # Only a host's transaction that began before another post can have seen an old head.
            raise PositionMoved(
                "the ledger moved on after this transaction began; nothing was posted"
            ) from None
    if needed > 1 or not follows_our_own:
        raise_format(session, needed)


def _update_caches(session: WritingSession, plan: Plan, post: int) -> None:
    decided = plan.decided
    for page in decided.events.entries.pages():
        index.add(session, page)
    index.strike(session, decided.events.struck)
    if decided.placement.start:
        snapshots.retire(session, decided.placement.start, post)
    for (_, stopped), (resumed, _) in pairwise(decided.spans):
        snapshots.carry_over(session, stopped, resumed, post)
    for snapshot in decided.snapshots:
        snapshots.add(session, snapshot, post)


def _left_for_the_next(prepared: Prepared, head: Head, details: PostDetails) -> LastPost | None:
    if not prepared.digests:
        return None
    if latest := prepared.plan.decided.latest:
        latest.head, latest.book.figures.archive = head.hash, None
        latest.book.figures.forget(latest.snapshotter.taken)
    return LastPost(head.hash, details, prepared.digests, latest)
