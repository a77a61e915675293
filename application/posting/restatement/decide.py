"""Deciding a post's entries, and deciding again the stored ones after them. What has changed is restated."""

import heapq
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from operator import attrgetter

from fundledger.domain.base.event import Event
from fundledger.domain.base.words import words_of
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY
from fundledger.domain.errors import EntryRefused, Problem, VerificationFailed
from fundledger.domain.passage_of_time import later
from fundledger.infrastructure.spool import Spool, SpooledList
from fundledger.infrastructure.store.caches.snapshots import Snapshot
from fundledger.infrastructure.store.history.stored import StoredEntry, StoredHistory
from fundledger.infrastructure.store.log.chain import Head, event_at
from fundledger.posting.options import PostOptions
from fundledger.posting.placement.place import Placement
from fundledger.posting.placement.placed_entry import PlacedEntry
from fundledger.posting.restatement.early_stop import EarlyStop
from fundledger.posting.restatement.objections import Objections, released_surpluses
from fundledger.posting.restatement.planned_history import PlannedEvent, PlannedHistory
from fundledger.posting.restatement.refusals import decide_entry
from fundledger.posting.restatement.replay import LatestBook, replay_entry, resume
from fundledger.posting.restatement.spooled_figures import spool_old_figures
from fundledger.posting.restatement.unsaved import UnsavedEvent, UnsavedEvents, same_outcome, unsaved
from fundledger.posting.restatement.upgrade import refuse_outdated
from fundledger.projections import soundness
from fundledger.projections.effects import EFFECTS, EffectRow, FirstChanges, effects
from fundledger.projections.history import History
from fundledger.projections.report import Report
from fundledger.projections.standing_entries import StandingRow

_SNAPSHOTS_A_PAGE = 16


@dataclass(frozen=True, slots=True, kw_only=True)
class Decided:
    """The outcome of deciding a post: its events, the book after them, and what it changes for whom."""

    placement: Placement
    events: UnsavedEvents
    latest: LatestBook | None  # None if the post decides nothing, and no book was at hand
    snapshots: SpooledList[Snapshot]
    spans: list[tuple[date, date]]  # the days whose books may have changed
    in_force: list[PlannedEvent] | None  # every event from the first day changed, if that was asked for
    restated: int
    standing: Report[StandingRow]
    effects: Report[EffectRow]
    changed_from: date | None
    warnings: tuple[str, ...]

    def laid_over(self, stored: StoredHistory) -> History:
        """The history as it will be after the post, which must have been decided `with_history`."""
        if not (self.placement.start and self.latest):
            return stored
        assert self.in_force is not None
        return PlannedHistory(stored, self.placement.start - DAY, self.in_force, self.latest.book.figures)

    def was_never_set(self, parameter: str) -> bool:
        """Whether that is certain without loading the book as it was before the post."""
        settings = self.latest.book.fund.settings if self.latest else None
        return settings is not None and not self.placement.struck and parameter not in settings


def decide_post(
    history: StoredHistory,
    placement: Placement,
    cached: LatestBook | None,
    options: PostOptions,
    *,
    with_effects: bool,
    with_history: bool,
) -> Decided:
    """Decide every entry from the post's earliest change on. The `cached` book is used up.

    A post that rewrites nothing works out its effects only if asked `with_effects`.
    """
    decider = _Decider(history, placement, options, with_effects=with_effects, with_history=with_history)
    try:
        decided = decider.run(cached)
    except EntryRefused:
        refuse_outdated(history, placement, decider.unsettled)  # a change of rules may be the cause
        raise
    refuse_outdated(history, placement, decider.unsettled)
    return decided


