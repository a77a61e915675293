import io
import random
import zipfile
from datetime import date, time

import openpyxl
import pytest
import xlsxwriter

from fundledger.domain.errors import InvalidInput

DAY = date(2024, 3, 13)
SHEET = "xl/worksheets/sheet1.xml"


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def workbook(column, cell, shown=None):
    book = openpyxl.Workbook()
    row = {"date": DAY, "type": "x"} | {column: cell}
    book.active.append(list(row))
    book.active.append(list(row.values()))
    if shown:
        book.active.cell(2, list(row).index(column) + 1).number_format = shown
    return book


def edited(data, part, old, new):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as before,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as after,
    ):
        assert old in before.read(part)
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new) if name == part else before.read(name))
    return file.getvalue()


def written(write):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "type", "amount", "note"])
        sheet.write_row(1, 0, ["2024-03-13", "x"])
        write(book, sheet)
    return file.getvalue()


@pytest.mark.parametrize(
    ("column", "cell", "shown", "value"),
    [
        ("amount", 1000000.1 - 1000000, None, "0.10"),
        ("amount", 1234567890123.45, None, "1234567890123.45"),
        ("amount", -1500000, '"HK$"#,##0.00_);[Red]\\("HK$"#,##0.00\\)', "-1500000"),
        ("amount", 5, "[$HK$-C04]#,##0", "5"),
        ("value", 0.07, "0%", "0.07"),
        ("value", 1.125, None, "1.125"),
        ("rights", 3, "0.00", "3"),
        ("participant", 123, "00000", "00123"),
        ("participant", 123, None, "123"),
        ("participant", "00123", None, "00123"),
        ("date", 45364.75, "d/m/yyyy h:mm", DAY),
        ("date", 45363.99999999, 'yyyy"年"m"月"d"日"', DAY),
    ],
)
def test_a_cell_gives_what_it_holds(values, column, cell, shown, value):
    assert values(saved(workbook(column, cell, shown)), column) == [value]


def test_float_noise_is_not_a_third_decimal(values):
    noisy = edited(saved(workbook("amount", 0.25)), SHEET, b"0.25", repr(0.1 + 0.2).encode())
    assert values(noisy, "amount") == ["0.30"]


@pytest.mark.parametrize(
    ("column", "cell", "shown", "message"),
    [
        ("amount", 100.005, "0.00", "100.005 has a fraction of a cent"),
        ("amount", 999999999999.999, None, "999999999999.999 has a fraction of a cent"),
        ("amount", 5, '"US$"#,##0', "the amount is in US$"),
        ("amount", 5, "#,##0\\ [$kr-41D]", "the amount is in kr"),
        ("amount", "#N/A", None, "the cell shows the error '#N/A'"),
        ("amount", "=1+1", None, "the formula was never calculated"),
        ("amount", DAY, None, "'2024-03-13' is not an amount"),
        ("amount", True, None, "'TRUE' is not an amount"),
        ("date", 45364, None, "'45364' is a number, not a date"),
        ("date", time(12), None, "the cell is formatted as a date or a time"),
        ("ref", 1234567890123456789, None, "a number cell keeps only 15 digits"),
    ],
)
def test_a_doubtful_cell_is_refused(refusal, column, cell, shown, message):
    assert f"row 2, column {column}: {message}" in refusal(saved(workbook(column, cell, shown)))


def test_a_formula_gives_its_stored_result_but_not_a_library_s_placeholder(values, refusal):
    assert values(written(lambda _, s: s.write_formula("C2", "=1+1", None, 2)), "amount") == ["2"]
    placeholder = written(lambda _, sheet: sheet.write_formula("C2", "=1-1"))
    assert "never calculated" in refusal(placeholder)
    assert values(edited(placeholder, "xl/workbook.xml", b' fullCalcOnLoad="1"', b""), "amount") == ["0"]


def test_the_built_in_date_format_of_chinese_excel_is_a_date(values):
    data = written(lambda book, sheet: sheet.write_number("A2", 45364, book.add_format({"num_format": 31})))
    assert values(data, "date") == [DAY]


def test_rich_text_is_joined_without_its_phonetic_guide(values):
    data = written(lambda book, s: s.write_rich_string("D2", "a ", book.add_format({"bold": 1}), "b"))
    data = edited(data, "xl/sharedStrings.xml", b"b</t></r>", b"_x0062_</t></r><rPh><t>guide</t></rPh>")
    assert values(data, "note") == ["a b"]


def test_of_several_sheets_with_data_one_must_be_named(values, refusal):
    book = workbook("amount", 1)
    book.create_sheet("Cover", 0).append(["Reserve Fund journal"])
    assert values(saved(book), "amount") == ["1"]
    april = book.copy_worksheet(book["Sheet"])
    april.title, april["C2"] = "April", 2
    assert "several sheets have data ('Sheet', 'April'); choose one with --sheet" in refusal(saved(book))
    assert values(saved(book), "amount", sheet="april") == ["2"]
    assert "did you mean 'April'" in refusal(saved(book), sheet="Apirl")
    april.sheet_state = "hidden"
    assert values(saved(book), "amount") == ["1"]


def test_a_broken_empty_or_swollen_workbook_is_refused(refusal):
    data = saved(workbook("amount", 1))
    assert "damaged" in refusal(data[:-100])
    assert "damaged" in refusal(edited(data, SHEET, b"</sheetData>", b""))
    assert "damaged" in refusal(
        edited(data, SHEET, b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet')
    )
    assert "unpacks to more than" in refusal(
        edited(data, SHEET, b"<sheetData>", b"<sheetData>" + b" " * 21_000_000)
    )
    assert "not an XLSX workbook" in refusal(edited(data, "_rels/.rels", b"xl/workbook", b"word/document"))
    assert "the workbook is empty" in refusal(saved(openpyxl.Workbook()))


def test_a_workbook_with_a_changed_byte_is_refused_or_reads_the_same(values):
    data, chance, outcomes = saved(workbook("amount", 1500)), random.Random(5), set()
    for _ in range(300):
        changed = bytearray(data)
        changed[chance.randrange(len(data))] = chance.randrange(256)
        try:
            outcomes.update(values(bytes(changed), "amount"))
        except InvalidInput:
            outcomes.add("refused")
    assert outcomes == {"1500", "refused"}
