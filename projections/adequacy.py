"""Whether the fund was ever short: each day's exposure against the cover that the trigger counts."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import Literal, TypeAlias

from fundledger.domain.assessment.events import AssessmentWaived, FundAssessed
from fundledger.domain.assessment.triggers import counted_cover
from fundledger.domain.money import to_decimal
from fundledger.projections.history import History, eve_of
from fundledger.projections.report import Derived, Layout, Report
from fundledger.projections.telling.words import counted

Action: TypeAlias = Literal["assessed", "waived"]


@dataclass(frozen=True, slots=True)
class AdequacyRow:
    """At the day's close. `action` is what was done on that day, or before the next with an exposure."""

    date: dt.date
    exposure: Decimal
    cover: Decimal
    shortfall: Decimal
    action: Action | None
    acted_on: dt.date | None
    clause: str


@dataclass(frozen=True, slots=True)
class ShortRunRow:
    """Short days with no covered one between. `covered_on` is the first after them, if it has come.

    `action` is the first thing done from `first` to `covered_on`.
    """

    first: dt.date
    last: dt.date
    days: int
    worst: Decimal
    worst_on: dt.date
    action: Literal["assessed", "waived", "nothing"]
    acted_on: dt.date | None
    assessments: int
    waivers: int
    covered_on: dt.date | None


@dataclass(frozen=True, slots=True)
class _RunLine:
    first: dt.date
    last: dt.date | str
    days: int
    worst: Decimal
    worst_on: dt.date
    done: str


def runs(rows: Sequence[AdequacyRow]) -> Iterator[ShortRunRow]:
    end = 0
    for is_short, group in groupby(rows, key=lambda row: bool(row.shortfall)):
        days = list(group)
        end += len(days)
        if is_short:
            following, worst = rows[end : end + 1], max(days, key=attrgetter("shortfall"))
            acted = [row for row in (*days, *following) if row.action and row.acted_on]
            acted = [row for row in acted if row.shortfall or row.acted_on == row.date]
            yield ShortRunRow(
                first=days[0].date,
                last=days[-1].date,
                days=len(days),
                worst=worst.shortfall,
                worst_on=worst.date,
                action=(acted[0].action if acted else None) or "nothing",
                acted_on=acted[0].acted_on if acted else None,
                assessments=sum(row.action == "assessed" for row in acted),
                waivers=sum(row.action == "waived" for row in acted),
                covered_on=following[0].date if following else None,
            )


def done(run: ShortRunRow) -> str:
    if not run.acted_on:
        return run.action
    more = run.assessments + run.waivers - 1
    return f"{run.action} on {run.acted_on}" + (f", and {more:,} more" if more else "")


def _runs(report: Report[AdequacyRow]) -> Iterator[ShortRunRow]:
    return runs(report.rows)


def _run_lines(report: Report[ShortRunRow]) -> Iterable[_RunLine]:
    for run in report.rows:
        last = run.last if run.covered_on else "(still)"
        yield _RunLine(run.first, last, run.days, run.worst, run.worst_on, done(run))


def verdict(rows: Sequence[AdequacyRow]) -> str:
    if not rows:
        return "No exposure was reported, so there is nothing to set the fund against."
    days = f"{counted(len(rows), 'day')} with an exposure, from {rows[0].date} to {rows[-1].date}"
    if not (found := list(runs(rows))):
        return f"The fund was never short on the {days}."
    worst, idle = max(found, key=attrgetter("worst")), sum(run.action == "nothing" for run in found)
    return (
        f"The fund was short on {sum(run.days for run in found):,} of the {days}. "
        f"The worst shortfall was {worst.worst:,f}, on {worst.worst_on}. "
        f"Nothing was done in {idle:,} of the {counted(len(found), 'run')} of short days."
    )


_RUNS = Layout(
    "runs",
    "Runs of short days",
    ShortRunRow,
    key=("first",),
    lines=Derived(Layout("lines", "", _RunLine), _run_lines),
)
ADEQUACY = Layout(
    "adequacy",
    "Adequacy",
    AdequacyRow,
    key=("date",),
    omitted=("acted_on",),
    footnote="clause",
    summaries=(Derived(_RUNS, _runs),),
    verdict=verdict,
)


def adequacy(history: History, as_of: dt.date, since: dt.date | None = None) -> list[AdequacyRow]:
    rows: list[AdequacyRow] = []
    for day, book, events in history.closes(eve_of(since), as_of):
        if (exposure := book.figures.recent_exposures.get(day)) is not None:
            cover = counted_cover(book)
            amounts = to_decimal(exposure), to_decimal(cover), to_decimal(max(0, exposure - cover))
            rows.append(AdequacyRow(day, *amounts, None, None, book.terms.clause("trigger")))
        kinds = set(map(type, events))
        if rows and rows[-1].action != "assessed" and kinds & {FundAssessed, AssessmentWaived}:
            rows[-1] = replace(
                rows[-1], action="assessed" if FundAssessed in kinds else "waived", acted_on=day
            )
    return rows
