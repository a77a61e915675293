"""Reports as JSON and CSV. Rows are spelt in batches, a column at a time."""

from __future__ import annotations

import csv
import json
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

from fundledger.infrastructure.csv_cells import guarded
from fundledger.infrastructure.writing.text import spelt
from fundledger.projections.report import Report

_BATCH = 1000


def plain(value: object) -> object:
    """An amount or a date as text, and any other value as it is."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    return value.isoformat() if isinstance(value, date) else value


def _batches(report: Report[Any], columns: Sequence[str]) -> Iterator[list[list[Any]]]:
    """The report's rows in batches, each as a list of columns."""
    rows = iter(report.rows)
    while batch := list(islice(rows, _BATCH)):
        yield [list(map(attrgetter(name), batch)) for name in columns]


def _numerals(column: list[Any]) -> list[str] | None:
    """The column as `plain` gives it, if all are amounts. `str` is quicker, but may give an exponent."""
    if set(map(type, column)) != {Decimal}:
        return None
    numerals = list(map(str, column))
    return None if "e" in "".join(numerals).lower() else numerals


def _json_rows(report: Report[Any], columns: Sequence[str]) -> Iterator[str]:
    separator = "\n  "
    yield "["
    for batch in _batches(report, columns):
        fields, cells = [], []
        for name, column in zip(columns, batch, strict=True):
            numerals = _numerals(column)
            fields.append(f'"{name}": "%s"' if numerals else f'"{name}": %s')
            cells.append(numerals or spelt(column, lambda value: json.dumps(plain(value))))
        row = f"{{{', '.join(fields)}}}"
        yield separator + ",\n  ".join([row % values for values in zip(*cells, strict=True)])
        separator = ",\n  "
    yield "\n]"


def json_text(
    report: Report[Any],
    beside: Mapping[str, Report[Any]] | None = None,
    columns: Sequence[str] = (),
    verdict: str | None = None,
) -> Iterator[str]:
    """The report as JSON. `beside` adds other reports' rows by name. `columns` are by default all."""
    yield json.dumps({"as_of": plain(report.as_of), "position": report.position, "head": report.head})[:-1]
    if verdict:
        yield f', "verdict": {json.dumps(verdict)}'
    for name, part in {"rows": report, **(beside or {})}.items():
        yield f', "{name}": '
        yield from _json_rows(part, columns or part.layout.columns)
    yield "}\n"


def _csv_cell(value: object, *, is_id: bool = False) -> Any:
    return guarded(value, is_id=is_id) if isinstance(value, str) else plain(value)


def _csv_lines(rows: Iterable[Iterable[object]]) -> str:
    lines: list[str] = []
    csv.writer(SimpleNamespace(write=lines.append), lineterminator="\n").writerows(rows)
    return "".join(lines)


def csv_line(values: Iterable[object], ids: Container[int] = ()) -> str:
    """One line of CSV. `ids` are the places of the cells that will be read back as ids."""
    return _csv_lines([[_csv_cell(value, is_id=place in ids) for place, value in enumerate(values)]])


def csv_text(report: Report[Any], columns: Sequence[str] = ()) -> Iterator[str]:
    columns = columns or report.layout.columns
    yield csv_line(columns)
    for batch in _batches(report, columns):
        cells = (_numerals(column) or spelt(column, _csv_cell) for column in batch)
        yield _csv_lines(zip(*cells, strict=True))
