"""Money that the ledger counts as paid out at once, against the lines by which the bank pays it out."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from fundledger.banking.ledger_cash import Movement
from fundledger.banking.matching.subset_sums import adding_up
from fundledger.banking.payments import Item
from fundledger.domain.money import Cents


class Passed(NamedTuple):
    """What an entry did to the ledger's cash beyond its own line, if it `has_line`."""

    entry: Movement
    cents: Cents
    has_line: bool


def _settle(lines: Sequence[Item], passed: Sequence[Passed]) -> None:
    refs = [each.entry.ref or str(each.entry) for each in passed]
    more = f" and {len(refs) - 3:,} more" if len(refs) > 3 else ""
    for item in lines:
        item.settle("passed on", f"the ledger counts it as paid out by {', '.join(refs[:3])}{more}")


def _day(each: Passed) -> dt.date:
    return each.entry.date


def outstanding(passed: Sequence[Passed], items: Sequence[Item]) -> list[Passed]:
    """Settles the payments to nobody registered that come to exactly such money, and returns the rest."""
    left, entries = sorted(passed, key=_day), {each.entry for each in passed}
    lines = [
        item
        for item in items
        if item.status == "unmatched"
        and item.line.cents < 0
        and not item.line.is_charge
        and (item.entry is None or item.entry in entries)  # or else it resembles some other entry
    ]
    total = sum(each.cents for each in left)
    if not total:
        return []
    if places := adding_up([item.line.cents for item in lines], total):
        _settle([lines[place] for place in places], left)
        return []
    for item in lines:
        if found := set(adding_up([each.cents for each in left], item.line.cents)):
            _settle([item], [left[place] for place in sorted(found)])
            left = [each for place, each in enumerate(left) if place not in found]
    for each in list(left):
        lines = [item for item in lines if item.status == "unmatched"]
        if places := adding_up([item.line.cents for item in lines], each.cents):
            _settle([lines[place] for place in places], [each])
            left.remove(each)
    return left
