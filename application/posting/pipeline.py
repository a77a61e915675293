"""One post, written in one transaction."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from operator import itemgetter

from eventsourcing.persistence import IntegrityError

from fundledger.domain.base.columns import read_id
from fundledger.domain.catalogue.events import TOPICS
from fundledger.domain.errors import InvalidInput, PositionMoved
from fundledger.domain.journal.events import PostDetails
from fundledger.infrastructure.store.backends.session import Session, WritingSession, named
from fundledger.infrastructure.store.caches import digest_tree, index, snapshots
from fundledger.infrastructure.store.caches.digests import CacheDigests
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.log.aggregates import Versioned
from fundledger.infrastructure.store.log.application import FundLedger, Pending
from fundledger.infrastructure.store.log.recorder import Tail
from fundledger.infrastructure.store.store import Store, raise_format
from fundledger.moments import hong_kong_day
from fundledger.posting.checks.clock import Stamped, stamped
from fundledger.posting.commit.caches import Kept, Planned, in_a_copy, plan_on, tied
from fundledger.posting.incoming.intake import Intake
from fundledger.posting.planning import Checked, Request
from fundledger.posting.restatement.plan import Plan
from fundledger.posting.restatement.replay import unsaved
from fundledger.posting.restatement.upgrade import Upgrade
from fundledger.results import PostResult

if sys.platform != "win32":
    import pwd


def _system_user() -> str:
    """Not `getpass.getuser`, which believes the environment."""
    if sys.platform != "win32":
        with suppress(KeyError):
            return pwd.getpwuid(os.getuid()).pw_name
    return "unknown"


def author_of(by: str | None) -> str:
    try:
        return read_id(_system_user() if by is None else by)
    except ValueError as error:
        raise InvalidInput(f"the name of who posts {error}") from None


def _append(session: WritingSession, plan: Plan, tail: Tail, intake: Intake) -> None:
    application = FundLedger(session)
    versions = plan.tip.versions if plan.tip and plan.tip.head == plan.base.hash else {}
    follows_our_own = bool(versions)
    needed = 1
    for page in plan.rows.pages():
        intake.progress("writing", tail.position - plan.base.position, len(plan.rows))
        events = []
        for originator, topic, state in page:
            version = versions[originator] = (
                versions.get(originator) or application.version_of(originator)
            ) + 1
            events.append((originator, version, topic, state.encode()))
        needed = max(needed, *(TOPICS[topic].format for topic in set(map(itemgetter(1), page))))
        try:
            application.save(Pending("post", tail.post, list(named(Versioned, events))), tail=tail)
        except IntegrityError:
            # Only a host's transaction that began before another post can have seen an old head.
            raise PositionMoved(
                "the ledger moved on after this transaction began; nothing was posted"
            ) from None
    if needed > 1 or not follows_our_own:
        raise_format(session, needed)


def _cache(session: WritingSession, planned: Planned, post: int) -> None:
    plan = planned.plan
    for page in plan.entries.pages():
        index.add(session, page)
    index.strike(session, plan.struck)
    if plan.placement.start:
        snapshots.retire(session, plan.placement.start, post)
    for (_, rejoined), (parted, _) in pairwise(plan.spans):
        snapshots.carry_over(session, rejoined, parted, post)
    for snapshot in plan.taken:
        snapshots.add(session, snapshot, post)
    digest_tree.store(session, planned.digests)


def _stamp(session: Session, planned: Planned, now: datetime, is_right: bool) -> Stamped:
    plan = planned.plan
    found = stamped(session, plan.base, planned.details.clock_resets, now, plan.latest, is_right)
    plan.warnings[:0] = found.warnings
    return found


@dataclass(frozen=True, slots=True)
class Poster:
    """`kept` holds what the last post left, if anything."""

    store: Store
    clock: Callable[[], datetime]
    kept: list[Kept]
    clock_is_right: bool = False

    def post(
        self,
        take_in: Callable[[], Intake],
        by: str | None,
        expected: int | None,
        dry_run: bool,
        let_stand: bool,
        upgrade: Upgrade | None = None,
        strict: bool | None = None,
        checked: Checked | None = None,
    ) -> PostResult:
        if not dry_run:
            self.store.take_turn()
        if upgrade:
            self.store.require_ledger()
        today = hong_kong_day(self.clock())
        request = Request(take_in(), expected, let_stand, today, upgrade, strict, dry_run, checked)
        author = author_of(by)
        if dry_run:
            return self._rehearse(request)
        # The post owns what was kept while it runs, and hands it back only if all went well.
        try:
            kept = self.kept.pop()
        except IndexError:
            kept = None
        result, kept = self._commit(request, kept, author)
        self.kept[:] = [kept] if kept else []
        return result

    def _rehearse(self, request: Request) -> PostResult:
        if self.store.head().position:
            with self.store.reading() as session:
                planned = plan_on(self.store, session, None, request, None)
                if planned.plan.rows:
                    _stamp(session, planned, self.clock(), self.clock_is_right)
            return planned.plan.result(planned.plan.base)
        return in_a_copy(None, request).result(chain.Head())

    def _commit(self, request: Request, kept: Kept | None, author: str) -> tuple[PostResult, Kept | None]:
        first = None
        if not kept and not self.store.head().position:
            first = in_a_copy(None, request)  # a refused first post must leave no ledger behind
            if not first.rows:
                return first.result(first.base), None
        with self.store.writing() as session:
            if first and not chain.head(session).position and self.store.is_indexed(session, first.base):
                planned = tied(first, PostDetails(), CacheDigests(session))
            else:
                planned = plan_on(self.store, session, session, request, kept)
            plan, details, tie, _ = planned
            tail = Tail.after(plan.base)
            if plan.first:
                when = _stamp(session, planned, self.clock(), self.clock_is_right)
                tail = Tail.after(plan.base, when.recorded_at, author)
                logged = tie.logged if tie else PostDetails()
                details = PostDetails(tie=logged.tie, tied_at=logged.tied_at, clock_resets=when.clock_resets)
                plan.rows.replace_first(*unsaved([plan.first.model_copy(update={"details": details})]))
                _append(session, plan, tail, request.intake)
                if tie:
                    _cache(session, planned, tail.post)
        if tip := plan.tip:
            tip.head, tip.book.figures.archive = tail.hash, None
            tip.book.figures.forget(tip.snapshotter.taken)
        return plan.result(tail), Kept(tail.hash, details, tie, tip) if tie else None
