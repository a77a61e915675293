"""Every demand made. Those of one participant, date, kind and account are one row."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from fundledger.domain.contributions.events import (
    DemandIssued,
    DemandMetInKind,
    DemandPaid,
    DemandWithdrawn,
    PaymentCancelled,
)
from fundledger.domain.money import to_decimal
from fundledger.domain.opening.events import DemandBroughtForward
from fundledger.domain.participant import Demand, DemandKind
from fundledger.projections.history import History
from fundledger.projections.report import Layout
from fundledger.projections.report_declaration import SINCE, Declaration, InPack, OwnView, Page


@dataclass(frozen=True, slots=True)
class DemandRow:
    """The demands on one participant of one date, kind and account."""

    participant: str
    date: dt.date
    kind: DemandKind
    account: str | None
    amount: Decimal
    paid: Decimal
    owed: Decimal
    held_back: Decimal
    due: dt.date


DEMANDS = Layout(
    "demands",
    "Demands",
    DemandRow,
    key=("participant", "date", "kind", "account"),
    caption=("participant", "date", "kind", "account"),
    totals=("amount", "paid", "owed", "held_back"),
)


_EVENTS = (DemandIssued, DemandBroughtForward, DemandWithdrawn, DemandPaid, DemandMetInKind, PaymentCancelled)


def demands(
    history: History,
    as_of: dt.date,
    since: dt.date | None = None,
    default: str | None = None,
    firm: str | None = None,
) -> Iterator[DemandRow]:
    """The demands made from `since` on. With `default`, only those for it, and with `firm`, of it."""
    issued: dict[tuple[str, str], Demand] = {}
    groups: dict[tuple[str, dt.date, DemandKind, str], list[Demand]] = {}
    for event in history.happened(as_of, _EVENTS, since, firm):
        if isinstance(event, DemandIssued):
            demand = issued[event.participant, event.demand] = event.as_demand()
            groups.setdefault((event.participant, demand.date, event.kind, event.account or ""), []).append(
                demand
            )
        elif isinstance(event, DemandPaid | DemandWithdrawn | DemandMetInKind | PaymentCancelled) and (
            found := issued.get((event.participant, event.demand))
        ):
            if isinstance(event, DemandWithdrawn):
                found.amount -= event.cents
            elif isinstance(event, PaymentCancelled):
                found.cancel(event.cents + event.recovered)
            else:
                found.paid += event.cents

    book = history.book(as_of, shares=False)
    owing = {(p.id, demand.id): owed for p in book.participants.values() for demand, owed in p.debts()}
    open_day = cache(lambda due: book.fund.calendar.open_day(due))  # a fund not yet open has no calendar
    for (participant, day, kind, account), group in sorted(groups.items()):
        standing = [demand for demand in group if demand.amount and default in (None, demand.default)]
        if standing and day >= (since or day):
            amount, paid = sum(d.amount for d in standing), sum(d.paid for d in standing)
            owed = sum(owing[participant, d.id] for d in standing if d.unpaid)
            due = min(d.due for d in [d for d in standing if d.unpaid] or standing)
            yield DemandRow(
                participant=participant,
                date=day,
                kind=kind,
                account=account or None,
                amount=to_decimal(amount),
                paid=to_decimal(paid),
                owed=to_decimal(owed),
                held_back=to_decimal(amount - paid - owed),
                due=open_day(due),
            )


def _own_demands(
    history: History, as_of: dt.date, firm: str, since: dt.date | None = None
) -> list[DemandRow]:
    return [row for row in demands(history, as_of, since, firm=firm) if row.participant == firm]


REPORT = Declaration(
    layout=DEMANDS,
    rows=demands,
    options=(SINCE,),
    own_view=OwnView(_own_demands),
    reads_log=False,
    is_costly=True,
    in_workbook=True,
    in_pack=InPack(fields=9, since_format=1),
    in_diff="on request",
    page=Page(recent_days=31),
)
