"""What each participant holds, is required to hold, owes, and may take out."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fundledger.domain.book import Book
from fundledger.domain.contributions.refundable import refundable
from fundledger.domain.money import Cents, to_decimal
from fundledger.domain.participant import Participant, Status
from fundledger.projections.history import History
from fundledger.projections.report import Layout, amounts_of
from fundledger.projections.report_declaration import Declaration, InPack, Page, own_rows


@dataclass(frozen=True, slots=True)
class BalanceRow:
    """What one participant holds, must hold, owes and may take out."""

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
    totals=amounts_of(BalanceRow),
    omitted=("category",),
    sparse={"credit_used": "credit_used", "cash": "noncash", "noncash": "noncash", "cover": "cover"},
)

FIGURES: dict[str, Callable[[Book, Participant, date], Cents]] = {
    "base": lambda _, p, __: p.held("base"),
    "variable": lambda _, p, __: p.held("variable"),
    "base_required": lambda _, p, __: p.required["base"],
    "variable_required": lambda _, p, __: p.required["variable"],
    "credit_used": lambda _, p, __: p.credit_used,
    "owed": lambda _, p, __: p.owed,
    "unapplied": lambda _, p, __: p.money["unapplied"],
    "refundable": refundable,
    "cash": lambda _, p, __: p.cash_in_fund,
    "noncash": lambda _, p, __: p.noncash("base") + p.noncash("variable"),
    "cover": lambda _, p, __: p.cover,
}


def balances(history: History, as_of: date) -> list[BalanceRow]:
    book = history.book(as_of, shares=False)
    return [
        BalanceRow(
            participant=p.id,
            name=p.name,
            status=p.status,
            category=p.category,
            **{name: to_decimal(figure(book, p, as_of)) for name, figure in FIGURES.items()},
        )
        for p in book.everyone()
    ]


REPORT = Declaration(
    layout=BALANCES,
    rows=balances,
    options=(),
    own_view=own_rows(balances),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=InPack(fields=14, since_format=1),
    in_diff="by default",
    page=Page(columns="participant name status base variable unapplied owed refundable"),
)
