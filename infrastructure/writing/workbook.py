"""Reports as XLSX: real numbers and dates, and text that is never a formula."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from itertools import chain, count, islice
from math import ceil
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import Any, BinaryIO

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_range

from fundledger.infrastructure.writing.labels import column_label
from fundledger.infrastructure.writing.text import width
from fundledger.projections.report import Report, total

HEADER_ROW, SHEET_ROWS = 3, 1_000_000
_EXACT_DIGITS, _CELL_CHARACTERS, _WIDEST, _LINE = 15, 32_767, 70, 15
_PRINTED = 200  # characters across a page, at about 7 points
_HEADER = {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#E8EDF2", "valign": "top"}
_LEFT = {"align": "left", "indent": 1}  # clear of the figures in the column before
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "header": _HEADER | _LEFT,
    "figures header": _HEADER | {"align": "right"},
    "text": _LEFT | {"num_format": "@"},
    "long text": _LEFT | {"text_wrap": True},  # Excel can show a long "@" cell as ####
    "money": {"num_format": "#,##0.00_);-#,##0.00_)"},
    "total": {"num_format": "#,##0.00_);-#,##0.00_)", "bold": True, "top": 1},
    "total label": _LEFT | {"bold": True, "top": 1},
    "number": {},
    "date": _LEFT | {"num_format": "yyyy-mm-dd"},
}


def _is_exact(value: Decimal) -> bool:
    return len(value.as_tuple().digits) <= _EXACT_DIGITS


def _write_total(
    sheet: Any, row: int, column: int, formula: str, amounts: list[Any], styles: Mapping[str, Any]
) -> int:
    """Write a formula with its value, for programs that do not calculate. Returns the width it needs."""
    value = total(amounts)
    if all(map(_is_exact, filter(None, (value, *amounts)))):
        sheet.write_formula(row, column, formula, styles["total"], value)
    else:
        _write_cell(sheet, row, column, value, styles)
    return _room(value) + 1


def _write_cell(sheet: Any, row: int, column: int, value: object, styles: Mapping[str, Any]) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, styles["date"])
    elif isinstance(value, int):
        sheet.write_number(row, column, value)
    elif isinstance(value, Decimal) and _is_exact(value):
        sheet.write_number(
            row, column, value, styles["money" if value.as_tuple().exponent == -2 else "number"]
        )
    else:
        # A figure that a spreadsheet could not hold to the cent goes in as text.
        text = f"{value:f}" if isinstance(value, Decimal) else str(value)
        _write_text(sheet, row, column, text, styles["long text" if _room(text) > _WIDEST else "text"])


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if len(text) > _CELL_CHARACTERS:
        text = text[: _CELL_CHARACTERS - 20] + " [cut short]"
    if text.startswith("<r>") and text.endswith("</r>"):
        # In pieces, or XlsxWriter takes it for markup.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _room(value: object) -> int:
    """The width that shows a value whole. A number without it would show as ####."""
    return 3 + width(f"{value:,f}" if isinstance(value, Decimal) else str(value or ""))


def _begin(sheet: Any, report: Report[Any], styles: Mapping[str, Any]) -> None:
    _write_text(sheet, 0, 0, ", ".join(filter(None, (report.layout.title, report.subject))), styles["title"])
    if report.position is not None:
        _write_text(
            sheet, 1, 0, f"As of {report.as_of}; position {report.position}; head {report.head}", None
        )
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.set_margins(0.4, 0.4)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")


def _write_downwards(sheet: Any, report: Report[Any], styles: Mapping[str, Any]) -> None:
    """Write a one-row report down the sheet: the parts, their total, a blank line, and the other fields."""
    (row,), (whole, *parts) = report.rows, report.layout.downwards
    others = [name for name in report.layout.columns if name not in report.layout.downwards]
    _write_text(sheet, HEADER_ROW, 0, "Account", styles["header"])
    _write_text(sheet, HEADER_ROW, 1, "Amount", styles["figures header"])
    for number, name in enumerate((*parts, whole, None, *others), HEADER_ROW + 1):
        if name is None:
            continue
        _write_text(
            sheet,
            number,
            0,
            column_label(name, report.words, report.layout),
            styles["total label" if name == whole else "text"],
        )
        if (value := getattr(row, name)) is not None and name == whole:
            formula = f"=SUM({xl_range(HEADER_ROW + 1, 1, number - 1, 1)})"
            _write_total(sheet, number, 1, formula, [getattr(row, part) for part in parts], styles)
        elif value is not None:
            _write_cell(sheet, number, 1, value, styles)
    sheet.set_column(
        0, 0, max(_room(column_label(name, report.words, report.layout)) for name in report.layout.columns)
    )
    sheet.set_column(1, 1, _room("9,999,999,999,999.99"))


