"""Reading a stress run's losses, by scenario and firm."""

import os
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import Any, TypeAlias, cast

from fundledger.domain.base.columns import ColumnKind
from fundledger.domain.book import Book
from fundledger.domain.errors import InvalidInput, LedgerWarning, Problem, unknown
from fundledger.domain.money import Cents, exact, show, to_cents
from fundledger.infrastructure.reading import ReadOptions, Source, read_table
from fundledger.projections.stress_cases import Failure

Losses: TypeAlias = Source | Iterable[Mapping[str, Any]]
Scenarios: TypeAlias = dict[str | None, dict[str, Failure]]

_COLUMNS = {
    "scenario": ColumnKind.TEXT,
    "participant": ColumnKind.ID,
    **dict.fromkeys(("loss", "amount", "margin_credit"), ColumnKind.MONEY),
}


class _Fault(ValueError):
    """A fault in one cell. Its arguments are the column and the reason."""


def _rows(
    losses: Losses, options: ReadOptions | None, currency: str
) -> tuple[str | None, list[tuple[int, Mapping[str, Any]]], list[Problem]]:
    if not (isinstance(losses, str | os.PathLike) or hasattr(losses, "read")):
        losses = list(cast(Any, losses))
        if not all(isinstance(row, Mapping) for row in losses):
            raise InvalidInput(
                'the losses are a file, or rows such as {"participant": "ALDER", "loss": 1000}'
            )
        given = ({k: v for k, v in row.items() if v not in (None, "")} for row in losses)
        return None, list(enumerate(given, 1)), []
    table = read_table(cast(Source, losses), _COLUMNS, ("participant",), options or ReadOptions())
    rows: list[tuple[int, Mapping[str, Any]]] = list(table)
    table.require_currency(currency)
    for warning in table.warnings:
        warnings.warn(str(warning), LedgerWarning, stacklevel=1)
    return table.name, rows, table.problems


def _cents(row: Mapping[str, Any], column: str, unit: Cents) -> Cents:
    try:
        cents = to_cents(exact(row.get(column, 0)))
    except ValueError as error:
        raise _Fault(column, str(error)) from None
    if cents < 0:
        raise _Fault(column, f"is {show(cents)}; a loss is written without a sign, and no loss as 0")
    if cents % unit:
        raise _Fault(column, f"has a fraction of the smallest unit, {show(unit)}")
    return cents


def _failure(row: Mapping[str, Any], unit: Cents) -> Failure:
    for column in row.keys() - _COLUMNS.keys():
        raise _Fault(column, unknown("column", column, _COLUMNS))
    if "participant" not in row:
        raise _Fault("participant", "is missing")
    if "loss" in row and "amount" in row:
        raise _Fault("amount", "is another name for `loss`; give only one")
    if "loss" not in row and "amount" not in row:
        raise _Fault("loss", "is missing; write 0 for a firm whose margin suffices")
    return Failure(
        _cents(row, "loss" if "loss" in row else "amount", unit), _cents(row, "margin_credit", unit)
    )


def _bare(name: str) -> str:
    """A scenario's name without case, spaces or a full stop.

    A slip in a scenario's name would split a joint failure in two. A sign may well tell two apart.
    """
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def _cannot_fail(firm: str, book: Book, day: date) -> str | None:
    if firm not in book.participants:
        return f"on {day}, {unknown('participant', firm, book.participants)}"
    since = book.participants[firm].defaulted
    return f"{firm} has been a defaulter since {since}; leave it out, or write 0" if since else None


def read_scenarios(
    losses: Losses,
    options: ReadOptions | None,
    book: Book,
    day: date,
    firms: Collection[str],
    only: str | None,
) -> Scenarios:
    """The failures of each scenario.

    In the order of their names. With `firms` only those are kept, and each scenario must give them.
    """
    source, rows, problems = _rows(losses, options, book.fund.rulebook.currency)
    scenarios: Scenarios = {}
    first: dict[tuple[str | None, str], int] = {}
    spellings: dict[str, str] = {}
    has_names = any("scenario" in row for _, row in rows)
    for number, row in rows:
        try:
            failure, firm = _failure(row, book.unit), str(row["participant"])
            if has_names and "scenario" not in row:
                raise _Fault("scenario", "is missing, though other rows have one")
            name = str(row["scenario"]) if has_names else None
            if first.setdefault((name, firm), number) != number:
                raise _Fault(
                    "participant", f"{firm} already has a loss in this scenario, in row {first[name, firm]}"
                )
            if name and (other := spellings.setdefault(_bare(name), name)) != name:
                raise _Fault("scenario", f"{name!r} is nearly {other!r}; spell them alike, or further apart")
            if only not in (None, name):
                continue
            failing = scenarios.setdefault(name, {})
            if firm in firms if firms else failure.loss:
                if reason := _cannot_fail(firm, book, day):
                    raise _Fault("participant", reason)
                failing[firm] = failure
        except _Fault as fault:
            problems.append(Problem(fault.args[1], source, number, fault.args[0]))
    if problems:
        raise InvalidInput(*sorted(problems, key=lambda problem: problem.row or 0))
    if only is not None and not scenarios:
        raise InvalidInput(unknown("scenario", only, spellings.values()))
    for name, failing in scenarios.items():
        for firm in sorted(set(firms) - failing.keys()):
            problems.append(Problem(f"gives no loss for {firm}{f' in {name}' if name else ''}", source))
    if problems or not any(scenarios.values()):
        raise InvalidInput(*problems or [Problem("gives no firm a loss", source)])
    return dict(sorted(scenarios.items(), key=lambda pair: pair[0] or ""))
