"""What a post warns of where a file does not show which of two things it means."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from fundledger.domain import versions
from fundledger.domain.journal.events import NEVER_IN_FORCE
from fundledger.infrastructure import rulebooks
from fundledger.posting.duplicates.day_order import Slot
from fundledger.posting.duplicates.matching import Match, is_loose
from fundledger.posting.incoming.identity import stem_of
from fundledger.posting.incoming.row import FIGURES, Incoming, and_others

# A day has one of each of these at most, or the rules refuse a second.
_ONCE = (
    *FIGURES, "admit", "closure", "default", "dissolve", "event", "expire", "interest", "opening", "revoke",
    "terminate", "waive",
)  # fmt: skip
# These state how things stand, so saying one twice running changes nothing.
_STATING = (
    "amend", "capital", "cover", "holiday", "liability", "priority", "register", "related", "revalue",
    "rulebook", "set", "unregister",
)  # fmt: skip
READ_FIGURES = ("assess", "default", "event", "waive")
_ANNOUNCED = ("amend", "holiday", "priority", "rulebook", "set")
_NOTICE = timedelta(days=366)  # how far ahead those may be dated
_WORDING = ("cite", "basis", "note", "clauses", "words", "fund")
_ADDED_IN_VERSION_2 = ("fixed_order", "interest_withdrawable")


def adds_up(kind: str) -> bool:
    """Whether a second equal entry makes a difference."""
    return kind not in _ONCE and kind not in _STATING


def may_be_a_repeat(row: Incoming, match: Match) -> bool:
    slot = match.same[row]
    if not is_loose(row) or (row.time and slot.time) or row.entry.type in _ONCE:
        return False
    if adds_up(slot.type):
        return True
    return any(other.type == slot.type for other in match.day.slots[match.rank[slot] + 1 :])


def after_other_rows(match: Match, explained: set[Slot]) -> Iterator[Incoming]:
    """The old rows that follow a new row in the file, but in the ledger an entry that the file lacks."""
    if not (match.same and any(map(match.is_new, match.rows))):
        return
    lacking = set(match.lacking()) - explained
    above = {below: slot for slot, below in pairwise(s for s in match.day.slots if s.place is s)}
    for first, row in pairwise(match.rows):
        if match.is_new(first) and row in match.same and above.get(match.same[row]) in lacking:
            yield row


def out_of_order(match: Match) -> tuple[Incoming, Slot, Slot] | None:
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


def _order_matters(row: Incoming, slot: Slot, other: Slot) -> bool:
    if is_loose(row) and not row.time and adds_up(slot.type):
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


def rulebook_change(row: Incoming, slot: Slot) -> tuple[list[str], bool]:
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


def what_differs(row: Incoming, slot: Slot) -> str:
    note = row.content.get("note") != slot.content.get("note")
    ref = row.entry.ref or not stem_of(slot.ref)
    return "note and ref" if note and ref else "note" if note else "ref"


def described(slot: Slot, day: date) -> str:
    content: Mapping[str, Any] = slot.content
    figure = content.get("amount") or content.get("quantity") or content.get("value")
    words = (slot.type, content.get("participant"), figure, f"at {slot.time:%H:%M}" if slot.time else "")
    return f"{slot.name(day)} ({' '.join(filter(None, words))})"


class Ahead:
    """Counts each file's new entries that are dated after today, and keeps the latest."""

    def __init__(self, today: date) -> None:
        self._today = today
        self._found: dict[int, tuple[Incoming, int]] = {}

    def note(self, rows: Iterable[Incoming]) -> None:
        for row in rows:
            day, kind = row.entry.date, row.entry.type
            if (
                day > (self._today + _NOTICE if kind in _ANNOUNCED else self._today)
                and kind not in NEVER_IN_FORCE
            ):
                last, count = self._found.get(row.batch, (row, 0))
                self._found[row.batch] = row if day > last.entry.date else last, count + len(row.refs)

    def warnings(self) -> Iterator[str]:
        for _, (last, count) in sorted(self._found.items()):
            yield last.remark(
                f"{last.entry.date} is after today, {self._today}, and reports will be as of that day by "
                f"default; if it is wrong, correct the entry{and_others(count, 'entry', 'entries')}"
            )
