"""Reports as JSON and CSV. Rows are written one by one."""

from __future__ import annotations

import csv
import json
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from types import SimpleNamespace
from typing import Any

from fundledger.infrastructure.cells import guarded
from fundledger.projections.report import Report


def plain(value: object) -> object:
    if isinstance(value, Decimal):
        return f"{value:f}"
    return value.isoformat() if isinstance(value, date) else value


def _json_rows(report: Report[Any], columns: Sequence[str]) -> Iterator[str]:
    separator = "\n  "
    yield "["
    for row in report.rows:
        yield separator + json.dumps({column: plain(getattr(row, column)) for column in columns})
        separator = ",\n  "
    yield "\n]"


def json_text(
    report: Report[Any],
    beside: Mapping[str, Report[Any]] | None = None,
    columns: Sequence[str] = (),
    verdict: str | None = None,
) -> Iterator[str]:
    """`beside` adds other reports' rows, under their names. `columns` are by default all."""
    yield json.dumps({"as_of": plain(report.as_of), "position": report.position, "head": report.head})[:-1]
    if verdict:
        yield f', "verdict": {json.dumps(verdict)}'
    for name, part in {"rows": report, **(beside or {})}.items():
        yield f', "{name}": '
        yield from _json_rows(part, columns or part.layout.columns)
    yield "}\n"


def csv_line(values: Iterable[object], ids: Container[int] = ()) -> str:
    """`ids` are the places of the cells that will be read back as ids."""
    writer = csv.writer(SimpleNamespace(write=str), lineterminator="\n")
    line: str = writer.writerow(
        [guarded(v, place in ids) if isinstance(v, str) else plain(v) for place, v in enumerate(values)]
    )
    return line


def csv_text(report: Report[Any], columns: Sequence[str] = ()) -> Iterator[str]:
    columns = columns or report.layout.columns
    yield csv_line(columns)
    for row in report.rows:
        yield csv_line(getattr(row, column) for column in columns)
