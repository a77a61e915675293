"""Answering a declared report: checking what is asked, and working out its rows from a history."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

from fundledger.domain.base.words import Words, words_of
from fundledger.domain.errors import InvalidInput, unknown
from fundledger.moments import day_of, first_day
from fundledger.projections.history import History
from fundledger.projections.report import Layout, Report, Streamed
from fundledger.projections.report_declaration import SINCE, Declaration, ReportOption

Row = TypeVar("Row")


def reported(
    history: History, day: date, layout: Layout, rows: Sequence[Row], subject: str = ""
) -> Report[Row]:
    """The rows as a report, with its place in history and the rulebook's words."""
    book = history.book(day, shares=False)
    rulebook = book.fund.rulebook if book.is_open else None
    subject = subject or (rulebook.fund if rulebook else "")
    return Report(
        layout,
        rows,
        day,
        history.position,
        history.head,
        subject,
        Words(words_of(rulebook) | dict(layout.words)),
    )


def check_firm(declared: Declaration, firm: str | None) -> None:
    """Refuses a firm's view of a report that declares none, and a report per firm that is given no firm."""
    if firm is not None and not declared.own_view:
        raise InvalidInput(f"`{declared.name}` has no view for one firm, so it takes no participant")
    if firm is None and declared.is_per_firm:
        raise InvalidInput(f"`{declared.name}` is about one firm, so it needs a participant")


def check_options(declared: Declaration, given: Mapping[str, Any]) -> None:
    names = [option.name for option in declared.options]
    for name in given:
        if name not in names:
            raise InvalidInput(unknown(f"option of `{declared.name}`", name, names))
    for option in declared.options:
        value = given.get(option.name)
        if value is None and option.is_required:
            raise InvalidInput(f"`{declared.name}` needs its {option.name}")
        if value is not None and option.choices and value not in option.choices:
            raise InvalidInput(unknown(option.name, str(value), option.choices))


def _read(option: ReportOption, value: Any, day: date) -> Any:
    if option == SINCE:
        return first_day(value, day)
    return day_of(value) if option.kind == "day" else value


def read_options(declared: Declaration, given: Mapping[str, Any], day: date) -> dict[str, Any]:
    """Those that were given, as the rows' function takes them."""
    chosen = (option for option in declared.options if given.get(option.name) is not None)
    return {option.name: _read(option, given[option.name], day) for option in chosen}


def _subject(declared: Declaration, firm: str | None, options: Mapping[str, Any]) -> str:
    if declared.subject:
        return declared.subject(firm, **options)
    parts = [firm] if firm else []
    for option in declared.options:
        if value := options.get(option.name):
            parts.append(option.outside_name if option.kind == "flag" else f"{option.outside_name} {value}")
    return ", ".join(parts)


def answer(
    declared: Declaration,
    history: History,
    day: date,
    firm: str | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    is_known: bool = False,
) -> Report[Any]:
    """The report, or a firm's own view of it. With `is_known`, the firm may be one that came later."""
    check_firm(declared, firm)
    options = options or {}
    if firm is None:
        assert callable(declared.rows)
        layout, rows = declared.layout, declared.rows(history, day, **options)
    else:
        view = declared.own_view
        assert view and callable(view.rows)
        if not (is_known or declared.is_per_firm):
            history.check_known(firm, day)
        layout, rows = view.layout or declared.layout, view.rows(history, day, firm, **options)
    return reported(history, day, layout, list(rows), _subject(declared, firm, options))


def streamed(declared: Declaration, history: History, day: date) -> Report[Any]:
    """A whole report whose rows are worked out as they are read, so only while the history is open."""
    rows_of = declared.rows
    assert callable(rows_of)
    return reported(history, day, declared.layout, Streamed(lambda: iter(rows_of(history, day))))
