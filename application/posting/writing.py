"""One post, written in one transaction."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from eventsourcing.persistence import IntegrityError

from fundledger.domain.base.columns import read_id
from fundledger.domain.catalogue.events import TOPICS
from fundledger.domain.errors import InvalidInput, PositionMoved
from fundledger.infrastructure.store import caches, chain, index, snapshots
from fundledger.infrastructure.store.aggregates import Versioned
from fundledger.infrastructure.store.application import FundLedger, Pending
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.store.recorder import Tail
from fundledger.infrastructure.store.session import PAGE, WritingSession
from fundledger.infrastructure.store.store import Store, raise_format
from fundledger.moments import hong_kong_day, stamp
from fundledger.posting.intake import Intake
from fundledger.posting.planning import Plan, Request, make_plan, rehearse
from fundledger.posting.restating import Tip
from fundledger.results import PostResult

if sys.platform != "win32":
    import pwd


def _system_user() -> str:
    """Not `getpass.getuser`, which believes the environment."""
    if sys.platform != "win32":
        with suppress(KeyError):
            return pwd.getpwuid(os.getuid()).pw_name
    return "unknown"


def _poster(by: str | None) -> str:
    try:
        return read_id(_system_user() if by is None else by)
    except ValueError as error:
        raise InvalidInput(f"the name of who posts {error}") from None


def _write(session: WritingSession, plan: Plan, tail: Tail, intake: Intake) -> None:
    application = FundLedger(session)
    versions = plan.tip.versions if plan.tip and plan.tip.head == plan.base.hash else {}
    for first in range(0, len(plan.rows), PAGE):
        intake.progress("writing", first, len(plan.rows))
        events = []
        for originator, topic, state in plan.rows[first : first + PAGE]:
            version = versions[originator] = (
                versions.get(originator) or application.version_of(originator)
            ) + 1
            events.append(Versioned(originator, version, topic, state))
        try:
            application.save(Pending("post", tail.post, events), tail=tail)
        except IntegrityError:
            # Only a host's transaction that began before another post can have seen an old head.
            raise PositionMoved(
                "the ledger moved on after this transaction began; nothing was posted"
            ) from None
    raise_format(session, max(TOPICS[topic].format for topic in {row.topic for row in plan.rows}))
    index.add(session, plan.entries)
    index.strike(session, plan.struck)
    if plan.placement.start:
        snapshots.retire(session, plan.placement.start, tail.post)
    for snapshot in plan.taken:
        snapshots.add(session, snapshot, tail.post)


def _commit(
    store: Store, request: Request, cached: Tip | None, now: Callable[[], str], by: str
) -> tuple[PostResult, Tip | None]:
    plan = None
    if not cached and not store.head().position:
        # A refused first post must leave no ledger behind.
        plan = rehearse(store, request)
        if not plan.rows:
            return plan.result(plan.base), None
    with store.writing() as session:
        head = chain.head(session)
        if not (cached and cached.head == head.hash):
            cached = None
        if not store.is_indexed(session, head):
            caches.rebuild(session)
        if plan is None or plan.base != head:
            plan = make_plan(StoredHistory(session, head), request, cached)
        tail = Tail.after(head, now(), by)
        if plan.rows:
            _write(session, plan, tail, request.intake)
    if tip := plan.tip:
        tip.head, tip.book.figures.archive = tail.hash, None
        if plan.taken:
            tip.book.figures.forget(plan.taken[-1].date)
    return plan.result(tail), tip


def post(
    store: Store,
    clock: Callable[[], datetime],
    tips: list[Tip],
    intake: Intake,
    by: str | None,
    expected: int | None,
    dry_run: bool,
    let_stand: bool,
) -> PostResult:
    """`tips` holds the book that the last post left, if any."""
    poster, request = _poster(by), Request(intake, expected, let_stand, hong_kong_day(clock()))
    if dry_run:
        plan = rehearse(store, request)
        return plan.result(plan.base)
    # The post owns the cached book while it runs, and hands it back only if all went well.
    try:
        cached = tips.pop()
    except IndexError:
        cached = None
    result, tip = _commit(store, request, cached, lambda: stamp(clock()), poster)
    tips[:] = [tip] if tip else []
    return result
