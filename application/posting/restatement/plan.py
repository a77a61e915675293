"""All that a post will write."""

from dataclasses import dataclass, field
from datetime import date

from fundledger.domain.calendar import DAY
from fundledger.domain.journal.events import JournalEvent
from fundledger.infrastructure.spool import SpooledList
from fundledger.infrastructure.store.backends.session import PAGE
from fundledger.infrastructure.store.caches import index, snapshots
from fundledger.infrastructure.store.caches.figure_refs import Additions
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import chain
from fundledger.infrastructure.store.log.recorder import Tail
from fundledger.posting.placement.place import Placement
from fundledger.posting.placement.placed_entry import Item
from fundledger.posting.restatement.objections import Standing
from fundledger.posting.restatement.outdated import Difference, outdated, rule_changes
from fundledger.posting.restatement.planned_history import Overlaid, Supposed
from fundledger.posting.restatement.replay import (
    Tip,
    Unsaved,
    unsaved,
)
from fundledger.projections.effects import EFFECTS, EffectRow
from fundledger.projections.history import History
from fundledger.projections.report import Report
from fundledger.results import PostResult

_SNAPSHOTS_A_PAGE = 16


@dataclass(slots=True)
class Plan:
    """`timeline`, if it is kept, has every event that will be in force from the first day changed."""

    base: chain.Head
    placement: Placement
    standing: Standing
    tip: Tip | None
    timeline: list[Supposed] | None = None
    rows: SpooledList[Unsaved] = field(default_factory=lambda: SpooledList(PAGE))
    entries: SpooledList[index.Indexed] = field(default_factory=lambda: SpooledList(PAGE))
    figure_refs: Additions = field(default_factory=Additions)
    latest: date = date.min  # of its entries
    struck: dict[int, int] = field(default_factory=dict)
    taken: SpooledList[snapshots.Snapshot] = field(default_factory=lambda: SpooledList(_SNAPSHOTS_A_PAGE))
    spans: list[tuple[date, date]] = field(default_factory=list)  # the days whose books may have changed
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    restated: int = 0
    effects: Report[EffectRow] = field(default_factory=lambda: Report(EFFECTS, []))
    changed_from: date | None = None
    first: JournalEvent | None = None
    unsettled: dict[int, date] = field(default_factory=dict)  # the stored entries restated or refused
    outdated: list[Difference] = field(default_factory=list)
    report_changes: list[str] = field(default_factory=list)

    def record(self, item: Item, decided: list[Unsaved]) -> None:
        header, position = item.header(), self.base.position + len(self.rows) + 1
        self.first, self.latest = self.first or header, max(self.latest, item.date)
        self.rows.extend(unsaved([header]) + decided)
        self.entries.extend([index.indexed(header, position, position + len(decided))])
        self.figure_refs.note(header)
        if item.supersedes:
            self.struck[item.supersedes] = position
        if self.timeline is not None:
            self.timeline += [Supposed(item.date, topic, state) for _, topic, state in decided]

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
            report_changes=tuple(self.report_changes),
        )
