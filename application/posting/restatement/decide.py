"""Going through a post's entries and the stored ones after them, and keeping what is new or has changed."""

from collections import Counter
from collections.abc import ItemsView, Iterator, Mapping
from datetime import date, timedelta

from fundledger.domain.base.event import Event
from fundledger.domain.book import Book
from fundledger.domain.errors import EntryRefused, Problem, VerificationFailed
from fundledger.domain.figures import Figures
from fundledger.domain.money import Cents
from fundledger.domain.passage_of_time import later
from fundledger.infrastructure.long_work import Progress
from fundledger.infrastructure.spool import Spool, Spooled
from fundledger.infrastructure.store.caches.snapshots import Snapshot
from fundledger.infrastructure.store.history.stored import StoredEntry, StoredHistory
from fundledger.infrastructure.store.log.chain import event_at
from fundledger.posting.placement.placed_entry import Item
from fundledger.posting.restatement.early_stop import Rejoining
from fundledger.posting.restatement.objections import released_surpluses
from fundledger.posting.restatement.plan import Plan
from fundledger.posting.restatement.replay import (
    Tip,
    Unsaved,
    decide_item,
    in_order,
    replay_entry,
    resume,
    same_outcome,
    unsaved,
)
from fundledger.projections import soundness
from fundledger.projections.effects import EFFECTS, FirstChanges, effects
from fundledger.projections.report import Report
from fundledger.projections.telling.words import words_of

_AT_HAND = timedelta(days=183)  # an assessment seldom asks for older risk figures


class _SpooledFigures(Mapping[str, Cents]):
    def __init__(self, figures: Spooled[Mapping[str, Cents]]) -> None:
        self._figures = figures

    def items(self) -> ItemsView[str, Cents]:
        return self._figures.get().items()

    def __getitem__(self, participant: str) -> Cents:
        return self._figures.get()[participant]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures.get())

    def __len__(self) -> int:
        return len(self._figures.get())


def _differing(
    stored: StoredEntry, events: list[Event], rows: list[Unsaved]
) -> tuple[list[Event], list[Event]]:
    """The events that only the stored entry has, and those that only its new outcome has."""
    left, come = Counter((row.topic, row.state) for row in stored.decided), []
    for event, (_, topic, state) in zip(events, rows, strict=True):
        left[topic, state] -= 1
        come += [event] if left[topic, state] < 0 else []
    gone = (event_at(stored.position, *row) for row in left.elements())
    return list(gone), come


def _refuse_unsound(fault: str | None, when: str) -> None:
    if fault:
        raise VerificationFailed(
            f"{fault}, {when}. No entry should be able to cause that; nothing was posted"
        )


