"""Compares the bank's lines with the ledger's entries: picks the days, matches, and reconciles."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from fundledger.banking.ledger_cash import (
    NEAR,
    PAYMENTS,
    CashEntry,
    EntryLineage,
    LedgerCash,
    read_ledger_cash,
)
from fundledger.banking.matching import batches, passed_on, reversals
from fundledger.banking.matching.matcher import Matcher
from fundledger.banking.matching.passed_on import PassedOn
from fundledger.banking.merging.accounts import MergedAccount
from fundledger.banking.owners import RegisteredIdentifiers
from fundledger.banking.payments import BookedPayment, PaymentMaker, payments_of
from fundledger.banking.reconciliation import Period, agrees, reconciliation
from fundledger.banking.rows import BankItemRow
from fundledger.domain.calendar import DAY
from fundledger.domain.fund import Fund
from fundledger.domain.money import Cents
from fundledger.infrastructure.store.history.stored import StoredHistory


class Comparison(NamedTuple):
    """The payments with their statuses, the reconciliation, and whether bank and ledger agree."""

    payments: list[BookedPayment]
    reconciliation: list[BankItemRow]
    agrees: bool = False


def _amount(lineages: Sequence[EntryLineage]) -> Cents:
    return sum(lineage.first.amounts[0] for lineage in lineages)


def _first_day(accounts: Sequence[MergedAccount], cash: LedgerCash, began: dt.date) -> dt.date:
    """The first day compared. Banks date an opening balance on that day, or on the day before."""
    opened = min(account.opening.date for account in accounts)
    balance = sum(account.opening.cents for account in accounts)
    is_first = cash.before(opened) == balance - _amount(cash.reversed_since(opened))
    first = opened if is_first and cash.before(opened + DAY) != balance else opened + DAY
    return max(began, min([first, *(line.date for account in accounts for line in account.booked)]))


def _leave_out(payments: Sequence[BookedPayment], fund: Fund) -> None:
    for payment in payments:
        if not payment.line.cents:
            payment.settle("info", "it moves no money")
        elif payment.line.date < fund.began:
            payment.settle("left out", f"the ledger keeps the fund from {fund.began}")


def _spend_earlier_entries(matcher: Matcher, first: dt.date, opening: Cents) -> bool:
    """If the ledger agrees with the opening balance, mark earlier entries as spent. Say whether it does."""
    entries, short = matcher.cash.entries, opening - matcher.cash.before(first)
    # The statement may be the day's second.
    that_day = [
        entry
        for entry in entries
        if entry.date == first and entry.bank_date and entry.ref not in matcher.claimed
    ]
    if short and short != sum(entry.effect for entry in that_day):
        return False
    matcher.spent.update(entry.ref for entry in entries if entry.date < first)
    matcher.spent.update(entry.ref for entry in that_day if short)
    return True


def _doubt_earlier_entries(matcher: Matcher, first: dt.date, opening: Cents) -> None:
    """Send a match to review if the opening balance may hold its entry: a reference may be used again."""
    typed = [
        (payment, payment.entry)
        for payment in matcher.payments
        if payment.status == "posted" and payment.entry and not payment.entry.bank_date
    ]
    early = [(payment, entry) for payment, entry in typed if entry.date < first]
    short = opening - matcher.cash.before(first) + sum(payment.line.cents for payment, _ in early)
    that_day = sum(
        entry.effect for entry in matcher.cash.entries if entry.date == first and not entry.is_brought_forward
    )
    early += (
        (payment, entry)
        for payment, entry in typed
        if entry.date == first and short in (entry.effect, that_day)
    )
    for payment, entry in early if short else ():
        payment.settle("review", f"it may be {entry.ref}, unless the opening balance has that already", entry)


def _settle_day_of_taking_on(matcher: Matcher, day: dt.date, opening: Cents) -> None:
    """Settle that day's lines. The balances brought forward may be those of its start or of its end."""
    payments = [payment for payment in matcher.unsettled() if payment.line.date == day]
    brought = matcher.cash.before(day)
    if brought == opening:
        return
    is_end = brought == opening + sum(payment.line.cents for payment in payments)
    for payment in payments:
        if is_end:
            payment.settle("left out", "it is in the balances that were brought forward")
        else:
            payment.settle("review", "it may be in the balances that were brought forward on its day")


