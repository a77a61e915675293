"""The report `diff`: what changed between two dates, or between two states of knowledge."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import date
from typing import Protocol

from fundledger.domain.errors import InvalidInput, unknown
from fundledger.moments import AsOf, KnownAt, day_of
from fundledger.projections.differences import DIFFERENCES, DifferenceRow, compare
from fundledger.projections.history import History
from fundledger.projections.report import Report
from fundledger.projections.report_declaration import BY_ITS_METHOD, Declaration, OwnView, Page, ReportOption
from fundledger.queries.answer import answer, reported
from fundledger.report_list import declarations


class _OpenAt(Protocol):
    def __call__(
        self, as_of: AsOf, known_at: KnownAt, *, as_closed: bool = False
    ) -> AbstractContextManager[tuple[History, date]]: ...


def _compared(names: Sequence[str], firm: str | None) -> list[Declaration]:
    """The reports of these names. A firm is given only what it may compare."""
    comparable = {report.name: report for report in declarations() if report.in_diff != "never"}
    by_default = (report for report in comparable.values() if report.in_diff == "by default")
    usual = [report.name for report in by_default if firm is None or report.own_view]
    names = [name for given in names for name in (usual if given == "usual" else [given])]
    for name in set(names).difference(comparable):
        raise InvalidInput(unknown("report", name, comparable))
    reports = [comparable[name] for name in names]
    if firm is not None and not (
        reports := [r for r in reports if not (r.own_view and r.own_view.has_totals)]
    ):
        raise InvalidInput(
            "a firm's view does not compare the fund's totals, whose change may be one other's"
        )
    return reports


def diff(
    at: _OpenAt,
    from_date: AsOf,
    as_of: AsOf,
    from_known_at: KnownAt,
    known_at: KnownAt,
    names: Sequence[str],
    *,
    as_closed: bool,
    participant: str | None,
) -> Report[DifferenceRow]:
    if as_closed:
        if from_date is not None or from_known_at is not None:
            raise InvalidInput("as closed, a day is compared with itself as known now; give no earlier side")
        with at(as_of, known_at, as_closed=True) as (signed_off, as_of):
            from_known_at = signed_off.position
    if from_date is None and from_known_at is None:
        raise InvalidInput("say what to compare with: an earlier date, or an earlier state of knowledge")
    reports = _compared(names, participant)
    with at(as_of, known_at) as (history, day):
        after = [answer(report, history, day, participant) for report in reports]
        frame: Report[DifferenceRow] = reported(history, day, DIFFERENCES, ())
    earlier = frame.position if from_known_at is None else from_known_at
    with at(day_of(from_date) or day, earlier) as (history, first):
        before = [answer(report, history, first, participant, is_known=True) for report in reports]
        subject = f"since {first} as known at position {history.position}"
    rows = [row for pair in zip(before, after, strict=True) for row in compare(*pair).rows]
    return replace(frame, rows=rows, subject=subject)


REPORT = Declaration(
    layout=DIFFERENCES,
    rows=BY_ITS_METHOD,
    options=(ReportOption("from_date", "the first day", "day", alias="from"), ReportOption("from_known_at")),
    own_view=OwnView(BY_ITS_METHOD, is_served=False),
    reads_log=True,
    is_costly=True,
    in_workbook=False,
    in_pack=None,
    in_diff="never",
    page=Page(is_handwritten=True),
    example="--from 2024-08-01 --to 2024-08-31",
)
