"""Workbooks and notices, and users' text in every output."""

import csv
import io
import json
import os
import re
import subprocess
import sys
from datetime import datetime

import openpyxl
import pytest

from fundledger import InvalidInput, output, render, write
from fundledger.infrastructure.writing import workbook
from support.defaulted import DEFAULTED
from support.hostile import IDS, NAMES, hostile_ledger
from support.journal import REPORTS, ledger_of


def opened(writer):
    stream = io.BytesIO()
    writer(stream)
    return openpyxl.load_workbook(stream)


def test_a_sheet_has_real_numbers_and_dates_frozen_headers_and_the_head():
    report = ledger_of(DEFAULTED).defaults("2024-08-31")
    sheet = opened(lambda stream: write(report, stream, "xlsx")).active
    assert [cell.value for cell in sheet[5][:3]] == ["X", datetime.fromisoformat("2024-08-05"), 7_500_000]
    assert (sheet["C4"].value, sheet["C5"].number_format, sheet.freeze_panes) == (
        "Loss",
        "#,##0.00_);-#,##0.00_)",
        "B5",
    )
    assert f"position {report.position}; head {report.head}" in sheet["A2"].value


def test_the_audit_workbook_has_every_report_and_a_long_one_goes_on_in_the_next_sheet(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 40)
    ledger = ledger_of(DEFAULTED)
    book = opened(ledger.workbook)
    assert {"contents", "log", *REPORTS} <= set(book.sheetnames)
    positions = [row[0] for name in ("log", "log 2") for row in book[name].iter_rows(5, values_only=True)]
    assert positions == list(range(1, ledger.position + 1))


def test_an_amount_beyond_a_spreadsheet_s_digits_is_kept_to_the_cent():
    big = "resource house 9999999999999.99"
    report = ledger_of(f"2024-05-02 rulebook seoch; {big}; {big}").fund()
    assert opened(lambda stream: write(report, stream, "xlsx")).active["A5"].value == "19999999999999.98"


def test_a_clearing_report_shows_no_other_s_figures():
    ledger = ledger_of("""
        2024-05-02 rulebook seoch; set window 1; admit ALDER DCP; admit BIRCH DCP
        2024-06-03 exposure 10m; risk ALDER 3; risk BIRCH 7; assess
    """)
    notices = ledger.notices("clearing")
    assert notices.keys() == {"ALDER", "BIRCH"}
    assert all(text in notices["ALDER"] for text in ("3,000,000.00", "2024-06-06", "Procedures 11.3"))
    assert not any(text in notices["ALDER"] for text in ("BIRCH", "7,000,000", "10,000,000"))


def test_a_notice_of_application_has_the_demand_its_due_date_and_the_last_day_to_resign():
    ledger = ledger_of(DEFAULTED.replace("rulebook hkcc-cac", "rulebook hkcc-cac; set replenishment_days 5"))
    notice = ledger.notices("application", participant="B")["B"]
    assert all(text in notice for text in ("1,000,000.00", "<strong>2024-08-13", "is <strong>2024-08-09"))
    assert not any(text in notice for text in ("5,000,000", "6,000,000", "7,500,000"))
    assert "resign" not in ledger.notices("application")["X"]


def test_the_statement_of_resources_says_what_is_limited_to_a_class():
    ledger = ledger_of(DEFAULTED, "2024-09-02 resource insurance 2m contracts=HSI")
    (statement,) = ledger.notices("resources").values()
    assert "19,000,000.00" in statement  # 19.5m paid in, less the 7.5m loss, and then 5m and 2m
    assert "2,000,000.00 supports only contracts of the class <bdi>HSI" in statement


@pytest.mark.parametrize("kind", ["clearing", "application"])
def test_with_nothing_to_notify_there_is_no_notice(kind):
    with pytest.raises(InvalidInput, match="there is no"):
        ledger_of(DEFAULTED).notices(kind, "2024-06-01")


@pytest.fixture(scope="module")
def hostile():
    return hostile_ledger()


