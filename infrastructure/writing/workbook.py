"""Reports as XLSX: real numbers and dates, and text that is never a formula."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from itertools import chain, count, islice
from typing import Any, BinaryIO

from xlsxwriter import Workbook

from fundledger.infrastructure.writing.labels import label
from fundledger.infrastructure.writing.text import width
from fundledger.projections.report import Report

HEADER_ROW, SHEET_ROWS = 3, 1_000_000
_EXACT_DIGITS, _CELL_CHARACTERS = 15, 32_767
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "header": {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#E8EDF2", "valign": "bottom"},
    "text": {"num_format": "@"},
    "money": {"num_format": "#,##0.00_);-#,##0.00_)"},
    "number": {},
    "date": {"num_format": "yyyy-mm-dd", "align": "left"},
}


def _write_cell(sheet: Any, row: int, column: int, value: object, styles: Mapping[str, Any]) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, styles["date"])
    elif isinstance(value, int):
        sheet.write_number(row, column, value)
    elif isinstance(value, Decimal) and len(value.as_tuple().digits) <= _EXACT_DIGITS:
        sheet.write_number(
            row, column, value, styles["money" if value.as_tuple().exponent == -2 else "number"]
        )
    elif value is not None:
        # A figure that a spreadsheet could not hold to the cent goes in as text.
        _write_text(
            sheet, row, column, f"{value:f}" if isinstance(value, Decimal) else str(value), styles["text"]
        )


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if len(text) > _CELL_CHARACTERS:
        text = text[: _CELL_CHARACTERS - 20] + " [cut short]"
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(
            row, column, text[:1], text[1:2], text[2:], style
        )  # or XlsxWriter takes it for markup
    else:
        sheet.write_string(row, column, text, style)


def _write_sheet(sheet: Any, report: Report[Any], rows: Any, styles: Mapping[str, Any]) -> None:
    columns, sample = report.layout.columns, list(islice(rows, 200))
    _write_text(sheet, 0, 0, ", ".join(filter(None, (report.layout.title, report.subject))), styles["title"])
    if report.position is not None:
        _write_text(
            sheet, 1, 0, f"As of {report.as_of}; position {report.position}; head {report.head}", None
        )
    sheet.set_row(HEADER_ROW, 45)
    for number, name in enumerate(columns):
        heading = label(name, report.words)
        values = [getattr(row, name) for row in sample]
        shown = [f"{value:,f}" if isinstance(value, Decimal) else str(value or "") for value in values]
        sheet.set_column(number, number, min(60, 4 + max(map(width, [*shown, *heading.split()]))))
        _write_text(sheet, HEADER_ROW, number, heading, styles["header"])
    last = HEADER_ROW
    for last, row in enumerate(chain(sample, rows), HEADER_ROW + 1):
        for number, name in enumerate(columns):
            _write_cell(sheet, last, number, getattr(row, name), styles)
    sheet.freeze_panes(HEADER_ROW + 1, 1)
    sheet.autofilter(HEADER_ROW, 0, last, len(columns) - 1)
    sheet.repeat_rows(HEADER_ROW)
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.fit_to_pages(1, 0)


def write_workbook(reports: Mapping[str, Report[Any]], stream: BinaryIO) -> None:
    """A sheet for each report. One too long for a sheet goes on in the next."""
    with Workbook(stream, {"constant_memory": True, "use_zip64": True}) as workbook:
        styles = {name: workbook.add_format(style) for name, style in _STYLES.items()}
        for name, report in reports.items():
            rows = iter(report.rows)
            for part in count(1):
                first = list(islice(rows, 1))
                if part > 1 and not first:
                    break
                sheet = workbook.add_worksheet(name if part == 1 else f"{name} {part}")
                _write_sheet(sheet, report, chain(first, islice(rows, SHEET_ROWS - 1)), styles)
