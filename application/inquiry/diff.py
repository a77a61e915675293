"""What changed between two dates, or between two states of knowledge."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import date

from fundledger.domain.errors import InvalidInput, unknown
from fundledger.inquiry.standard import STANDARD, reported, standard
from fundledger.moments import AsOf, KnownAt, day_of
from fundledger.projections.differences import DIFFERENCES, DifferenceRow, compare
from fundledger.projections.history import History
from fundledger.projections.report import Report


def diff(
    at: Callable[[AsOf, KnownAt, bool], AbstractContextManager[tuple[History, date]]],
    from_date: AsOf,
    as_of: AsOf,
    from_known_at: KnownAt,
    known_at: KnownAt,
    names: Sequence[str],
    as_closed: bool,
    participant: str | None,
) -> Report[DifferenceRow]:
    if as_closed:
        if from_date is not None or from_known_at is not None:
            raise InvalidInput("as closed, a day is compared with itself as known now; give no earlier side")
        with at(as_of, known_at, True) as (signed_off, as_of):
            from_known_at = signed_off.position
    if from_date is None and from_known_at is None:
        raise InvalidInput("say what to compare with: an earlier date, or an earlier state of knowledge")
    for name in set(names).difference(STANDARD):
        raise InvalidInput(unknown("report", name, STANDARD))
    if participant is not None and not (names := [name for name in names if name != "fund"]):
        raise InvalidInput(
            "a firm's view does not compare the fund's totals, whose change may be one other's"
        )
    with at(as_of, known_at, False) as (history, day):
        after = [standard(name, history, day, participant) for name in names]
        frame: Report[DifferenceRow] = reported(history, day, DIFFERENCES, ())
    earlier = frame.position if from_known_at is None else from_known_at
    with at(day_of(from_date) or day, earlier, False) as (history, first):
        before = [standard(name, history, first, participant, is_known=True) for name in names]
        subject = f"since {first} as known at position {history.position}"
    rows = [row for pair in zip(before, after, strict=True) for row in compare(*pair).rows]
    return replace(frame, rows=rows, subject=subject)
