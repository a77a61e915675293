"""The fund's lines against its entries: which days are compared, and the steps of the matching in order."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from fundledger.banking.ledger_cash import NEAR, PAYMENTS, Cash, Fate
from fundledger.banking.matching import batches, passed_on, reversals
from fundledger.banking.matching.matcher import Matching
from fundledger.banking.matching.passed_on import Passed
from fundledger.banking.merging.accounts import Run
from fundledger.banking.owners import Registry
from fundledger.banking.payments import Item, Naming, items_of
from fundledger.banking.reconciliation import Period, agrees, reconciliation
from fundledger.banking.rows import BankItemRow
from fundledger.domain.calendar import DAY
from fundledger.domain.fund import Fund
from fundledger.domain.money import Cents
from fundledger.infrastructure.store.history.stored import StoredHistory


class Comparison(NamedTuple):
    items: list[Item]
    reconciliation: list[BankItemRow]
    agrees: bool = False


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


def _doubt_earlier_entries(matching: Matching, first: dt.date, opening: Cents) -> None:
    """A reference may be used again, so an entry that the opening balance may hold is not surely a line's."""
    typed = [(i, i.entry) for i in matching.items if i.status == "posted" and i.entry and not i.entry.booked]
    early = [(item, entry) for item, entry in typed if entry.date < first]
    short = opening - matching.cash.before(first) + sum(item.line.cents for item, _ in early)
    that_day = sum(m.effect for m in matching.cash.movements if m.date == first and m.type != "opening")
    early += ((i, entry) for i, entry in typed if entry.date == first and short in (entry.effect, that_day))
    for item, entry in early if short else ():
        item.settle("review", f"it may be {entry.ref}, unless the opening balance has that already", entry)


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
    naming = Naming(registry)
    items = items_of(runs, naming)
    days = [day for run in runs for day in (run.opening.date, run.closing.date)] + [
        i.line.date for i in items
    ]
    cash = Cash(history, min(days) - reversals.REACH, max(days) + NEAR)
    period = Period(_first_day(runs, cash, fund.began), max(run.closing.date for run in runs))
    opening = sum(run.opening.cents for run in runs)
    opening += sum(item.line.cents for item in items if item.line.date < fund.began)
    taken_back = cash.reversed_since(period.first)
    opening -= _amount(taken_back)
    # What the opening balance holds is no line's, even if the bank uses its reference again.
    spent = {m.ref for m in cash.movements if m.date < period.first}
    spent = spent if opening == cash.before(period.first) else set()
    items = batches.split(items, naming, registry, cash, spent)
    _leave_out(items, fund)

    matching = Matching(items, cash, spent)
    matching.by_bank_reference()
    opening_agrees = _spend_earlier_entries(matching, period.first, opening)
    matching.by_payer_s_reference()
    if not opening_agrees:
        _doubt_earlier_entries(matching, period.first, opening)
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
        and (m.effect or (m.type in PAYMENTS and m.amounts))
        and (m.ref not in shown or not m.ref)
        and (m.type, m.date) != ("opening", period.first)
    ]
    passed = [Passed(m, m.effect, False) for m in unshown if m.is_passed_on]
    passed += (
        Passed(entry, entry.effect - item.line.cents, True)
        for item in items
        if item.status == "posted" and (entry := item.entry)
        if period.has(entry.date) and entry.effect != item.line.cents
    )
    passed, unshown = passed_on.outstanding(passed, items), [m for m in unshown if not m.is_passed_on]
    held = history.book(period.last, shares=False).cash
    rows = reconciliation(runs, items, unshown, passed, taken_back, period, held)
    return Comparison(items, rows, agrees(rows, unshown, passed))
