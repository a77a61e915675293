"""Matches money that the ledger counts as paid out at once to the lines by which the bank pays it."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from fundledger.banking.ledger_cash import CashEntry
from fundledger.banking.matching.subset_sums import adding_up
from fundledger.banking.payments import BookedPayment
from fundledger.domain.money import Cents


class PassedOn(NamedTuple):
    """Cash that an entry passed on at once: all its effect, or what is beyond its line if it `has_line`."""

    entry: CashEntry
    cents: Cents
    has_line: bool


def _mark(lines: Sequence[BookedPayment], passed: Sequence[PassedOn]) -> None:
    refs = [each.entry.ref or str(each.entry) for each in passed]
    more = f" and {len(refs) - 3:,} more" if len(refs) > 3 else ""
    for payment in lines:
        payment.settle("passed on", f"the ledger counts it as paid out by {', '.join(refs[:3])}{more}")


def _day(each: PassedOn) -> dt.date:
    return each.entry.date


def settle(passed: Sequence[PassedOn], payments: Sequence[BookedPayment]) -> list[PassedOn]:
    """Settle the payments to nobody registered that come to exactly such money, and return the rest."""
    left, entries = sorted(passed, key=_day), {each.entry for each in passed}
    lines = [
        payment
        for payment in payments
        if payment.status == "unmatched"
        and payment.line.cents < 0
        and not payment.line.is_charge
        and (payment.entry is None or payment.entry in entries)  # or else it resembles some other entry
    ]
    total = sum(each.cents for each in left)
    if not total:
        return []
    if places := adding_up([payment.line.cents for payment in lines], total):
        _mark([lines[place] for place in places], left)
        return []
    for payment in lines:
        if found := set(adding_up([each.cents for each in left], payment.line.cents)):
            _mark([payment], [left[place] for place in sorted(found)])
            left = [each for place, each in enumerate(left) if place not in found]
    for each in list(left):
        lines = [payment for payment in lines if payment.status == "unmatched"]
        if places := adding_up([payment.line.cents for payment in lines], each.cents):
            _mark([lines[place] for place in places], [each])
            left.remove(each)
    return left
