"""All that a post will write, worked out in memory."""

from dataclasses import dataclass, field
from datetime import date

from fundledger.domain.base.event import Event
from fundledger.domain.catalogue.events import encode
from fundledger.domain.errors import PositionMoved, Problem
from fundledger.infrastructure.store import chain, index, snapshots
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.store.recorder import Tail
from fundledger.infrastructure.store.store import Store, in_memory
from fundledger.posting.intake import STRIDE, Intake
from fundledger.posting.placing import Item, Placement
from fundledger.posting.restating import Tip, decide_item, resume, same_outcome, sequence
from fundledger.projections.effects import EFFECTS, EffectRow, effects
from fundledger.projections.report import Report
from fundledger.projections.telling.words import words_of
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


def rehearse(store: Store, intake: Intake, expected: int | None) -> Plan:
    """Plan without writing anything, whether or not the ledger exists."""
    if store.head().position:
        with store.history() as history:
            return make_plan(history, intake, None, expected)
    with in_memory(iter(())) as empty, empty.history() as history:
        return make_plan(history, intake, None, expected)
