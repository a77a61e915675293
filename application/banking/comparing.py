"""The fund's lines against its entries: which days are compared, and the steps of the matching in order."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from fundledger.banking import reversals
from fundledger.banking.balancing import Period, reconciliation
from fundledger.banking.cash import Cash, Fate
from fundledger.banking.items import Item, items_of
from fundledger.banking.joining import Run
from fundledger.banking.matching import NEAR, Matching
from fundledger.banking.registry import Registry
from fundledger.banking.rows import BankItemRow
from fundledger.domain.calendar import DAY
from fundledger.domain.fund import Fund
from fundledger.domain.money import Cents
from fundledger.infrastructure.store.history import StoredHistory


class Comparison(NamedTuple):
    items: list[Item]
    reconciliation: list[BankItemRow]


def _amount(fates: Sequence[Fate]) -> Cents:
    return sum(fate.first.amounts[0] for fate in fates)


def _first_day(runs: Sequence[Run], cash: Cash, began: dt.date) -> dt.date:
    """Some banks date an opening balance on the statement's first day, and some on the day before."""
    opened, balance = min(run.opening.date for run in runs), sum(run.opening.cents for run in runs)
    is_first = cash.before(opened) == balance - _amount(cash.reversed_since(opened))
    first = opened if is_first and cash.before(opened + DAY) != balance else opened + DAY
    return max(began, min([first, *(line.date for run in runs for line in run.booked)]))


def _leave_out(items: Sequence[Item], fund: Fund) -> None:
    for item in items:
        if not item.line.cents:
            item.settle("info", "it moves no money")
        elif item.line.date < fund.began:
            item.settle("left out", f"the ledger keeps the fund from {fund.began}")


def _spend_earlier_entries(matching: Matching, first: dt.date, opening: Cents) -> bool:
    """Whether the ledger agrees with the opening balance, in which case all before it is accounted for."""
    movements, short = matching.cash.movements, opening - matching.cash.before(first)
    # The statement may be the day's second.
    that_day = [m for m in movements if m.date == first and m.booked and m.ref not in matching.claimed]
    if short and short != sum(m.effect for m in that_day):
        return False
    matching.spent.update(m.ref for m in movements if m.date < first)
    matching.spent.update(m.ref for m in that_day if short)
    return True


def _on_the_day_of_taking_on(matching: Matching, day: dt.date, opening: Cents) -> None:
    """The balances that were brought forward may be those of the day's start or of its end."""
    items, brought = (
        [item for item in matching.unsettled() if item.line.date == day],
        matching.cash.before(day),
    )
    if brought == opening:
        return
    is_end = brought == opening + sum(item.line.cents for item in items)
    for item in items:
        if is_end:
            item.settle("left out", "it is in the balances that were brought forward")
        else:
            item.settle("review", "it may be in the balances that were brought forward on its day")


def compare(history: StoredHistory, runs: Sequence[Run], registry: Registry, fund: Fund) -> Comparison:
    items = items_of(runs, registry, history.posted)
    days = [day for run in runs for day in (run.opening.date, run.closing.date)] + [
        i.line.date for i in items
    ]
    cash = Cash(history, min(days) - reversals.REACH, max(days) + NEAR)
    period = Period(_first_day(runs, cash, fund.began), max(run.closing.date for run in runs))
    _leave_out(items, fund)
    opening = sum(run.opening.cents for run in runs) + sum(i.line.cents for i in items if i.status)
    taken_back = cash.reversed_since(period.first)
    opening -= _amount(taken_back)

    matching = Matching(items, cash)
    matching.by_bank_reference()
    opening_agrees = _spend_earlier_entries(matching, period.first, opening)
    matching.by_payer_s_reference()
    reversals.link(matching)
    matching.by_particulars(opening_agrees)
    matching.by_what_was_replaced()
    reversals.settle(matching, opening_agrees)
    reversals.transfers(matching, registry)
    if fund.taken_on:
        _on_the_day_of_taking_on(matching, fund.taken_on, opening)
    matching.the_rest()

    shown = matching.spent | {item.entry.ref for item in items if item.entry and item.status == "posted"}
    unshown = [
        m
        for m in cash.movements
        if period.has(m.date)
        and m.effect
        and (m.ref not in shown or not m.ref)
        and (m.type, m.date) != ("opening", period.first)
    ]
    held = history.book(period.last, shares=False).cash
    return Comparison(items, reconciliation(runs, items, unshown, taken_back, period, held))
