"""What each participant holds, is required to hold, owes, and may take out."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fundledger.domain.contributions.refundable import refundable
from fundledger.domain.money import to_decimal
from fundledger.domain.participant import Status
from fundledger.projections.history import History
from fundledger.projections.report import Layout


@dataclass(frozen=True, slots=True)
class BalanceRow:
    participant: str
    name: str | None
    status: Status
    base: Decimal
    variable: Decimal
    base_required: Decimal
    variable_required: Decimal
    credit_used: Decimal
    owed: Decimal
    unapplied: Decimal
    refundable: Decimal
    cash: Decimal
    noncash: Decimal
    category: str
    cover: Decimal = Decimal("0.00")  # of `unapplied`: a leaver's cash cover


BALANCES = Layout(
    "balances",
    "Balances",
    BalanceRow,
    key=("participant",),
    totals=tuple(name for name, kind in BalanceRow.__annotations__.items() if kind is Decimal),
    omitted=("category",),
    sparse={"credit_used": "credit_used", "cash": "noncash", "noncash": "noncash", "cover": "cover"},
)


def balances(history: History, as_of: date) -> list[BalanceRow]:
    book = history.book(as_of, shares=False)
    return [
        BalanceRow(
            participant=p.id,
            name=p.name,
            status=p.status,
            base=to_decimal(p.held("base")),
            variable=to_decimal(p.held("variable")),
            base_required=to_decimal(p.required["base"]),
            variable_required=to_decimal(p.required["variable"]),
            credit_used=to_decimal(p.credit_used),
            owed=to_decimal(p.owed),
            unapplied=to_decimal(p.money["unapplied"]),
            refundable=to_decimal(refundable(book, p, as_of)),
            cash=to_decimal(p.cash_in_fund),
            noncash=to_decimal(p.noncash("base") + p.noncash("variable")),
            category=p.category,
            cover=to_decimal(p.cover),
        )
        for p in book.everyone()
    ]
