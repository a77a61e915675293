"""All that a post will write, worked out in memory."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY, value_on
from fundledger.domain.catalogue.events import encode
from fundledger.domain.errors import EntryRefused, PositionMoved, Problem, WarningsRefused
from fundledger.domain.journal.events import JournalEvent
from fundledger.domain.passing import later
from fundledger.domain.rulebook.parameters import APPROVAL, STRICT
from fundledger.infrastructure.store import chain, index, snapshots
from fundledger.infrastructure.store.history import StoredHistory
from fundledger.infrastructure.store.recorder import Tail
from fundledger.posting import upgrading
from fundledger.posting.checking import check_setting, is_required, need_of_approval
from fundledger.posting.closing import Closing, still_due
from fundledger.posting.doubts import dated_ahead
from fundledger.posting.intake import STRIDE, Intake
from fundledger.posting.overlay import Overlaid, Supposed
from fundledger.posting.placing import Item, Placement
from fundledger.posting.redeciding import Difference, outdated, rule_changes
from fundledger.posting.restating import Tip, decide_item, in_order, replay_entry, resume, same_outcome
from fundledger.posting.standing import Standing, released_surpluses, whole_holdings
from fundledger.projections.effects import EFFECTS, EffectRow, FirstChanges, effects
from fundledger.projections.history import History
from fundledger.projections.report import Report
from fundledger.projections.telling.words import words_of
from fundledger.results import PostResult


class Request(NamedTuple):
    intake: Intake
    expected: int | None
    let_stand: bool
    today: date
    upgrade: upgrading.Upgrade | None = None
    strict: bool | None = None
    dry_run: bool = False
    checked: "Checked | None" = None


class Checked:
    """A step of an approval, which needs none itself."""

    def before(self, history: StoredHistory) -> None:
        """May refuse."""

    def after(self, plan: "Plan", history: StoredHistory) -> None:
        """May refuse, or record one more entry."""


class Unsaved(NamedTuple):
    originator: str
    topic: str
    state: bytes

    @classmethod
    def of(cls, event: Event) -> "Unsaved":
        return cls(event.originator_id, event.topic, encode(event))


@dataclass(slots=True)
class Plan:
    """`timeline`, if it is kept, has every event that will be in force from the first day changed."""

    base: chain.Head
    placement: Placement
    standing: Standing
    tip: Tip | None
    timeline: list[Supposed] | None = None
    rows: list[Unsaved] = field(default_factory=list)
    entries: list[index.Indexed] = field(default_factory=list)
    struck: dict[int, int] = field(default_factory=dict)
    taken: list[snapshots.Snapshot] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    restated: int = 0
    effects: Report[EffectRow] = field(default_factory=lambda: Report(EFFECTS, []))
    changed_from: date | None = None
    first: JournalEvent | None = None
    unsettled: dict[int, date] = field(default_factory=dict)  # the stored entries restated or refused
    outdated: list[Difference] = field(default_factory=list)

    def record(self, item: Item, events: list[Event]) -> None:
        header, position = item.header(), self.base.position + len(self.rows) + 1
        self.first, decided = self.first or header, list(map(Unsaved.of, events))
        self.rows += [Unsaved.of(header), *decided]
        self.entries.append(index.indexed(header, position, position + len(events)))
        if item.supersedes:
            self.struck[item.supersedes] = position
        if self.timeline is not None:
            self.timeline += [Supposed(item.date, row.topic, row.state) for row in decided]

    def keep(self, item: Item) -> None:
        """The stored entry stays as it is."""
        if self.timeline is not None and item.stored and item.date >= (self.placement.start or date.max):
            self.timeline += [Supposed(item.date, row.topic, row.state) for row in item.stored.decided]

    def laid_over(self, stored: StoredHistory) -> History:
        if not (self.placement.start and self.tip):
            return stored
        assert self.timeline is not None
        return Overlaid(stored, self.placement.start - DAY, self.timeline, self.tip.book.figures)

    def result(self, head: chain.Head | Tail) -> PostResult:
        return PostResult(
            posted=self.placement.posted,
            skipped=self.placement.tally.skipped,
            restated=self.restated,
            position=head.position,
            head=head.hash,
            refs=self.placement.refs,
            warnings=tuple(self.warnings),
            effects=self.effects,
            changed_from=self.changed_from,
            standing=self.standing.report,
            outdated=outdated(self.outdated),
            rule_changes=rule_changes(self.outdated),
            totals=self.placement.tally.totals(),
            skipped_rows=self.placement.tally.skipped_rows(),
            notes=tuple(self.notes),
        )


def _decide(plan: Plan, book: Book, item: Item, first: FirstChanges | None) -> list[Event]:
    if item.stored:
        plan.unsettled[item.stored.position] = item.date
    try:
        decision = decide_item(book, item, plan.placement)
        plan.standing.weigh(item, decision)
    except EntryRefused as mistake:
        if earlier := plan.standing.refusal(only_new=True):
            raise earlier from None
        raise mistake
    if item.stored and same_outcome(item.stored, decision.events):
        del plan.unsettled[item.stored.position]
        if item.moved:
            plan.record(item, decision.events)
        else:
            plan.keep(item)
        return decision.events
    plan.record(item, decision.events)
    if first:
        first.note(item.date, item.stored.events() if item.stored else (), decision.events)
    if item.origin:
        plan.warnings += map(item.origin.remark, decision.warnings)
    else:
        warnings = (
            *decision.warnings,
            *whole_holdings(item, decision.events),
            *released_surpluses(item, decision.events),
        )
        plan.warnings += [str(Problem(text, f"restated {item.ref}")) for text in warnings]
    if item.stored:
        plan.restated += 1
    return decision.events


def _restate(plan: Plan, history: StoredHistory, intake: Intake, with_effects: bool = False) -> None:
    """A post that rewrites nothing works out its effects only if asked `with_effects`."""
    try:
        _decide_all(plan, history, intake, with_effects)
    except EntryRefused:
        upgrading.refuse_outdated(history, plan.placement, plan.unsettled)  # the rules may be the cause
        raise
    upgrading.refuse_outdated(history, plan.placement, plan.unsettled)


def _decide_all(plan: Plan, history: StoredHistory, intake: Intake, with_effects: bool) -> None:
    placement = plan.placement
    for item in placement.undecided:
        plan.record(item, [])
    if placement.start is None:
        return
    # Only a new entry can be added to the cached book; a correction needs the book as it was before.
    cached = None if placement.corrections or placement.moved or placement.upgraded_from else plan.tip
    tip, stored = resume(history, placement.start, cached)
    is_late = tip is not cached and placement.start < (history.latest or date.min)
    rewrites = placement.struck or placement.moved or is_late or with_effects or placement.upgraded_from
    plan.tip, first = tip, FirstChanges() if rewrites else None
    changed, new = False, 0
    for count, item in enumerate(in_order(stored, placement)):
        if not count % STRIDE:
            intake.progress("deciding", new, len(placement.items))
        if first and item.stored and item.stored.position in placement.struck:
            first.note(item.date, item.stored.events(), ())
            changed = True
            continue
        if item.stored and not (changed or item.moved) and item.date < (placement.upgraded_from or date.max):
            events = replay_entry(tip.book, item.stored)  # it comes before every change
            plan.keep(item)
        else:
            if snapshot := tip.snapshotter.before(item.date, tip.book):
                plan.taken.append(snapshot)
            events, changed = _decide(plan, tip.book, item, first), True
            if not item.stored:
                new += 1
        tip.snapshotter.note(item.date, events)
    if refusal := plan.standing.refusal():
        raise refusal
    if first and tip.book.is_open:
        first.finish()
        day = max(history.latest or date.min, tip.snapshotter.day or date.min)
        rows = effects(history.book(day), later(tip.book, day), day, first)
        plan.effects = Report(EFFECTS, rows, day, words=words_of(tip.book.fund.rulebook))
        plan.changed_from = first.earliest


def _blank(history: StoredHistory, request: Request, cached: Tip | None) -> Plan:
    intake = request.intake
    placement = Placement(history, intake, request.today)
    base = chain.Head(history.position, history.head, history.recorded_at)
    plan = Plan(base, placement, Standing(placement, request.let_stand), cached)
    plan.warnings += [*intake.remarks.warnings, *placement.remarks.warnings]
    plan.notes += [*intake.remarks.notes, *placement.remarks.notes]
    return plan


def _refuse_if_strict(history: StoredHistory, warnings: list[str], request: Request) -> None:
    """Unless the caller says, the fund's own setting does, as it was before this post."""
    if request.strict:
        raise WarningsRefused("--strict (strict=True) refuses a post with warnings", warnings)
    settings = history.book(request.today, shares=False).fund.settings
    if value_on(settings.get(STRICT, ()), request.today, None):
        reason = "this fund refuses a post with warnings; --no-strict (strict=False) accepts them"
        raise WarningsRefused(reason, warnings)


