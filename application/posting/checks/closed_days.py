"""Closed days: what a post may not change, and the post's own closes and reopenings."""

from collections.abc import Iterator
from datetime import date
from itertools import takewhile

from fundledger.domain.errors import PeriodClosed, RuleViolation
from fundledger.domain.journal.events import NEVER_IN_FORCE, ClosingEvent, DaysClosed, closing
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.infrastructure.store.log import closings
from fundledger.posting.incoming.row import Incoming
from fundledger.posting.placement.place import Placement
from fundledger.posting.placement.placed_entry import Item
from fundledger.projections.due import due
from fundledger.projections.history import History


def _at(origin: Incoming | None, warning: str) -> str:
    assert origin
    return origin.remark(warning)


class Closing:
    """A post's reopenings take effect before its other entries, and its closes after them."""

    def __init__(self, history: StoredHistory, placement: Placement) -> None:
        self._history, self._placement = history, placement
        last = closings.read(history.session, history.position, only_last=True)
        self._through = self.locked = last[0].event.through if last else None
        self._reopened = bool(last) and not isinstance(last[0].event, DaysClosed)
        self.recorded: list[tuple[Item, ClosingEvent]] = []
        self.warnings: list[str] = []
        for item in placement.closings:
            self._add(item)
        for origin in placement.repeated:
            self._repeat(origin)

    def _is_closed(self, day: date) -> bool:
        return day <= (self._through or date.min)

    def _add(self, item: Item) -> None:
        assert item.origin
        if not (self._history.position or self._placement.items):
            reason = "there is nothing to close or reopen; a ledger begins with a `rulebook` entry"
            raise item.origin.locate(RuleViolation(reason, "type"))
        kind = item.content["type"]
        event = closing(kind, item.date, item.ref, self._through)
        if event.through == self._through:
            state = "already closed" if kind == "close" else "not closed"
            self.warnings.append(_at(item.origin, f"this changes nothing, as {item.date} is {state}"))
        if kind == "reopen":
            self.locked, self._reopened = closing(kind, item.date, item.ref, self.locked).through, True
        self._through = event.through
        self.recorded.append((item, event))

    def _repeat(self, origin: Incoming) -> None:
        """A close is signed again with the same words. In a file of old rows, though, it is only history."""
        entry, placement = origin.entry, self._placement
        if self._is_closed(entry.date) == (entry.type == "close"):
            return
        closings_given = [*placement.repeated, *(item.origin for item in placement.closings if item.origin)]
        below = (
            other for other in closings_given if other.source == origin.source and other.row > origin.row
        )
        if any(other.entry.type != entry.type for other in below):
            return  # its own file goes on to undo it
        if entry.type == "close" and not entry.ref and origin.source not in placement.among_old_rows:
            placement.close_again(origin)
            self._add(placement.closings[-1])
            return
        state = "stays open" if entry.type == "close" else "stays closed"
        warning = f"this {entry.type} was posted before, so {entry.date} {state}; give a new one a new ref"
        self.warnings.append(_at(origin, warning))

    def refuse_changes(self) -> None:
        placement, locked = self._placement, self.locked
        if not (locked and placement.start and placement.start <= locked):
            return
        added = (
            item
            for item in (*placement.items, *placement.undecided)
            if item.content["type"] not in NEVER_IN_FORCE
        )
        reached = [*placement.reaches.items(), *((item, item.date) for item in added)]
        offending = {
            item: day for item, day in reached if day <= locked and item.origin and not item.restated
        }
        item = min(offending, key=offending.__getitem__)
        day = offending[item]
        assert item.origin
        close = self._close_of(day)
        others = f", as would {len(offending) - 1:,} more of its entries" if len(offending) > 1 else ""
        reason = (
            f"this would change {day}{others}, but {close.recorded_by} closed the days up to "
            f"{close.event.date} on {close.recorded_at[:10]} ({close.event.ref}). "
            f"Post a `reopen` dated {day}, with the reason as its note"
        )
        raise item.origin.locate(PeriodClosed(reason, "date" if day == item.date else "corrects"))

    def _close_of(self, day: date) -> closings.Closing:
        """The close since which this day has been closed."""
        stored = closings.read(self._history.session, self._history.position)
        *_, close = takewhile(lambda found: day <= (found.event.through or date.min), reversed(stored))
        return close

    @property
    def changes_reopened_days(self) -> bool:
        start = self._placement.start
        if not (start and self._reopened):
            return False
        stored = closings.read(self._history.session, self._history.position)
        return any(start <= (found.event.through or date.min) for found in stored)

    @property
    def signed_off(self) -> Item | None:
        """The post's latest close, if it has one that still holds."""
        closes = [item for item, event in self.recorded if isinstance(event, DaysClosed)]
        return max(
            (item for item in closes if self._is_closed(item.date)), key=lambda i: i.date, default=None
        )


def still_due(close: Item, history: History, today: date) -> Iterator[str]:
    """`history` is what the ledger will hold after the post."""
    if close.date > today:
        yield _at(close.origin, f"{close.date} is closed although it is still to come")
    for row in due(history, close.date):
        if row.due <= close.date:
            amount = None if row.amount is None else f"{row.amount:,f}"
            whose = " ".join(filter(None, (row.participant, amount)))
            yield _at(
                close.origin, f"still due since {row.due}: {row.what}" + (f" ({whose})" if whose else "")
            )