class _Decider:
    """One pass through the entries in the order in which they take effect."""

    def __init__(
        self,
        history: StoredHistory,
        placement: Placement,
        options: PostOptions,
        *,
        with_effects: bool,
        with_history: bool,
    ) -> None:
        self._history, self._placement, self._progress = history, placement, options.progress
        self._with_effects, self._spool = with_effects, Spool()
        self._events = UnsavedEvents(Head(history.position, history.head, history.recorded_at))
        self._snapshots: SpooledList[Snapshot] = SpooledList(_SNAPSHOTS_A_PAGE)
        self._spans: list[tuple[date, date]] = []
        self._in_force: list[PlannedEvent] | None = [] if with_history else None
        self._objections = Objections(placement, let_stand=options.let_stand)
        self._early_stop, self._touched = EarlyStop(history, placement), soundness.Changed()
        self._first_changes: FirstChanges | None = None  # kept only if the effects are to be worked out
        self._restated, self._warnings = 0, list[str]()
        self.unsettled: dict[int, date] = {}  # the stored entries that are restated or refused, by position

    def run(self, cached: LatestBook | None) -> Decided:
        for placed in self._placement.undecided:
            self._record(placed, [])
        latest = self._decide_from(self._placement.start, cached) if self._placement.start else cached
        effects, changed_from = self._effects(latest)
        return Decided(
            placement=self._placement,
            events=self._events,
            latest=latest,
            snapshots=self._snapshots,
            spans=self._spans,
            in_force=self._in_force,
            restated=self._restated,
            standing=self._objections.standing,
            effects=effects,
            changed_from=changed_from,
            warnings=tuple(self._warnings),
        )

    def _decide_from(self, start: date, cached: LatestBook | None) -> LatestBook:
        history, placement = self._history, self._placement
        rewrites = placement.moves_stored or placement.upgraded_from
        # Only a new entry can be added to the cached book; a correction needs the book as it was before.
        cached = None if placement.corrections or rewrites else cached
        latest, stored = resume(history, start, cached)
        if latest is not cached and not placement.upgraded_from:  # an upgrade may be the mend
            _refuse_unsound(soundness.fault_in(latest.book), "before this post")
        is_late = latest is not cached and start < (history.latest or date.min)
        if placement.struck or rewrites or is_late or self._with_effects:
            self._first_changes = FirstChanges()
        while stopped := self._go_on(latest, _in_order(stored, placement, start)):
            self._spans.append((start, stopped))
            start = self._early_stop.next_change(stopped)
            latest, stored = resume(history, start, None)
        self._spans.append((start, date.max))
        _refuse_unsound(self._touched.fault_in(latest.book), "after this post")
        if refusal := self._objections.refusal():
            raise refusal
        return latest

    def _go_on(self, latest: LatestBook, entries: Iterator[PlacedEntry]) -> date | None:
        """Decide to the end, or else to a day on which the book is again as it was, and give that day."""
        placement, changed = self._placement, False
        may_stop = bool(self._first_changes) and self._in_force is None and not placement.upgraded_from
        for placed in entries:
            stored, day = placed.stored, placed.date
            if stored and stored.position in placement.struck:
                self._note_change(placed, stored.events(), [])
                changed = True
                continue
            if stored and not (changed or placed.moved) and day < (placement.upgraded_from or date.max):
                events = replay_entry(latest.book, stored)  # it comes before every change
                self._keep(placed, stored)
            else:
                snapshot = self._end_day(latest, day) if day != latest.snapshotter.day else None
                if snapshot and may_stop and self._early_stop.holds(snapshot, day):
                    return snapshot.date
                events, changed = self._decide(latest.book, placed), True
            latest.snapshotter.note(day, events)
            self._touched.note(events)
        return None

    def _end_day(self, latest: LatestBook, following: date) -> Snapshot | None:
        book, first = latest.book, self._placement.start or following
        _refuse_unsound(self._touched.fault_in_defaults(book), f"on {book.day}, after this post")
        if snapshot := latest.snapshotter.take_if_due(following, book):
            self._snapshots.extend([snapshot])
            spool_old_figures(book.figures, following, self._spool)
            last = max([self._history.latest or first, *self._placement.entries.days[-1:]])
            self._progress("deciding days", (following - first).days, (last - first).days)
        return snapshot

    def _decide(self, book: Book, placed: PlacedEntry) -> list[Event]:
        if stored := placed.stored:
            self.unsettled[stored.position] = placed.date
        try:
            decision = decide_entry(book, placed, self._placement)
            self._objections.add(placed, decision)
        except EntryRefused as mistake:
            if earlier := self._objections.refusal(only_new=True):
                raise earlier from None
            raise mistake
        events, rows = decision.events, unsaved(decision.events)
        if stored and same_outcome(stored, rows):
            del self.unsettled[stored.position]
            if placed.moved:
                self._record(placed, rows)
            else:
                self._keep(placed, stored)
            return events
        self._record(placed, rows)
        self._note_change(placed, *(_differing(stored, events, rows) if stored else ([], events)))
        if placed.origin:
            self._warnings += map(placed.origin.remark, decision.warnings)
        else:
            warnings = (*decision.warnings, *released_surpluses(placed, events))
            self._warnings += [str(Problem(text, f"restated {placed.ref}")) for text in warnings]
        self._restated += bool(stored)
        return events

    def _record(self, placed: PlacedEntry, rows: list[UnsavedEvent]) -> None:
        self._events.add(placed, rows)
        if self._in_force is not None:
            self._in_force += [PlannedEvent(placed.date, topic, state) for _, topic, state in rows]

    def _keep(self, placed: PlacedEntry, stored: StoredEntry) -> None:
        """The stored entry stays as it is."""
        if self._in_force is not None and placed.date >= (self._placement.start or date.max):
            self._in_force += [PlannedEvent(placed.date, row.topic, row.state) for row in stored.decided]

    def _note_change(self, placed: PlacedEntry, gone: list[Event], come: list[Event]) -> None:
        if self._first_changes:
            self._first_changes.note(placed.date, gone, come)
            self._early_stop.note([*gone, *come])

    def _effects(self, latest: LatestBook | None) -> tuple[Report[EffectRow], date | None]:
        """Who is better or worse off, and the first day whose figures changed."""
        if not ((first := self._first_changes) and latest and latest.book.is_open):
            return Report(EFFECTS, []), None
        first.finish()
        day = max(self._history.latest or date.min, latest.snapshotter.day or date.min)
        rows = effects(self._history.book(day), later(latest.book, day), day, first)
        return Report(EFFECTS, rows, day, words=words_of(latest.book.fund.rulebook)), first.earliest


def _in_order(stored: Iterator[StoredEntry], placement: Placement, since: date) -> Iterator[PlacedEntry]:
    """The stored entries, and the post's from that day on."""
    moved = {placed.supersedes for placed in placement.entries.held if placed.moved}
    staying = (PlacedEntry.of(entry) for entry in stored if entry.position not in moved)
    return heapq.merge(staying, placement.entries.since(since), key=attrgetter("key"))


def _differing(
    stored: StoredEntry, events: list[Event], rows: list[UnsavedEvent]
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
