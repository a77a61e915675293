"""From the bank's closing balance to the ledger's cash, item by item."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fundledger.banking.ledger_cash import PAYMENTS, Fate, Movement
from fundledger.banking.matching.passed_on import Passed
from fundledger.banking.merging.accounts import Run
from fundledger.banking.payments import Item
from fundledger.banking.rows import OPEN, BankItemRow
from fundledger.domain.money import Cents, to_cents, to_decimal


class Period(NamedTuple):
    first: dt.date
    last: dt.date

    def has(self, day: dt.date) -> bool:
        return self.first <= day <= self.last


def _of_line(item: Item, period: Period) -> Iterator[BankItemRow]:
    line, entry = item.line, item.entry
    way, less = "receipt" if line.cents > 0 else "payment", to_decimal(-line.cents)
    if item.status == "new":
        what = "Reversal" if item.undoes else f"{item.participant}'s {way}"
        yield BankItemRow("new", line.date, f"{what}, in the journal to post", item.ref, less)
    elif item.status in OPEN:
        yield BankItemRow(
            "bank_only", line.date, f"Bank's {way}, not posted ({item.status})", item.ref or None, less
        )
    elif item.status == "reversed" and entry and not item.reversal:
        yield BankItemRow("timing", line.date, f"Bank's {way}, which it reversed later", item.ref, less)
    elif item.status == "posted" and entry and entry.date > period.last:
        yield BankItemRow("timing", line.date, f"Bank's {way}, posted on {entry.date}", entry.ref, less)


def _of_entry(entry: Movement, cents: Cents, has_line: bool = False) -> BankItemRow:
    what = f"Ledger's {entry}, not at the bank"
    if has_line:
        what = f"What the ledger counts as passed on at once, of the {entry}"
    return BankItemRow("ledger_only", entry.date, what, entry.ref or None, to_decimal(cents))


def reconciliation(
    runs: Sequence[Run],
    items: Sequence[Item],
    unshown: Sequence[Movement],
    passed: Sequence[Passed],
    taken_back: Sequence[Fate],
    period: Period,
    cash: Cents,
) -> list[BankItemRow]:
    """`unshown` are the period's entries that no line accounts for, and `cash` is the ledger's at its end."""
    rows = [
        BankItemRow(
            "bank", run.closing.date, f"Bank's balance, {run.account}", None, to_decimal(run.closing.cents)
        )
        for run in runs
    ]
    between = [row for item in items for row in _of_line(item, period)]
    between += (_of_entry(*each) for each in passed)
    between += (_of_entry(entry, entry.effect) for entry in unshown)
    between += (
        BankItemRow("gap", opened, f"No statement of {run.account} since {closed}", None, to_decimal(-cents))
        for run in runs
        for closed, opened, cents in run.gaps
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
        if str(period.last) < (void.booked or "")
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


def agrees(rows: Sequence[BankItemRow], unshown: Sequence[Movement], passed: Sequence[Passed]) -> bool:
    """Differences that cancel are still differences, but for a day's moves among the fund's own accounts."""
    days = Counter[dt.date]()
    for entry in unshown:
        days[entry.date] += entry.effect
    return not (
        passed
        or any(days.values())
        or any(entry.type in PAYMENTS for entry in unshown)
        or any(row.amount for row in rows if row.kind in ("bank_only", "gap", "unexplained"))
    )


def difference(rows: Sequence[BankItemRow]) -> Cents:
    """What the bank has beyond the ledger's cash, with the journal posted and dates allowed for."""
    return -sum(to_cents(row.amount) for row in rows if row.kind not in ("bank", "new", "timing", "ledger"))
