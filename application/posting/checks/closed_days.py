"""Closed days: what a post may not change, and the post's own closes and reopenings.

A post's reopenings take effect before its other entries, and its closes after them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count, takewhile
from operator import attrgetter

from fundledger.domain.errors import PeriodClosed, RuleViolation
from fundledger.domain.journal.events import NEVER_IN_FORCE, DaysClosed, closing
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import closings
from fundledger.posting.duplicates.deduplicate import Deduplicated
from fundledger.posting.duplicates.totals import RowTotals
from fundledger.posting.incoming.row import IncomingRow
from fundledger.posting.placement.place import Placement
from fundledger.posting.placement.placed_entry import PlacedEntry
from fundledger.posting.plan import JournalAct
from fundledger.posting.restatement.decide import Decided
from fundledger.projections.due import due


@dataclass(frozen=True, slots=True, kw_only=True)
class Closings:
    """A post's closes and reopenings.

    A close that is signed again becomes a new entry, so the placement and the row totals come back amended.
    """

    recorded: tuple[JournalAct, ...]
    placement: Placement
    row_totals: RowTotals
    locked_through: date | None  # the last day that the post may not change
    reopened_through: date | None  # the last day ever closed, if the days have been reopened since
    latest_close: IncomingRow | None  # the post's latest close, if it has one that still holds
    warnings: tuple[str, ...]

    def was_reopened(self, day: date | None) -> bool:
        """Whether this day was once signed off, and is open again."""
        return bool(day and self.reopened_through and day <= self.reopened_through)


def check_closed_days(history: StoredHistory, rows: Deduplicated, placement: Placement) -> Closings:
    """Work out the post's closes and reopenings, and refuse it if it changes a day that stays closed."""
    last = closings.read(history.session, history.position, only_last=True)
    days = _ClosedDays(last[0].event.through if last else None)
    if placement.closings and not (history.position or placement.entries):
        reason = "there is nothing to close or reopen; a ledger begins with a `rulebook` entry"
        raise placement.closings[0].row.locate(RuleViolation(reason, "type"))
    for placed in placement.closings:
        days.add(placed)
    totals, given = rows.totals, [*rows.old_closings, *(placed.row for placed in placement.closings)]
    for row in rows.old_closings:
        if days.is_closed(row.entry.date) == (row.entry.type == "close") or _is_undone(row, given):
            continue
        if _is_signed_again(row, rows.totals):
            refs = (f"{row.ref}-{number}" for number in count(2))
            days.add(placed := placement.next_entry(history, row.entry.date, refs, row.content, row))
            placement, totals = placement.counting(placed), totals.posting_after_all(row)
        else:
            days.warn_of_old(row)
    _refuse_changes(history, placement, days.locked)
    is_reopened = days.reopens or (last and not isinstance(last[0].event, DaysClosed))
    stored = closings.read(history.session, history.position) if is_reopened else []
    return Closings(
        recorded=tuple(days.recorded),
        placement=placement,
        row_totals=totals,
        locked_through=days.locked,
        reopened_through=max(filter(None, (found.event.through for found in stored)), default=None),
        latest_close=days.latest_close(),
        warnings=tuple(days.warnings),
    )


class _ClosedDays:
    """How far the days are closed, as a post's closes and reopenings are added one by one."""

    def __init__(self, through: date | None) -> None:
        self._through = self.locked = through
        self.reopens = False
        self.recorded: list[JournalAct] = []
        self.warnings: list[str] = []

    def is_closed(self, day: date) -> bool:
        return day <= (self._through or date.min)

    def add(self, placed: PlacedEntry) -> None:
        kind, day = placed.type, placed.date
        event = closing(kind, day, placed.ref, self._through)
        if event.through == self._through:
            state = "already closed" if kind == "close" else "not closed"
            self.warnings.append(placed.row.remark(f"this changes nothing, as {day} is {state}"))
        if kind == "reopen":
            self.locked, self.reopens = closing(kind, day, placed.ref, self.locked).through, True
        self._through = event.through
        self.recorded.append(JournalAct(placed, event))

    def warn_of_old(self, row: IncomingRow) -> None:
        entry = row.entry
        state = "stays open" if entry.type == "close" else "stays closed"
        text = f"this {entry.type} was posted before, so {entry.date} {state}; give a new one a new ref"
        self.warnings.append(row.remark(text))

    def latest_close(self) -> IncomingRow | None:
        closes = (placed for placed, _ in self.recorded if placed.type == "close")
        holding = (placed.row for placed in closes if self.is_closed(placed.date))
        return max(holding, key=attrgetter("entry.date"), default=None)


def _is_undone(row: IncomingRow, given: Sequence[IncomingRow]) -> bool:
    """Whether its own file goes on to reopen what it closed, or to close what it reopened."""
    below = (other for other in given if other.source == row.source and other.row > row.row)
    return any(other.entry.type != row.entry.type for other in below)


def _is_signed_again(row: IncomingRow, totals: RowTotals) -> bool:
    """A close is signed again with the same words. In a file of old rows, though, it is only history."""
    return row.entry.type == "close" and not row.entry.ref and not totals.skips_more_than_closes(row.source)


def _refuse_changes(history: StoredHistory, placement: Placement, locked: date | None) -> None:
    if not (locked and placement.start and placement.start <= locked):
        return
    added = (p for p in (*placement.entries, *placement.undecided) if p.type not in NEVER_IN_FORCE)
    reached = [*placement.reaches.items(), *((placed, placed.date) for placed in added)]
    offending = {p: day for p, day in reached if day <= locked and p.origin and not p.restated}
    placed = min(offending, key=offending.__getitem__)
    day, stored = offending[placed], closings.read(history.session, history.position)
    # The close since which this day has been closed.
    *_, close = takewhile(lambda found: day <= (found.event.through or date.min), reversed(stored))
    others = f", as would {len(offending) - 1:,} more of its entries" if len(offending) > 1 else ""
    reason = (
        f"this would change {day}{others}, but {close.recorded_by} closed the days up to "
        f"{close.event.date} on {close.recorded_at[:10]} ({close.event.ref}). "
        f"Post a `reopen` dated {day}, with the reason as its note"
    )
    raise placed.row.locate(PeriodClosed(reason, "date" if day == placed.date else "corrects"))


def still_due(
    history: StoredHistory, close: IncomingRow | None, decided: Decided, today: date
) -> tuple[str, ...]:
    """Warnings of what will still be undone, after the post, on the day that it closes."""
    if not close:
        return ()
    day = close.entry.date
    found = [f"{day} is closed although it is still to come"] if day > today else []
    for row in due(decided.laid_over(history), day):
        if row.due <= day:
            amount = None if row.amount is None else f"{row.amount:,f}"
            whose = " ".join(filter(None, (row.participant, amount)))
            found.append(f"still due since {row.due}: {row.what}" + (f" ({whose})" if whose else ""))
    return tuple(map(close.remark, found))