def _write_totals(
    sheet: Any, report: Report[Any], rows: list[Any], styles: Mapping[str, Any]
) -> dict[int, int]:
    """Write the totals above the headings, where they stay in sight and are never taken for a row."""
    rooms, columns = {}, report.layout.columns
    _write_text(sheet, HEADER_ROW - 1, 0, "Total shown", styles["total label"])
    for number in map(columns.index, report.layout.grand_totals):
        formula = f"=SUBTOTAL(109,{xl_range(HEADER_ROW + 1, number, HEADER_ROW + len(rows), number)})"
        amounts = [getattr(row, columns[number]) for row in rows]
        rooms[number] = _write_total(sheet, HEADER_ROW - 1, number, formula, amounts, styles)
    return {0: _room("Total shown")} | rooms


def _write_sheet(sheet: Any, report: Report[Any], rows: Iterator[Any], styles: Mapping[str, Any]) -> None:
    columns, sample = report.layout.columns, list(islice(rows, None if report.layout.totals else 200))
    totals = _write_totals(sheet, report, sample, styles) if report.layout.totals and sample else {}
    sheet.set_row(HEADER_ROW, 3 * _LINE)
    widths = []
    for number, name in enumerate(columns):
        heading = column_label(name, report.words, report.layout)
        widths.append(
            max(totals.get(number, 0), _room(heading) // 3 + 3, *(1 + _room(w) for w in heading.split()))
        )
        figures = any(type(getattr(row, name)) in (Decimal, int) for row in sample)
        _write_text(sheet, HEADER_ROW, number, heading, styles["figures header" if figures else "header"])
    last = HEADER_ROW
    for last, row in enumerate(chain(sample, rows), HEADER_ROW + 1):
        rooms = [_room(getattr(row, name)) for name in columns]
        widths = list(map(max, widths, rooms))
        if max(rooms) > _WIDEST:  # LibreOffice does not fit a row to its wrapped text
            sheet.set_row(last, _LINE * min(ceil(max(rooms) / _WIDEST), 20))
        for number, name in enumerate(columns):
            if (value := getattr(row, name)) is not None:
                _write_cell(sheet, last, number, value, styles)
    for number, room in enumerate(widths):
        sheet.set_column(number, number, min(room, _WIDEST))
    sheet.freeze_panes(HEADER_ROW + 1, 1)
    sheet.autofilter(HEADER_ROW, 0, last, len(columns) - 1)
    sheet.repeat_rows(HEADER_ROW)
    across = sum(min(room, _WIDEST) for room in widths)
    if across > _PRINTED:  # on one page, the type would be too small to read
        sheet.fit_to_pages(ceil(across / (_PRINTED - min(widths[0], _WIDEST))), 0)
        sheet.repeat_columns(0)


def _write_sheets(workbook: Any, reports: Mapping[str, Report[Any]]) -> None:
    day = next(iter(reports.values())).as_of or date(2000, 1, 1)
    workbook.set_properties({"created": datetime.combine(day, time())})  # or the clock would change the bytes
    styles = {name: workbook.add_format(style) for name, style in _STYLES.items()}
    for name, report in reports.items():
        rows = iter(report.rows)
        for part in count(1):
            first = list(islice(rows, 1))
            if part > 1 and not first:
                break
            sheet = workbook.add_worksheet(name if part == 1 else f"{name} {part}")
            _begin(sheet, report, styles)
            if report.layout.downwards:
                _write_downwards(sheet, report, styles)
            else:
                _write_sheet(sheet, report, chain(first, islice(rows, SHEET_ROWS - 1)), styles)


def write_workbook(reports: Mapping[str, Report[Any]], stream: BinaryIO) -> None:
    """A sheet for each report. One too long for a sheet goes on in the next."""
    # XlsxWriter finishes its file even after an error, and a short workbook must not pass for a whole one.
    with TemporaryFile() as whole:
        try:
            with Workbook(whole, {"constant_memory": True, "use_zip64": True}) as workbook:
                _write_sheets(workbook, reports)
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps
        whole.seek(0)
        copyfileobj(whole, stream)