def _match(
    matcher: Matcher, identifiers: RegisteredIdentifiers, fund: Fund, first: dt.date, opening: Cents
) -> None:
    """Give every payment its status, by the surest evidence first."""
    matcher.by_bank_reference()
    opening_agrees = _spend_earlier_entries(matcher, first, opening)
    matcher.by_payer_s_reference()
    if not opening_agrees:
        _doubt_earlier_entries(matcher, first, opening)
    reversals.link(matcher)
    matcher.by_particulars(opening_agrees=opening_agrees)
    matcher.by_what_was_replaced()
    reversals.settle(matcher, opening_agrees=opening_agrees)
    reversals.settle_transfers(matcher, identifiers)
    if fund.taken_on:
        _settle_day_of_taking_on(matcher, fund.taken_on, opening)
    matcher.settle_the_rest()


def _entries_without_line(matcher: Matcher, period: Period) -> list[CashEntry]:
    """The period's entries that no line of the bank's accounts for."""
    posted = (payment.entry for payment in matcher.payments if payment.status == "posted")
    shown = matcher.spent | {entry.ref for entry in posted if entry}
    return [
        entry
        for entry in matcher.cash.entries
        if period.has(entry.date)
        and (entry.effect or (entry.type in PAYMENTS and entry.amounts))
        and (entry.ref not in shown or not entry.ref)
        and not (entry.is_brought_forward and entry.date == period.first)
    ]


def _passed_on(
    payments: Sequence[BookedPayment], without_line: Sequence[CashEntry], period: Period
) -> list[PassedOn]:
    """What the ledger counts as paid out at once, by entries with a line and without."""
    passed = [PassedOn(entry, entry.effect, has_line=False) for entry in without_line if entry.is_passed_on]
    passed += (
        PassedOn(entry, entry.effect - payment.line.cents, has_line=True)
        for payment in payments
        if payment.status == "posted" and (entry := payment.entry)
        if period.has(entry.date) and entry.effect != payment.line.cents
    )
    return passed


def compare(
    history: StoredHistory, accounts: Sequence[MergedAccount], identifiers: RegisteredIdentifiers, fund: Fund
) -> Comparison:
    maker = PaymentMaker(identifiers)
    payments = payments_of(accounts, maker)
    days = [day for account in accounts for day in (account.opening.date, account.closing.date)]
    days += (payment.line.date for payment in payments)
    cash = read_ledger_cash(history, min(days) - reversals.REACH, max(days) + NEAR)
    period = Period(_first_day(accounts, cash, fund.began), max(account.closing.date for account in accounts))
    opening = sum(account.opening.cents for account in accounts)
    opening += sum(payment.line.cents for payment in payments if payment.line.date < fund.began)
    taken_back = cash.reversed_since(period.first)
    opening -= _amount(taken_back)
    # What the opening balance holds is no line's, even if the bank uses its reference again.
    spent = {entry.ref for entry in cash.entries if entry.date < period.first}
    spent = spent if opening == cash.before(period.first) else set()

    payments = batches.split(payments, maker, identifiers, cash, spent)
    _leave_out(payments, fund)
    matcher = Matcher(payments, cash, spent)
    _match(matcher, identifiers, fund, period.first, opening)
    without_line = _entries_without_line(matcher, period)
    passed = passed_on.settle(_passed_on(payments, without_line, period), payments)
    without_line = [entry for entry in without_line if not entry.is_passed_on]

    held = history.book(period.last, shares=False).cash
    rows = reconciliation(accounts, payments, without_line, passed, taken_back, period, held)
    return Comparison(payments, rows, agrees(rows, without_line, passed))
