"""Whether the fund was ever short: each day's exposure against the cover that the trigger counts."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import Literal, TypeAlias

from fundledger.domain.assessment.events import AssessmentWaived, ExposureReported, FundAssessed
from fundledger.domain.assessment.triggers import CoverParts, cover_parts
from fundledger.domain.base.event import Event
from fundledger.domain.base.words import counted
from fundledger.domain.contributions.events import DemandIssued
from fundledger.domain.default.events import CallsExhausted
from fundledger.domain.losses import uncovered
from fundledger.domain.money import Cents, to_cents, to_decimal
from fundledger.projections.history import Close, History, eve_of
from fundledger.projections.report import Derived, Layout, Report
from fundledger.projections.report_declaration import SINCE, Declaration, OwnView, Page

Action: TypeAlias = Literal["assessed", "waived", "replenished"]


@dataclass(frozen=True, slots=True)
class AdequacyRow:
    """One day's exposure against the fund's cover, at the day's close.

    `action` is what was done on that day, or before the next with an exposure. `awaited` is the date of an
    assessment whose day of settlement has yet to pass. `uncovered` is what no layer has borne of the
    defaults' losses, which the cover takes no account of. The last four sum to the cover.
    """

    date: dt.date
    exposure: Decimal
    cover: Decimal
    shortfall: Decimal
    action: Action | None
    acted_on: dt.date | None
    clause: str
    awaited: dt.date | None
    uncovered: Decimal
    own_accounts: Decimal
    contributions: Decimal
    credit_used: Decimal
    advance: Decimal


@dataclass(frozen=True, slots=True)
class OwnAdequacyRow:
    """Whether the fund was short on a day, as a firm may see it.

    It has no amounts: the cover falls by a firm's holding as it leaves, and the exposure sizes the fund.
    """

    date: dt.date
    short: bool
    action: Action | None
    acted_on: dt.date | None


@dataclass(frozen=True, slots=True)
class ShortRunRow:
    """A run of short days, with no covered one between.

    `covered_on` is the first day after them, if it has come. `action` is the first thing done from `first` to
    `covered_on`, or an assessment that then awaited payment.
    """

    first: dt.date
    last: dt.date
    days: int
    worst: Decimal
    worst_on: dt.date
    action: Action | Literal["nothing"]
    acted_on: dt.date | None
    assessments: int
    waivers: int
    replenishments: int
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
            actions = [(row.action, row.acted_on) for row in acted]
            if (awaited := days[0].awaited) and awaited < days[0].date:
                actions.insert(0, ("assessed", awaited))
            counts = Counter(action for action, _ in actions)
            action, acted_on = actions[0] if actions else (None, None)
            yield ShortRunRow(
                first=days[0].date,
                last=days[-1].date,
                days=len(days),
                worst=worst.shortfall,
                worst_on=worst.date,
                action=action or "nothing",
                acted_on=acted_on,
                assessments=counts["assessed"],
                waivers=counts["waived"],
                replenishments=counts["replenished"],
                covered_on=following[0].date if following else None,
            )


def covers_and_exposures(rows: Sequence[AdequacyRow]) -> tuple[dict[dt.date, Cents], dict[dt.date, Cents]]:
    """The covers and the exposures by day, as the charts take them."""
    return {r.date: to_cents(r.cover) for r in rows}, {r.date: to_cents(r.exposure) for r in rows}


def done(run: ShortRunRow) -> str:
    if not run.acted_on:
        return run.action
    counts = {"assessment": run.assessments, "waiver": run.waivers, "replenishment": run.replenishments}
    if sum(counts.values()) == 1:
        return f"{run.action} on {run.acted_on}"
    return ", ".join(counted(number, noun) for noun, number in counts.items() if number)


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
    open_days = sum(bool(row.uncovered) for row in rows)
    loss = f" On {counted(open_days, 'day')} part of a default's loss was uncovered." if open_days else ""
    if not (found := list(runs(rows))):
        return f"The fund was never short on the {days}.{loss}"
    worst, idle = max(found, key=attrgetter("worst")), sum(run.action == "nothing" for run in found)
    return (
        f"The fund was short on {sum(run.days for run in found):,} of the {days}. "
        f"The worst shortfall was {worst.worst:,f}, on {worst.worst_on}. "
        f"It had {counted(len(found), 'run')} of short days"
        f"{f', and in {idle:,} nothing was done' if idle else ''}.{loss}"
    )


def _own_verdict(rows: Sequence[OwnAdequacyRow]) -> str:
    return f"The fund was short on {sum(row.short for row in rows):,} of {counted(len(rows), 'day')}."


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
    omitted=("acted_on", "awaited", *CoverParts._fields),
    sparse={"uncovered": "uncovered"},
    footnote="clause",
    summaries=(Derived(_RUNS, _runs),),
    verdict=verdict,
)
_OWN_ADEQUACY = Layout(
    "adequacy", "Adequacy", OwnAdequacyRow, key=("date",), omitted=("acted_on",), verdict=_own_verdict
)


def _action(events: Sequence[Event]) -> Action | None:
    kinds = set(map(type, events))
    if kinds & {FundAssessed, AssessmentWaived}:
        return "assessed" if FundAssessed in kinds else "waived"
    if CallsExhausted in kinds:
        return "replenished"
    return "replenished" if any(isinstance(e, DemandIssued) and e.default for e in events) else None


def adequacy(history: History, as_of: dt.date, since: dt.date | None = None) -> list[AdequacyRow]:
    return adequacy_at(history.closes(eve_of(since), as_of))


def adequacy_at(closes: Iterable[Close]) -> list[AdequacyRow]:
    rows: list[AdequacyRow] = []
    open_loss = found = None  # each goes through every participant, so is kept until something can change it
    for day, book, events in closes:
        fund = book.fund
        if open_loss is None or any(vars(event).get("default") for event in events):
            open_loss = to_decimal(sum(uncovered(book, default) for default in fund.defaults.values()))
        if not all(isinstance(event, ExposureReported) for event in events):
            found = None
        if (exposure := book.figures.recent_exposures.get(day)) is not None:
            found, clause = found or cover_parts(book), book.terms.clause("trigger")
            cover, held = found.counted(book.unit), found[:-1]
            amounts = to_decimal(exposure), to_decimal(cover), to_decimal(max(0, exposure - cover))
            awaited = fund.assessed if day <= (fund.settlement_day or dt.date.min) else None
            parts = map(to_decimal, (*held, cover - sum(held)))  # the advance takes the rounding
            rows.append(AdequacyRow(day, *amounts, None, None, clause, awaited, open_loss, *parts))
        if rows and rows[-1].action != "assessed" and (action := _action(events)):
            rows[-1] = replace(rows[-1], action=action, acted_on=day)
    return rows


def _own_adequacy(
    history: History, as_of: dt.date, _firm: str, since: dt.date | None = None
) -> list[OwnAdequacyRow]:
    rows = adequacy(history, as_of, since)
    return [OwnAdequacyRow(row.date, bool(row.shortfall), row.action, row.acted_on) for row in rows]


REPORT = Declaration(
    layout=ADEQUACY,
    rows=adequacy,
    options=(SINCE,),
    own_view=OwnView(_own_adequacy, _OWN_ADEQUACY, is_served=False),
    reads_log=False,
    is_costly=True,
    in_workbook=True,
    in_pack=None,  # the pack's page has the verdict
    in_diff="on request",
    page=Page(is_handwritten=True, columns="date exposure cover shortfall uncovered action acted_on clause"),
)