class Deciding:
    """A post that rewrites nothing works out its effects only if asked `with_effects`."""

    def __init__(self, plan: Plan, history: StoredHistory, progress: Progress, with_effects: bool) -> None:
        self._plan, self._placement, self._history, self._progress = plan, plan.placement, history, progress
        self._with_effects, self._spool = with_effects, Spool()
        self._first: FirstChanges | None = None
        self._rejoining, self._changed = Rejoining(history, plan.placement), soundness.Changed()

    def run(self) -> None:
        plan, placement, history = self._plan, self._placement, self._history
        for item in placement.undecided:
            plan.record(item, [])
        if (start := placement.start) is None:
            return
        # Only a new entry can be added to the cached book; a correction needs the book as it was before.
        cached = None if placement.corrections or placement.moved or placement.upgraded_from else plan.tip
        tip, stored = resume(history, start, cached)
        if tip is not cached and not placement.upgraded_from:  # an upgrade may be the mend
            _refuse_unsound(soundness.fault_in(tip.book), "before this post")
        is_late = tip is not cached and start < (history.latest or date.min)
        if placement.struck or placement.moved or is_late or self._with_effects or placement.upgraded_from:
            self._first = FirstChanges()
        while rejoined := self._go_on(tip, in_order(stored, placement, start)):
            plan.spans.append((start, rejoined))
            start = self._rejoining.next_change(rejoined)
            tip, stored = resume(history, start, None)
        plan.spans.append((start, date.max))
        plan.tip = tip
        _refuse_unsound(self._changed.fault_in(tip.book), "after this post")
        if refusal := plan.standing.refusal():
            raise refusal
        if self._first and tip.book.is_open:
            self._work_out_effects(tip, self._first)

    def _go_on(self, tip: Tip, items: Iterator[Item]) -> date | None:
        """To the end, or else to the day on which the book is again as it was."""
        plan, placement, changed = self._plan, self._placement, False
        may_stop = bool(self._first) and plan.timeline is None and not placement.upgraded_from
        for item in items:
            stored = item.stored
            if stored and stored.position in placement.struck:
                self._note(item, stored.events(), [])
                changed = True
                continue
            if stored and not (changed or item.moved) and item.date < (placement.upgraded_from or date.max):
                events = replay_entry(tip.book, stored)  # it comes before every change
                plan.keep(item)
            else:
                snapshot = self._close_day(tip, item.date) if item.date != tip.snapshotter.day else None
                if snapshot and may_stop and self._rejoining.holds(snapshot, item.date):
                    return snapshot.date
                events, changed = self._decide(tip.book, item), True
            tip.snapshotter.note(item.date, events)
            self._changed.note(events)
        return None

    def _close_day(self, tip: Tip, following: date) -> Snapshot | None:
        plan, first = self._plan, self._plan.placement.start or following
        _refuse_unsound(self._changed.fault_in_defaults(tip.book), f"on {tip.book.day}, after this post")
        if snapshot := tip.snapshotter.before(following, tip.book):
            plan.taken.extend([snapshot])
            self._spool_figures(tip.book.figures, following - _AT_HAND)
            last = max([self._history.latest or first, *self._placement.items.days[-1:]])
            self._progress("deciding days", (following - first).days, (last - first).days)
        return snapshot

    def _spool_figures(self, figures: Figures, until: date) -> None:
        for day, sheet in figures.recent_risk.items():
            if day < until and type(sheet) is dict:
                figures.recent_risk[day] = _SpooledFigures(self._spool.put(sheet))

    def _note(self, item: Item, gone: list[Event], come: list[Event]) -> None:
        if self._first:
            self._first.note(item.date, gone, come)
            self._rejoining.note([*gone, *come])

    def _decide(self, book: Book, item: Item) -> list[Event]:
        plan, stored = self._plan, item.stored
        if stored:
            plan.unsettled[stored.position] = item.date
        try:
            decision = decide_item(book, item, plan.placement)
            plan.standing.weigh(item, decision)
        except EntryRefused as mistake:
            if earlier := plan.standing.refusal(only_new=True):
                raise earlier from None
            raise mistake
        events, rows = decision.events, unsaved(decision.events)
        if stored and same_outcome(stored, rows):
            del plan.unsettled[stored.position]
            if item.moved:
                plan.record(item, rows)
            else:
                plan.keep(item)
            return events
        plan.record(item, rows)
        self._note(item, *(_differing(stored, events, rows) if stored else ([], events)))
        if item.origin:
            plan.warnings += map(item.origin.remark, decision.warnings)
        else:
            warnings = (*decision.warnings, *released_surpluses(item, events))
            plan.warnings += [str(Problem(text, f"restated {item.ref}")) for text in warnings]
        plan.restated += bool(stored)
        return events

    def _work_out_effects(self, tip: Tip, first: FirstChanges) -> None:
        first.finish()
        day = max(self._history.latest or date.min, tip.snapshotter.day or date.min)
        rows = effects(self._history.book(day), later(tip.book, day), day, first)
        self._plan.effects = Report(EFFECTS, rows, day, words=words_of(tip.book.fund.rulebook))
        self._plan.changed_from = first.earliest
