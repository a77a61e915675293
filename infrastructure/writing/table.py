"""Reports as plain-text tables. A table too wide for the page continues below, with its first column."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby, islice, zip_longest
from typing import Any

from fundledger.domain.money import show, to_cents
from fundledger.infrastructure.writing.labels import WORDED, label
from fundledger.infrastructure.writing.text import printable, width
from fundledger.projections.report import Report

PAGE_WIDTH = 100
_GAP = "  "
_PROSE = (
    "what",
    "text",
    "note",
    "clause",
    "name",
    "issuer",
    "key",
    "account",
    "layer",
    "reason",
)  # may be wrapped
_LEAST_PROSE = 16
_MOST_ROWS = 5000  # in one table without totals, so that the log need not be held whole


@dataclass(slots=True)
class _Column:
    name: str
    heading: str
    cells: list[str]
    total: str
    numeric: bool
    width: int = 0


def _wrap(text: str, room: int) -> list[str]:
    if width(text) <= room:
        return [text]
    indent = " " * (len(text) - len(text.lstrip()))
    lines = [indent]
    for word in text.split():
        if lines[-1].strip() and width(lines[-1]) + 1 + width(word) > room:
            lines.append(indent)
        if lines[-1].strip():
            lines[-1] += " "
        for character in word:
            if width(lines[-1] + character) > room:
                lines.append(indent)
            lines[-1] += character
    return lines


def _cell(report: Report[Any], row: object, name: str) -> str:
    value = getattr(row, name)
    if isinstance(value, Decimal):
        return "" if not value and getattr(row, "kind", "") == "movement" else f"{value:,f}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return "(house)" if name == report.layout.party else ""
    if name == "account" and value == getattr(row, "layer", None):
        return ""
    text = printable(report.words.get(value, value) if name in WORDED else str(value))
    return f"  {text}" if name == "text" and getattr(row, "kind", "") == "working" else text


def _columns(report: Report[Any], rows: Sequence[Any]) -> list[_Column]:
    layout = report.layout
    columns = [_Column("", "", [""] * len(rows), "", False, 2)] if layout.caption else []
    for name in layout.columns:
        values = [getattr(row, name) for row in rows]
        if name in (*layout.heading, *layout.caption, *layout.omitted) or (
            all(value is None for value in values) and name != layout.party
        ):
            continue
        if name in layout.sparse and not any(getattr(row, layout.sparse[name]) for row in rows):
            continue
        total = show(sum(to_cents(value) for value in values if value)) if name in layout.totals else ""
        numeric = any(type(value) in (Decimal, int) for value in values)
        heading = printable(label(name, report.words))
        column = _Column(name, heading, [_cell(report, row, name) for row in rows], total, numeric)
        column.width = max(map(width, [*column.cells, total, *heading.split()]))
        if numeric and width(heading) > 3 * column.width:
            column.width = width(heading) // 3 + 2
        columns.append(column)
    if any(column.total for column in columns) and not columns[0].total:
        columns[0].total, columns[0].width = "Total", max(5, columns[0].width)
    return columns


def _span(columns: Iterable[_Column]) -> int:
    return sum(column.width + len(_GAP) for column in columns) - len(_GAP)


def _squeezed(columns: Sequence[_Column]) -> bool:
    """Narrow the widest prose until the columns fit the page, if that can be done."""
    prose = [column for column in columns if column.name in _PROSE]
    if _span(columns) - sum(max(0, column.width - _LEAST_PROSE) for column in prose) > PAGE_WIDTH:
        return False
    for column in prose:
        column.width = min(column.width, PAGE_WIDTH)
    while _span(columns) > PAGE_WIDTH:
        max(prose, key=lambda column: column.width).width -= 1
    return True


def _panels(columns: list[_Column]) -> list[list[_Column]]:
    if _squeezed(columns):
        return [columns]
    panels = [columns[:1]]
    for column in columns[1:]:
        if column.name in _PROSE:
            column.width = min(column.width, 2 * _LEAST_PROSE)
        if _span([*panels[-1], column]) > PAGE_WIDTH and len(panels[-1]) > 1:
            panels.append(columns[:1])
        panels[-1].append(column)
    return panels


def _lines(panel: Sequence[_Column], cells: Iterable[str], bottom: bool = False) -> list[str]:
    step = -1 if bottom else 1
    wrapped = [_wrap(cell, column.width)[::step] for column, cell in zip(panel, cells, strict=True)]
    lines = []
    for parts in zip_longest(*wrapped, fillvalue=""):
        padded = []
        for column, part in zip(panel, parts, strict=True):
            padding = " " * (column.width - width(part))
            padded.append(padding + part if column.numeric else part + padding)
        lines.append(_GAP.join(padded).rstrip())
    return lines[::step]


def _grid(report: Report[Any], rows: Sequence[Any]) -> Iterator[str]:
    columns = _columns(report, rows)
    for number, panel in enumerate(_panels(columns) if columns else ()):
        rule = _GAP.join("-" * column.width for column in panel)
        if number:
            yield ""
        yield from _lines(panel, (column.heading for column in panel), bottom=True)
        yield rule
        captioned = ""
        for row, *cells in zip(rows, *(column.cells for column in panel), strict=True):
            caption = _GAP.join(filter(None, (_cell(report, row, name) for name in report.layout.caption)))
            if caption != captioned:
                yield from _wrap(captioned := caption, PAGE_WIDTH)
            yield from filter(None, _lines(panel, cells))
        if len(rows) > 1 and any(column.total for column in panel[1:]):
            yield rule
            yield from _lines(panel, (column.total for column in panel))


def _heading(report: Report[Any], row: object) -> Iterator[str]:
    pairs = [(printable(label(n, report.words)), _cell(report, row, n)) for n in report.layout.heading]
    pairs = [(name, value) for name, value in pairs if value]
    if report.layout.prose_heading:
        for name, value in pairs:
            yield from _wrap(f"{name}: {value}", PAGE_WIDTH)
    elif len(pairs) <= 4:
        yield from _wrap("   ".join(f"{name}: {value}" for name, value in pairs), PAGE_WIDTH)
    else:
        room = max(width(name) for name, _ in pairs) + 2 + max(width(value) for _, value in pairs)
        yield from (name + " " * (room - width(name) - width(value)) + value for name, value in pairs)


def _titled(report: Report[Any]) -> Iterator[str]:
    layout, empty = report.layout, True
    title = ", ".join(
        filter(None, (layout.title, report.subject, f"as of {report.as_of}" if report.as_of else ""))
    )
    yield "\n".join(_wrap(printable(title), PAGE_WIDTH)) + "\n"
    for _, group in groupby(report.rows, key=lambda row: [getattr(row, name) for name in layout.heading]):
        while rows := list(islice(group, None if layout.totals else _MOST_ROWS)):
            empty = False
            blocks = [list(_heading(report, rows[0])) if layout.heading else [], list(_grid(report, rows))]
            yield from ("\n" + "\n".join(block) + "\n" for block in blocks if block)
    if empty:
        yield "\nNothing to show.\n"


def table_text(report: Report[Any], beside: Iterable[Report[Any]] = ()) -> Iterator[str]:
    for other in beside:
        if other != report:
            yield from _titled(other)
            yield "\n"
    yield from _titled(report)
    if report.position is not None:
        yield f"\nPosition {report.position}, head {report.head}\n"
