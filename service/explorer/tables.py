"""A report as a table of linked cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import fundledger as fl
from fundledger.report_list import declaration_of, summaries
from fundledger.service.explorer.links import Links

PAGE_ROWS = 200
# The columns of the tables that are no declared report, where a page has no room for all.
_COLUMNS = {
    "proposals": "id status maker entries first last note checker reason",
    "stress": "participant scenario failed lost advance calls total held_back credit",
    "summary": "what amount",
}
_WORDS = ("what", "text", "note", "name", "reason", "details", "was", "left_standing")


@dataclass(frozen=True, slots=True)
class Section:
    """One table of a page, under its title.

    `key` names it in the page's address. `scope` is what its rows are limited to, as `trace` takes it.
    """

    key: str
    title: str
    report: fl.Report[Any]
    scope: dict[str, str] = field(default_factory=dict)
    empty: str = "None."
    columns: str = ""  # in place of the usual ones


class Cell(NamedTuple):
    """A table's cell or heading, with its link and its style."""

    value: object
    href: str | None
    style: str
    label: str = ""  # for a phone, which has no room for the headings


class Table(NamedTuple):
    """One page of a table's rows. `length` counts them all."""

    headings: list[Cell]
    rows: list[list[Cell]]
    totals: list[Cell]
    length: int


def _usual_columns(name: str) -> str:
    return declaration_of(name).page.columns if name in summaries() else _COLUMNS.get(name, "")


def _shown(report: fl.Report[Any], columns: str) -> tuple[Sequence[Any], list[str]]:
    layout, rows, names = report.layout, report.rows, report.layout.columns
    if layout.name in ("statement", "runs") and layout.lines:
        rows, names = list(layout.lines.rows(report)), layout.lines.layout.columns
    columns = columns or _usual_columns(layout.name)
    chosen = (name for name in columns.split() or names if name in names)
    return rows, [
        name
        for name in chosen
        if (name == layout.party or any(_value(report, row, name) is not None for row in rows))
        and (name not in layout.sparse or any(getattr(row, layout.sparse[name]) for row in rows))
    ]


def _value(report: fl.Report[Any], row: object, name: str) -> object:
    value = getattr(row, name)
    if value is None:
        return "(house)" if name == report.layout.party else None
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name == "recorded_at":
        return f"{value[:10]} {value[11:16]} UTC"
    if name == "account" and value == getattr(row, "layer", None):
        return None
    if name == "field":
        return fl.pages.column_label(value, report.words)
    return fl.pages.label(value, report.words) if name in fl.pages.WORDED else value


def table(section: Section, links: Links, start: int) -> Table:
    report, scope, kind = section.report, section.scope, section.report.layout.name
    rows, names = _shown(report, section.columns)
    headings = []
    for name in names:
        first = next((value for row in rows if (value := getattr(row, name)) is not None), None)
        style = (
            "n"
            if isinstance(first, Decimal) or type(first) is int
            else "d"
            if isinstance(first, date)
            else ""
        )
        headings.append(
            Cell(
                fl.pages.column_label(name, report.words, report.layout),
                None,
                style or ("words" if name in _WORDS else ""),
            )
        )

    def cells(row: Any) -> list[Cell]:
        is_working = getattr(row, "kind", "") == "working"
        return [
            Cell(
                _value(report, row, name),
                links.cell(kind, row, name, scope),
                "working" if is_working and name == "text" else heading.style,
                str(heading.value) if place and heading.style != "words" else "",
            )
            for place, (name, heading) in enumerate(zip(names, headings, strict=True))
        ]

    totals = [
        Cell(
            fl.pages.total(getattr(row, name) for row in rows),
            links.trace(kind, None, name, scope),
            "n",
            str(heading.value),
        )
        if name in report.layout.grand_totals
        else Cell(None if place else "Total", None, "")
        for place, (name, heading) in enumerate(zip(names, headings, strict=True))
    ]
    has_totals = len(rows) > 1 and any(cell.style for cell in totals)
    return Table(
        headings, list(map(cells, rows[start : start + PAGE_ROWS])), totals if has_totals else [], len(rows)
    )
