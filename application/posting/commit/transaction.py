"""The transaction of one post: its lock, and a history whose caches have been checked against the log."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TypeAlias

from fundledger.domain.journal.events import PostDetails
from fundledger.infrastructure.store import build_caches
from fundledger.infrastructure.store.backends.session import CACHES, Session, WritingSession
from fundledger.infrastructure.store.caches.digest_tree import CacheMismatch
from fundledger.infrastructure.store.caches.digests import CacheDigests
from fundledger.infrastructure.store.history.checked import CheckedHistory
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.store import Store, in_memory
from fundledger.posting.options import PostOptions
from fundledger.posting.plan import Plan
from fundledger.posting.restatement.outdated import refuse_later_rules
from fundledger.posting.restatement.replay import LatestBook
from fundledger.posting.restatement.unsaved import unsaved

Planner: TypeAlias = Callable[[StoredHistory, LatestBook | None], Plan]

_DAMAGED = "the caches differed from the log, so this post was decided on the log alone"
_NOT_KEPT = (
    "this role may not make or write the cache tables, so every post reads the whole log until the "
    "ledger's owner runs `rebuild`"
)


@dataclass(slots=True)
class LastPost:
    """The book and digests that one post keeps in memory for the next, while the log's head is `head`."""

    head: str
    details: PostDetails
    digests: CacheDigests
    latest: LatestBook | None


@dataclass(frozen=True, slots=True)
class Destination:
    """The ledger that a post goes to. `kept` holds what its last post left, if anything."""

    store: Store
    clock: Callable[[], datetime]
    kept: list[LastPost]

    def take_kept(self) -> LastPost | None:
        """A post owns it while it runs, and hands one back only if all went well."""
        try:
            return self.kept.pop()
        except IndexError:
            return None

    def keep_for_next_post(self, last: LastPost | None) -> None:
        if last:
            self.kept[:] = [last]


@dataclass(frozen=True, slots=True, kw_only=True)
class Prepared:
    """A plan in its open transaction, with every event and digest that is to be written."""

    plan: Plan
    session: Session | None = None  # None if there is no ledger yet, and none is to be made
    details: PostDetails = field(default_factory=PostDetails)  # the last post's
    digests: CacheDigests | None = None  # None if the ledger's caches cannot be kept
    digest_rows: Sequence[tuple[str, bytes]] = ()
    warnings: tuple[str, ...] = ()


def wait_for_turn(store: Store, options: PostOptions) -> None:
    """Inside a host's transaction, take the write lock before anything is read. An upgrade needs a ledger."""
    if not options.dry_run:
        store.take_turn()
    if options.upgrade:
        store.require_ledger()


@contextmanager
def transaction(destination: Destination, planner: Planner, options: PostOptions) -> Iterator[Prepared]:
    """Have the post planned, and hold its transaction open: the write lock, unless it is a dry run."""
    store, last = destination.store, None if options.dry_run else destination.take_kept()
    first = None
    if not last and not store.head().position:
        first = _plan_in_a_copy(None, planner)  # a refused first post must leave no ledger behind
        if options.dry_run or first.is_empty:
            yield Prepared(plan=first)
            return
    if options.dry_run:
        with store.reading() as session:
            yield _plan_on_sound_caches(store, session, None, planner, None)
        return
    with store.writing() as writer:
        if first and not chain.head(writer).position and store.is_indexed(writer, first.base):
            yield _prepare(first, writer, PostDetails(), CacheDigests(writer))
        else:
            yield _plan_on_sound_caches(store, writer, writer, planner, last)


def _plan_on_sound_caches(
    store: Store, session: Session, writer: WritingSession | None, planner: Planner, last: LastPost | None
) -> Prepared:
    """Plan the post on the stored caches if they agree with the log, and otherwise on rebuilt ones.

    `writer` is the same session, if it may write.
    """
    head, warnings = chain.head(session), []
    last = last if last and last.head == head.hash else None
    details = last.details if last else _last_details(session, head)
    try:
        if store.is_indexed(session, head):
            if digests := last.digests.use(session) if last else CacheDigests.load(session, head, details):
                plan = planner(CheckedHistory(session, head, digests), last.latest if last else None)
                return _prepare(plan, session, details, digests)
        elif details.tie and CACHES.issubset(session.tables()):  # the log has digests of them
            warnings.append(_DAMAGED)
    except CacheMismatch:
        warnings.append(_DAMAGED)
    if writer and writer.may_keep_caches():
        digests = build_caches.rebuild(writer)
        prepared = _prepare(planner(StoredHistory(session, head), None), session, details, digests)
    else:
        prepared = _prepare(_plan_in_a_copy(session, planner), session, details, None)
        warnings += [_NOT_KEPT] if writer else []
    return replace(prepared, warnings=tuple(warnings))


def _plan_in_a_copy(session: Session | None, planner: Planner) -> Plan:
    """Plan it on a copy of the log in memory, or with no session on an empty ledger."""
    with in_memory(chain.records(session) if session else iter(())) as copy, copy.history() as history:
        return planner(history, None)


def _last_details(session: Session, head: chain.Head) -> PostDetails:
    if last := chain.last_post(session, head):
        refuse_later_rules(last.rules_version, "the last post")
    return chain.details_of(last)


def _prepare(plan: Plan, session: Session, details: PostDetails, digests: CacheDigests | None) -> Prepared:
    """Add the plan's last entries to its events, and move the digests on to the end of the post."""
    events = plan.decided.events
    for act in plan.recorded_last:
        events.add(act.placed, unsaved([act.event]))
    if not digests:
        return Prepared(plan=plan, session=session, details=details)
    digests.note(events.entries, events.struck)
    digests.note_figures(events.figure_refs)
    for since, until in plan.decided.spans:
        digests.retire(since, until)
    for snapshot in plan.decided.snapshots:
        digests.add(snapshot)
    rows = digests.flush(events.end) if events.rows and digests.is_due(events.end) else ()
    return Prepared(plan=plan, session=session, details=details, digests=digests, digest_rows=rows)
