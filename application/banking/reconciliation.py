"""The reconciliation: from the bank's closing balance to the ledger's cash, item by item."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fundledger.banking.ledger_cash import PAYMENTS, CashEntry, EntryLineage
from fundledger.banking.matching.passed_on import PassedOn
from fundledger.banking.merging.accounts import MergedAccount
from fundledger.banking.payments import BookedPayment
from fundledger.banking.rows import OPEN, BankItemRow
from fundledger.domain.money import Cents, to_cents, to_decimal


class Period(NamedTuple):
    """The days that are compared, both ends included."""

    first: dt.date
    last: dt.date

    def has(self, day: dt.date) -> bool:
        return self.first <= day <= self.last


def _of_line(payment: BookedPayment, period: Period) -> Iterator[BankItemRow]:
    line, entry = payment.line, payment.entry
    way, less = "receipt" if line.cents > 0 else "payment", to_decimal(-line.cents)
    if payment.status == "new":
        what = "Reversal" if payment.undoes else f"{payment.participant}'s {way}"
        yield BankItemRow("new", line.date, f"{what}, in the journal to post", payment.ref, less)
    elif payment.status in OPEN:
        yield BankItemRow(
            "bank_only", line.date, f"Bank's {way}, not posted ({payment.status})", payment.ref or None, less
        )
    elif payment.status == "reversed" and entry and not payment.reversal:
        yield BankItemRow("timing", line.date, f"Bank's {way}, which it reversed later", payment.ref, less)
    elif payment.status == "posted" and entry and entry.date > period.last:
        yield BankItemRow("timing", line.date, f"Bank's {way}, posted on {entry.date}", entry.ref, less)


def _of_entry(entry: CashEntry, cents: Cents, *, has_line: bool) -> BankItemRow:
    what = f"Ledger's {entry}, not at the bank"
    if has_line:
        what = f"What the ledger counts as passed on at once, of the {entry}"
    return BankItemRow("ledger_only", entry.date, what, entry.ref or None, to_decimal(cents))


def reconciliation(
    accounts: Sequence[MergedAccount],
    payments: Sequence[BookedPayment],
    without_line: Sequence[CashEntry],
    passed: Sequence[PassedOn],
    taken_back: Sequence[EntryLineage],
    period: Period,
    cash: Cents,
) -> list[BankItemRow]:
    """The reconciliation's rows.

    `without_line` are the period's entries that no line accounts for, and `cash` is the ledger's at its end.
    """
    rows = [
        BankItemRow(
            "bank",
            account.closing.date,
            f"Bank's balance, {account.name}",
            None,
            to_decimal(account.closing.cents),
        )
        for account in accounts
    ]
    between = [row for payment in payments for row in _of_line(payment, period)]
    between += (_of_entry(each.entry, each.cents, has_line=each.has_line) for each in passed)
    between += (_of_entry(entry, entry.effect, has_line=False) for entry in without_line)
    between += (
        BankItemRow("gap", opened, f"No statement of {account.name} since {closed}", None, to_decimal(-cents))
        for account in accounts
        for closed, opened, cents in account.gaps
        if cents and opened >= period.first
    )
    between += (
        BankItemRow(
            "timing",
            first.date,
            f"Voided {first}, which the bank reversed later",
            first.ref,
            to_decimal(-first.amounts[0]),
        )
        for first, void in taken_back
        if str(period.last) < (void.bank_date or "")
    )
    order = ("new", "timing", "bank_only", "ledger_only", "gap")
    rows += sorted(between, key=lambda row: (order.index(row.kind), row.date))
    rest = cash - sum(to_cents(row.amount) for row in rows)
    what = "Unexplained difference" + (f", from before {period.first}" if rest else "")
    return [
        *rows,
        BankItemRow("unexplained", None, what, None, to_decimal(rest)),
        BankItemRow("ledger", period.last, "Ledger's cash", None, to_decimal(cash)),
    ]


def agrees(
    rows: Sequence[BankItemRow], without_line: Sequence[CashEntry], passed: Sequence[PassedOn]
) -> bool:
    """Whether bank and ledger agree. Differences that cancel count, but for a day's moves in the fund."""
    days = Counter[dt.date]()
    for entry in without_line:
        days[entry.date] += entry.effect
    return not (
        passed
        or any(days.values())
        or any(entry.type in PAYMENTS for entry in without_line)
        or any(row.amount for row in rows if row.kind in ("bank_only", "gap", "unexplained"))
    )


def difference(rows: Sequence[BankItemRow]) -> Cents:
    """What the bank has beyond the ledger's cash, with the journal posted and dates allowed for."""
    return -sum(to_cents(row.amount) for row in rows if row.kind not in ("bank", "new", "timing", "ledger"))
