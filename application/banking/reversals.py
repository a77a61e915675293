"""Lines that take other lines back, and money moved between the fund's own accounts."""

import datetime as dt
from collections import defaultdict

from fundledger.banking.cash import Fate, Movement
from fundledger.banking.items import Item
from fundledger.banking.matching import NEAR, Matching
from fundledger.banking.registry import Registry
from fundledger.banking.rows import Status
from fundledger.domain.money import Cents

REACH = dt.timedelta(days=35)  # how far back to look for what a reversal does not name
_UNDONE = ("deposit", "refund", "recapitalise")


def _by_amount(matching: Matching) -> dict[Cents, list[Item]]:
    found = defaultdict(list)
    for item in matching.items:
        found[item.line.cents].append(item)
    return found


def _original(item: Item, opposites: list[Item], matching: Matching) -> Item | None:
    line, holder = item.line, item.evidence.participant
    earlier = [
        other
        for other in opposites
        if other.account == item.account
        and other.line.date <= line.date
        and not (other.reversal or other.line.is_reversal)
        and not (holder and other.participant and other.participant != holder)
    ]
    # Payers use one reference for many payments, so the bank's own is tried first.
    named = [other for other in earlier if other.line.reference in item.references]
    if not named and any(-line.cents in fate.first.amounts for fate in _named(item, matching)):
        earlier = [other for other in earlier if other.entry and other.entry.ref in item.references]
    named = named or [other for other in earlier if other.references & item.references]
    found = named or [
        o for o in earlier if holder and o.participant == holder and line.date - o.line.date <= REACH
    ]
    # Among one payer's equal payments of one day, it makes no difference which is taken back.
    return found[-1] if len({(other.line.date, other.participant) for other in found}) == 1 else None


def _named(item: Item, matching: Matching) -> list[Fate]:
    return [matching.fates[ref] for ref in sorted(item.references) if ref in matching.fates]


def link(matching: Matching, status: Status | None = None) -> None:
    """Find the line that each reversal of this status takes back, where the statements have it."""
    by_amount = _by_amount(matching)
    for item in matching.items:
        if item.line.is_reversal and item.status == status:
            opposites = by_amount[-item.line.cents]
            if status:  # it is posted as a void, so its line is one that has no entry now
                struck = (
                    o for o in opposites if o.status == "voided" and o.entry and o.entry.ref == item.ref
                )
                original = next(struck, None) or _original(
                    item, [o for o in opposites if not o.status], matching
                )
            else:
                original = _original(item, [o for o in opposites if not _is_undone(o)], matching)
            if original:
                item.original, original.reversal = original, item


def _is_undone(item: Item) -> bool:
    """Its entry was voided by a reversal of the bank's."""
    return item.status == "voided" and bool(item.entry and item.entry.booked)


def _undo(item: Item, entry: Movement, undone: set[str]) -> None:
    if entry.type in _UNDONE:
        item.settle("new", f"it reverses {entry.ref}, the {entry} of {entry.date}")
        item.undoes = entry
        undone.add(entry.ref)
    else:
        item.settle("review", f"it reverses {entry.ref}, the {entry}; void that under this ref", entry)


def _of_an_earlier_statement(item: Item, matching: Matching, undone: set[str]) -> None:
    line, holder = item.line, item.evidence.participant
    named = [
        fate
        for fate in _named(item, matching)
        if -line.cents in (*fate.first.amounts, *fate.last.amounts)
        and (not holder or holder in (fate.first.participant, fate.last.participant))
    ]
    if named and named[0].is_void:
        item.settle("reversed", f"it reverses {named[0].first.ref}, which is voided")
        return
    theirs = (e for e in matching.of_amount(-line.cents) if holder and e.participant == holder)
    theirs = (e for e in theirs if e.ref not in matching.claimed)  # had it a line here, that would be linked
    found = [fate.last for fate in named] or [e for e in theirs if line.date - REACH <= e.date <= line.date]
    found = [entry for entry in found if entry.ref not in undone and -line.cents in entry.amounts]
    if len(found) == 1:
        _undo(item, found[0], undone)
    elif found:
        item.settle("review", f"it reverses one of {', '.join(entry.ref for entry in found[:5])}")
    else:
        item.settle("review", "it is a reversal, but it does not show of which line or entry")


def settle(matching: Matching) -> None:
    undone: set[str] = set()
    link(matching, "reversed")
    for item in matching.items:
        original = item.original
        if not item.line.is_reversal or item.status not in (None, "reversed"):
            continue
        if original is None:
            if item.status is None:
                _of_an_earlier_statement(item, matching, undone)
        elif original.status in (None, "voided"):
            original.settle("reversed", f"reversed on {item.line.date}")
            item.settle("reversed", f"it reverses {original.ref}")
        elif original.status == "posted" and original.entry:
            _undo(item, original.entry, undone)
        else:
            item.settle("review", f"it reverses {original.ref}, which is itself for review")
    for item in matching.items:
        if item.entry and _is_undone(item):
            item.settle(
                "reversed", f"reversed on {item.entry.booked}, and voided by {item.entry.ref}", item.entry
            )


def transfers(matching: Matching, registry: Registry) -> None:
    """Both sides must be in the statements, and one must name the other."""
    by_amount = _by_amount(matching)
    for item in matching.unsettled():
        if item.evidence.participants or not registry.names_the_fund(item.line, but=item.account):
            continue
        for other in by_amount[-item.line.cents]:
            is_free = other.status is None and not other.evidence.participants
            if is_free and other.account != item.account and abs(other.line.date - item.line.date) <= NEAR:
                item.settle("transfer", f"between {item.account} and {other.account}")
                other.settle("transfer", item.reason)
                break
