"""One post: plan it in memory, then write it in one transaction."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from eventsourcing.persistence import IntegrityError

from fundledger.domain.errors import PositionMoved, Problem
from fundledger.domain.events import Event, encode
from fundledger.infrastructure.store import caches, chain, index, snapshots
from fundledger.infrastructure.store.application import FundLedger, Pending, Versioned
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.store.recorder import Tail
from fundledger.infrastructure.store.session import PAGE, WritingSession
from fundledger.infrastructure.store.store import Store, in_memory
from fundledger.intake import STRIDE, Intake
from fundledger.placing import Item, Placement
from fundledger.projections.effects import EFFECTS, EffectRow, effects
from fundledger.projections.report import Report
from fundledger.projections.words import words_of
from fundledger.restating import Tip, decide_item, resume, same_outcome, sequence
from fundledger.results import PostResult


@dataclass(slots=True)
class Plan:
    """All that a post will write."""

    base: chain.Head
    placement: Placement
    tip: Tip | None
    rows: list[tuple[str, str, bytes]] = field(default_factory=list)  # originator, topic, state
    entries: list[index.Indexed] = field(default_factory=list)
    struck: dict[int, int] = field(default_factory=dict)
    taken: list[snapshots.Snapshot] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    restated: int = 0
    effects: Report[EffectRow] = field(default_factory=lambda: Report(EFFECTS, []))

    def record(self, item: Item, events: list[Event]) -> None:
        header, position = item.header(), self.base.position + len(self.rows) + 1
        self.rows += [(event.originator_id, event.topic, encode(event)) for event in (header, *events)]
        self.entries.append(index.indexed(header, position, position + len(events)))
        if item.supersedes:
            self.struck[item.supersedes] = position

    def result(self, head: chain.Head | Tail) -> PostResult:
        return PostResult(
            posted=self.placement.posted,
            skipped=self.placement.skipped,
            restated=self.restated,
            position=head.position,
            head=head.hash,
            refs=self.placement.refs,
            warnings=tuple(self.warnings),
            effects=self.effects,
        )


def make_plan(history: StoredHistory, intake: Intake, cached: Tip | None, expected: int | None) -> Plan:
    if expected not in (None, history.position):
        raise PositionMoved(
            f"the ledger is at position {history.position}, not {expected}; nothing was posted"
        )
    placement = Placement(history, intake.incoming)
    plan = Plan(chain.Head(history.position, history.head, history.recorded_at), placement, cached)
    for item in placement.undecided:
        plan.record(item, [])
    if placement.start is None:
        return plan
    # Only a new entry can be added to the cached book; a correction needs the book as it was before.
    tip, stored = resume(history, placement.start, None if placement.corrections else cached)
    plan.tip, rewrites, new = tip, bool(placement.struck), 0
    for count, item in enumerate(sequence(tip, stored, placement)):
        if not count % STRIDE:
            intake.progress("deciding", new, len(placement.items))
        if snapshot := tip.snapshotter.before(item.date, tip.book):
            plan.taken.append(snapshot)
        decision = decide_item(tip.book, item, placement)
        tip.snapshotter.note(item.date, decision.events)
        rewrites, new = rewrites or bool(item.stored), new + (not item.stored)
        if item.stored and same_outcome(item.stored, decision.events):
            continue
        plan.record(item, decision.events)
        plan.restated += bool(item.stored)
        place = (item.origin.source, item.origin.row) if item.origin else (f"restated {item.ref}", None)
        plan.warnings += [str(Problem(warning, *place)) for warning in decision.warnings]
    if rewrites and tip.book.is_open:
        day = max(history.latest or date.min, tip.snapshotter.day or date.min)
        rows = effects(history.book(day), tip.book, day)
        plan.effects = Report(EFFECTS, rows, day, words=words_of(tip.book.fund.rulebook))
    return plan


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
    index.add(session, plan.entries)
    index.strike(session, plan.struck)
    if plan.placement.start:
        snapshots.retire(session, plan.placement.start, tail.post)
    for snapshot in plan.taken:
        snapshots.add(session, snapshot, tail.post)


def rehearse(store: Store, intake: Intake, expected: int | None) -> Plan:
    """Plan without writing anything, whether or not the ledger exists."""
    if store.head().position:
        with store.history() as history:
            return make_plan(history, intake, None, expected)
    with in_memory(iter(())) as empty, empty.history() as history:
        return make_plan(history, intake, None, expected)


def post(
    store: Store, intake: Intake, cached: Tip | None, expected: int | None, now: Callable[[], str], by: str
) -> tuple[PostResult, Tip | None]:
    plan = None
    if not cached and not store.head().position:
        # A refused first post must leave no ledger behind.
        plan = rehearse(store, intake, expected)
        if not plan.rows:
            return plan.result(plan.base), None
    with store.writing() as session:
        head = chain.head(session)
        if not (cached and cached.head == head.hash):
            cached = None
        if not store.is_indexed(session, head):
            caches.rebuild(session)
        if plan is None or plan.base != head:
            plan = make_plan(StoredHistory(session, head), intake, cached, expected)
        tail = Tail.after(head, now(), by)
        if plan.rows:
            _write(session, plan, tail, intake)
    if tip := plan.tip:
        tip.head, tip.book.figures.archive = tail.hash, None
        if plan.taken:
            tip.book.figures.forget(plan.taken[-1].date)
    return plan.result(tail), tip
