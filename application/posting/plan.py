"""The plan of a post: all that it will write, and all that it has to say."""

from dataclasses import dataclass
from typing import NamedTuple

from fundledger.domain.base.event import Event
from fundledger.domain.journal.events import JournalEvent
from fundledger.infrastructure.store.log.chain import Head
from fundledger.posting.duplicates.totals import RowTotals
from fundledger.posting.placement.placed_entry import PlacedEntry
from fundledger.posting.restatement.decide import Decided
from fundledger.posting.restatement.outdated import outdated, rule_changes
from fundledger.posting.restatement.upgrade import PlannedUpgrade
from fundledger.projections.proposals import OutcomeRow
from fundledger.results import PostResult


class JournalAct(NamedTuple):
    """An entry that no rule decides, with its one event: a close, a reopening or a step of an approval."""

    placed: PlacedEntry
    event: Event


class Preview(NamedTuple):
    """What a checker is shown of a post. An approval is held to the `digest`."""

    digest: str
    outcome: list[OutcomeRow]
    would_lock: dict[int, JournalEvent]  # the stored entries that its closes would lock, by position


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """A post that is decided and checked, but not written. Only a step of an approval has a `preview`."""

    totals: RowTotals
    upgrade: PlannedUpgrade
    decided: Decided
    closings: tuple[JournalAct, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    approval_entry: JournalAct | None = None  # the entry that logs a proposal, or the decision on one
    preview: Preview | None = None
    proposal: str | None = None  # the id of the proposal that it makes, or that its maker had already made

    @property
    def base(self) -> Head:
        """The head of the log that it was planned on."""
        return self.decided.events.base

    @property
    def recorded_last(self) -> tuple[JournalAct, ...]:
        """The entries that follow the decided events."""
        return (*self.closings, self.approval_entry) if self.approval_entry else self.closings

    @property
    def is_empty(self) -> bool:
        return not (self.decided.events.rows or self.recorded_last)

    def result(self, head: Head, warnings: tuple[str, ...]) -> PostResult:
        """What the caller is told. Committing may have added to the plan's own `warnings`."""
        placement, own = self.decided.placement, self.approval_entry
        return PostResult(
            posted=self.totals.posted + bool(placement.upgraded_from),
            skipped=self.totals.skipped,
            restated=self.decided.restated,
            position=head.position,
            head=head.hash,
            refs=(*placement.refs, own.placed.ref) if own else placement.refs,
            warnings=warnings,
            effects=self.decided.effects,
            changed_from=self.decided.changed_from,
            standing=self.decided.standing,
            outdated=outdated(self.upgrade.outdated),
            rule_changes=rule_changes(self.upgrade.outdated),
            totals=self.totals.by_type(),
            skipped_rows=self.totals.skipped_rows(),
            notes=self.notes,
            report_changes=self.upgrade.report_changes,
        )
