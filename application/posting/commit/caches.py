"""Planning a post on caches that are tied to the log, or else on new ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fundledger.domain.journal.events import PostDetails
from fundledger.infrastructure.store import build_caches
from fundledger.infrastructure.store.backends.session import CACHES, Session, WritingSession
from fundledger.infrastructure.store.caches.digest_tree import CacheMismatch
from fundledger.infrastructure.store.caches.digests import CacheDigests
from fundledger.infrastructure.store.history.checked import CheckedHistory
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.store import Store, in_memory
from fundledger.posting.planning import Request, make_plan
from fundledger.posting.restatement.outdated import refuse_later_rules
from fundledger.posting.restatement.plan import Plan
from fundledger.posting.restatement.replay import Tip

_DAMAGED = "the caches differed from the log, so this post was decided on the log alone"
_NOT_KEPT = (
    "this role may not make or write the cache tables, so every post reads the whole log until the "
    "ledger's owner runs `rebuild`"
)


@dataclass(slots=True)
class Kept:
    """What a post leaves in memory for the next. It is good only while the log's head is `head`."""

    head: str
    details: PostDetails
    tie: CacheDigests
    tip: Tip | None


class Planned(NamedTuple):
    """`details` are the last post's. With no `tie`, the ledger's caches cannot be kept."""

    plan: Plan
    details: PostDetails
    tie: CacheDigests | None = None
    digests: Sequence[tuple[str, bytes]] = ()  # to be stored


def tied(plan: Plan, details: PostDetails, tie: CacheDigests) -> Planned:
    """Move the tie on to the end of the post."""
    tie.note(plan.entries, plan.struck)
    tie.note_figures(plan.figure_refs)
    for since, until in plan.spans:
        tie.retire(since, until)
    for snapshot in plan.taken:
        tie.add(snapshot)
    end = plan.base.position + len(plan.rows)
    return Planned(plan, details, tie, tie.fold(end) if plan.rows and tie.is_due(end) else ())


def in_a_copy(session: Session | None, request: Request) -> Plan:
    """With no session, on an empty ledger."""
    with in_memory(chain.records(session) if session else iter(())) as copy, copy.history() as history:
        return make_plan(history, request, None)


def _last_details(session: Session, head: chain.Head) -> PostDetails:
    if last := chain.last_post(session, head):
        refuse_later_rules(last.rules_version, "the last post")
    return chain.details_of(last)


def plan_on(
    store: Store, session: Session, writer: WritingSession | None, request: Request, kept: Kept | None
) -> Planned:
    """`writer` is the same session, if it may rebuild the caches."""
    head, warnings = chain.head(session), []
    kept = kept if kept and kept.head == head.hash else None
    details = kept.details if kept else _last_details(session, head)
    try:
        if store.is_indexed(session, head):
            tie = kept.tie.use(session) if kept else CacheDigests.load(session, head, details)
            if tie:
                plan = make_plan(CheckedHistory(session, head, tie), request, kept.tip if kept else None)
                return tied(plan, details, tie)
        elif details.tie and CACHES.issubset(session.tables()):
            warnings.append(_DAMAGED)
    except CacheMismatch:
        warnings.append(_DAMAGED)
    if writer and writer.may_keep_caches():
        tie = build_caches.rebuild(writer)
        planned = tied(make_plan(StoredHistory(session, head), request, None), details, tie)
    else:
        planned = Planned(in_a_copy(session, request), details)
        warnings += [_NOT_KEPT] if writer else []
    planned.plan.warnings += warnings
    return planned