def test_text_is_never_a_formula_or_markup_in_a_workbook(hostile):
    book = opened(hostile.workbook)
    formulas = [
        cell.value for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"
    ]
    assert not [text for text in formulas if not re.fullmatch(r"=(SUM\(|SUBTOTAL\(109,)\w+(:\w+)?\)", text)]
    assert {NAMES[0], NAMES[1], NAMES[7], NAMES[8]} <= {
        row[1] for row in book["balances"].iter_rows(values_only=True)
    }


@pytest.mark.parametrize("name", [*REPORTS, "log"])
def test_text_is_never_a_formula_in_csv_or_an_escape_in_a_table(hostile, name):
    report = getattr(hostile, name)()
    for row, cells in zip(report.rows, csv.DictReader(io.StringIO(render(report, "csv"))), strict=True):
        assert not [
            c for c in cells if isinstance(getattr(row, c), str) and cells[c].startswith(tuple("=+-@"))
        ]
    assert not {"\x1b", "\r"} & set(render(report) + render(report, "csv") + render(report, "json"))
    assert "\n2024-01-01 open" not in render(report)


def test_json_gives_the_text_back_exactly(hostile):
    assert {row["name"] for row in json.loads(render(hostile.balances(), "json"))["rows"]} == set(NAMES)


@pytest.mark.parametrize("format", ["beancount", "ledger", "journal"])
def test_no_export_has_a_terminal_escape(hostile, format):
    stream = io.BytesIO()
    hostile.export(stream, format)
    assert b"\x1b" not in stream.getvalue()


def test_a_notice_escapes_its_text_and_its_file_stays_in_the_folder(hostile, tmp_path):
    pages = hostile.notices("application")
    assert not [page for page in pages.values() if "<script" in page or "<i>" in page or "\x1b" in page]
    output.write_pages(pages, tmp_path / "out", "application")
    assert len({path.name.casefold() for path in (tmp_path / "out").iterdir()}) == len(IDS)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_the_workbook_s_totals_are_formulas_and_its_fund_sheet_reads_downwards():
    ledger_of(DEFAULTED).workbook(stream := io.BytesIO(), "2024-08-31")
    book, values = (openpyxl.load_workbook(stream, data_only=only) for only in (False, True))
    assert list(book["fund"].values)[4:6] == [
        ("Participant's Deposit", 8_000_000),
        ("Additional Deposit", 9_000_000),
    ]
    assert (book["fund"]["A11"].value, book["fund"]["B11"].value) == ("Total", "=SUM(B5:B10)")
    assert (book["balances"]["D3"].value, book["balances"]["D8"].value) == ("=SUBTOTAL(109,D5:D7)", None)
    assert (values["fund"]["B11"].value, values["balances"]["D3"].value) == (17_000_000, 8_000_000)
    closings = [(row[0], row[6]) for row in book["statements"].values if row[2] == "Closing balance"]
    assert closings == [("A", 13_500_000), ("B", 3_500_000), ("X", 0)]
    assert [row[0] for row in book["statement summaries"].values][4:] == ["A", "B", "X"]


def test_the_same_position_gives_the_same_workbook_whenever_it_is_made(tmp_path):
    with ledger_of(DEFAULTED, target=tmp_path / "fund.db") as ledger:
        ledger.workbook(first := io.BytesIO(), "2024-08-31")
        position = ledger.position
        ledger.post({"date": "2024-08-12", "type": "deposit", "participant": "B", "amount": 1})
    command = ["workbook", "--as-of=2024-08-31", f"--known-at={position}", "--db=fund.db", "--output=a.xlsx"]
    elsewhere = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Pacific/Kiritimati"}
    subprocess.run([sys.executable, "-m", "fundledger", *command], env=elsewhere, cwd=tmp_path, check=True)
    assert (tmp_path / "a.xlsx").read_bytes() == first.getvalue()
    assert openpyxl.load_workbook(first).properties.created == datetime.fromisoformat("2024-08-31")
