"""Saves a journal again in each form that people have.

A journal is a list of mappings from column to plain text, as `load` gives: ISO dates, plain numerals.
"""

import codecs
import csv
import io
import json
from dataclasses import asdict, dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from math import inf, nextafter
from pathlib import Path

import xlsxwriter

from fundledger.domain.base.columns import ColumnKind
from fundledger.infrastructure.reading import ReadOptions

MONEY = ("amount", "costs", "margin_credit")
COLUMNS = {
    "date": ColumnKind.DATE,
    **dict.fromkeys(("type", "account", "category", "kind"), ColumnKind.KEYWORD),
    **dict.fromkeys(("ref", "corrects", "participant"), ColumnKind.ID),
    **dict.fromkeys(("name", "note"), ColumnKind.TEXT),
    **dict.fromkeys(MONEY, ColumnKind.MONEY),
    **dict.fromkeys(("rights", "agreements"), ColumnKind.INTEGER),
    "value": ColumnKind.NUMBER,
}


@dataclass(frozen=True)
class Saved:
    """A file, and the options that settle whatever its form can leave ambiguous."""

    path: Path
    options: ReadOptions

    @property
    def arguments(self):
        return [f"--{name}={value}" for name, value in asdict(self.options).items() if value]


def load(path):
    with open(path, encoding="utf-8", newline="") as file:
        return [{column: cell for column, cell in row.items() if cell} for row in csv.DictReader(file)]


def save(rows, form, folder):
    """Raises UnicodeEncodeError if the form's encoding lacks a character of the journal."""
    suffix, write, options = _FORMS[form]
    path = Path(folder) / f"{form}.{suffix}"
    path.write_bytes(write(rows))
    return Saved(path, ReadOptions(**options))


def save_wide(rows, folder):
    """Two files: the entries that are no daily figures, and the figures as in HKCC Procedures 4.5."""
    days, others = {}, []
    for row in rows:
        if row["type"] in ("exposure", "risk") and row.keys() <= {"date", "type", "participant", "amount"}:
            day = days.setdefault(row["date"], {"Date": row["date"], "Exposure": ""})
            day[row.get("participant", "Exposure")] = f"{Decimal(row['amount']):,.2f}"
        else:
            others.append(row)
    wide = Path(folder) / "wide.csv"
    wide.write_bytes(_csv(list(days.values()) or [{"Date": "", "Exposure": ""}]))
    return save(others, "csv", folder).path, wide


def _header(rows):
    return list(dict.fromkeys(column for row in rows for column in row))


def _csv(rows, *, encoding="utf-8", above="", spell=None, head=str, header=None, **dialect):
    header, text = header or _header(rows), io.StringIO()
    writer = csv.writer(text, **dialect)
    writer.writerow(map(head, header))
    for row in rows:
        cells = {column: cell for column, cell in row.items() if cell}
        for column, cell in cells.items():
            cells[column] = (spell or {}).get(COLUMNS.get(column), str)(cell)
        writer.writerow(cells.get(column, "") for column in header)
    return (above + text.getvalue()).encode(encoding)


