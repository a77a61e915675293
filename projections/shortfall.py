"""Who goes short while a loss is uncovered: how much of each claim can be paid."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fundledger.domain.closeout.shortfall import payable
from fundledger.domain.money import to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Layout
from fundledger.projections.report_declaration import SINCE, Declaration, InPack, own_rows
from fundledger.projections.waterfall import defaults_since


@dataclass(frozen=True, slots=True)
class ShortfallRow:
    """One creditor's claim, and how much of it can be paid while a loss is uncovered."""

    default: str
    participant: str
    claim: Decimal
    payable: Decimal
    deferred: Decimal


SHORTFALL = Layout(
    "shortfall",
    "Shortfall",
    ShortfallRow,
    key=("default", "participant"),
    totals=("claim", "payable", "deferred"),
    heading=("default",),
)


def shortfall(history: History, as_of: date, since: date | None = None) -> list[ShortfallRow]:
    book, rows = history.book(as_of), []
    shares = payable(book)
    for default in defaults_since(book, since):
        for party, claim in sorted(default.claims.items()):
            cents = shares[default.id, party].cents if (default.id, party) in shares else 0
            rows.append(ShortfallRow(default.id, party, *map(to_decimal, (claim, cents, claim - cents))))
    return rows


REPORT = Declaration(
    layout=SHORTFALL,
    rows=shortfall,
    options=(SINCE,),
    own_view=own_rows(shortfall),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=InPack(fields=5, since_format=1, since_rules=2),
    in_diff="on request",
)
