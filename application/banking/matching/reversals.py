"""Lines that take other lines back, and money moved between the fund's own accounts."""

import datetime as dt
from collections import defaultdict
from itertools import takewhile

from fundledger.banking.ledger_cash import NEAR, Fate, Movement
from fundledger.banking.matching.matcher import Matching
from fundledger.banking.owners import Registry
from fundledger.banking.payments import Item
from fundledger.domain.money import Cents, show

REACH = dt.timedelta(days=35)  # how far back to look for what a reversal does not name
_UNDONE = ("deposit", "refund", "recapitalise")


def _by_amount(matching: Matching) -> dict[Cents, list[Item]]:
    found = defaultdict(list)
    for item in matching.items:
        found[item.line.cents].append(item)
    return found


def _is_undone(item: Item) -> bool:
    """Its entry was voided by a reversal of the bank's."""
    return item.status == "voided" and bool(item.entry and item.entry.booked)


def _named(item: Item, matching: Matching) -> list[Fate]:
    """The entries of the opposite amount whose refs the reversal quotes."""
    holder = item.evidence.participant
    return [
        fate
        for fate in filter(None, map(matching.fates.get, sorted(item.references)))
        if -item.line.cents in (*fate.first.amounts, *fate.last.amounts)
        and (not holder or holder in (fate.first.participant, fate.last.participant))
    ]


def _recent(item: Item, matching: Matching) -> list[Movement]:
    """Its participant's entries of the opposite amount."""
    line, holder = item.line, item.evidence.participant
    return [
        entry
        for entry in matching.of_amount(-line.cents)
        if holder and entry.participant == holder and line.date - REACH <= entry.date <= line.date
    ]


def _link(item: Item, opposites: list[Item], matching: Matching) -> None:
    line, holder = item.line, item.evidence.participant
    earlier = [
        other
        for other in opposites
        if other.account == item.account
        and other.line.date <= line.date
        and not (other.reversal or other.line.is_reversal or _is_undone(other))
        and not (holder and other.participant and other.participant != holder)
    ]
    # Payers use one reference for many payments, so the bank's own is the surest.
    found = [other for other in earlier if other.line.reference in item.references]
    elsewhere = []
    if not found and _named(item, matching):
        found = [other for other in earlier if other.entry and other.entry.ref in item.references]
    elif not found:
        before = takewhile(lambda other: other.place < item.place, earlier)
        theirs = (
            other
            for other in before
            if (other.participant == holder if holder else line.is_charge and other.line.is_charge)
            and line.date - other.line.date <= REACH
        )
        found = [other for other in earlier if other.references & item.references] or list(theirs)
        days = {other.line.date for other in earlier}
        elsewhere = [entry.ref for entry in _recent(item, matching) if entry.date not in days]
    # Among one payer's equal payments of one day, it makes no difference which is taken back.
    if len({(other.line.date, other.participant) for other in found}) == 1 and not elsewhere:
        item.original, found[-1].reversal = found[-1], item
    elif found:
        item.rivals = (*elsewhere, *(other.ref for other in found))


def link(matching: Matching) -> None:
    """Find the line that each reversal takes back, where the statements have it."""
    by_amount = _by_amount(matching)
    for item in matching.unsettled():
        if item.line.is_reversal and not item.original:
            _link(item, by_amount[-item.line.cents], matching)


def _undo(item: Item, entry: Movement, undone: set[str]) -> None:
    if entry.type in _UNDONE and entry.ref not in undone:
        item.settle("new", f"it reverses {entry.ref}, the {entry} of {entry.date}")
        item.undoes = entry
        undone.add(entry.ref)
    else:
        item.settle("review", f"it reverses {entry.ref}, the {entry}; void that under this ref", entry)


def _advice(item: Item, matching: Matching) -> str:
    """For a reversal that takes back no known payment in full."""
    line, holder = item.line, item.evidence.participant
    before = [o for o in reversed(matching.items[: item.place]) if o.line.cents * line.cents < 0]
    before = [other for other in before if other.account == item.account]
    quoted = [other for other in before if other.line.reference in item.references]
    post = "post it under this ref"
    if holder or (quoted and quoted[0].participant):
        post = f"post it as a {'deposit' if line.cents > 0 else 'refund'} under this ref"
    for other in quoted or (o for o in before if o.line.cents == -line.cents):
        if other.line.cents != -line.cents:
            return f"it returns {other.ref}, which was for {show(abs(other.line.cents))}; {post}"
        if other.line.is_reversal:
            return f"it {'reverses' if quoted else 'may reverse'} {other.ref}, itself a reversal; {post}"
        if not other.reversal and (not holder or other.participant in (None, holder)):
            return f"it may reverse {other.ref}; if so, post that, and void its entry under this ref"
    for first, _ in filter(None, map(matching.fates.get, sorted(item.references))):
        if first.type == "void":
            return f"it reverses {first.ref}, itself a reversal; {post}"
        if first.amounts and first.amounts[0] * line.cents < 0:
            return f"it returns {first.ref}, which was for {show(abs(first.amounts[0]))}; {post}"
    return f"nothing shows what it reverses; give the earlier statement too, or else {post}"


def _without_its_line(item: Item, matching: Matching, undone: set[str], opening_agrees: bool) -> None:
    named = _named(item, matching)
    # Unless all before the statement is posted, what it reverses may be a payment that never was.
    found = [fate.last for fate in named] or (_recent(item, matching) if opening_agrees else [])
    found = [entry for entry in found if entry.ref not in undone and -item.line.cents in entry.amounts]
    if item.rivals or len(found) > 1:
        rivals = item.rivals or [entry.ref for entry in found]
        item.settle("review", f"it reverses one of {', '.join(rivals[:5])}; void that under this ref")
    elif found:
        _undo(item, found[0], undone)
    elif named and named[0].is_void:
        item.settle("reversed", f"it reverses {named[0].first.ref}, which is voided")
    else:
        item.settle("review", _advice(item, matching))


def _cancel(original: Item, reversal: Item) -> None:
    reversal.original, original.reversal = original, reversal
    original.settle("reversed", f"reversed on {reversal.line.date}")
    reversal.settle("reversed", f"it reverses {original.ref}")


def settle(matching: Matching, opening_agrees: bool) -> None:
    undone: set[str] = set()
    struck = {item.entry.ref: item for item in matching.items if item.status == "voided" and item.entry}
    for item in matching.items:
        if item.status == "reversed" and item.ref in struck:  # it is posted, as that void
            _cancel(struck[item.ref], item)
    for item in matching.unsettled():
        if not item.line.is_reversal:
            continue
        if not (original := item.original):
            _without_its_line(item, matching, undone, opening_agrees)
        elif original.status in (None, "voided"):
            _cancel(original, item)
        elif original.status == "posted" and original.entry:
            _undo(item, original.entry, undone)
        else:
            item.settle("review", f"it reverses {original.ref}: {original.reason}")
    for item in matching.items:
        if (void := item.entry) and _is_undone(item):
            item.settle("reversed", f"reversed on {void.booked}, and voided by {void.ref}", void)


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
