"""Placing a post's new entries among the stored ones."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

from fundledger.domain.calendar import DAY
from fundledger.domain.journal.events import CLOSINGS, NEVER_IN_FORCE
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.duplicates.deduplicate import Deduplicated
from fundledger.posting.incoming.row import IncomingRow
from fundledger.posting.placement.corrections import apply_corrections
from fundledger.posting.placement.placed_entry import PlacedEntries, PlacedEntry


@dataclass(frozen=True, slots=True, kw_only=True)
class Placement:
    """A post's entries in their places, and the stored entries that they replace."""

    entries: PlacedEntries  # to be decided, with the stored ones that make way for them
    undecided: Sequence[
        PlacedEntry
    ]  # recorded first, with no effect: voids, and what the post corrects itself
    closings: Sequence[PlacedEntry]  # closes and reopenings, recorded last in the order given
    corrections: Sequence[PlacedEntry]
    struck: Mapping[int, date]  # the stored entries that are replaced, by position
    reaches: Mapping[PlacedEntry, date]  # each correction, with the date of what it replaces
    moves_stored: bool  # whether a stored entry takes a later order in its day
    start: date | None  # the first day that may change
    refs: tuple[str, ...]
    last_order: int
    upgraded_from: date | None = None  # every entry from this day on is decided again

    def next_entry(
        self,
        history: StoredHistory,
        day: date,
        refs: Iterable[str],
        content: dict[str, Any],
        origin: IncomingRow | None = None,
    ) -> PlacedEntry:
        """An entry to follow all the others, under the first of these refs that is free."""
        ref = next(ref for ref in refs if ref not in self.refs and not history.posted([ref]))
        return PlacedEntry(day, self.last_order + 1, ref, content, origin)

    def counting(self, placed: PlacedEntry) -> Self:
        """This placement with the ref and the order of that entry taken."""
        return replace(self, refs=(*self.refs, placed.ref), last_order=placed.order)


def place(history: StoredHistory, rows: Deduplicated) -> Placement:
    """Give each new row its order in its day, and each correction what it replaces."""
    new, moved = _ordered(rows, history.position)
    in_force, undecided, corrections, struck, reaches = apply_corrections(history, new, rows.corrected, moved)
    held = [placed for placed in in_force if placed.type not in CLOSINGS]
    held += _making_way(history, rows.rearranged if moved else (), moved, struck)
    entries = PlacedEntries(held, rows.new, waiting=len(rows.new) - len(new))
    without_effect = (placed.date for placed in undecided if placed.type not in NEVER_IN_FORCE)
    return Placement(
        entries=entries,
        undecided=undecided,
        closings=[placed for placed in in_force if placed.type in CLOSINGS],
        corrections=corrections,
        struck=struck,
        reaches=reaches,
        moves_stored=bool(moved),
        start=min([*struck.values(), *entries.days[:1], *without_effect], default=None),
        refs=tuple(rows.new.refs()),
        last_order=history.position + len(rows.new),
    )


def _ordered(rows: Deduplicated, position: int) -> tuple[list[PlacedEntry], dict[str, int]]:
    """The new entries that are in memory, and by ref the new order of each stored one that makes way."""
    new, moved = {row.origin: PlacedEntry.new(row) for row in rows.new.held()}, {}
    # Each of these writes an event, so their orders stay below those of every later post.
    for day, slots in rows.rearranged.items():
        before = None
        for order, slot in reversed(list(enumerate(slots, position + 1))):
            if slot.origin:
                new[slot.origin].order, new[slot.origin].before = order, before
            else:
                moved[slot.ref], before = order, slot.name(day)
    return list(new.values()), moved


def _making_way(
    history: StoredHistory, days: Iterable[date], moved: Mapping[str, int], struck: Mapping[int, date]
) -> Iterator[PlacedEntry]:
    for day in days:
        for stored in history.entries(day - DAY, day):
            if stored.header.ref in moved and stored.position not in struck:
                yield PlacedEntry.of(stored, moved[stored.header.ref])