def _is_never_set(plan: Plan, setting: str) -> bool:
    """Spares most posts the loading of the book as it was before them."""
    return bool(plan.tip and not plan.placement.struck and setting not in plan.tip.book.fund.settings)


def _was_required(history: StoredHistory) -> bool:
    """Before this post."""
    return is_required(history.replay(date.max, shares=False).fund.settings)


def _refuse_unapproved(history: StoredHistory, plan: Plan, dry_run: bool) -> None:
    if _is_never_set(plan, APPROVAL) or not (need := need_of_approval(plan.placement, plan.restated)):
        return
    if _was_required(history):
        if not dry_run:
            raise need
        plan.notes.append(str(need))


def _ending_approval(history: StoredHistory, plan: Plan) -> Iterator[str]:
    """A void or a correction can do so too, and no figure would show it."""
    is_off = history.position and plan.tip and not is_required(plan.tip.book.fund.settings)
    if is_off and _was_required(history):
        yield "this ends the fund's requirement of a second person's approval"


def make_plan(history: StoredHistory, request: Request, cached: Tip | None) -> Plan:
    if request.checked:
        request.checked.before(history)
    if request.expected not in (None, history.position):
        raise PositionMoved(
            f"the ledger is at position {history.position}, not {request.expected}; nothing was posted"
        )
    plan = _blank(history, request, cached)
    closing = Closing(history, plan.placement)
    closing.refuse_changes()
    plan.warnings += dated_ahead(plan.placement.new_rows, request.today)
    if request.upgrade:
        plan.outdated, warnings = upgrading.place(history, plan.placement, request.upgrade, closing.locked)
        plan.warnings += warnings
    if close := closing.signed_off:
        plan.timeline = []
    _restate(plan, history, request.intake, closing.changes_reopened_days or bool(request.checked))
    plan.warnings += closing.warnings
    if close:
        plan.warnings += still_due(close, plan.laid_over(history), request.today)
        plan.timeline = None
    for item, event in closing.recorded:
        plan.record(item, [event])
    if plan.tip and APPROVAL in (settings := plan.tip.book.fund.settings):
        check_setting(plan.placement, settings, request.today)
    if request.checked:
        plan.warnings += _ending_approval(history, plan)
        request.checked.after(plan, history)
        return plan
    _refuse_unapproved(history, plan, request.dry_run)
    if plan.warnings and (request.strict or (request.strict is None and not _is_never_set(plan, STRICT))):
        _refuse_if_strict(history, plan.warnings, request)
    return plan


def suppose(history: StoredHistory, intake: Intake, today: date) -> Plan:
    """A plan that will never be written, so that facts stand and no day is closed to it."""
    plan = _blank(history, Request(intake, None, True, today), None)
    plan.timeline = []
    _restate(plan, history, intake)
    return plan
