"""The report `log`: the stored events, chosen by day, participant, type or default."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from datetime import date

from fundledger.domain.base.event import name_of
from fundledger.domain.base.words import words_of
from fundledger.domain.catalogue.events import TOPICS
from fundledger.domain.errors import InvalidInput, unknown
from fundledger.domain.journal.events import APPROVALS, UPGRADE
from fundledger.infrastructure.store.history.search import logged
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.moments import AsOf, first_day
from fundledger.projections.log import LOG, LogFilter, LogRow, log_rows
from fundledger.projections.report import Report, Streamed
from fundledger.projections.report_declaration import (
    BY_ITS_METHOD,
    SINCE,
    Declaration,
    OwnView,
    Page,
    ReportOption,
)
from fundledger.queries.answer import reported


def _check_type(kind: str) -> None:
    from fundledger.domain.catalogue.entries import TYPES

    kinds = [*TYPES, UPGRADE, *APPROVALS, *map(name_of, TOPICS)]
    if kind.lower() not in map(str.lower, kinds):
        raise InvalidInput(unknown("type", kind, kinds))


def log(
    history: StoredHistory,
    reopen: Callable[[int], AbstractContextManager[StoredHistory]],
    first: AsOf,
    until: date,
    participant: str | None,
    kind: str | None,
    default: str | None,
) -> Report[LogRow]:
    since = first_day(first, until) or date.min
    book = history.book(max(until, history.latest or until), shares=False)
    if participant is not None:
        book.participant(participant)
    if default:
        book.default(default)
    if kind:
        _check_type(kind)
    only = LogFilter(participant, kind, default)
    words = words_of(book.fund.rulebook if book.is_open else None)

    def rows() -> Iterator[LogRow]:
        with reopen(history.position) as reopened:
            yield from log_rows(logged(reopened, since, until, only), only, words)

    return reported(history, until, LOG, Streamed(rows))


REPORT = Declaration(
    layout=LOG,
    rows=BY_ITS_METHOD,
    options=(
        ReportOption("participant"),  # here one filter among three
        ReportOption("type", "an entry's type, or an event's name"),
        ReportOption("default", metavar="DEFAULTER"),
        SINCE,
    ),
    own_view=OwnView(BY_ITS_METHOD, is_served=False),  # it has the house's own notes and names
    reads_log=True,
    is_costly=True,
    in_workbook=True,
    in_pack=None,
    in_diff="never",
    page=Page(
        is_handwritten=True,
        columns="position date participant what amount ref clause recorded_at recorded_by superseded_by",
    ),
    example="--participant ALDER --type deposit",
)