def _joined(rows):
    part = partial(_csv, encoding="utf-8-sig", header=_header(rows), quoting=csv.QUOTE_ALL)
    return part(rows[: len(rows) // 2]) + part(rows[len(rows) // 2 :])


def _untidy(rows):
    pad = {
        ColumnKind.KEYWORD: lambda cell: f" {cell.upper()} ",
        ColumnKind.ID: "{}\xa0".format,
        ColumnKind.DATE: " {} ".format,
    }
    above = "Reserve Fund journal\r\n\r\nDate:,2024-06-03\r\n,,\r\n"
    spaced = [each for row in rows for each in (row, {})]
    return _csv(spaced, above=above, spell=pad, head=lambda column: f" {column.replace('_', ' ').title()} ")


def _jsonl(rows, *, numbers):
    def value(column, cell):
        return cell if numbers and column in MONEY else json.dumps(cell)

    lines = (", ".join(f'"{column}": {value(column, cell)}' for column, cell in row.items()) for row in rows)
    return "".join(f"{{{line}}}\n" for line in lines).encode()


def _xlsx(rows, *, typed=True, noise=False, **settings):
    file, header = io.BytesIO(), _header(rows)
    with xlsxwriter.Workbook(file, {"default_date_format": "d-mmm-yy", **settings}) as book:
        sheet, padded = book.add_worksheet(), book.add_format({"num_format": "00000"})
        sheet.write_row(0, 0, header)
        for line, row in enumerate(rows, 1):
            for column, cell in row.items():
                place = line, header.index(column)
                if typed and column == "date":
                    sheet.write_datetime(*place, datetime.fromisoformat(cell))
                elif typed and column in MONEY:
                    sheet.write_number(
                        *place, nextafter(float(cell), inf) if noise and float(cell) else float(cell)
                    )
                elif typed and column == "participant" and cell.isdigit() and len(cell) == 5:
                    sheet.write_number(*place, int(cell), padded)
                else:
                    sheet.write_string(*place, cell)
    return file.getvalue()


def _dates(pattern):
    return partial(_csv, spell={ColumnKind.DATE: lambda cell: pattern.format(date.fromisoformat(cell))})


def _accounting(cell):
    amount = f"${Decimal(cell).copy_abs():,.2f}"
    return f"({amount})" if cell.startswith("-") else amount


def _continental(cell):
    return cell if cell == "none" else f"{Decimal(cell):,f}".translate(str.maketrans(",.", ".,"))


def _full_width(cell):
    return "".join(chr(ord(c) + 0xFEE0) if c.isascii() and c.isalnum() else c for c in cell)


_CONTINENTAL = {ColumnKind.MONEY: _continental, ColumnKind.NUMBER: _continental}
_FULL_WIDTH = {kind: _full_width for kind in ColumnKind if kind is not ColumnKind.TEXT}
_FORMS = {
    "csv": ("csv", _csv, {}),
    "tsv": ("tsv", partial(_csv, delimiter="\t", lineterminator="\n"), {}),
    "semicolons": ("csv", partial(_csv, delimiter=";"), {}),
    "sep-line": ("csv", partial(_csv, delimiter=";", above="sep=;\r\n"), {}),
    "utf-8-bom": ("csv", partial(_csv, encoding="utf-8-sig"), {}),
    "utf-16": (
        "txt",
        lambda rows: codecs.BOM_UTF16_LE + _csv(rows, encoding="utf-16-le", delimiter="\t"),
        {},
    ),
    "utf-16-be-unmarked": ("csv", partial(_csv, encoding="utf-16-be"), {}),
    **{
        name: ("csv", partial(_csv, encoding=name), {"encoding": name})
        for name in ("big5-hkscs", "gb18030", "windows-1252")
    },
    "joined": ("csv", _joined, {}),
    "untidy": ("csv", _untidy, {}),
    "full-width": ("csv", partial(_csv, spell=_FULL_WIDTH), {}),
    "accounting": ("csv", partial(_csv, spell={ColumnKind.MONEY: _accounting}), {}),
    "decimal-comma": ("csv", partial(_csv, delimiter=";", spell=_CONTINENTAL), {"decimal": ","}),
    "day-first": ("csv", _dates("{0.day}/{0.month}/{0.year}"), {"dates": "dmy"}),
    "month-first": ("csv", _dates("{0.month}/{0.day}/{0.year}"), {"dates": "mdy"}),
    "month-names": ("csv", _dates("{:%d-%b-%Y}"), {}),
    "chinese-dates": ("csv", _dates("{0.year}年{0.month}月{0.day}日"), {}),
    "jsonl": ("jsonl", partial(_jsonl, numbers=False), {}),
    "jsonl-numbers": ("jsonl", partial(_jsonl, numbers=True), {}),
    "xlsx": ("xlsx", _xlsx, {}),
    "xlsx-text": ("xlsx", partial(_xlsx, typed=False, constant_memory=True), {}),
    "xlsx-1904": ("xlsx", partial(_xlsx, date_1904=True), {}),
    "xlsx-noise": ("xlsx", partial(_xlsx, noise=True), {}),
}
FORMS = tuple(_FORMS)
