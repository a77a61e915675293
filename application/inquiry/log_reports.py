"""The reports on the log itself, which only a stored history has."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from datetime import date
from typing import TYPE_CHECKING

from fundledger.domain.base.event import name_of
from fundledger.domain.catalogue.events import TOPICS
from fundledger.domain.errors import InvalidInput, UnknownRef, unknown
from fundledger.domain.journal.events import APPROVALS, UPGRADE, EntryPosted
from fundledger.infrastructure.store.history.search import logged
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.inquiry.standard import reported
from fundledger.moments import AsOf, first_day
from fundledger.projections.log import LOG, LogFilter, LogRow, log_rows
from fundledger.projections.parties import is_another_s
from fundledger.projections.report import Report, Streamed
from fundledger.projections.telling.words import words_of

if TYPE_CHECKING:
    from fundledger.projections.telling.explain import ExplanationRow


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


def explanation(
    history: StoredHistory, ref: str, participant: str | None, as_closed: bool = False
) -> Report[ExplanationRow]:
    from fundledger.posting.placement.replaced import replacement_of_figure
    from fundledger.projections.telling.explain import EXPLANATION, explain

    found = history.find(ref)
    if not found and (figure := history.figure_of(ref)) and participant in (None, figure[1]):
        day, participant = figure
        sheets = [entry for entry, _ in history.sheets_with(day, participant, ref)]
        found = history.find(sheets[-1].ref) if sheets else None
        if found and participant not in found.entry.header.entry["cents"] and sheets[-1].superseded_by:
            found = history.at(sheets[-1].superseded_by - 1).find(sheets[-1].ref)
            by = replacement_of_figure(history, day, participant, ref)
            found = found and found._replace(successor=by or "a correction")
    if not found:
        raise UnknownRef(f"no entry has the ref {ref!r}; `log` lists the refs")
    stored, successor = found
    if stored.header.ref != ref:  # a sheet is restated for the sake of its other figures
        stored = stored._replace(header=EntryPosted(**vars(stored.header)))
    if as_closed:
        signed_off, _ = history.as_closed(stored.header.date)
        return explanation(signed_off, ref, participant)
    entry = stored.header.entry
    if successor and is_another_s(entry["type"], entry.get("participant"), participant):
        successor = None
    subject = f"{ref}, since replaced by {successor}" if successor and successor != ref else ref
    day = stored.header.date
    rows = explain(stored.header, stored.events(), history.book(day), participant)
    return reported(history, day, EXPLANATION, rows, subject)
