"""Reports as plain-text tables. A table too wide for the page continues below, with its first column."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import count, groupby, islice, product, zip_longest
from operator import attrgetter
from string import ascii_lowercase
from types import NoneType
from typing import Any

from fundledger.domain.base.words import capital
from fundledger.infrastructure.writing.labels import WORDED, column_label
from fundledger.infrastructure.writing.text import printable, spelt, width
from fundledger.projections.report import Change, Report, total

PAGE_WIDTH = 100
_GAP = "  "
# The columns that may be wrapped.
_PROSE = (
    "what", "text", "note", "clause", "name", "issuer", "key", "account", "layer", "reason", "failed", "done",
    "details",
)  # fmt: skip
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


def _wrap(text: str, room: int, hanging: int = 0) -> list[str]:
    if width(text) <= room:
        return [text]
    indent = " " * (len(text) - len(text.lstrip()))
    lines, indent = [indent], indent + " " * hanging
    for word in text.split():
        if lines[-1].strip() and width(lines[-1]) + 1 + width(word) > room:
            lines.append(indent)
        if lines[-1].strip():
            lines[-1] += " "
        if width(lines[-1] + word) <= room:
            lines[-1] += word
            continue
        for character in word:
            if width(lines[-1] + character) > room:
                lines.append(indent)
            lines[-1] += character
    return lines


def _shown(report: Report[Any], name: str, value: Any) -> str:
    if isinstance(value, Decimal):
        return f"{value:+,f}" if isinstance(value, Change) else f"{value:,f}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return "(house)" if name == report.layout.party else ""
    return printable(capital(report.words.get(value, value)) if name in WORDED else str(value))


def _cells(report: Report[Any], rows: Sequence[Any], name: str) -> list[str]:
    cells = spelt(list(map(attrgetter(name), rows)), partial(_shown, report, name))
    if name == "account":
        is_said = (row.account is not None and row.account == getattr(row, "layer", None) for row in rows)
        return ["" if said else cell for said, cell in zip(is_said, cells, strict=True)]
    if name == "text":
        is_inset = (getattr(row, "kind", "") == "working" for row in rows)
        return [f"  {cell}" if inset else cell for inset, cell in zip(is_inset, cells, strict=True)]
    return cells


def _footnotes(report: Report[Any], rows: Sequence[Any]) -> dict[str, str]:
    """Each text's letter: a to z, and then aa. One that every row has needs none."""
    texts = dict.fromkeys(_cells(report, rows, report.layout.footnote) if report.layout.footnote else ())
    if len(texts) == 1:
        return dict.fromkeys(filter(None, texts), "")
    letters = ("".join(chosen) for size in count(1) for chosen in product(ascii_lowercase, repeat=size))
    return dict(zip(filter(None, texts), letters, strict=False))


def _columns(report: Report[Any], rows: Sequence[Any], letters: dict[str, str]) -> list[_Column]:
    layout = report.layout
    columns = [_Column("", "", [""] * len(rows), "", numeric=False, width=2)] if layout.caption else []
    for name in layout.columns:
        if name in (*layout.heading, *layout.caption, *layout.omitted):
            continue
        kinds = set(map(type, values := list(map(attrgetter(name), rows))))
        if kinds <= {NoneType} and name != layout.party:
            continue
        if name in layout.sparse and not any(getattr(row, layout.sparse[name]) for row in rows):
            continue
        cells = _cells(report, rows, name)
        if name == layout.footnote:
            marks = [letters.get(cell, "") for cell in cells]
            columns.append(_Column("", "", marks, "", numeric=False, width=max(map(len, marks))))
            continue
        in_all = f"{total(values):,f}" if name in layout.totals else ""
        numeric = any(issubclass(kind, Decimal) or kind is int for kind in kinds)
        heading = printable(column_label(name, report.words, report.layout))
        column = _Column(name, heading, cells, in_all, numeric)
        column.width = max(map(width, {*cells, in_all, *heading.split()}))
        if numeric and width(heading) > 3 * column.width:
            column.width = width(heading) // 3 + 2
        columns.append(column)
    first = next((column for column in columns if column.name), None)
    if first and any(column.total for column in columns):
        first = columns[0] if first.total else first
        first.total, first.width = first.total or "Total", max(5, first.width)
    return columns


def _span(columns: Iterable[_Column]) -> int:
    return sum(column.width + len(_GAP) for column in columns) - len(_GAP)


def _squeeze(columns: Sequence[_Column], page: int) -> bool:
    """Narrow the widest prose until the columns fit the page, if that can be done."""
    prose = [column for column in columns if column.name in _PROSE]
    if _span(columns) - sum(max(0, column.width - _LEAST_PROSE) for column in prose) > page:
        return False
    for column in prose:
        column.width = min(column.width, page)
    while _span(columns) > page:
        max(prose, key=lambda column: column.width).width -= 1
    return True


def _panels(columns: list[_Column], page: int) -> list[list[_Column]]:
    if _squeeze(columns, page):
        return [columns]
    panels = [columns[:1]]
    for column in columns[1:]:
        if column.name in _PROSE:
            column.width = min(column.width, 2 * _LEAST_PROSE)
        if _span([*panels[-1], column]) > page and len(panels[-1]) > 1:
            panels.append(columns[:1])
        panels[-1].append(column)
    return panels


