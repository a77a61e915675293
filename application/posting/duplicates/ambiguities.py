"""The cases in which a file does not show whether a row is old or new, or in what order its rows came."""

import json
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from fundledger.domain import versions
from fundledger.domain.base.traits import Repetition
from fundledger.domain.catalogue.entries import types_where
from fundledger.infrastructure import rulebooks
from fundledger.posting.duplicates.day_order import Slot
from fundledger.posting.duplicates.matching import DayMatch, is_known_by_content
from fundledger.posting.incoming.identity import stem_of
from fundledger.posting.incoming.row import FIGURES, IncomingRow, and_others

_ONCE = types_where(lambda traits: traits.repetition is Repetition.ONCE_A_DAY)
_STATING = types_where(lambda traits: traits.repetition is Repetition.STATES_HOW_THINGS_STAND)
READ_FIGURES = types_where(lambda traits: traits.figures.is_read)
_WORDING = ("cite", "basis", "note", "clauses", "words", "fund")
_ADDED_IN_VERSION_2 = ("fixed_order", "interest_withdrawable")


def adds_up(kind: str) -> bool:
    """Whether a second equal entry makes a difference."""
    return kind not in _ONCE and kind not in _STATING


def may_be_a_repeat(row: IncomingRow, match: DayMatch) -> bool:
    """Whether a row that equals a stored entry could as well be a second one."""
    slot = match.same[row]
    if not is_known_by_content(row) or (row.time and slot.time) or row.entry.type in _ONCE:
        return False
    if adds_up(slot.type):
        return True
    return any(other.type == slot.type for other in match.day.slots[match.rank[slot] + 1 :])


def after_other_rows(match: DayMatch, explained: set[Slot]) -> Iterator[IncomingRow]:
    """The old rows that follow a new row in the file, but in the ledger an entry that the file lacks."""
    if not (match.same and any(map(match.is_new, match.rows))):
        return
    lacking = set(match.lacking()) - explained
    above = {below: slot for slot, below in pairwise(s for s in match.day.slots if s.place is s)}
    for first, row in pairwise(match.rows):
        if match.is_new(first) and row in match.same and above.get(match.same[row]) in lacking:
            yield row


def out_of_order(match: DayMatch) -> tuple[IncomingRow, Slot, Slot] | None:
    """The first old row that the ledger has before an entry which the file puts above it."""
    latest: dict[str, Slot] = {}  # by type
    for row in match.rows:
        anchors = match.anchors(row)
        for slot in anchors:
            for other in latest.values():
                if match.rank[other] > match.rank[slot] and _order_matters(row, slot, other):
                    return row, slot, other
        for slot in anchors:
            latest[slot.type] = max(slot, latest.get(slot.type, slot), key=match.rank.__getitem__)
    return None


def _order_matters(row: IncomingRow, slot: Slot, other: Slot) -> bool:
    if is_known_by_content(row) and not row.time and adds_up(slot.type):
        return True  # it may be out of order because it is another entry
    kinds = {slot.type, other.type}
    if kinds.intersection(FIGURES):
        return bool(kinds.intersection(READ_FIGURES))
    return len(kinds) > 1 or slot.type in _STATING


def _without(definition: Any, keys: Sequence[str]) -> Any:
    if isinstance(definition, list):
        return [_without(item, keys) for item in definition]
    if not isinstance(definition, dict):
        return definition
    kept = ((key, _without(value, keys)) for key, value in definition.items() if key not in keys)
    return {key: value for key, value in kept if value != {}}


def rulebook_change(row: IncomingRow, slot: Slot) -> tuple[list[str], bool]:
    """The parts in which a rulebook file now differs from the one adopted, and if only an edit explains it.

    A release may itself change the holidays, and the wording of the rulebook that the file extends.
    """
    name, given = row.content["name"], row.content["definition"]
    if slot.struck or (name in rulebooks.SHIPPED and given == rulebooks.definition(name, row.entry.date)):
        return [], False
    was, now = json.loads(slot.content["definition"]), json.loads(given)

    def differing(ignored: Sequence[str]) -> list[str]:
        one, other = _without(was, ignored), _without(now, ignored)
        return [part for part in one | other if one.get(part) != other.get(part)]

    if slot.rules not in (None, versions.current()):
        return differing((*_WORDING, *_ADDED_IN_VERSION_2)), False
    return differing(()), bool(differing((*_WORDING, "holidays")))


def what_differs(row: IncomingRow, slot: Slot) -> str:
    note = row.content.get("note") != slot.content.get("note")
    ref = row.entry.ref or not stem_of(slot.ref)
    return "note and ref" if note and ref else "note" if note else "ref"


def described(slot: Slot, day: date) -> str:
    content: Mapping[str, Any] = slot.content
    figure = content.get("amount") or content.get("quantity") or content.get("value")
    words = (slot.type, content.get("participant"), figure, f"at {slot.time:%H:%M}" if slot.time else "")
    return f"{slot.name(day)} ({' '.join(filter(None, words))})"


def newest_first(backwards: Iterable[IncomingRow], days: Container[date]) -> Iterator[str]:
    """The warning that a file which runs newest first leaves the order of one of these days in doubt."""
    if rows := [row for row in backwards if row.entry.date in days]:
        yield rows[0].remark(
            f"the file runs newest first, but the rows of {rows[0].entry.date} are taken from the "
            f"top down{and_others(len(rows), 'day', 'days')}; give times, or put the oldest first"
        )
