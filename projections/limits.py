"""Position limits against margin liabilities. A limit that the rulebook lacks is None."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from fundledger.domain.limits.positions import breach_began, position, remedy_by
from fundledger.domain.money import to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Layout
from fundledger.projections.report_declaration import Declaration, InPack, Page, own_rows


@dataclass(frozen=True, slots=True)
class LimitRow:
    """One participant's position limits against its margin liabilities."""

    participant: str
    capital: Decimal
    fund_cash: Decimal
    guarantees: Decimal
    gross_limit: Decimal
    gross_headroom: Decimal
    gross_excess: Decimal
    net_limit: Decimal
    net_headroom: Decimal
    net_excess: Decimal
    total_limit: Decimal | None
    total_headroom: Decimal | None
    total_excess: Decimal | None
    t1_headroom: Decimal | None
    t1_excess: Decimal | None
    additional_margin: Decimal
    additional_paid: Decimal
    breach_began: date | None
    remedy_by: date | None


LIMITS = Layout("limits", "Position limits", LimitRow, key=("participant",), totals=("additional_margin",))


def limits(history: History, as_of: date) -> list[LimitRow]:
    book, rows = history.book(as_of), []
    for participant in book.everyone():
        if now := position(book, participant):
            limit = {kind: to_decimal(cents) for kind, cents in now.limits.items()}
            headroom = {kind: to_decimal(max(0, now.headroom(kind))) for kind in limit}
            excess = {kind: to_decimal(now.excess(kind)) for kind in limit}
            rows.append(
                LimitRow(
                    participant=participant.id,
                    capital=to_decimal(now.capital),
                    fund_cash=to_decimal(now.fund_cash),
                    guarantees=to_decimal(now.guarantees),
                    gross_limit=limit["gross"],
                    gross_headroom=headroom["gross"],
                    gross_excess=excess["gross"],
                    net_limit=limit["net"],
                    net_headroom=headroom["net"],
                    net_excess=excess["net"],
                    total_limit=limit.get("total"),
                    total_headroom=headroom.get("total"),
                    total_excess=excess.get("total"),
                    t1_headroom=headroom.get("t1"),
                    t1_excess=excess.get("t1"),
                    additional_margin=to_decimal(now.additional_margin),
                    additional_paid=to_decimal(now.additional_paid),
                    breach_began=breach_began(participant),
                    remedy_by=remedy_by(book, participant, now),
                )
            )
    return rows


REPORT = Declaration(
    layout=LIMITS,
    rows=limits,
    options=(),
    own_view=own_rows(limits),
    reads_log=False,
    is_costly=False,
    in_workbook=True,
    in_pack=InPack(fields=19, since_format=1),
    in_diff="by default",
    page=Page(columns="participant capital gross_headroom gross_excess net_headroom net_excess remedy_by"),
)