def _padded(column: _Column, text: str) -> str:
    padding = " " * (column.width - width(text))
    return padding + text if column.numeric else text + padding


def _lines(panel: Sequence[_Column], cells: Iterable[str], *, bottom: bool = False) -> list[str]:
    step = -1 if bottom else 1
    wrapped = [_wrap(cell, column.width)[::step] for column, cell in zip(panel, cells, strict=True)]
    lines = zip_longest(*wrapped, fillvalue="")
    return [_GAP.join(map(_padded, panel, parts)).rstrip() for parts in lines][::step]


def _body(panel: Sequence[_Column], captions: Sequence[str], page: int) -> Iterator[str]:
    """The panel's rows as lines. Most fit on one, so their cells are padded a column at a time."""
    fitting = [
        {c: _padded(column, c) for c in set(column.cells) if width(c) <= column.width} for column in panel
    ]
    rows = zip(*(map(fit.get, column.cells) for fit, column in zip(fitting, panel, strict=True)), strict=True)
    captioned = ""
    for number, (caption, padded) in enumerate(zip(captions, rows, strict=True)):
        if caption != captioned:
            yield from _wrap(captioned := caption, page, hanging=6)
        if None in padded:
            yield from filter(None, _lines(panel, [column.cells[number] for column in panel]))
        elif line := _GAP.join(padded).rstrip():
            yield line


def _grid(report: Report[Any], rows: Sequence[Any], page: int) -> Iterator[str]:
    letters = _footnotes(report, rows)
    columns = _columns(report, rows, letters)
    parts = zip(
        [""] * len(rows), *(_cells(report, rows, name) for name in report.layout.caption), strict=True
    )
    captions = [_GAP.join(filter(None, cells)) for cells in parts]
    for number, panel in enumerate(_panels(columns, page) if columns else ()):
        rule = _GAP.join(("-" if column.name else " ") * column.width for column in panel).rstrip()
        if number:
            yield ""
        if rule:
            yield from _lines(panel, (column.heading for column in panel), bottom=True)
            yield rule
        yield from _body(panel, captions, page)
        if len(rows) > 1 and any(column.total for column in panel[1:]):
            yield rule
            yield from _lines(panel, (column.total for column in panel))
    if letters:
        yield ""
    for text, letter in letters.items():
        yield from _wrap(f"{letter}  {text}" if letter else f"Clause: {text}", page)


def _heading(report: Report[Any], row: object, page: int) -> Iterator[str]:
    sparse = report.layout.sparse
    shown = (name for name in report.layout.heading if name not in sparse or getattr(row, sparse[name]))
    pairs = [
        (printable(column_label(name, report.words, report.layout)), _cells(report, [row], name)[0])
        for name in shown
    ]
    pairs = [(name, value) for name, value in pairs if value]
    if report.layout.prose_heading:
        for name, value in pairs:
            yield from _wrap(f"{name}: {value}", page)
    elif len(pairs) <= 4:
        yield from _wrap("   ".join(f"{name}: {value}" for name, value in pairs), page)
    else:
        room = max(width(name) for name, _ in pairs) + 2 + max(width(value) for _, value in pairs)
        yield from (name + " " * (room - width(name) - width(value)) + value for name, value in pairs)


def _blocks(report: Report[Any], page: int) -> Iterator[str]:
    if lines := report.layout.lines:
        report = replace(report, layout=lines.layout, rows=lines.rows(report))  # type: ignore[arg-type]
    layout, empty = report.layout, True
    for _, group in groupby(report.rows, attrgetter(*layout.heading) if layout.heading else lambda _: None):
        while rows := list(islice(group, None if layout.totals else _MOST_ROWS)):
            empty = False
            heading = list(_heading(report, rows[0], page)) if layout.heading else []
            blocks = [heading, list(_grid(report, rows, page))]
            yield from ("\n" + "\n".join(block) + "\n" for block in blocks if block)
    if empty or layout.legend:
        yield "\n" + _paragraph("Nothing to show." if empty else layout.legend, page)


def _paragraph(text: str, page: int) -> str:
    return "\n".join(_wrap(printable(text), page)) + "\n"


def _titled(report: Report[Any], page: int) -> Iterator[str]:
    """A report with its title. The summaries and the verdict come last, since a terminal shows the end."""
    as_of = f"as of {report.as_of}" if report.as_of else ""
    yield _paragraph(", ".join(filter(None, (report.layout.title, report.subject, as_of))), page)
    yield from _blocks(report, page)
    for summary in report.summaries.values():
        if summary.rows:
            yield "\n" + _paragraph(summary.layout.title, page)
            yield from _blocks(summary, page)
    if verdict := report.verdict:
        yield "\n" + _paragraph(verdict, page)


def table_text(report: Report[Any], beside: Iterable[Report[Any]] = (), page: int = 0) -> Iterator[str]:
    page = max(page, PAGE_WIDTH)
    for other in beside:
        if other != report:
            yield from _titled(other, page)
            yield "\n"
    yield from _titled(report, page)
    if report.position is not None:
        yield f"\nPosition {report.position}, head {report.head}\n"
