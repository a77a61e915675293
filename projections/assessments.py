"""Each assessment with its workings, in the order of HKCC Procedures 4.5."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from fundledger.domain.assessment.events import ContributionAssessed, FundAssessed
from fundledger.domain.money import divided, half_up, to_decimal
from fundledger.projections.history import History
from fundledger.projections.report import Layout, optional_decimal
from fundledger.projections.report_declaration import SINCE, Declaration, InPack, OwnView, Page


@dataclass(frozen=True, slots=True)
class AssessmentRow:
    """One participant's part in an assessment, with the fund's workings.

    `number` counts the day's assessments. Fractions are shown rounded; the shares use them exactly. Where the
    base is a floor, `in_base` is the part of the `calculated` share that it meets.
    """

    date: dt.date
    number: int
    participant: str
    kind: str
    window_from: dt.date
    window_to: dt.date
    window_days: int
    mex: Decimal
    size: Decimal
    bef: Decimal
    house: Decimal | None
    variable_total: Decimal
    pool: Decimal
    market_average_risk: Decimal
    due: dt.date
    average_risk: Decimal
    weight: Decimal
    calculated: Decimal
    credit: Decimal
    allowance: Decimal
    required: Decimal
    existing: Decimal
    to_collect: Decimal  # negative is a release
    base_required: Decimal
    base_to_collect: Decimal
    in_base: Decimal = Decimal("0.00")


@dataclass(frozen=True, slots=True)
class OwnAssessmentRow:
    """A firm's own part in an assessment, without the market's figures."""

    date: dt.date
    number: int
    participant: str
    kind: str
    window_from: dt.date
    window_to: dt.date
    window_days: int
    due: dt.date
    average_risk: Decimal
    calculated: Decimal
    credit: Decimal
    allowance: Decimal
    required: Decimal
    existing: Decimal
    to_collect: Decimal
    base_required: Decimal
    base_to_collect: Decimal
    in_base: Decimal = Decimal("0.00")


_COLUMNS = tuple(AssessmentRow.__annotations__)
ASSESSMENTS = Layout(
    "assessments",
    "Assessments",
    AssessmentRow,
    key=("date", "number", "participant"),
    totals=_COLUMNS[_COLUMNS.index("calculated") :],
    across=("to_collect", "base_to_collect"),
    sparse={name: name for name in ("credit", "allowance", "in_base")}
    | dict.fromkeys(("base_required", "base_to_collect"), "base_to_collect"),
    heading=("date", "number", *_COLUMNS[_COLUMNS.index("kind") : _COLUMNS.index("average_risk")]),
)
_OWN_ASSESSMENTS = replace(
    ASSESSMENTS,
    row_type=OwnAssessmentRow,
    heading=(),
    totals=(),
    omitted=("number", "participant", "kind", "window_from", "window_to", "window_days"),
)


def _workings(event: FundAssessed, number: int) -> dict[str, Any]:
    return {
        "date": event.date,
        "number": number,
        "kind": event.kind,
        "window_from": event.first,
        "window_to": event.last,
        "window_days": event.days,
        "mex": to_decimal(event.mex),
        "size": to_decimal(event.size),
        "bef": to_decimal(event.bef),
        "house": optional_decimal(None if event.house_share is None else event.house),
        "variable_total": to_decimal(max(0, half_up(event.variable_total) - (event.in_base or 0))),
        "pool": to_decimal(half_up(event.pool)),
        "market_average_risk": to_decimal(divided(event.market_risk, event.days)),
    }


def assessments(
    history: History, as_of: dt.date, since: dt.date | None = None, firm: str | None = None
) -> Iterator[AssessmentRow]:
    workings: dict[str, Any] = {}
    fund = history.book(as_of, shares=False).fund
    for event in history.happened(as_of, (FundAssessed, ContributionAssessed), since, firm):
        if isinstance(event, FundAssessed):
            number = workings["number"] + 1 if workings.get("date") == event.date else 1
            workings = _workings(event, number) | {"due": fund.calendar.open_day(event.settlement_day)}
            days, market = event.days, event.market_risk
        elif isinstance(event, ContributionAssessed):
            yield (
                AssessmentRow(
                    **workings,
                    participant=event.participant,
                    average_risk=to_decimal(divided(event.risk, days)),
                    weight=Decimal(f"{divided(event.risk * 10**6, market or 1)}e-6"),
                    calculated=to_decimal(event.calculated),
                    credit=to_decimal(event.credit),
                    allowance=to_decimal(event.allowance),
                    required=to_decimal(event.required),
                    existing=to_decimal(event.held),
                    to_collect=to_decimal(event.required - event.held),
                    base_required=to_decimal(event.base_required),
                    base_to_collect=to_decimal(event.base_required - event.base_held),
                    in_base=to_decimal(event.in_base or 0),
                )
            )


def _own_assessments(
    history: History, as_of: dt.date, firm: str, since: dt.date | None = None
) -> list[OwnAssessmentRow]:
    names = _OWN_ASSESSMENTS.columns
    return [
        OwnAssessmentRow(*(getattr(row, name) for name in names))
        for row in assessments(history, as_of, since, firm)
        if row.participant == firm
    ]


REPORT = Declaration(
    layout=ASSESSMENTS,
    rows=assessments,
    options=(SINCE,),
    own_view=OwnView(_own_assessments, _OWN_ASSESSMENTS),
    reads_log=False,
    is_costly=True,
    in_workbook=True,
    in_pack=InPack(fields=25, since_format=1),
    in_diff="on request",
    page=Page(
        columns="date participant average_risk calculated required existing to_collect due", recent_days=31
    ),
)
